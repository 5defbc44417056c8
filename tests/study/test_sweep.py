import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import DATA, cli, refused, solved, swept, table, tables, write
from scipy import stats

from relaysim.analysis import statistics

CONFIG = (
    "realizations: 30\nmethods: [qp, exact]\ntraces: yes\nscenario: {M: 6, theta: 0.4}\n"
    "sweep: {K: [2, 3], N: [1, 2]}\n"
)


def computed(text, *arguments):
    shown = cli("sweep", write("s.yaml", text), *arguments).stderr
    return int(shown.split(" runs computed")[0].split()[-1].replace(",", ""))


def test_summary_follows_from_the_runs():
    folder = swept(CONFIG)
    runs, summary = table(folder, "runs"), table(folder).set_index(["K", "N", "method"])
    assert list(runs)[:7] == ["K", "N", "realization", "method", "status", "power_w", "iterations"]
    assert len(runs) == 240
    assert len(table(folder, "traces")) == runs.iterations.sum()
    np.testing.assert_allclose(runs.energy_per_packet_j, runs.power_w * 0.5e-3 / runs.K)
    np.testing.assert_allclose(runs.power_w, runs.robot_power_w + runs.relay_power_w)
    for (robots, relays, method), own in runs.groupby(["K", "N", "method"]):
        row, best = summary.loc[robots, relays, method], summary.loc[robots, relays, "exact"]
        half = stats.t.ppf(0.975, 29) * stats.sem(own.power_w) / own.power_w.mean()
        expected = own.power_w.mean() * np.exp([0, -half, half])
        np.testing.assert_allclose([row.power_w_mean, row.power_w_low, row.power_w_high], expected)
        assert row.power_w_p50 == pytest.approx(own.power_w.median())
        assert row.gap_mean == pytest.approx(row.power_w_mean / best.power_w_mean - 1)
        assert row.direct_share == pytest.approx(1 - own.relayed.mean() / robots)
        assert np.nansum([row.direct_share, row.relay1_share, row.relay2_share]) == pytest.approx(1)
        assert row.realizations == row.count_ok == row.power_runs == 30
    manifest = json.loads((folder / "manifest.json").read_text())
    assert manifest["format_version"] == 1
    assert manifest["config"]["scenario"]["bandwidth_hz"] == 360e3
    assert "numpy" in manifest["versions"]


def test_energy_weighs_each_phase_by_its_length():
    runs = table(swept("methods: exact\nscenario: {tau1_s: 7e-4, tau2_s: 3e-4}"), "runs")
    np.testing.assert_allclose(
        runs.energy_per_packet_j, (runs.robot_power_w * 7e-4 + runs.relay_power_w * 3e-4) / 4
    )


def test_means_cover_served_runs_and_outage_is_honest_at_zero():
    folder = swept("methods: exact\nrealizations: 200\nsweep: {robot_max_dbm: [-60, 15, 60]}")
    runs, (none, some, every) = table(folder, "runs"), table(folder).itertuples()
    served = runs[(runs.robot_max_dbm == 15) & (runs.status == "ok")]
    assert 0 < some.power_runs == len(served) == 200 - some.count_outage < 200
    assert some.power_w_mean == pytest.approx(served.power_w.mean())
    interval = stats.binomtest(some.count_outage, 200).proportion_ci()
    assert (some.outage_probability_low, some.outage_probability_high) == pytest.approx(tuple(interval))
    assert some.robot_outage_probability == pytest.approx(runs[runs.robot_max_dbm == 15].unserved.mean() / 4)
    assert np.isnan(none.power_w_mean)
    assert none.outage_probability == 1
    assert every.outage_probability == 0
    assert every.outage_probability_high == pytest.approx(1 - 0.025 ** (1 / 200))


def test_intervals_cover_the_truth_95_times_in_100():
    rng = np.random.default_rng(1)
    pairs = [(x, x * rng.lognormal(0, 0.3, 100)) for x in rng.lognormal(0, 0.5, (1500, 100))]
    for estimates, truth in (
        ([statistics.mean_power(x) for x, _ in pairs], np.exp(0.125)),
        ([statistics.ratio(y, x) for x, y in pairs], np.exp(0.045)),
        (
            [statistics.function_of_means(lambda a, b: a - b, y, x) for x, y in pairs],
            np.exp(0.17) - np.exp(0.125),
        ),
    ):
        assert np.mean([low < truth < high for _, low, high in estimates]) == pytest.approx(0.95, abs=0.02)


def test_solve_sees_the_draw_that_the_sweep_saw():
    runs = table(swept("seed: 5\nmethods: ncp\nrealizations: 9"), "runs")
    assert solved("s.yaml", "--realization", 9, "--method", "ncp")["power_w"] == runs.power_w.iloc[-1]


def test_only_what_is_new_is_computed_and_the_bytes_are_those_of_one_run():
    assert computed(CONFIG) == 240
    assert computed(CONFIG, "--realizations", 41) == 88
    assert computed(CONFIG, "--methods", "qp,exact,greedy") == 120
    grown = CONFIG.replace("[2, 3]", "[2, 3, 4]")
    assert computed(grown, "--realizations", 41) == 164
    assert computed(grown, "--realizations", 41, "--out", "whole", "--workers", 2) == 492
    assert tables("results/s") == tables("whole/s")


