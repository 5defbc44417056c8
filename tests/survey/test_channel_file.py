import random

import pytest
from helpers import DATA, cli, refused, solved, swept, table, write
from scipy.stats import kstest

from relaysim.errors import InputError
from relaysim.survey import forms
from relaysim.survey.channel_file import read_channel_file
from relaysim.survey.roles import assign_roles

HEADER = ["tx", "rx", "rb", "gain_db"]
ROWS = [
    ["robot1", "controller", "1", "-112.400"],
    ["robot1", "controller", "2", "-118.250"],
    ["robot2", "controller", "2", "-131.000"],
    ["robot2", "relay1", "2", "-98.125"],
    ["relay1", "controller", "2", "-109.700"],
]


def as_text(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


CLEAN = as_text([HEADER, *ROWS])


def digest(content):
    return read_channel_file(write("g.csv", content)).digest


def each_cell(change):
    return lambda rows: [[change(cell) for cell in row] for row in rows]


FORMS = {
    "decimal commas": each_cell(lambda cell: f'"{cell.replace(".", ",")}"' if "." in cell else cell),
    "Unicode minus": each_cell(lambda cell: cell.replace("-", "−")),
    "upper case": each_cell(str.upper),
    "spaced names": each_cell(lambda cell: cell.replace("robot", "Robot ").replace("gain_db", "Gain (dB)")),
    "whole numbers with decimals": each_cell(lambda cell: f"{cell}.0" if cell.isdigit() else cell),
    "spaces": each_cell(lambda cell: cell if '"' in cell else f" {cell}\xa0"),
    "row order": lambda rows: [rows[0], *rows[:0:-1]],
    "a repeated row": lambda rows: [*rows, rows[1]],
    "extra columns": lambda rows: [["note", *rows[0], ""], *(["größe", *row, ""] for row in rows[1:])],
    "column order": lambda rows: [row[::-1] for row in rows],
    "blank rows": lambda rows: [[], *rows[:2], [], [""] * 4, *rows[2:], [" "]],
    "a title": lambda rows: [["Survey of hall 2; tx, rx and gain"], [], *rows],
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_each_form_gives_the_clean_result(form, delimiter):
    assert digest(as_text(FORMS[form]([HEADER, *ROWS]), delimiter)) == digest(CLEAN)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(encoding):
    text = "sep=;\nMessung Süd\n" + as_text([HEADER, *ROWS], ";").replace(".", ",")
    assert digest(text.replace("\n", "\r\n").encode(encoding)) == digest(CLEAN)


def test_random_mixes_of_forms():
    rng, expected = random.Random(1), digest(CLEAN)
    for _ in range(200):
        rows = [HEADER, *ROWS]
        for form in FORMS.values():
            rows = form(rows) if rng.random() < 0.5 else rows
        text = as_text(rows, rng.choice(",;\t")).replace("\n", rng.choice(["\n", "\r\n", "\r"]))
        assert digest(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))) == expected, text


