import random
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import ROOT, cli, refused, solved, write

import relaysim
from relaysim.config.reader import read_config
from relaysim.errors import InputError
from relaysim.study.grid import prepare

CLEAN = (
    "# Größe\nseed: 3\nmethods: [exact]\nscenario:\n  K: 4\n  theta: 0.5\n  eps_max: 1e-5\n"
    "  B: 1000\nsweep:\n  N: [2]\n"
)


def read(content):
    return replace(read_config(write("c.yaml", content)), places={})


ENCODINGS = [
    "utf-8",
    "utf-8-sig",
    "utf-16",
    "utf-16-le",
    "utf-16-be",
    "utf-32",
    "cp1252",
    "mac-roman",
    "cp850",
]
SPELLINGS = {
    "1e-5": [
        "1E-5",
        "10^-5",
        "10^(-5)",
        "10**-5",
        "1.0e-05",
        "'1e-5'",
        '"0.00001"',
        "1 x 10^-5",
        "1×10⁻⁵",
        "1e−5",
    ],
    "K: 4": ["K: 4.0", "k: 4", 'K: "4"', "K: +4", "K : 4  # robots", "K: 04"],
    "theta": ["θ", "Theta", "THETA", '"theta"'],
    "0.5": [".5", "0,5", "5e-1"],
    "eps_max": ["ε_max", "ϵ_max", "EPS_MAX", "epsilon_max", "eps-max"],
    "1000": ["1e3", "1_000", "1 000", "1000.0", "[1000]"],
    "[exact]": ["exact", "EXACT", "\n  - exact", "[exact, Exact]"],
    "[2]": ["2", "{from: 2, to: 2}", "2..2", "[2, 2.0]"],
    "scenario": ["Scenario"],
    "seed: 3": ["---\nseed: 3", "<<: {seed: 3}", "seed: !!int 3"],
}


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end):
    assert read(CLEAN.replace("\n", line_end).encode(encoding)) == read(CLEAN)


@pytest.mark.parametrize(
    ("clean", "typed"), [(clean, typed) for clean, forms in SPELLINGS.items() for typed in forms]
)
def test_spellings(clean, typed):
    assert read(CLEAN.replace(clean, typed)) == read(CLEAN)


def test_random_mixes_of_spellings():
    rng, expected = random.Random(1), read(CLEAN)
    for _ in range(150):
        text = CLEAN
        for clean, forms in SPELLINGS.items():
            text = text.replace(clean, rng.choice([clean, *forms]), 1)
        assert (
            read(text.replace("\n", rng.choice(["\n", "\r\n"])).encode(rng.choice(ENCODINGS[:6]))) == expected
        ), text


def test_random_damage_gives_a_plan_or_a_message_with_the_file():
    rng, outcomes = random.Random(2), set()
    whole = (
        CLEAN
        + "  B: {from: 100, to: 900, count: 3}\nfigure: {kind: [power], x: B}\nplace: {mounts_m: [[1, 2]]}\n"
    )
    for _ in range(400):
        data = bytearray(whole.encode())
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 3)] = rng.choices(
                b"[]{}:,-&*!|>'\"%@`#? \t\n.e019\xff\x00\\", k=rng.randint(0, 2)
            )
        try:
            outcomes.add(bool(prepare(read_config(write("c.yaml", bytes(data)))).plan.points))
        except InputError as error:
            assert "c.yaml" in str(error)
            outcomes.add(False)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("theta: {from: 0.2, to: 0.7, step: 0.1}", (0.2, 0.3, 0.4, 0.5, 0.6, 0.7)),
        ("theta: {start: 0, stop: 1, num: 3}", (0, 0.5, 1)),
        ("eps_max: {from: 1e-9, to: 1e-3, count: 4, scale: log}", (1e-9, 1e-7, 1e-5, 1e-3)),
        ("eps_max: {from: 1e-3, to: 1e-5, scale: log}", (1e-3, 1e-4, 1e-5)),
        ("M: {from: 8, to: 64, step: 2, scale: log}", (8, 16, 32, 64)),
        ("K: [1, 4..6, {from: 9, to: 8}]", (1, 4, 5, 6, 9, 8)),
        ("B: [[100, 200], 300]", ((100, 200), 300)),
        ("robot_max_dbm: [10, none]", (10, None)),
        ("fading: [none, Rician]", ("none", "rician")),
        ("controller_position_m: [1, 2]", ((1, 2),)),
        ("controller_position_m: [[1, 2], [3, 4]]", ((1, 2), (3, 4))),
        ("controller_position_m: [null, [3, 4]]", (None, (3, 4))),
        ("relay_positions_m: [[1, 2], [3, 4]]", (((1, 2), (3, 4)),)),
        ("relay_positions_m: [[[1, 2]], [[3, 4]]]", (((1, 2),), ((3, 4),))),
        ("relay_positions_m: [{y: 2, x: 1}, [3, 4]]", (((1, 2), (3, 4)),)),
        ("relay_positions_m: [1, 2]", (((1, 2),),)),
        ("relay_positions_m: [none, [[1, 2]]]", (None, ((1, 2),))),
    ],
)
def test_swept_values(text, values):
    assert list(read(f"sweep:\n  {text}").sweep.values()) == [values]


