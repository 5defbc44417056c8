"""What was read from a survey is shown, and a file that can be misread is never misread in silence."""

import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from click.testing import CliRunner
from helpers import CONFIGS, DATA, ROOT, cli, refused, warned, write
from survey.common import NODES, SENT, advised, arguments, known_power_w, power_w

import relaysim
from relaysim.cli.main import main
from relaysim.survey import guess, matlab_child

RS_POWER, WIRED = "rs_power_dbm=15", "relaying=wired"


def solve(file, *keys):
    return cli(*arguments(file, *keys))


def needs_w(*levels_dbm):
    return pytest.approx(known_power_w(*levels_dbm), rel=1e-5)


@pytest.mark.parametrize(
    ("text", "keys", "summary"),
    [
        (
            "spot,AP1,AP2,AP3\na,-50,-70,\n# note\na,-52,,\n,,,\nb,-61,-65,\n",
            [*NODES, "samples=mean"],
            "Read g.csv: 2 spots from spot and 3 nodes from AP1, AP2, AP3, with one gain for all RBs and "
            "1 draw. Rows: 3 read, 1 of them merged, and 2 skipped.\nLevels, as RSSI in dBm, by receiver: "
            "AP1 (-61 to -50), AP2 (-70 to -65), AP3 (never heard).\n",
        ),
        (
            "src,dst,rb,path_loss\n,,,dB\na,controller,1,90\na,controller,2,95\na,controller,2,95\n",
            [],
            "Read g.csv: 1 sender from src and 1 receiver from dst, with 2 RBs and 1 draw. Rows: 3 read, "
            "1 of them merged, and 1 skipped.\nLevels from path_loss, as a path loss in dB, by receiver: "
            "controller (90 to 95).\n",
        ),
        (
            "AP1,AP2,AP3,AP4,AP5,AP6,AP7\n-60,-61,-90,-62,-30,-63,\n-65,-66,-95,-67,-35,-68,\n",
            NODES,
            "the extremes are AP3 (-95 to -90), AP5 (-35 to -30); 1 never heard.\n",
        ),
    ],
    ids=["node columns", "links", "many nodes"],
)
def test_the_summary(text, keys, summary):
    assert summary in solve(text, *keys).stderr


def test_the_advice_and_each_command_show_the_summary_once(few_repeats):
    text = "x,y,AP1,AP2\n0,0,-50,-80\n5,0,-85,-55\n"
    summary = solve(text, *NODES).stderr.splitlines()[:2]
    assert "2 spots from the rows and 2 nodes from AP1, AP2" in summary[0]
    keys = "channels: g.csv, node_columns: AP*, controller_name: AP1, rssi_tx_dbm: 20, relaying: wired, "
    keys += "add_fading: true, robot_max_dbm: -10, K: 1, M: 1, robot_sample: random"
    config = write("c.yaml", f"methods: exact\nrealizations: 5\nscenario: {{{keys}}}\nsweep: {{N: [0, 1]}}")
    messages = [cli(command, config).stderr for command in ("sweep", "outage", "place")]
    for message in (*messages, refused(*arguments(text))):
        assert [message.count(line) for line in summary] == [1, 1]


def test_an_id_and_three_metrics_of_two_cells_get_no_guess():
    message = refused(*arguments("mixed_metrics.mat"))
    assert "--set" not in message
    assert "node_columns" in message
    assert "2: -61.4 to -52.1, like levels\n  3: -92.2 to -83, like levels\n  4: -12.1 to -11.2\n" in message
    keys = "controller_name=column2", SENT, WIRED
    right = solve("mixed_metrics.mat", "node_columns=[2, 5]", *keys)
    assert power_w(right) == pytest.approx(5.64124e-6, rel=1e-5)
    assert "implausible" not in right.stderr
    wrong = solve("mixed_metrics.mat", "node_columns=2..7", *keys)
    assert "most levels of column4, column7 are stronger than -26 dBm" in warned(wrong)


