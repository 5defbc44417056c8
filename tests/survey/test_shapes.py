"""Surveys whose rows are spots, or that lack a header, and the advice that reads them."""

import json

import numpy as np
import pandas as pd
import pytest
import scipy.io
from helpers import DATA, cli, refused, swept, table, warned, write
from openpyxl import Workbook
from survey.common import NODES, SENT, advised, arguments, known_power_w, power_w

import relaysim

PLACED = ["columns={tx: 3, rx: 2, rssi_dbm: 4}", "controller_name=gw", "samples=mean", SENT]


def solve(file, *keys):
    """The power and the warnings."""
    result = cli(*arguments(file, *keys))
    return power_w(result), warned(result)


def following_advice(path, power_dbm=20):
    """The result with the options that the message gives, which must be all that the file needs."""
    message = refused("solve", "--channels", path)
    assert "These keys read the file" in message
    options = advised(message, power_dbm)
    result = json.loads(cli("solve", "--json", "--channels", path, *options).stdout)
    keys = [line for line in message.replace("POWER", str(power_dbm)).splitlines() if "  # " in line]
    config = write("advised.yaml", "\n".join(["scenario:", f"  channels: {path}", *keys]))
    assert json.loads(cli("solve", "--json", config).stdout) == result
    return result


@pytest.mark.parametrize(
    ("file", "keys", "power_w", "warning"),
    [
        ("column_per_node.csv", NODES, 0.0120035, "AP2, AP3 have no link to the controller"),
        ("column_per_node.csv", [*NODES, "relaying=wired", "M=4"], 1.48737e-6, ""),
        ("no_rx.csv", ["columns={rssi_dbm: level}", SENT], 0.00102677, "each row is a spot"),
        ("no_header.csv", PLACED, 1.11831e-4, "count as its samples"),
        ("comment_header.p2m", [SENT, "M=2"], 6.90216e-4, "names no receiver"),
        ("rsrp.csv", ["rs_power_dbm=-5"], 6.66603e-4, "each row is a spot"),
        ("rsrp.csv", ["columns={rssi_dbm: RSRP}", "rssi_tx_dbm=-5"], 6.66603e-4, "but seems to be RSRP"),
        ("merged_gain.xlsx", [], 0.00182392, ""),
        ("hidden_sheet.xlsx", ["sheet=old"], 9.11959e-5 * 10, ""),
        ("strict.xlsx", [], 9.11959e-5 * 10, ""),
        ("row.mat", [], 9.11959e-5 * 10, "one robot on 3 RBs. MATLAB has no 1-D arrays"),
        ("column.mat", ["M=3"], 0.101227, ""),
        ("own_name.mat", ["columns={gain: h}"], 4.86378e-5, "not used: other"),
        ("two_structs.mat", [], 0.0102677, "not used: fc"),
        ("charnames.mat", ["robot_names=[Förderer, agv2]"], 0.0102677, ""),
    ],
    ids=lambda value: value if "." in str(value)[-5:] and isinstance(value, str) else "",
)
def test_the_samples_give_their_known_powers(file, keys, power_w, warning):
    found_w, said = solve(file, *keys)
    assert found_w == pytest.approx(power_w, rel=1e-5)
    assert warning in said if warning else said == ""