BOMB = "a: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"b{n}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)
)
DEEP_BY_ALIAS = "a: &a0 [x]\n" + "".join(f"b{n}: &a{n + 1} [*a{n}]\n" for n in range(40))
REFUSALS = {
    "scenario:\n  K: 11": "line 2: K=11 robots need a resource block each, but M=10",
    "scenario:\n  M: 3": "line 2: K=4 robots",
    "sweep:\n  K: [4, 11]": "line 2: K=11",
    "scenario:\n  eps_max: 0.5": "line 2: eps_max must be above 0 and below 0.5",
    "scenario:\n  eps_max: 0": "eps_max must be above 0",
    "scenario:\n  thetta: 1": "line 2: unknown key 'thetta' in scenario; did you mean 'theta'?",
    "scenario:\n  radius: 1": "did you mean 'radius_m'?",
    "K: 3": "it belongs under 'scenario'",
    "scenario:\n  seed: 3": "it belongs at the top level",
    "scenario:\n  standstill: true": "it belongs under 'place'",
    "min_margin_db: 3": "it belongs under 'place'",
    "place:\n  survival_time_s: 1e-3": "it belongs under 'scenario'",
    "seed: 1\nseed: 2": "line 2: duplicate key 'seed' in the config, first given at line 1",
    "scenario:\n  theta: 0.1\n  θ: 0.1": "line 3: duplicate key 'theta'",
    "methods: [exakt]": "line 1: unknown method 'exakt'; did you mean 'exact'?",
    "methods: []": "methods is empty",
    "scenario: {B: .nan}": "B must be a finite number",
    "scenario: {theta: .inf}": "theta must be a finite number",
    "scenario: {B: 1e999}": "B must be a finite number",
    "scenario: {K: true}": "K must be a number, not the boolean",
    "scenario: {N: no}": "N must be a number, not the boolean",
    "scenario: {B: 2⁸}": "B must be a number",
    "sweep:\n  robot_max_dbm: 20,23": "write [20, 23], or one number without a comma",
    "scenario: {K: 4.5}": "K must be a whole number",
    "scenario: {B: 1e6}": "B=1e+06 bits in 180 channel uses would overflow",
    "scenario:\n  B: 1,000": "ambiguous",
    "realizations: 10.000": "ambiguous",
    "scenario: {theta: 0,5}": "write decimals with a point",
    "scenario: {K: [2, 3]}": "K takes a single value",
    "scenario: {B: [200, 300]}": "values to try go under 'sweep'",
    "scenario: {K: }": "K has no value",
    "scenario: {robot_positions_m: [[400, 0]]}": "not within the hall",
    "scenario: {robot_positions_m: [[1, 2, 3]]}": "[x, y]",
    "scenario: {tau1_s: 1e-7}": "less than one channel use",
    "scenario: [K]": "must be a set of",
    "sweep: {K: []}": "no values to sweep",
    "sweep: {theta: {from: 0.2, to: 0.7}}": "needs a 'count', or a 'step'",
    "sweep: {eps_max: {from: 0, to: 0.1, count: 3, scale: log}}": "needs positive numbers",
    "figure: {x: K}": "must be a swept key",
    "figure: {kind: pwer}": "did you mean 'power'?",
    "scenario:\n\tK: 4": "line 2: not valid YAML: a tab",
    "seed: 1\n---\nseed: 2": "second YAML document",
    "methods: [qp]\nscenario: {dispersion: exact}": "line 2: qp cannot honour dispersion",
    "methods: [ncp-pruned]\nsweep: {csi_error: [0, 0.1]}": "ncp-pruned cannot honour csi_error",
    "name: !!python/object/apply:os.mkdir [made]": "not allowed",
    "methods: ['os:abort']": "a config never runs code",
    "name: ../outside": "plain folder name",
    "name: /outside": "plain folder name",
    "name: ..": "plain folder name",
    "name: a\\b": "plain folder name",
    "name: Süd".encode("cp1252"): "line 1: 'S\ufffdd' is in a legacy code page",
    "#" * 1_000_001: "larger than the limit",
    "seed: " + "[" * 5000: "nested deeper than the limit",
    BOMB: "limit of 20,000 values",
    DEEP_BY_ALIAS: "nested deeper than the limit",
    "seed: &a [*a]": "no finished anchor",
    "sweep: {M: 10..1000, B: 100..1000}": "limit of 10,000",
    "sweep: {B: {from: 1, to: 1e9, step: 1e-9}}": "limit of 10,000",
    "scenario: {K: 9000, N: 900, M: 9000}": "the limit is 50,000,000",
    "methods: [qp]\nscenario: {K: 1, M: 50000}": "qp takes at most",
    "realizations: 1e12": "realizations must be from 1",
}