def test_random_damage_gives_gains_or_a_message_with_the_file():
    rng, outcomes = random.Random(2), set()
    for _ in range(600):
        data = bytearray(CLEAN.encode())
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 4)] = rng.choices(b',;"\n\t -.e019#%\xff\x00', k=rng.randint(0, 3))
        try:
            outcomes.add(assign_roles(read_channel_file(write("g.csv", bytes(data))), {})[0].draws)
        except InputError as error:
            assert "g.csv" in str(error)
            outcomes.add(0)
    assert outcomes == {0, 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "robot1,controller,1,-100\n", "line 7: conflicting duplicate: robot1 to controller on RB 1"),
        (as_text([HEADER, *([*row[:3], "3e-12"] for row in ROWS)]), "look linear rather than dB"),
        (CLEAN.replace("-98.125", "1.5e-10"), "line 5: 1.5e-10 dB looks linear"),
        (CLEAN.replace("-", ""), "like path losses"),
        (CLEAN.replace(".", ","), "line 2: more cells than the header has columns"),
        (CLEAN.replace("-98.125", "strong"), "line 5: gain_db must be a number, not 'strong'"),
        (CLEAN.replace("-98.125", "inf"), "line 5: gain_db must be a number"),
        (CLEAN.replace("-98.125", "-98125"), "line 5: -98125 dB is weaker than any real link"),
        (CLEAN.replace(",1,", ",1.5,"), "rb must be a whole number"),
        (CLEAN.replace(",1,", ",1.000,"), "ambiguous"),
        (CLEAN.replace(",1,", ",4e99,"), "too large a number"),
        (CLEAN.replace("robot2", "robot99999999"), "past the limit"),
        (CLEAN.replace("robot2,relay1", "robto2,relay1"), "line 5: the node 'robto2' has no role"),
        (CLEAN.replace("controller", "base"), "no node 'controller'"),
        (CLEAN.replace("gain_db", "snr"), "no header row with the column gain_db"),
        (CLEAN.replace("rb", "slot"), "If slot tells RBs or draws apart, name it in columns"),
        (CLEAN.replace("gain_db", "gain_db,GAIN_DB"), "two columns stand for gain_db"),
        (CLEAN[:-12], "line 6: the row has 2"),
        (CLEAN + "robot3,controller,1,-100\n", "K=3 robots need a resource block each"),
        ("tx,rx,rb,gain_db\n", "lists no links"),
        ("", "no header row"),
        (b"PK\x03\x04", "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_refusals(text, message):
    shown = refused("solve", "--channels", write("g.csv", text))
    assert "g.csv" in shown
    assert message in shown


def test_a_file_past_the_size_limit_is_not_read():
    with write("g.csv", CLEAN).open("ab") as file:
        file.truncate(forms.MAX_BYTES + 1)
    assert "larger than the limit of 200 MB" in refused("solve", "--channels", "g.csv")


@pytest.mark.parametrize("method", ["exact", "qp", "nearest-relay"])
def test_a_robot_with_no_route_is_named_and_unserved(method):
    path = write("g.csv", CLEAN.replace("robot1,controller", "robot1,relay2"))
    assert "robot1 has no usable route" in cli("solve", "--channels", path, "--method", method).stderr
    result = solved("--channels", path, "--method", method)
    assert result["status"] == "outage"
    assert [robot["rb"] for robot in result["robots"]] == [None, 2]


def test_sizes_follow_from_the_file_and_not_from_the_config():
    result = solved(write("c.yaml", "scenario: {K: 8, M: 20}"), "--channels", write("g.csv", CLEAN))
    assert [(robot["rb"], robot["relay"]) for robot in result["robots"]] == [(1, None), (2, 1)]


def test_a_sweep_runs_each_draw_of_the_file_once():
    cases = [(DATA / f"{name}.csv").read_text().splitlines() for name in ("plain", "dead_hop")]
    rows = [f"{number},{line}" for number, lines in enumerate(cases, 1) for line in lines[1:]]
    write("site/g.csv", "\n".join([f"realization,{cases[0][0]}", *rows]))
    config = write("site/s.yaml", "realizations: 100\nmethods: exact\nscenario: {channels: g.csv}")
    assert "holds 2 draw(s)" in cli("sweep", config).stderr
    assert table("results/s", "runs").power_w.tolist() == pytest.approx([0.0919050, 0.0626064], rel=1e-6)
    assert solved(config, "--realization", 2)["power_w"] == pytest.approx(0.0626064, rel=1e-6)
    assert "from 1 to 2" in refused("solve", config, "--realization", 3)


SURVEY = (
    "src,dst,rssi_dbm_ch11,rssi_dbm_ch12\nagv-a,AP,-109.4,-115.25\nagv-b,AP,,-128\n"
    "agv-b,=pole,,-95.125\n=pole,AP,,-106.7\nAP,agv-a,-50,-50\n"
)
ROLES = (
    "scenario: {channels: g.csv, controller_name: ap, relay_names: ['=pole'], rssi_tx_dbm: "
    "3%s}\nmethods: exact\n"
)


def test_a_survey_with_own_names_and_a_column_for_each_channel():
    expected = solved("--channels", write("g.csv", CLEAN))
    write("g.csv", SURVEY)
    result = solved(write("c.yaml", ROLES % ""))
    assert result["power_w"] == pytest.approx(expected["power_w"], rel=1e-12)
    assert [(r["robot_name"], r["relay_name"]) for r in result["robots"]] == [
        ("agv-a", None),
        ("agv-b", "=pole"),
    ]
    assert "set rssi_tx_dbm" in refused("solve", "c.yaml", "--set", "rssi_tx_dbm=none")
    assert "did you mean 'agv-a'" in refused("solve", "c.yaml", "--set", "robot_names=agv-aa")
    assert "two roles" in refused("solve", "c.yaml", "--set", "robot_names=ap")
    assert "holds only 1" in refused("solve", "c.yaml", "--set", "N=2")


def test_random_robots_of_a_survey_make_many_realizations():
    write("g.csv", SURVEY)
    runs = table(
        swept(ROLES % ", K: 1, robot_sample: random" + "realizations: 400\nsweep: {N: [0, 1]}"), "runs"
    )
    assert runs.groupby("N").power_w.nunique().tolist() == [2, 2]
    assert runs.groupby("N").relayed.mean().tolist() == pytest.approx([0, 0.5], abs=0.08)


def test_a_relay_that_is_left_out_does_not_become_a_robot():
    assert len(solved("--channels", DATA / "plain.csv", "--set", "relay_names=relay2")["robots"]) == 4
    write("g.csv", SURVEY)
    assert "set robot_names" in refused(
        "sweep", write("c.yaml", ROLES % ", K: 1" + "sweep: {relay_names: ['=pole', agv-a]}")
    )


def test_a_misspelt_receiver_is_named():
    path = write("g.csv", CLEAN + "robot1,controler,2,-90\n")
    assert (
        "line 7: controler has no role"
        in cli("solve", "--channels", path, "--set", "controller_name=controller").stderr
    )


def test_per_robot_values_cannot_go_with_random_robots():
    write("g.csv", SURVEY)
    assert "robot_sample: random" in refused(
        "sweep", write("c.yaml", ROLES % ", K: 1, B: [9, 99], robot_sample: random")
    )


def test_added_fading_makes_draws_around_the_files_gains():
    write("g.csv", "tx,rx,rb,gain_db\nrobot1,controller,1,-100\n")
    plain_w = solved("--channels", "g.csv")["power_w"]
    runs = table(
        swept("methods: exact\nrealizations: 4000\nscenario: {channels: g.csv, add_fading: true}"), "runs"
    )
    assert kstest(plain_w / runs.power_w, "expon").pvalue > 1e-3