TWO = (-71, -80)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("rssi\n-71\n-80\n", []),
        ("RSSI;;\nHall 2;;\n\nx;y;RSSI\nm;m;dBm\n0;0,5;-71,0\n1;0,5;-80,0\n", []),
        ("location,channel,rssi\ndoor,36,-71\ndoor,36,-80\n", []),
        ("point,x,rssi\n-,-,-\n1,0,-71\n2,0,-80\n", []),
        ("#DIV/0!,-71\n0.5,-80\n", ["columns={rssi_dbm: 2}"]),
        ("-71,,,\n-80,-60,-61,-62\n", ["node_columns=column*", "controller_name=column1"]),
        ("tx,rssi\na,-71\nb,-80\n", []),
        ("rx,rssi\ngw,-71\ngw,-80\n", []),
        ("x,y,rssi\n0,0,-71\n1,0,-80\n0,0,-71\n", ["samples=mean"]),
        ("point,rb,rssi\n1,1,-71\n1,2,-99\n2,1,-99\n2,2,-80\n", []),
        ("rssi_ch1,rssi_ch2\n-71,-99\n-99,-80\n", []),
        ("x,y,rx,rssi\n0,0,a,-71\n0,0,b,-50\n1,0,a,-80\n", ["controller_name=a"]),
        ("# tx rx rssi\na controller -71\nb controller -80\n", []),
        ("% made today\n% point  Signal level\n1 -71\n2 -80\n", ["columns={rssi_dbm: Signal level}"]),
        ("# <Receiver Point (#)> <X(m)> <Power(dBm)>\n1 0.5 -71\n2 1.5 -80\n", []),
        ("# my own long words\n1 -71\n2 -80\n", ["columns={rssi_dbm: 2}"]),
        ("when,what\n9:00,-71\n9:01,-80\n", ["columns={rssi_dbm: 2}"]),
        ("0,1,2\na,controller,-71\nb,controller,-80\n", ["columns={tx: 0, rx: 1, rssi_dbm: 2}"]),
        ("2,1,-71\n3,1,-80\n", ["columns={tx: 1, rx: 2, rssi_dbm: 3}", "controller_name=1"]),
        ("-71\t-60\t1\n-80\t-61\t1\n", ["node_columns=1..2", "controller_name=column1"]),
        ("spot,7,9\n7,-71,-60\n9,-80,-61\n", ["node_columns=[7, 9]", "controller_name=7"]),
        ("AP model,X1\n#AP1,AP2\n-71,100\n-80,100\n", [*NODES[:2], "not_heard=100"]),
        ("AP1,AP2\n-71,\n-80,-70\n", ["node_columns=AP1"]),
        ("AP1,AP2\n91,\n100,90\n", [*NODES[:2], "columns={path_loss_db: node_columns}", "rssi_tx_dbm=none"]),
        (
            "tx,rx,H\na,controller,7.943282e-10\nb,controller,1e-10\n",
            ["columns={gain: H}", "rssi_tx_dbm=none"],
        ),
        ("x,RSSI,RSRP\n0,-40,-96\n1,-45,-105\n", ["rs_power_dbm=-5", "rssi_tx_dbm=none"]),
        ("x,RSSI,RSRP\n0,-71,-96\n1,-80,-99\n", []),
        ("x,y,floor,AP1\n0,0,1,-71\n0,0,2,-80\n0,0,1,-71\n", ["node_columns=AP1", "samples=mean"]),
    ],
    ids=range(28),
)
def test_each_shape_of_two_spots(text, keys):
    assert solve(text, SENT, *keys)[0] == pytest.approx(known_power_w(*TWO), rel=1e-5)


def test_a_row_named_after_a_node_gives_its_link_to_the_controller():
    wide = solve("spot,AP1,AP2\na,-95,-60\nAP2,-65,\n", *NODES)[0]
    assert wide == solve("tx,rx,rssi\na,AP1,-95\na,AP2,-60\nAP2,AP1,-65\n", *NODES[1:], "relay_names=AP2")[0]
    assert wide < known_power_w(-95) / 100


def test_a_spot_where_nothing_was_heard_counts_as_unserved():
    write("g.csv", "AP1,AP2\n-70,\n100,100\n-75,\n,-60\n")
    keys = "node_columns: AP*, controller_name: AP1, rssi_tx_dbm: 20, not_heard: 100, relaying: wired"
    keys += ", K: 1, robot_sample: random"
    config = f"methods: exact\nrealizations: 800\nscenario: {{channels: g.csv, {keys}}}"
    runs = table(swept(config + "\nsweep: {N: [0, 1]}"), "runs")
    assert (runs.status == "outage").groupby(runs.N).mean().tolist() == pytest.approx([0.5, 0.25], abs=0.05)


def test_a_row_of_nans_in_an_array_is_a_spot():
    with pytest.warns(UserWarning, match="spot2 has no usable route"):
        keys = {"node_columns": "AP", "rssi_tx_dbm": 20, "M": 3}
        assert relaysim.scenario(channels={"AP": np.array([-70, np.nan, -80])}, **keys).K == 3


def test_a_first_sample_that_was_lost_is_no_header():
    keys = ["columns={tx: 1, rx: 2, rssi_dbm: 3}", "not_heard=lost", "samples=mean", SENT]
    power_w = solve("a,controller,lost\n" + "a,controller,-70\n" * 3, *keys)[0]
    assert power_w == pytest.approx(known_power_w(-70) * 4 / 3, rel=1e-5)


def test_node_columns_of_a_dataframe_and_of_a_matrix():
    frame = pd.read_csv(DATA / "surveys" / "column_per_node.csv")
    for channels, first in ((frame, "AP1"), ({"AP": frame.to_numpy()[:, 2:].astype(float)}, "AP_1")):
        keys = {"node_columns": "AP*", "controller_name": first, "rssi_tx_dbm": 20, "relaying": "wired"}
        draw = relaysim.draw(relaysim.scenario(channels=channels, M=2, **keys))
        np.testing.assert_allclose(10 * np.log10(draw.access_gain[..., 0]), [[-70, -90], [-90, -68]])


