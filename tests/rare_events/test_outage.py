"""The outage command, its map and its figure."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from drawing import legend_text
from helpers import CONFIGS, ROOT, cli, refused, table, tables, write
from scipy.stats import norm

import relaysim
from benchmarks.known_outage import dead, lost_robot
from relaysim.config.reader import read_config
from relaysim.figures import rare_outage
from relaysim.figures.rare_outage import draw_study
from relaysim.rare_events import floor_map
from relaysim.rare_events.outage_files import read_study

pytestmark = pytest.mark.usefixtures("few_repeats")

CONFIG = (
    "scenario: {K: 1, M: 4, robot_positions_m: [[250, 0]], relay_positions_m: [[120, 40], [120, -40]],\n"
    "  relay_max_dbm: 20, robot_max_dbm: 20}\nsweep: {N: [0, 2]}\nplace: {target_loss: 1e-3}\n"
)


def outage(text, *arguments):
    return cli("outage", write("o.yaml", text), "--workers", 1, *arguments)


def test_the_table_has_a_row_for_each_point_beside_a_sweep_and_plot_draws_both():
    cli("sweep", write("o.yaml", CONFIG), "--methods", "exact", "--realizations", 5)
    assert "the model's, not measurements" in outage(CONFIG).stdout
    rows, truths = table("results/o", "outage"), [dead(250, 20, 1e-5) ** 4, lost_robot(20).outage]
    names = [f"{who}outage_probability{end}" for who in ("", "robot_") for end in ("", "_low", "_high")]
    assert list(rows)[:8] == ["N", *names, "evaluations"]
    assert rows.outage_probability.tolist() == pytest.approx(truths, rel=0.2)
    assert rows.target.tolist() == pytest.approx([1e-3 - 1e-5] * 2)
    curve = table("results/o", "outage-power").query("N == 2")
    expected = [lost_robot(20 + raised_db).outage for raised_db in curve.raised_db]
    np.testing.assert_allclose(curve.outage_probability, expected, rtol=0.25)

    cli("plot", "results", "--format", "png")
    assert {path.name for path in Path("results/o").glob("*.png")} == {"o.png", "outage.png"}
    for axes in draw_study(read_study(Path("results/o")))[0].axes:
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
        "robot_max_dbm": 30,
    }
    truth = np.mean([dead(1, 30 + 35.3 + gain_db, 1e-5) ** 3 for *_, gain_db in rows])
    with pytest.warns(UserWarning, match="set delay_spread_s"):
        found = relaysim.outage({"scenario": keys})
    assert found.outage_probability[0] == pytest.approx(truth, rel=0.25)


def test_the_map_has_each_spots_margin_and_relay(monkeypatch):
    """With shadowing alone, a direct link's margin is known in closed form; the wall takes 10 dB of it."""
    monkeypatch.setattr(floor_map, "CELLS", 32)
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
    assert np.abs(spots.margin_db - truth_db)[truth_db < 30].max() < 1
    for own in (cells, ~cells):
        assert f"{(spots.margin_db[own] >= 0).mean():.1%} pass" in shown
    assert "leaves out competition" in shown
    figure = draw_study(read_study(Path("results/o")))[0]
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
        ("seed: 1", ["--precision", 25], "such as 0.25"),
        ("scenario: {K: 400, M: 4000}", [], "takes at most"),
    ],
)
def test_refusals(text, arguments, message):
    shutil.copy(Path(__file__).parents[1] / "data" / "plain.csv", "g.csv")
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
    assert outage(text).stdout.startswith("case  any robot")
    margins = draw_study(read_study(Path("results/o")))[0].axes[1].lines[0].get_xdata()
    assert margins == pytest.approx(table("results/o", "outage").margin_db)
    assert margins[1] - margins[0] == pytest.approx(10, abs=0.7)


def test_the_study_of_assumptions_is_of_the_warehouse_as_planned():
    site, study = (
        read_config(CONFIGS / name).scenario for name in ("warehouse.yaml", "studies/assumptions.yaml")
    )
    sites = read_config(ROOT / "results/studies/warehouse/placed.yaml").scenario["relay_positions_m"]
    assert study | {"N": site["N"]} == site | {"relay_positions_m": sites}
