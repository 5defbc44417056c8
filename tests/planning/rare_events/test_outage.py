"""The outage command, its map and its figure."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from drawing import legend_text
from helpers import CONFIGS, DATA, ROOT, cli, refused, table, tables, write
from scipy.stats import gamma, norm

import relaysim
from benchmarks.known_outage import dead, lost_robot
from relaysim.config.reader import read_config
from relaysim.model.channel.path_loss.log_distance import LogDistance
from relaysim.planning.rare_events import floor_map, wording
from relaysim.planning.rare_events import outage_figure as rare_outage
from relaysim.planning.rare_events.outage_figure import draw_outage
from relaysim.planning.rare_events.outage_files import read_study

pytestmark = pytest.mark.usefixtures("few_repeats", "short_chains")

CONFIG = (
    "scenario: {K: 1, M: 4, robot_positions_m: [[250, 0]], relay_positions_m: [[120, 40], [120, -40]],\n"
    "  relay_max_dbm: 17, robot_max_dbm: 17}\nsweep: {N: [0, 2]}\nplace: {target_loss: 0.05}\n"
)


def outage(text, *arguments):
    return cli("outage", write("o.yaml", text), "--workers", 1, *arguments)


def test_the_table_has_a_row_for_each_point_beside_a_sweep_and_plot_draws_both():
    cli("sweep", write("o.yaml", CONFIG), "--methods", "exact", "--realizations", 5)
    shown = outage(CONFIG).stdout
    assert wording.MODEL_TAILS in shown
    rows, truths = table("results/o", "outage"), [dead(250, 17, 1e-5) ** 4, lost_robot(17).outage]
    names = [f"{who}outage_probability{end}" for who in ("", "robot_") for end in ("", "_low", "_high")]
    assert list(rows)[:8] == ["N", *names, "evaluations"]
    assert rows.outage_probability.tolist() == pytest.approx(truths, rel=0.2)
    assert rows.target.tolist() == pytest.approx([0.05 - 1e-5] * 2)
    assert rows.unavailability.tolist() == pytest.approx(rows.robot_outage_probability + 1e-5)
    assert rows.mtbf_s.tolist() == pytest.approx(1e-3 / rows.unavailability_high)
    assert all(wording.duration_text(seconds) in shown for seconds in rows.mtbf_s)
    curve = table("results/o", "outage-power").query("N == 2")
    expected = [lost_robot(17 + raised_db).outage for raised_db in curve.raised_db]
    np.testing.assert_allclose(curve.outage_probability, expected, rtol=0.25)

    cli("plot", "results", "--format", "png")
    assert {path.name for path in Path("results/o").glob("*.png")} == {"o.png", "outage.png"}
    for axes in draw_outage(read_study(Path("results/o"))).axes:
        assert axes.get_yscale() == "log"
        assert any(list(line.get_ydata()) == [rows.target[0]] * 2 for line in axes.lines)


def test_workers_interruptions_and_the_api_give_the_same_bytes():
    outage(CONFIG)
    expected, journal = tables("results/o"), Path("results/o/outage.journal")
    whole = journal.read_bytes()
    journal.write_bytes(whole[: len(whole) * 2 // 3])  # as a kill in the middle of a line leaves it
    cli("outage", "o.yaml", "--workers", 2)
    assert tables("results/o") == expected
    size = journal.stat().st_size
    assert size < 1.1 * len(whole)
    frame = relaysim.outage("o.yaml", out="results")
    assert journal.stat().st_size == size
    assert frame.outage_probability.tolist() == pytest.approx(
        table("results/o", "outage").outage_probability, rel=1e-12
    )
    outage(CONFIG, "--seed", 2, "--set", "N=0", "--fresh")
    assert journal.stat().st_size < size
    assert table("results/o", "outage").outage_probability[0] != frame.outage_probability[0]


def test_an_edit_to_the_model_is_noticed_and_nothing_is_deleted(monkeypatch):
    monkeypatch.setattr(floor_map, "CELLS", 4)
    monkeypatch.setattr(floor_map, "_SIMULATED_SPOTS", 3)
    text = "scenario: {K: 1, N: 0, M: 2, eps_max: 0.05, robot_max_dbm: 20}"

    def margins_db():
        shown = outage(text, "--map").stderr
        return np.r_[
            table("results/o", "outage").margin_db, table("results/o", "outage-map").margin_db
        ], shown

    before_db, journal = margins_db()[0], Path("results/o/outage.journal")
    stored, loss_db = journal.read_bytes(), LogDistance.loss_db
    monkeypatch.setattr(LogDistance, "loss_db", lambda *arguments: loss_db(*arguments) + 3)
    after_db, shown = margins_db()
    assert "differ from what the code gives now" in shown
    assert after_db == pytest.approx(before_db - 3, abs=0.8)
    assert journal.read_bytes().startswith(stored)


def test_each_fixed_robot_has_its_own_loss_and_the_worst_decides():
    """Competition adds up to a quarter to a cycle's loss, and at this speed cycles fade independently."""
    text = (
        "scenario: {K: 3, N: 0, M: 16, robot_max_dbm: 23, eps_max: 1e-3,\n"
        "  fixed_robots_m: [[270, 0], [0, 290]],\n"
        "  robot_clusters_m: [[260, 0, 0]], robot_speed_mps: 1000, cycle_time_s: 2, survival_time_s: 2}\n"
        "place: {target_loss: 0.01}"
    )
    shown = outage(text).stdout
    robots, (row,) = table("results/o", "outage-robots"), table("results/o", "outage").itertuples()
    lost = np.array([dead(distance_m, 23, 1e-3) ** 16 + 1e-3 for distance_m in (270, 290, 260)])
    assert robots.robot.tolist() == [1, 2, 3]
    assert robots.y_m.tolist() == pytest.approx([0, 290, np.nan], nan_ok=True)
    assert (robots.unavailability > 0.8 * lost**2).all()
    assert (robots.unavailability < (1.35 * lost) ** 2).all()
    worst = robots.iloc[1]
    assert (row.unavailability, row.margin_db, row.mtbf_s) == pytest.approx(
        (worst.unavailability, worst.margin_db, worst.mtbf_s)
    )
    assert row.outage_probability == pytest.approx(robots.robot_outage_probability.sum())
    assert row.robot_outage_probability == pytest.approx(robots.robot_outage_probability.mean())
    assert "2 at (0, 290)" in shown
    assert "3, moving" in shown
    (point,) = read_study(Path("results/o")).points
    assert point.outage.unavailability.high == pytest.approx(row.unavailability_high)
    assert point.margin_db.low == pytest.approx(row.margin_db_low)