@pytest.mark.parametrize(
    ("file", "power_w"),
    [
        ("column_per_node.csv", 0.0120035),
        ("no_rx.csv", 0.00102677),
        ("comment_header.p2m", 6.90216e-4),
        (
            "WAP01,WAP02,WAP03,LONGITUDE,FLOOR\n-71,100,100,-7541,1\n-80,-60,100,-7536,2\n",
            known_power_w(*TWO),
        ),
        ("x,0a:1b:2c:3d:4e:5f,ff:1b:2c:3d:4e:60\n1,-71,\n2,-80,-60\n", known_power_w(*TWO)),
        ("tx,rx,Pegel 1,Pegel 2\na,controller,-71,x\nb,controller,x,-80\n", known_power_w(*TWO)),
        ("tx,rx,gain\na,controller,91\nb,controller,100\n", known_power_w(*TWO)),
        ("tx,rx,gain\na,controller,7.943282e-10\nb,controller,1e-10\n", known_power_w(*TWO)),
        ("tx,rx,rssi\na,AP1,-71\na,AP2,-90\n", known_power_w(-71)),
        ("name,room,AP1,AP2\np1,hall,-71,-90\np2,dock,-80,-50\n", known_power_w(*TWO)),
        ("x,rsrp\n1,-71\n2,2147483647\n3,2147483647\n", known_power_w(-71)),
        ("1,-71,-11\n2,-80,-12\n", known_power_w(*TWO)),
    ],
    ids=range(12),
)
def test_the_advice_reads_the_file(file, power_w):
    path = write("g.csv", file) if "\n" in file else DATA / "surveys" / file
    assert following_advice(path)["power_w"] == pytest.approx(power_w, rel=1e-5)


@pytest.mark.parametrize("name", ["[WPA2][ESS]", "{hall}", "a: b", "it's #1", "$HOME", "a, b", "*x", "yes?"])
def test_the_advice_runs_whatever_a_node_is_called(name):
    path = write("g.csv", f'tx,rx,rssi\na,"{name}",-71\nb,"{name}",-80\n')
    assert following_advice(path)["power_w"] == pytest.approx(known_power_w(*TWO), rel=1e-5)


@pytest.mark.parametrize(
    ("text", "shown", "keys"),
    [
        (
            "Von,Nach,rssi\na,B1,-71\na,B2,-50\nb,B1,-80\n",
            "2 (Nach): B1, B2",
            ["columns={tx: Von, rx: Nach}", "controller_name=B1"],
        ),
        ("Von;Nach;Pegel\na;Basis;-71\nb;Basis;-80\n", "add rssi_dbm: Pegel", ["columns={rssi_dbm: Pegel}"]),
        (
            "x,y,AP,rssi\n0,0,1,-71\n0,0,2,-50\n1,0,1,-80\n",
            "3 (AP): 1 to 2",
            ["columns={rx: AP}", "controller_name=1"],
        ),
        ("rssi_1,rssi_2\n-71,-50\n-80,\n", "nodes or RBs", ["node_columns=rssi*", "controller_name=rssi_1"]),
        ("-71\t-56\t1\n-80\t\t1\n", "1: -80 to -71, like levels", ["node_columns=1"]),
        ("PosX,Hall,Dock\n-33,-71,-90\n-34,-80,\n", "1 (PosX): -34 to -33\n", ["node_columns=Hall"]),
        ("AP1,AP2\n-71,-11\n-80,-12\n", "2 (AP2): -12 to -11\n", ["node_columns=AP1"]),
        (
            "RSSI max,RSSI avg\n-60,-71\n-60,-80\n",
            "1 (RSSI max): -60, like",
            ["columns={rssi_dbm: RSSI avg}"],
        ),
        (
            "9:00 a -> gw -71\n9:01 b -> gw -80\n",
            "4: gw",
            ["columns={tx: 2, rx: 4, rssi_dbm: 5}", "controller_name=gw"],
        ),
        (
            "tx,rx,rssi\nBS,UE1,-71\nBS,UE2,-80\n",
            "downlink",
            ["columns={tx: rx, rx: tx}", "controller_name=BS"],
        ),
        (
            "tx,rx,freq_mhz,rssi\na,controller,3500,-71\na,controller,3510,-99\nb,controller,3510,-80\n",
            "If freq_mhz tells RBs",
            ["columns={rb: freq_mhz}"],
        ),
        ("tx,x,rssi\nagv,0,-71\nagv,1,-80\n", "several positions", ["columns={tx: none}"]),
    ],
    ids=range(12),
)
def test_of_two_plausible_readings_neither_is_proposed(text, shown, keys):
    message = refused("solve", "--channels", write("g.csv", text))
    assert shown in message
    assert "--set" not in message
    assert solve(text, SENT, *keys)[0] == pytest.approx(known_power_w(*TWO), rel=1e-5)