@pytest.mark.parametrize("text", REFUSALS, ids=[message[:40] for message in REFUSALS.values()])
def test_refusals_name_the_file_and_the_cause(text):
    message = refused("sweep", write("c.yaml", text))
    assert message.startswith("Error: c.yaml")
    assert REFUSALS[text] in message
    assert message.count("\n") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.yaml"], "Error: missing.yaml: "),
        (["."], "Is a directory"),
        (["--set", "K"], "expected KEY=VALUE"),
        (["--set", "kk=3"], "--set kk: unknown key"),
        (["--set", "B=32,64"], "ambiguous"),
        (["--set", "K=11"], "--set K: K=11"),
        (["--methods", "best"], "--methods: unknown method"),
        (["--realizations", "0"], "--realizations: realizations must be from 1"),
        (["--seed", "-1"], "--seed"),
        (["--out", "good.yaml"], "a file is in the way"),
    ],
)
def test_bad_options_stop_every_config_before_it_runs(arguments, message):
    assert message in refused("sweep", write("good.yaml", CLEAN), *arguments)


def test_an_empty_config_is_the_default_scenario():
    assert solved(write("c.yaml", "# nothing\n")) == solved()


def test_default_methods_give_way_to_an_option_that_they_cannot_honour():
    assert "qp-pruned cannot honour" in cli("sweep", write("c.yaml", "scenario: {dispersion: exact}")).stderr
    assert Path("results/c/summary.csv").read_text().count("\n") == 2


def test_listed_positions_set_the_counts():
    result = solved(
        write("c.yaml", "scenario: {robot_positions_m: [[290, 0], [9, 9]], relay_positions_m: [140, 0]}"),
        "--set",
        "fading=none",
    )
    assert [robot["relay"] for robot in result["robots"]] == [1, None]


def test_a_key_written_at_its_default_is_named_if_it_has_no_effect():
    assert "rician_k_db has no effect" in cli("solve", "--set", "rician_k_db=7").stderr


def test_a_scenario_names_the_channel_file_of_its_first_case():
    general, of_case = (str(ROOT / "tests/data" / name) for name in ("plain.csv", "dead_hop.csv"))
    with pytest.warns(UserWarning, match="only the first case"):
        scenario = relaysim.scenario(
            {"scenario": {"channels": general}, "cases": {"a": {"channels": of_case}}}
        )
    assert scenario.channels == of_case


def test_together_without_a_sweep_offers_no_empty_choice():
    with pytest.raises(relaysim.InputError, match=r"'K' is not under sweep$"):
        read_config({"together": ["K", "N"]})