@pytest.mark.parametrize(
    ("text", "keys", "warning"),
    [
        (
            "tx,rx,rssi\na,controller,-70\nb,controller,-75\na,q,-11\n",
            [SENT],
            "of the receiver q are stronger",
        ),
        ("tx,rx,gain_db_1,gain_db_2\na,controller,-70,-11\n", [], "of gain_db_2 are stronger than -20 dB"),
        ("AP1,AP2 RSRP\n-60,-90\n", NODES, "AP2 RSRP is read as RSSI, but seems to be RSRP"),
    ],
    ids=range(3),
)
def test_every_node_and_column_is_checked(text, keys, warning):
    assert warning in warned(solve(text, *keys))


def test_a_commented_header_that_leaves_the_row_numbers_untitled():
    options = advised(refused(*arguments("with_phase.p2m")))
    assert options == ["--set", SENT]
    assert power_w(solve("with_phase.p2m", SENT)) == needs_w(-78.5, -81.2, -79.9)
    by_position = solve("with_phase.p2m", "node_columns=6", "controller_name=column6", SENT)
    assert power_w(by_position) == needs_w(-78.5, -81.2, -79.9)
    in_brackets = "# <X (m)> <Power (dBm)> <Phase (deg)>\n1 0.5 -71 -60\n2 1.5 -80 -120\n"
    assert power_w(solve(in_brackets, SENT)) == needs_w(-71, -80)
    # Without row numbers, nothing says which column lacks its title.
    assert "by position" in refused(*arguments("# X (m) Power (dBm)\n0.5 -71 -60\n1.5 -80 -120\n", SENT))


def test_a_category_is_not_advised_as_the_sender():
    message = refused(*arguments("category.csv"))
    assert "--set" not in message
    assert "4 (NetworkMode): LTE, 5G" in message
    result = solve("category.csv", "columns={rx: none}", RS_POWER)
    assert "6 spots" in result.stderr
    assert power_w(result) == pytest.approx(0.085575, rel=1e-5)


@pytest.mark.parametrize(
    ("file", "keys", "warning"),
    [
        (
            "category.csv",
            ["columns={tx: NetworkMode, rx: CellID}", "samples=mean", "controller_name=7", RS_POWER],
            "line 3: 'LTE' is at several positions",
        ),
        ("tx,x,rb,rssi\na,0,1,-70\na,5,2,-80\n", [SENT], "line 3: 'a' is at several positions"),
        ("spot,x,rx,rssi\na,0,controller,-70\na,5,b,-80\n", [SENT], "line 3: 'a' is at several positions"),
        ("tx,East,rb,rssi\na,0,1,-70\na,5,1,-80\n", [SENT, "samples=mean"], "East tells RBs or spots apart"),
    ],
    ids=range(4),
)
def test_merging_rows_with_different_coordinates_gets_a_warning(file, keys, warning):
    assert warning in warned(solve(file, *keys))


def test_coordinates_of_receivers_raise_no_alarm():
    text = "tx,rx,x,rb,gain_db\nrobot1,controller,0,1,-90\nrobot1,relay1,9,1,-80\nrelay1,controller,0,1,-80\n"
    assert not warned(solve(text))


def test_a_wifi_scan_has_its_coordinates_as_spots():
    message = refused(*arguments("wifi_scan.csv"))
    assert "--set" not in message
    assert "2 (AuthMode): [WPA2][ESS], [ESS]" in message
    chosen = arguments("wifi_scan.csv", "columns={rx: MAC}", WIRED)
    result = cli(*chosen, *advised(refused(*chosen)))
    assert "2 spots from CurrentLatitude, CurrentLongitude and 3 nodes from MAC" in result.stderr
    assert power_w(result) == needs_w(-60, -63)