def test_fewer_deletes_nothing():
    full = tables(swept(CONFIG))
    assert computed(CONFIG, "--realizations", 7, "--methods", "qp", "--set", "K=2") == 0
    assert computed(CONFIG, "--realizations", 7, "--methods", "qp", "--set", "K=2", "--out", "few") == 14
    assert tables("results/s") == tables("few/s")
    assert computed(CONFIG, "--set", "K=3") == 0
    assert computed(CONFIG) == 0
    assert tables("results/s") == full


def test_order_spelling_and_figure_recompute_nothing():
    swept(CONFIG)
    text = (
        "sweep: {N: [2, 1], K: [3, 2.0]}\nscenario: {θ: .4, M: 6, B: 1e3}\nmethods: [exact, qp]\n"
        "realizations: 30\n"
    )
    assert computed(text + "figure: {kind: [convergence, cdf, change], title: other}") == 0
    cli("plot", "results")


def test_engines_are_stored_apart():
    text = "realizations: 2\nmethods: [qp, exact]\nscenario: {K: 2, N: 1, M: 2}"
    assert [computed(text, "--engine", engine) for engine in ("auto", "cvxpy", "auto")] == [4, 2, 0]


@pytest.mark.parametrize(
    ("change", "message"),
    [(["--seed", 2], "seed was 1 and is now 2"), (["--set", "theta=0.6"], "theta was 0.4 and is now 0.6")],
)
def test_an_edit_is_named_and_computed_and_undoing_it_costs_nothing(change, message):
    folder = swept(CONFIG)
    before = tables(folder)
    shown = cli("sweep", "s.yaml", *change).stderr
    assert f"results/s: {message}. " in shown
    assert "240 runs computed, 0 reused; 240 others stay in the store" in shown
    cli("sweep", "s.yaml", *change, "--out", "alone")
    assert tables(folder) == tables("alone/s") != before
    assert computed(CONFIG) == 0
    assert tables(folder) == before
    assert " is now " not in cli("sweep", "s.yaml").stderr


def test_fresh_computes_everything_again_and_keeps_other_files():
    notes = write(swept(CONFIG) / "notes.txt", "mine")
    assert computed(CONFIG, "--fresh") == 240
    assert notes.read_text() == "mine"


def test_a_channel_file_is_known_by_its_gains():
    text, config = (DATA / "plain.csv").read_text(), "methods: exact\nscenario: {channels: g.csv}"
    write("g.csv", text)
    assert computed(config) == 1
    write("moved.csv", text.replace(",", ";").encode("utf-16"))
    assert computed(config, "--set", "channels=moved.csv") == 0
    write("g.csv", text.replace("-125.8", "-125.9"))
    shown = cli("sweep", "s.yaml").stderr
    assert "the channel file gives other gains" in shown
    assert "1 runs computed" in shown


def test_two_configs_of_one_name_are_refused():
    assert "share a folder" in refused("sweep", write("a/s.yaml", CONFIG), write("b/s.yaml", CONFIG))


def test_a_damaged_manifest_asks_for_a_sweep_which_restores_it():
    path = swept(CONFIG) / "manifest.json"
    sound = path.read_bytes()
    write(path, "<<<<<<< HEAD")
    for command in ("plot", "report"):
        assert "run the sweep again" in refused(command, "results")
    assert computed(CONFIG) == 0
    assert path.read_bytes() == sound
    assert (path.parent / "replaced/manifest.json").read_text() == "<<<<<<< HEAD"


def test_a_damaged_store_is_moved_away_and_rebuilt():
    folder = swept(CONFIG)
    before = tables(folder)
    write(folder / "store.sqlite", "not a database")
    assert computed(CONFIG) == 240
    assert tables(folder) == before
    assert (folder / "replaced/store.sqlite").read_text() == "not a database"


def test_text_in_a_table_cannot_become_a_formula():
    for name in ("=a.csv", "@b,c.csv"):
        shutil.copy(DATA / "plain.csv", name)
    folder = swept("methods: exact\nsweep: {channels: ['=a.csv', '@b,c.csv'], robot_max_dbm: -5}")
    assert table(folder).channels.tolist() == ["'=a.csv", "'@b,c.csv"]
    assert table(folder).robot_max_dbm.tolist() == [-5, -5]
    cli("plot", folder)
    assert Path(folder, "s.png").exists()


def test_a_sweep_can_skip_its_runs_table_and_keeps_the_summary():
    text = "realizations: 50\nmethods: [exact, greedy]"
    expected = tables(swept(text, name="whole"))
    assert tables(swept(text, "--no-runs")) == {n: own for n, own in expected.items() if n != "runs.csv"}
    cli("plot", "results/s", "--kind", "runs", "--format", "png")
    assert tables(swept(text)) == expected
    assert "runs.csv" not in tables(swept(text + "\nruns: false"))
