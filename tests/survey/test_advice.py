"""Advice that the values of a survey decide: markers, hidden receivers, dates, and tables without titles."""

import re

import pytest
from helpers import ROOT, cli, refused, warned
from survey.common import SENT, advised, arguments, known_power_w, power_w, survey_path

import relaysim


def following_advice(file, *keys, power_dbm=20):
    """The message, and the power with the options that it ends with."""
    message = refused(*arguments(file, *keys))
    assert "These keys read the file" in message
    return message, power_w(cli(*arguments(file, *keys), *advised(message, power_dbm)))


@pytest.mark.parametrize("marker", ["-200", "-999", "-128", "-200.5", "1"])
def test_a_marker_is_advised_before_the_controller_is_chosen(marker):
    text = survey_path("minus200.csv").read_text().replace("-200", marker)
    message, found_w = following_advice(text, "node_columns=[b*]", power_dbm=0)
    assert f"not_heard: [{marker}]" in message
    assert "controller_name: b2" in message
    assert found_w == pytest.approx(1.43608e-6, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("tx,rx,rssi\na,g1,-200\nb,g1,-255\na,g2,-71\nb,g2,-80\n", []),
        ("g1,g2,g3,g4\n-250,-71,-191,-192\n-250,-80,-193,-194\n", ["node_columns=g*"]),
        ("tx,rx,path_loss\na,g1,250\nb,g1,60\na,g2,91\nb,g2,100\n", []),
        (
            "g1,g2\n-200,-71\n-999,-80\n-60,x\n,-200\n",
            ["node_columns=g*", "not_heard=x", "controller_name=g2"],
        ),
    ],
)
def test_markers_are_advised_in_any_shape_and_beside_those_given(text, keys):
    message, found_w = following_advice(text, *keys)
    assert "not_heard: [" in message
    assert found_w == pytest.approx(known_power_w(-71, -80), rel=1e-5)


SENSORS = "1,1,{0},-50\n1,1,{1},-90\n9,1,{0},-88\n9,1,{1},-52\n"


@pytest.mark.parametrize(
    ("file", "columns", "first", "second"),
    [
        ("sensor_column.csv", "{rx: sensor}", "north", "south"),
        ("mixed_ids.csv", "{tx: 5, rx: 2, rssi_dbm: 4}", "000101", "ab12cd"),
        ("x,y,unit,rssi\n" + SENSORS.format(7, 8), "{rx: unit}", "7", "8"),
        ("x,y,unit,level\n" + SENSORS.format(7, 8), "{rx: unit, rssi_dbm: level}", "7", "8"),
        ("x,y,ip,rssi\n" + SENSORS.format("10.0.0.1", "10.0.0.2"), "{rx: ip}", "10.0.0.1", "10.0.0.2"),
        ("point,z,unit,rssi\n" + SENSORS.format("a", "b").replace("1,1", "1,0"), "{rx: unit}", "a", "b"),
        (SENSORS.format("12e456", "ab12cd"), "{tx: 1, rx: 3, rssi_dbm: 4}", "12e456", "ab12cd"),
    ],
    ids=range(7),
)
def test_a_column_that_tells_the_rows_of_one_place_apart_gets_no_single_guess(file, columns, first, second):
    message = refused(*arguments(file))
    assert "These keys read the file" not in message
    assert "{rx: COLUMN}" in message
    keys = f"controller_name={first}", f"relay_names=[{second}]", "relaying=wired", "rssi_tx_dbm=0"
    assert power_w(cli(*arguments(file, f"columns={columns}", *keys))) == pytest.approx(2.35732e-8, rel=1e-5)


def test_named_receivers_are_not_read_as_one_even_with_the_transmit_power():
    assert "'sensor' seems to name nodes" in refused(*arguments("sensor_column.csv", SENT))
    found_w = power_w(cli(*arguments("sensor_column.csv", SENT, "columns={rx: none}")))
    assert found_w == pytest.approx(known_power_w(-50, -90, -88, -52), rel=1e-5)


@pytest.mark.parametrize(("first", "second", "keys"), [(1, 2, []), ("up", "down", ["samples=mean"])])
def test_keys_that_read_such_rows_as_samples_still_do(first, second, keys):
    result = cli(*arguments("x,y,take,rssi\n" + SENSORS.format(first, second), SENT, *keys))
    assert "if one of take" in warned(result)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2024-01-01", "2024-01-02"),
        ("1/2/24 9:00", "1/3/24 9:00"),
        ("01.02.2024", "02.02.2024"),
        ("2024-01-01T09:00:00Z", "2024-01-01T09:00:01Z"),
        ("1-Jan-2024", "2-Jan-2024"),
        ("Mon Jan 1 09:00:00 2024", "Tue Jan 2 09:00:00 2024"),
        ("9:00 AM", "9:00 PM"),
    ],
)
def test_dates_name_no_nodes(first, second):
    text = survey_path("dates.csv").read_text().replace("2024-01-01", first).replace("2024-01-02", second)
    assert following_advice(text)[1] == pytest.approx(known_power_w(-70, -80, -72, -83), rel=1e-5)