def test_both_readings_of_a_matrix_are_offered_and_work():
    message = refused(*arguments("draws_by_robot.mat"))
    assert "These keys" not in message
    as_robots = shlex.split(re.search(r"is \[robot, RB\], add (.*)", message)[1])
    result = cli(*arguments("draws_by_robot.mat", "K=3"), *as_robots)
    assert "200 robots and no relays from the axes [robot, RB], with 3 RBs" in result.stderr
    recipe = re.search(r"200 draws of 3 robots.* or (.*) in NumPy", message)[1]
    input_h = scipy.io.loadmat(DATA / "surveys" / "draws_by_robot.mat")["input_h"]
    scipy.io.savemat("g.mat", {"direct_gain": eval(recipe, {"input_h": input_h, "M": 4})})
    result = cli("solve", "--json", "--channels", "g.mat")
    assert "3 robots and no relays from the axes [draw, robot, RB], with 4 RBs and 200 draws" in result.stderr
    assert power_w(result) == needs_w(*(10 * np.log10(input_h[0]) + 20))


def test_a_matrix_of_levels_may_also_have_a_column_for_each_node():
    scipy.io.savemat("g.mat", {"m": np.array([[-71.0, -90], [-80, -90]])})
    assert "2 (m_2): -90, like levels" in refused("solve", "--channels", "g.mat")
    keys = [f"--set={key}" for key in ("node_columns=[1, 2]", "controller_name=column1", SENT)]
    assert power_w(cli("solve", "--json", "--channels", "g.mat", *keys)) == needs_w(-71, -80)


BY_POSITION = ["node_columns=2..3", "controller_name=column2", SENT]


@pytest.mark.parametrize(
    ("file", "keys", "warning"),
    [
        ("hash_label.csv", NODES, "skipped as a comment, as it starts with #: line 4"),
        ("spot,AP1,AP2\na,-50,-60\n#3,,,\n", NODES, "starts with #: line 3"),
        ("#1,-90,-95\n2,-50,-60\n3,-55,-52\n", BY_POSITION, "skipped as a title: line 1"),
        ("dock,,\na,-50,-60\nb,-55,-52\n", BY_POSITION, "skipped as a title: line 1"),
        ("dock,n/a\na,-50\nb,-55\n", ["columns={rssi_dbm: 2}", SENT], "dock, n/a is taken as the header"),
    ],
    ids=range(5),
)
def test_no_row_of_full_width_vanishes_without_a_word(file, keys, warning):
    assert warning in warned(solve(file, *keys))


def test_a_first_row_that_starts_like_a_comment_is_no_header():
    text = "spot,AP1,AP2\n#1,-71,-95\nb,-80,-90\n"
    assert power_w(solve(text, "node_columns=2..3", *NODES[1:])) == needs_w(-71, -80)


def test_a_meters_ceiling_and_floor_get_a_warning():
    said = warned(solve("ceiling.csv", RS_POWER))
    assert "line 5: -24 dBm (and 2 more) is far above all other values, like a ceiling" in said
    assert "line 8: -164 dBm (and 1 more) is far below all other values, like a floor" in said
    saturated = "rssi\n" + "-40\n" * 5 + "".join(f"{level}\n" for level in range(-52, -41))
    assert "is the highest value and 31% of all, like a ceiling" in warned(solve(saturated, SENT))


def test_a_word_for_not_heard_that_matches_no_cell_is_named():
    keys = "node_columns=4..5", "controller_name=column4", SENT
    note = "so it has no effect; it is a word that a cell must equal, and no threshold"
    assert note in refused(*arguments("positive_spikes.txt", *keys, "not_heard=>0"))
    assert note in warned(solve("positive_spikes.txt", *keys, "not_heard=['>0', 63, 102]"))


def test_the_work_on_a_wide_row_grows_only_with_its_width(monkeypatch):
    calls, column_name = [], guess.column_name
    monkeypatch.setattr(guess, "column_name", lambda title: calls.append(title) or column_name(title))
    assert "and 484 more" in refused(*arguments("-70," * 499 + "-70\n"))
    assert len(calls) < 10 * 500


