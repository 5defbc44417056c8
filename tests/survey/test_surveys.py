"""Surveys as people take them. Powers follow from one figure: 1000 bits at -90 dB need 9.11959e-5 W."""

import numpy as np
import pytest
from helpers import cli, refused, solved, swept, table, warned, write

import relaysim

CHANNELS = "tx,rx,rb,gain_db\n" + "".join(
    f"robot{robot},controller,{rb},{gain}\n"
    for robot, gains in ((1, (-110, -104, -100)), (2, (-108, -101, -103)))
    for rb, gain in zip((11, 12, 13), gains, strict=True)
)
OWN_NAMES = "tx,rx,gain_db_1,gain_db_2\ntugger,controller,-120,-121\nforklift,controller,-90,-91\n"
NOT_HEARD = (
    "tx,rx,rb,rssi_dbm\nrobot1,controller,1,-81\nrobot1,controller,2,100\n"
    "robot2,controller,1,100\nrobot2,controller,2,-77\n"
)
SAMPLES = "time,src,dst,channel,rssi_dbm\n" + "".join(
    f"09:00:0{n},robot1,controller,{sample}\n"
    for n, sample in enumerate(("11,-80", "11,-86", "12,-84", "12,-83"))
)
WIDEBAND = "tx,rx,gain_db\nrobot1,controller,-105\nrobot2,controller,-112\n"
WORDED = "src,dst,rssi_dbm_ch11,rssi_dbm_ch12\nagv-1,controller,n/a,-89.9\nagv-2,controller,<-110,-80\n"
ONE = "robot1,controller,"
SENT = "rssi_tx_dbm=20"


def arguments(text, *keys):
    return ["--channels", write("g.csv", text), *(part for key in keys for part in ("--set", key))]


def needs_w(*gains_db):
    return pytest.approx(sum(9.11959e-5 * 10 ** ((-90 - gain) / 10) for gain in gains_db), rel=1e-5)


@pytest.mark.parametrize(
    ("text", "keys", "power_w"),
    [
        (CHANNELS, ["M=3"], 0.00206005),
        (CHANNELS, ["M=13"], 0.00206005),
        (CHANNELS.replace(",11,", ",0,").replace(",13,", ",632628,"), [], 0.00206005),
        (f"tx,rx,gain_db_1,gain_db_2,gain_db3,gain_db_4 (dB)\n{ONE}-120,-121,-100,-90\n", [], 9.11959e-5),
        (NOT_HEARD, [SENT, "not_heard=100"], 0.00160515),
        (
            NOT_HEARD.replace("2,100", "2,lost").replace("100", "1e2"),
            [SENT, "not_heard=[100, LOST]"],
            0.00160515,
        ),
        (OWN_NAMES, [], 0.0913108),
        (OWN_NAMES, ["B={tugger: 1000, forklift: 200}"], 0.0911995),
        (OWN_NAMES, ["B={Forklift: 200, others: 1000}"], 0.0911995),
        (OWN_NAMES, ["B=[1000, 200]", "robot_names=[tugger, forklift]"], 0.0911995),
        (SAMPLES, [SENT, "samples=mean"], 0.00145775),
        (WIDEBAND, ["M=4"], 0.0173375),
    ],
    ids=range(12),
)
def test_known_powers(text, keys, power_w):
    assert solved(*arguments(text, *keys))["power_w"] == pytest.approx(power_w, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (f"src,dst,channel,mean_rssi\n{ONE}26,-80\n{ONE}11,-85\n", [SENT]),
        (f"Source,Destination,RSSI\n{ONE}-80 dBm\n", [SENT]),
        (f"tx,rx,ch11_rssi,ch12_rssi\n{ONE}-85,-80\n", [SENT]),
        (f"tx,rx,rb,Path loss (dB)\n{ONE}1,100\n", []),
        (f"tx,rx,rb,gain\nname,name,#,[dB]\n{ONE}1,-100\n", []),
        (f"tx,rx,rb,rssi\n,,,dBm\n{ONE}1,-80\n", [SENT]),
        (
            f"Von,Nach,Kanal,Pegel\n{ONE}1,-80\n",
            [SENT, "columns={tx: von, rx: Nach, rb: Kanal, rssi_dbm: Pegel}"],
        ),
        (f"tx,rx,Pegel 1,Pegel 2,gain_db\n{ONE}-85,-80,-3\n", [SENT, "columns=rssi_dbm=Pegel"]),
        (f"tx,rx,channel,gain_db\n{ONE}wifi,-100\n", ["columns={rb: none}"]),
        (f"tx,rx,rb,gain_db\n{ONE}1,-100\nrobot1,robot1,1,0\n", []),
        # Usual names give way to the plain ones, whatever they hold.
        (f"tx,rx,rb,gain_db,channel,rssi,source\n{ONE}1,-100,wifi,-3,trace\n", []),
        (f"tx,rx,rssi_dbm_1,channel,gain_db,gain_1\n{ONE}-80,wifi,-3,-3\n", [SENT]),
        (f"tx,rx,rb,gain_db\n{ONE}1,-96.9897\n{ONE}1,-999\n", ["samples=mean", "not_heard=-999"]),
    ],
    ids=range(13),
)
def test_each_spelling_of_one_link(text, keys):
    assert solved(*arguments(text, *keys))["power_w"] == needs_w(-100)