@pytest.mark.parametrize("start", ["10.1.12.", "00-11-22-33-44-5", "10:11:22:33:44:5", "market "])
def test_addresses_are_not_taken_for_dates(start):
    text = survey_path("dates.csv").read_text().replace("2024-01-0", start)
    assert "seems to name nodes" in refused(*arguments(text))


@pytest.mark.parametrize(
    ("file", "keys", "offered"),
    [
        ("rsrp_untitled.txt", ["node_columns=[1, 2]"], "set rs_power_dbm in place of rssi_tx_dbm."),
        ("column_per_node.csv", [], "set rs_power_dbm in place of rssi_tx_dbm."),
        ("no_rx.csv", [], "and name the column rsrp_dbm in columns"),
        ("x,Power (dBm)\n1,-71\n", [], "and name the column rsrp_dbm in columns"),
        ("x,rssi\n1,-71\n", [], None),
        ("RSSI a,RSSI b\n-71,-80\n", ["node_columns=RSSI*"], None),
    ],
    ids=range(6),
)
def test_both_transmit_powers_are_offered_unless_a_title_decides(file, keys, offered):
    message = following_advice(file, *keys)[0]
    assert offered in message if offered else "No title says" not in message


def test_a_long_list_of_columns_starts_with_the_levels():
    listed = re.findall(r"\n  (\d+) \(", refused(*arguments("late_levels.csv")))
    assert listed[:4] == ["17", "18", "1", "2"]


def test_a_long_list_of_levels_leaves_room_for_the_other_columns():
    titles = ",".join(letter * 2 for letter in "abcdefghijklmnopqrst")
    assert "21 (room): hall" in refused(*arguments(f"{titles},room\n" + ("-70," * 20 + "hall\n") * 2))


@pytest.mark.parametrize(
    ("file", "said"),
    [
        ("short_header.txt", "line 1: the header has fewer titles (4) than the rows have cells (6)"),
        ("Hall 2\n# x rssi\n1 2 0 -71\n2 3 0 -80\n", "line 2: the header has fewer titles (2) than the rows"),
        ("x,rssi\n1,2,3,-71,0\n2,3,4,-80,0\n", "more cells than the header has columns"),
        ("x,level\n1,2,3,-71,0\n2,3,4,-80,0\n", "line 1: the header has fewer titles (2) than the rows"),
        (
            "pos x level\n1 -71\n2 -80\n",
            "line 1: the header has more words (3) than the rows have cells (2)",
        ),
        ("Survey\n1 -71\n2 -80\n", "has no header"),
    ],
    ids=range(6),
)
def test_a_header_of_another_width_than_the_rows_is_named(file, said):
    assert said in refused(*arguments(file))


@pytest.mark.parametrize("file", ["one_row.csv", "-70 -71 -75\n-80 -81 -85\n", "t1,t2,t3\n-70,-71,-75\n"])
def test_samples_along_a_row_are_pointed_to_the_manual(file):
    assert "lines of pandas in docs/planning/channel-files.md" in refused(*arguments(file))


@pytest.mark.parametrize(
    "keys", [["columns={rssi_dbm: 1}"], ["node_columns=1..30", "controller_name=column1"]]
)
def test_a_single_long_row_is_not_read_without_a_warning(keys):
    assert "lines of pandas" in warned(cli(*arguments("one_row.csv", SENT, *keys)))


def test_the_manuals_lines_turn_a_row_of_samples_into_draws():
    manual = (ROOT / "docs/planning/channel-files.md").read_text(encoding="utf-8")
    lines = re.findall(r"```python\n(import pandas.*?)```", manual, re.S)[1]
    exec(lines.replace("series.csv", survey_path("one_row.csv").as_posix()), {})
    scenario = {"channels": "links.csv", "samples": "draws", "rssi_tx_dbm": 20, "M": 1}
    runs = relaysim.sweep({"scenario": scenario, "methods": ["exact"], "realizations": 30}, table="runs")
    levels_dbm = map(float, survey_path("one_row.csv").read_text().split(","))
    assert runs.power_w.tolist() == pytest.approx(list(map(known_power_w, levels_dbm)), rel=1e-5)


def test_a_row_of_means_does_not_turn_dates_into_names():
    text = survey_path("dates.csv").read_text() + "Mean,,-76\n"
    assert "seems to name nodes" not in refused(*arguments(text))
