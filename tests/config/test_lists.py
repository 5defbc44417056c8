"""Lists and ranges in other spellings than YAML's are never read as one number, and the advice works."""

import random
import re
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import cli, refused, table, write

import relaysim
from relaysim.config.reader import Config, read_config
from relaysim.model.scenario import KEYS


def read(text):
    return read_config(write("c.yaml", text))


def refusal(function, *arguments, **keys):
    with pytest.raises(relaysim.InputError) as caught:
        function(*arguments, **keys)
    return str(caught.value)


@pytest.mark.parametrize(
    ("key", "typed", "values"),
    [
        ("M", "[10 100]", (10, 100)),
        ("M", "10 100", (10, 100)),
        ("M", "\n    10\n    100", (10, 100)),
        ("M", "[10 12 14]", (10, 12, 14)),
        ("M", "[10; 12]", (10, 12)),
        ("M", "10,12", (10, 12)),
        ("M", "10:2:14", (10, 12, 14)),
        ("M", "[10:2:14]", (10, 12, 14)),
        ("K", "2:4", (2, 3, 4)),
        ("N", "[0 100]", (0, 100)),
        ("rician_k_db", "[-10 −5 0]", (-10, -5, 0)),
        ("nakagami_m", "[0.5 100]", (0.5, 100)),
        ("eps_max", "[1e-5 10^-8]", (1e-5, 1e-8)),
        ("B", "[100 200; 300 400]", ((100, 200), (300, 400))),
        ("controller_position_m", "[10 100]", ((10, 100),)),
        ("relay_positions_m", "[10 100; 20 200]", (((10, 100), (20, 200)),)),
    ],
)
def test_a_swept_list_is_refused_with_a_spelling_that_gives_its_values(key, typed, values):
    message = refusal(read, f"sweep:\n  {key}: {typed}")
    assert message.startswith("c.yaml, line ")
    spelling = re.search(r"write ([\[{].*[\]}])", message)[1]
    assert read(f"sweep:\n  {key}: {spelling}").sweep[key] == values


@pytest.mark.parametrize(
    "text",
    [
        "scenario: {B: [10 100]}",
        "scenario: {B: 10 100}",
        "scenario:\n  B: 800,1000",
        "scenario:\n  packet_bytes: 1,2",
        "cases: {a: {B: [10 100]}}",
        "sweep: {B: [[10 100], 200]}",
        "sweep: {M: [10, 20 200]}",
        "sweep: {M: [10 100], K: [1 100]}\ntogether: [M, K]",
        "sweep: {M: [1,024]}",
        "scenario: {relay_positions_m: [0 100, 0 200]}",
        "scenario:\n  relay_positions_m:\n    - 10,20\n    - 30,40",
        "place: {mounts_m: [[0 100, 0 200]]}",
        "scenario: {nakagami_m: 0.5 100}",
        "realizations: 1000 100",
    ],
)
def test_no_list_becomes_one_number(text):
    assert refusal(read, text).startswith("c.yaml, line ")