@pytest.mark.parametrize(
    ("text", "keys", "parts"),
    [
        (NOT_HEARD, [SENT], ["line 3: 100 dBm", "set not_heard"]),
        (NOT_HEARD.replace("100", "0"), [SENT], ["line 3: 0 dBm", "set not_heard"]),
        (SAMPLES, [SENT], ["line 3", "RB 11", "set samples to mean", "draws"]),
        (WORDED, [SENT], ["line 3: rssi_dbm_ch11 must be a number, not '<-110'", "not_heard"]),
        (f"tx,rx,Mean RSSI\n{ONE}-80\n", [], ["Mean RSSI is received power (rssi_dbm)", "set rssi_tx_dbm"]),
        (f"tx,rx,Pegel\n{ONE}-80\n", [], ["or rsrp_dbm; it has tx, rx, Pegel", "{rssi_dbm: Pegel}"]),
        (f"tx,rx,Pegel\n{ONE}-80\n", ["columns={rssi_dbm: Pegl}"], ["'Pegl'", "did you mean 'Pegel'"]),
        (WIDEBAND, ["columns={rb: Kanal}"], ["'Kanal'"]),
        (WIDEBAND, ["columns={tx: a, rx: a}"], ["each column once"]),
        (WIDEBAND, ["columns=level"], ["unknown key 'level' in columns"]),
        (f"tx,rx,gain\n,,dBm\n{ONE}-80\n", [], ["line 2: gain is read as gain_db, but its unit is dbm"]),
        (f"tx,rx,gain_db\n{ONE}-80 dBm\n", [], ["not '-80 dBm'"]),
        (f"tx,rx,path_loss_db\n{ONE}-80\n", [], ["a loss in dB is positive"]),
        (f"tx,rx,gain_db_1,gain_db_rb1\n{ONE}-80,-90\n", [], ["two columns stand for gain_db_1"]),
        (
            f"realization,tx,rx,gain_db\n1,{ONE}-80\n1,{ONE}-81\n",
            ["samples=draws"],
            ["numbers its draws itself"],
        ),
        (CHANNELS, ["M=14"], ["holds only 3"]),
        (OWN_NAMES, ["B={tuger: 1, others: 2}"], ["--set B", "did you mean 'tugger'"]),
        (OWN_NAMES, ["B={tugger: 100}"], ["no value for forklift"]),
        (OWN_NAMES, ["B={tugger: 100, TUGGER: 9}"], ["given twice"]),
        (OWN_NAMES, ["eps_max={others: 3}"], ["eps_max must be above 0"]),
        (OWN_NAMES, ["B={others: 99}", "K=1", "robot_sample=random"], ["robot_sample: random"]),
        (OWN_NAMES, ["channels=other.csv"], ["both name a file"]),
    ],
    ids=range(22),
)
def test_refusals_say_what_to_do(text, keys, parts):
    message = refused("solve", *arguments(text, *keys))
    assert [part for part in parts if part not in message] == []


@pytest.mark.parametrize(
    ("text", "keys", "warning"),
    [
        (OWN_NAMES, ["B=[1000, 200]"], "read as {forklift: 1000, tugger: 200}"),
        (OWN_NAMES, ["eps_max=[1e-3, 1e-6]"], "read as {forklift: 0.001, tugger: 1e-06}"),
        (OWN_NAMES, ["K=1"], "takes the first robots by name, forklift, of 2"),
        (OWN_NAMES + "tugger,forklift,-70,-70\n", [], "forklift also receive"),
        (f"tx,rx,gain_db_1,gain_db_2b,note\n{ONE}-120,-90,x\n", [], "not used: gain_db_2b;"),
        (CHANNELS.replace("-108", "-250"), [], "line 5: -250 dB is too weak"),
        (
            f"tx,rx,gain_db_1,gain_db_2,gain_db_3,gain_db_4\n{ONE}-90,-128,-128,-128\n",
            [],
            "'gain_db_2': -128 dB",
        ),
        (CHANNELS.replace("-108", "8"), [], "line 5: 8 dB is stronger than real links are"),
        (CHANNELS, ["M=13"], "holds only 3 RBs"),
        (CHANNELS + ONE + "14,\n", [], "no route is usable on RB 14"),
        (WIDEBAND, [], "M is not set, so M=10"),
        (WIDEBAND, ["not_heard=100"], "100 is nowhere in g.csv"),
        (WIDEBAND, ["samples=mean"], "samples has no effect"),
        (WIDEBAND, ["sheet=a"], "sheet has no effect"),
        (WIDEBAND, ["fading=rayleigh"], "fading has no effect"),
        (
            SAMPLES.replace("channel", "kanal"),
            [SENT, "samples=mean"],
            "if one of time, kanal tells RBs or spots apart",
        ),
        (SAMPLES.replace("-86", ""), [SENT, "samples=mean"], "1 sample(s) are blank or not heard"),
        (SAMPLES + f"9,{ONE}12,-70\n", [SENT, "samples=draws"], "only the first 2 of up to 3"),
        (SAMPLES, ["rssi_tx_dbm=-82", "samples=draws"], "more than rssi_tx_dbm=-82"),
    ],
    ids=range(19),
)
def test_nothing_is_dropped_or_reordered_without_a_word(text, keys, warning):
    assert warning in cli("solve", *arguments(text, *keys)).stderr