def test_moving_robots_with_one_packet_are_estimated_once_and_counted_each():
    keys = {"K": 4, "N": 0, "M": 8, "fixed_robots_m": [[290, 0]], "eps_max": [0.01, 0.01, 0.02, 0.01]}
    outage(json.dumps({"scenario": keys | {"robot_max_dbm": 24}}), "--precision", 1)
    robots, rows = table("results/o", "outage-robots"), table("results/o", "outage")
    assert robots.robot.tolist() == [1, 2, 3]
    assert rows.outage_probability[0] == pytest.approx(robots.robot_outage_probability @ [1, 2, 1])
    assert rows.unavailability[0] == pytest.approx(robots.unavailability.max())
    uncapped = relaysim.outage({"scenario": keys}, table="robots")
    assert uncapped.unavailability.tolist() == [0.01, 0.01, 0.02]


def test_lost_samples_stand_beside_the_verdict():
    keys = {"channels": str(DATA / "surveys" / "lost_samples.csv"), "samples": "mean", "rssi_tx_dbm": 20}
    keys |= {"add_fading": True, "M": 2, "robot_max_dbm": 10, "eps_max": 0.1}
    assert "75% from agv2" in outage(json.dumps({"scenario": keys})).stdout
    assert "75% from agv2" in read_study(Path("results/o")).points[0].lossy_links


def test_a_users_fading_is_followed_into_its_tail_and_named_in_the_files():
    def power_gain(chance):
        return gamma(2, scale=0.5).ppf(chance)

    keys = {"K": 1, "N": 0, "M": 1, "robot_positions_m": [[100, 0]], "robot_max_dbm": 30, "eps_max": 0.1}
    (row,) = relaysim.outage({"name": "o", "scenario": keys | {"fading": power_gain}}, out=".").itertuples()
    threshold = -np.log1p(-dead(100, 30, 0.1))
    assert row.outage_probability == pytest.approx(gamma(2, scale=0.5).cdf(threshold), rel=0.25)
    assert read_study(Path("o")).points[0].scenario.fading.endswith("power_gain")


def test_it_never_prints_a_bare_zero():
    shown = outage("scenario: {K: 1, N: 0, M: 6}\nsweep: {robot_max_dbm: [none, 70]}").stdout
    assert "impossible" in shown
    assert "under_floor" in shown
    assert " 0 " not in shown
    assert (table("results/o", "outage").outage_probability_high > 0).all()
    cli("plot", "results/o", "--format", "svg")


def test_a_survey_with_added_fading():
    """Two draws of the file, and one of two robots at random: four means, equally likely."""
    rows = [(1, 1, -110), (1, 2, -112), (2, 1, -115), (2, 2, -108)]
    write(
        "g.csv", "realization,tx,rx,gain_db\n" + "".join(f"{d},robot{k},controller,{g}\n" for d, k, g in rows)
    )
    keys = {
        "channels": "g.csv",
        "add_fading": True,
        "K": 1,
        "M": 3,
        "robot_sample": "random",
        "robot_max_dbm": 25,
        "eps_max": 0.01,
    }
    truth = np.mean([dead(1, 25 + 35.3 + gain_db, 0.01) ** 3 for *_, gain_db in rows])
    with pytest.warns(UserWarning, match="independent RBs"):
        found = relaysim.outage({"scenario": keys})
    assert found.outage_probability[0] == pytest.approx(truth, rel=0.25)