def test_no_key_joins_two_numbers_in_a_sweep_an_option_or_python():
    rng = random.Random(1)
    for name in (name for name, key in KEYS.items() if key.kind in ("count", "number", "per-robot")):
        pair = f"{rng.choice([0, 0.1, 1, 10, -10])} {rng.randint(100, 999)}"
        spelling = f"[{pair.replace(' ', ', ')}]"
        assert spelling in refusal(read_config, {"sweep": {name: pair}})
        assert spelling in refusal(Config().with_options, [f"{name}={pair}"])
        assert spelling in refusal(Config().with_options, [f"{name}=[{pair}]"])
        assert spelling in refusal(relaysim.scenario, **{name: [pair]})


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("realizations: 12 500", "realizations: 12500"),
        ("seed: 1,000,000", "seed: 1000000"),
        ("scenario: {radius_m: 1 500}", "scenario: {radius_m: 1500}"),
        ("scenario: {theta: 0.123 456}", "scenario: {theta: 0.123456}"),
        ("scenario: {B: [1 000, 1 024]}", "scenario: {B: [1000, 1024]}"),
        ("scenario: {B: {a: 1 500}}", "scenario: {B: {a: 1500}}"),
        ("scenario:\n  eps_max: 1,5e-5", "scenario: {eps_max: 1.5e-5}"),
        ("scenario: {relay_positions_m: [[1 500, 20]]}", "scenario: {relay_positions_m: [[1500, 20]]}"),
        ("sweep: {M: [10 000, 1_500, 2\u202f500]}", "sweep: {M: [10000, 1500, 2500]}"),
        ("sweep: {bandwidth_hz: 1 440 000}", "sweep: {bandwidth_hz: 1440000}"),
        ("sweep: {M: {from: 1 500, to: 1 501}}", "sweep: {M: [1500, 1501]}"),
        ("sweep:\n  theta:\n    - 0,5", "sweep: {theta: 0.5}"),
        ("sweep: {eps_max: [2 x 10^-5]}", "sweep: {eps_max: 2e-5}"),
    ],
)
def test_a_number_that_cannot_be_a_list_is_read(typed, plain):
    found, expected = read(typed), read(plain)
    assert vars(found) | {"places": None} == vars(expected) | {"places": None}


@pytest.mark.parametrize(
    ("assignment", "values"),
    [
        ("nakagami_m=1,2", (1, 2)),
        ("nakagami_m=[1,2]", (1, 2)),
        ("K=2..4", (2, 3, 4)),
        ("K=2:4", (2, 3, 4)),
        ("theta={from: 0, to: 1, count: 3}", (0, 0.5, 1)),
        ("eps_max=1e-5,1e-8", (1e-5, 1e-8)),
        ("B={from: 100, to: 200, count: 2}", (100, 200)),
        ("fading=rician,none", ("rician", "none")),
        ("robot_max_dbm=[20,none]", (20, None)),
    ],
)
def test_several_values_in_an_option_get_the_sweep_that_runs_them(assignment, values):
    advice = re.search(r"sweep: \{.*\}", refusal(Config().with_options, [assignment]))[0]
    assert list(read(advice).sweep.values()) == [values]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("seed: [1, 2]", []),
        ("sweep: {seed: [1, 2]}", []),
        ("", ["--seed", "1,2"]),
        ("", ["--seed", "100,200,300"]),
        ("", ["--seed", "1..3"]),
        ("", ["--set", "seed=1,2"]),
    ],
)
def test_several_seeds_get_a_loop(text, options):
    assert "use a loop: for " in refused("sweep", write("c.yaml", text), *options)


def test_the_loop_over_seeds_runs():
    loop = re.search(r"loop: (for .*)", refusal(read, "seed: [1, 2]"))[1].replace("CONFIG", "c.yaml")
    write("c.yaml", "methods: exact\nrealizations: 2")
    echo = "@echo" if sys.platform == "win32" else "echo"
    for line in subprocess.check_output(loop.replace("relaysim", echo), shell=True).splitlines():
        cli(*line.decode().split())
    assert len({table(path.parent).power_w_mean[0] for path in Path().glob("*/c/summary.csv")}) == 3


@pytest.mark.parametrize("sweep", ["sweep: {eps_max: [1e-3, 1e-4]}", ""])
def test_a_list_in_an_option_is_said_to_go_by_robot(sweep):
    config = write("c.yaml", f"methods: exact\nrealizations: 2\n{sweep}")
    said = cli("sweep", config, "--set", "K=2", "--set", "eps_max=[1e-5,1e-8]").stderr
    assert "one value for each robot" in said
    assert "sweep: {eps_max: [1e-5, 1e-8]}" in said
    assert "each robot" not in cli("sweep", config, "--set", "eps_max=1e-5", "--out", "other").stderr