def test_senders_and_receivers_with_the_same_numbers_get_a_warning():
    said = solve("tx,rx,gain_db\n1,1,-90\n2,1,-80\n", "controller_name=1")[1]
    assert "line 2: the link from 1 to itself is not used" in said


def test_a_transmit_power_that_passes_for_a_level_gets_a_warning():
    assert "may be the transmit power" in solve("src,dst,power_dbm,level\na,controller,-5,-71\n", SENT)[1]


def test_a_robot_that_moves_is_not_silently_one_spot():
    text = "x,robot,rssi\n1,agv,-71\n1,agv,-71\n2,agv,-80\n"
    assert "line 4: 'agv' is at several positions" in solve(text, SENT, "samples=mean")[1]
    power_w = solve(text, SENT, "samples=mean", "columns={tx: none}")[0]
    assert power_w == pytest.approx(known_power_w(*TWO), rel=1e-5)


def test_a_matrix_of_levels_says_how_its_axes_are_read():
    with pytest.warns(UserWarning, match="access points, set node_columns: rssi"):
        relaysim.scenario(channels={"rssi": np.full((2, 3), -70.0)}, rssi_tx_dbm=20)


@pytest.mark.parametrize(
    "matrix",
    [
        np.array([[1, 0.5, -71], [2, 0.5, -80]], float),
        np.array([["spot", "AP1", "AP2"], ["a", -71, -90], ["b", -80, -90]], object),
    ],
    ids=["positions beside levels", "cell array"],
)
def test_a_table_in_one_matlab_variable(matrix):
    scipy.io.savemat("g.mat", {"data": matrix})
    assert following_advice("g.mat")["power_w"] == pytest.approx(known_power_w(*TWO), rel=1e-5)


def test_a_title_merged_over_several_columns_of_levels_drops_none():
    book = Workbook()
    for row in (["spot", "RSSI"], [None, "AP1", "AP2"], ["a", -71, -90], ["b", -80, -90]):
        book.active.append(row)
    book.active.merge_cells("A1:A2")
    book.active.merge_cells("B1:C1")
    book.save("g.xlsx")
    assert "row 1: the title 'RSSI' is merged over several" in refused("solve", "--channels", "g.xlsx")
    result = cli("solve", "--json", "--channels", "g.xlsx", *(f"--set={key}" for key in NODES))
    assert json.loads(result.stdout)["power_w"] == pytest.approx(known_power_w(*TWO), rel=1e-5)


def test_rsrp_is_advised_its_own_power():
    path = DATA / "surveys" / "rsrp.csv"
    assert following_advice(path, -5)["power_w"] == pytest.approx(6.66603e-4, rel=1e-5)
    assert "set rs_power_dbm in place of rssi_tx_dbm" in refused("solve", "--channels", path, "--set", SENT)


def test_more_spots_than_a_carrier_has_rbs_are_advised_a_sample():
    assert len(following_advice(write("g.csv", "rssi\n" + "-70\n" * 300))["robots"]) == 4


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("AP1,AP2\n-70,-80\n", ["node_columns=[AP1, AP3]"], "no header row with the column 'AP3'"),
        ("AP1,ap1\n-70,-80\n", ["node_columns=AP*"], "two columns stand for the node 'ap1'"),
        ("AP1,AP2\n-70,-80\n", [*NODES, "rs_power_dbm=0"], "keep one"),
        ("AP1,AP2\n-70,-80\n", [*NODES, "samples=mean"], "which rows belong to one spot"),
        ("a,b,-70\n", ["columns={tx: 1, rx: 2, rssi_dbm: 4}"], "its first row is a, b, -70"),
        ("tx,rx,gain_db\n#REF!,controller,-90\n", [], "line 2: tx holds the error #REF!"),
        ("tx,rx,gain_db\na,controller,-90\n", ["rs_power_dbm=0"], "holds gains, not received powers"),
        ("tx,rx,gain_db\ncontroller,a,-90\ncontroller,b,-90\n", [], "If it lists the downlink"),
        ("time,gateway,rssi\n0,7,-70\n1,8,-80\n", [], "{rx: none} for a spot that one receiver hears"),
        ("tx,rx,path,gain_db\na,controller,1,-90\na,controller,2,-99\n", [], "their powers add up"),
        ("spot,AP1,AP2\n", ["node_columns=AP*"], "no rows below the header"),
        ("x,gain,rssi\n1,3,-70\n", [], "like antenna gains"),
    ],
    ids=range(12),
)
def test_refusals(text, keys, message):
    assert message in refused("solve", "--channels", write("g.csv", text), *(f"--set={key}" for key in keys))