def test_the_map_has_each_spots_margin_and_relay(monkeypatch):
    """With shadowing alone, a direct link's margin is known in closed form; the wall takes 10 dB of it."""
    monkeypatch.setattr(floor_map, "CELLS", 32)
    monkeypatch.setattr(floor_map, "_SIMULATED_SPOTS", 8)
    text = (
        "scenario: {hall: rectangle, hall_length_m: 400, hall_width_m: 200, N: 0, K: 1, M: 1, fading: none,\n"
        "  shadowing_db: 4, robot_max_dbm: 25, eps_max: 1e-4, walls: [[300, 0, 300, 200, 5, 10]],\n"
        "  racks: [[10, 10, 40, 40, 5, 0]], robot_paths_m: [[110, 100], [390, 100]]}"
    )
    shown = outage(text, "--map").stdout
    spots = table("results/o", "outage-map")
    needed_db = (
        10 * np.log10(np.expm1(1000 * np.log(2) / 180 + norm.isf(1e-4) / 180**0.5))
        - 174
        + 10 * np.log10(360e3)
    )
    loss_db = (
        35.3 + 37.6 * np.log10(np.hypot(spots.x_m - 200, spots.y_m - 100).clip(1)) + 10 * (spots.x_m > 300)
    )
    truth_db, cells = 25 - needed_db - loss_db - 4 * norm.isf(1e-4), spots.spot == "cell"
    assert cells.sum() == 31
    assert np.abs(spots.margin_db - truth_db).max() < 0.3
    for part in (cells, ~cells):
        assert f"{(spots.margin_db[part] >= 0).mean():.1%} pass" in shown
    assert "leaves out competition" in shown
    figure = draw_outage(read_study(Path("results/o")))
    assert "Rack | Wall | Robots' paths" in legend_text(figure)

    monkeypatch.setattr(floor_map, "CELLS", 8)
    config = {"scenario": {"K": 1, "N": 2, "M": 1, "robot_max_dbm": 30, "relay_max_dbm": 30, "eps_max": 0.01}}
    relays = relaysim.outage(config, table="map").query("abs(y_m) < 1").relay
    assert relays.fillna(0).tolist() == [2, 0, 1]


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("scenario: {channels: g.csv}", [], "set add_fading: true"),
        ("scenario: {channels: g.csv, add_fading: true}", ["--map"], "needs a hall"),
        ("place: {target_loss: 1e-6}", [], "line 1: target_loss=1e-06 counts eps_max=1e-05 too"),
        ("place: {target_loss: 99.9999%}", [], "so 99.9999% is 1e-6"),
        ("seed: 1", ["--map"], "needs robot_max_dbm"),
        ("seed: 1", ["--precision", 25], "such as 0.25"),
        ("scenario: {K: 400, M: 4000}", [], "takes at most"),
    ],
)
def test_refusals(text, arguments, message):
    shutil.copy(DATA / "plain.csv", "g.csv")
    assert message in refused("outage", write("o.yaml", text), *arguments)


@pytest.mark.parametrize(
    ("text", "message"), [("{", "is damaged"), ('{"format_version": 9}', "format version 9")]
)
def test_a_damaged_or_newer_record_is_refused(text, message):
    write("results/o/outage.json", text)
    assert message in refused("plot", "results")


def test_named_cases_get_a_row_of_margins(monkeypatch):
    monkeypatch.setattr(rare_outage, "MAX_CURVES", 1)
    text = "scenario: {K: 1, N: 0, M: 2, eps_max: 0.01}\n"
    text += "cases: {low: {robot_max_dbm: 20}, high: {robot_max_dbm: 30}}"
    assert outage(text).stdout.startswith("case  outage of any robot")
    margins = draw_outage(read_study(Path("results/o"))).axes[1].lines[0].get_xdata()
    assert margins == pytest.approx(table("results/o", "outage").margin_db)
    assert margins[1] - margins[0] == pytest.approx(10, abs=0.7)


def test_the_study_of_assumptions_is_of_the_warehouse_as_planned():
    site, study = (
        read_config(CONFIGS / name).scenario for name in ("warehouse.yaml", "studies/assumptions.yaml")
    )
    sites = read_config(ROOT / "results/studies/warehouse/placed.yaml").scenario["relay_positions_m"]
    assert study | {"N": site["N"]} == site | {"relay_positions_m": sites}