@pytest.mark.parametrize(
    ("text", "keys"), [(CHANNELS, []), (OWN_NAMES, []), (WIDEBAND, ["M=4"])], ids=range(3)
)
def test_a_clear_file_gets_no_warning(text, keys):
    assert not warned(cli("solve", *arguments(text, *keys)))


def test_a_schedule_gives_the_files_rb_numbers_and_columns():
    assert [robot["rb"] for robot in solved(*arguments(CHANNELS))["robots"]] == [13, 12]
    assert "direct  0 " in cli("solve", *arguments(f"tx,rx,rb,gain_db\n{ONE}0,-90\n")).stdout
    assert "2   rssi_dbm_ch12" in cli("solve", *arguments(WORDED, SENT, "not_heard=<-110")).stdout


def test_samples_as_draws_keep_the_files_order_and_their_losses():
    more = f"5,{ONE}11,\n6,{ONE}12,\n7,controller,robot1,11,-80\n"
    write("g.csv", SAMPLES + more)
    config = "methods: exact\nscenario: {channels: g.csv, rssi_tx_dbm: 20, samples: draws}"
    runs = table(swept(config), "runs")
    assert runs.status.tolist() == ["ok", "ok", "outage"]
    assert runs.power_w[:2].tolist() == [needs_w(-100), needs_w(-103)]


def test_fading_on_one_gain_for_all_rbs_differs_between_rbs():
    write("g.csv", f"tx,rx,gain_db\n{ONE}-100\n")
    config = "methods: exact\nrealizations: 4000\nscenario: {channels: g.csv, add_fading: true}"
    median_w = table(swept(config + "\nsweep: {M: [3, 40]}"), "runs").groupby("M").power_w.median()
    # The median of the best of M exponential values.
    expected = [9.11959e-4 / -np.log(1 - 0.5 ** (1 / count)) for count in (3, 40)]
    assert median_w.tolist() == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize("keys", [[], ["controller_name=n3", SENT]])
def test_an_unknown_file_is_described_with_the_keys_to_set(keys):
    links = "".join(f"n{a},n{b},11,-70\n" for a in range(12) for b in range(12) if a != b)
    message = refused("solve", *arguments("src,dst,channel,rssi\n" + links, *keys))
    assert "12 senders from src and 12 receivers from dst, with 1 RB and 1 draw. Rows: 132 read" in message
    needed = {line.split(":")[0].strip() for line in message.splitlines() if "  # " in line}
    assert needed == {"K", "robot_sample", *["controller_name", "rssi_tx_dbm"] * (not keys)}


def test_values_by_name_without_a_file_and_over_a_swept_k():
    assert relaysim.scenario(K=3, B={"robot2": 500, "others": 900}).B == (900, 500, 900)
    assert solved("--set", "K=2", "--set", "B=[1000, 200]") == solved(
        write("c.yaml", "scenario: {K: 2, B: {robot2: 200, robot1: 1000}}")
    )
    config = "methods: exact\nrealizations: 2\nscenario: {B: %s}\nsweep: {K: [1, 2]}"
    by_name, listed = swept(config % "{robot2: 500, robot1: 900}"), swept(config % "[900, 500]", name="t")
    assert table(by_name, "runs").equals(table(listed, "runs"))
    assert " 0 runs computed" in cli("sweep", "s.yaml").stderr
    assert "no robot 'robot5'" in refused("solve", "--set", "B={robot5: 1, others: 2}")
    assert "cannot be swept" in refused("sweep", write("c.yaml", "sweep: {B: [{robot1: 9}]}"))


def test_names_in_a_guessed_code_page_are_shown():
    text = "tx,rx,rb,gain_db\r\nWägen,controller,1,-90\r\n"
    assert "Windows-1252: wägen" in cli("solve", "--channels", write("g.csv", text.encode("cp1252"))).stderr
    for encoding in ("utf-8", "utf-16"):
        assert not warned(cli("solve", "--channels", write("g.csv", text.encode(encoding))))


def test_a_row_of_dashes_under_the_header_is_skipped():
    rows = ["tx,rx,rb,gain_db\n", ",,-,-\n", "robot1,controller,1,-90\n"]
    assert solved("--channels", write("a.csv", "".join(rows))) == solved(
        "--channels", write("b.csv", "".join(rows[::2]))
    )