@pytest.mark.parametrize("kind", [scipy.sparse.coo_matrix, scipy.sparse.csc_matrix])
def test_sparse_gains_as_each_version_of_scipy_gives_them(kind):
    gains = np.diag([1e-9, 1e-10])
    np.testing.assert_array_equal(matlab_child._plain(kind(gains), as_bytes=False), gains)
    scipy.io.savemat("g.mat", {"direct_gain": kind(gains)})
    assert power_w(cli("solve", "--json", "--channels", "g.mat")) == needs_w(-70, -80)


def irrelevant_columns(rng, rows):
    """Under usual titles, and under ones that say nothing."""
    columns = {
        ("id", "No"): np.arange(1, rows + 1),
        ("time", "t"): rng.choice([[f"09:00:{n:02}" for n in range(rows)], 1.7e9 + np.arange(rows)]),
        ("NetworkMode", "kind"): rng.choice(["LTE", "5G"], rows),
        ("RSRQ", "Q"): rng.uniform(-19.5, -3, rows).round(1),
        ("Phase (deg)", "phi"): rng.uniform(-180, rng.choice([0, 180]), rows).round(1),
    }
    return {str(rng.choice(titles)): cells for titles, cells in columns.items() if rng.random() < 0.5}


def known_survey(rng, rows):
    """Its columns, and the level of each spot's best link."""
    levels = rng.uniform(-95, -45, (2, rows)).round(1)
    title = str(rng.choice(["rssi", "Pegel"]))
    return [
        ({"x": np.arange(rows) + 0.5, title: levels[0]}, levels[0]),
        ({"AP1": levels[0], "AP2": levels[1]}, levels.max(axis=0)),
        ({"tx": [f"agv{n}" for n in range(rows)], "rx": ["gw"] * rows, title: levels[0]}, levels[0]),
    ][rng.integers(3)]


def test_irrelevant_columns_never_give_a_wrong_number():
    rng, right = np.random.default_rng(24), 0
    for _ in range(150):
        rows = int(rng.integers(3, 9))
        survey, best_dbm = known_survey(rng, rows)
        columns = survey | irrelevant_columns(rng, rows)
        titles, headed = rng.permutation(list(columns)).tolist(), rng.random() < 0.5
        lines = [titles] * headed + [[str(columns[title][row]) for title in titles] for row in range(rows)]
        text = "".join(",".join(line) + "\n" for line in lines)
        command = arguments(text, WIRED)
        message = CliRunner().invoke(main, command, catch_exceptions=False).stderr
        if "These keys read the file" in message:
            assert power_w(cli(*command, *advised(message))) == needs_w(*best_dbm), text
            right += 1
        else:
            for number, title in enumerate(titles, 1):
                assert (f"\n  {number} ({title}): " if headed else f"\n  {number}: ") in message, text
    assert right >= 40  # refusing every file would be no answer


def test_the_manuals_pandas_lines_give_a_table_of_links():
    manual = (ROOT / "docs/planning/channel-files.md").read_text(encoding="utf-8")
    write(
        "scans.csv",
        "time,robot,hall_rssi,hall_rsrq,dock_rssi,dock_rsrq\n1,a,-71,-9,-90,-8\n2,b,-99,-7,-80,-9\n",
    )
    names = {}
    exec(re.search(r"```python\n(import pandas.*?)```", manual, re.S)[1], names)
    keys = {"controller_name": "hall", "relay_names": ["dock"], "relaying": "wired", "M": 2}
    for channels in ("links.csv", names["links"]):
        scenario = relaysim.scenario(channels=channels, rssi_tx_dbm=20, **keys)
        assert relaysim.solve(relaysim.draw(scenario)).power_w == needs_w(-71, -80)


def test_a_sweep_and_a_plot_without_a_channel_file_import_no_survey_module():
    script = f"""
import sys
from relaysim.cli.main import main
small = ["--realizations=2", "--methods=exact", "--workers=1"]
main(["sweep", {str(next(CONFIGS.rglob("fig4.yaml")))!r}, *small], standalone_mode=False)
main(["plot", "results/fig4"], standalone_mode=False)
sys.exit(str([name for name in sys.modules if name.startswith("relaysim.survey")] or "") or None)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
