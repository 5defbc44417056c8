"""The key `params`, which holds the parameters of a user's method."""

import json
import pickle

import numpy as np
import pytest
from helpers import cli, refused, solved, swept, table, warned, write

import relaysim

OWN = """
def pick(draw):
    params = draw.scenario.params
    return [(params.get("mode", 0), robot + params["Shift"]) for robot in range(draw.scenario.K)]
"""
SWEPT = "realizations: 4\nscenario: {K: 2, params: {mode: 1}}\nsweep: {params.Shift: 0..2}\n"


@pytest.fixture(autouse=True)
def own_method():
    write("own.py", OWN)


def expected_w(realization, mode, shift):
    price_w = relaysim.draw(relaysim.scenario(K=2), realization).price_w
    return price_w[0, mode, shift] + price_w[1, mode, shift + 1]


def test_each_value_reaches_the_method_on_the_draws_of_a_scenario_without_params():
    folder = swept(SWEPT + "figure: {x: params.Shift}", "--methods", "own:pick")
    runs = table(folder, "runs")
    assert runs["params.Shift"].unique().tolist() == [0, 1, 2]
    wanted = [
        expected_w(r, 1, shift) for r, shift in zip(runs.realization, runs["params.Shift"], strict=True)
    ]
    assert runs.power_w.tolist() == pytest.approx(wanted)
    figure = relaysim.plot(folder, labels={"params.Shift=1": "one"})
    assert figure.axes[0].get_xlabel() == "Shift"
    assert "mode = 1" in figure.caption
    manifest = json.loads((folder / "manifest.json").read_text())["config"]
    assert (manifest["scenario"]["params.mode"], manifest["sweep"]) == (1, {"params.Shift": [0, 1, 2]})


def test_stored_runs_are_reused_for_the_same_params_only():
    arguments = ("sweep", write("s.yaml", SWEPT), "--methods", "own:pick")
    assert "12 runs computed" in cli(*arguments).stderr
    assert " 0 runs computed" in cli(*arguments, "--set", "params={Shift: 2, mode: 1}").stderr
    shown = cli(*arguments, "--set", "params.mode=2").stderr
    assert "params.mode was 1 and is now 2" in shown
    assert "12 runs computed" in shown


def test_cases_and_set_change_one_parameter_and_keep_the_others():
    cases = "cases: {plain: {}, far: {params.Shift: 3}, relayed: {params: {mode: 2}}}"
    folder = swept(f"realizations: 1\nscenario: {{K: 2, params.Shift: 1}}\n{cases}", "--methods", "own:pick")
    wanted = [expected_w(1, 0, 1), expected_w(1, 0, 3), expected_w(1, 2, 1)]
    assert table(folder, "runs").power_w.tolist() == pytest.approx(wanted)
    assert len(relaysim.plot(folder).axes[0].get_xticks()) == 3
    found = solved("s.yaml", "--method", "own:pick", "--set", "params.mode=3")
    assert found["power_w"] == pytest.approx(expected_w(1, 3, 1))


def test_values_keep_their_types_and_cannot_be_changed():
    given = {"count": 3, "epsilon": 1e-3, "rule": "2-opt", "start": "none", "warm": False, "whole": 2.0}
    scenario = relaysim.scenario(params=given)
    assert repr(scenario.params) == repr(given)
    assert pickle.loads(pickle.dumps(scenario)) == scenario == relaysim.Scenario(params=given)
    assert relaysim.scenario(scenario, params={"count": 4}).params == given | {"count": 4}
    assert relaysim.draw(scenario).scenario.params == given
    with pytest.raises(TypeError, match="read-only"):
        scenario.params["count"] = 4
    with pytest.raises(KeyError, match=r"params\.step is not set"):
        scenario.params["step"]


def test_a_scenario_without_params_records_none():
    folder = swept("realizations: 1\nmethods: exact\nscenario: {params: {}}")
    assert "params" not in (folder / "manifest.json").read_text()
    assert relaysim.Scenario(params={}).identity_keys(single_cycles=True) == {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenario: {params: 3}", "line 1: params must give each name its value"),
        ("sweep: {params: [{a: 1}, {a: 2}]}", "params must give each name its value"),
        ("scenario: {params: {a: [1, 2]}}", "sweep: {params.a: [1, 2]}"),
        ("scenario: {params: {a: {b: 1}}}", "single value"),
        ("scenario: {params: {a: }}", "params.a has no value"),
        ("scenario: {params: {a: .nan}}", "finite"),
        ("scenario: {params: {a b: 1}}", "line 1: params: 'a b' is not a name"),
        ("scenario: {params: {a: 1}, params.a: 2}", "duplicate key"),
        ("scenario: {params: {a: 1, A: 2}}", "letter case"),
        ("sweep: {params.a: 1 2 3}", "write [1, 2, 3]"),
        ("sweep: {params.a: [1, 2]}\nfigure: {x: params.b}", "must be a swept key"),
    ],
)
def test_bad_params_are_refused(text, message):
    assert message in refused("sweep", write("s.yaml", text))


def test_params_that_no_method_can_read_get_a_warning_or_are_refused():
    config = write("s.yaml", SWEPT)
    assert "params has no effect" in warned(cli("sweep", config, "--methods", "exact"))
    assert "params has no effect" in warned(cli("solve", config))
    assert "params" not in warned(cli("sweep", config, "--methods", "exact,own:pick"))
    penalty = relaysim.sca(lambda share: -(share**2).sum(axis=(1, 2, 3)), lambda share: -2 * share)
    with pytest.raises(relaysim.InputError, match="cannot read params"):
        relaysim.sweep(config, methods=["exact", penalty])


def test_a_batched_method_reads_params_in_a_data_set():
    def shifted(draws):
        rb = np.tile(np.arange(4) + draws.scenario.params["shift"], (len(draws), 1))
        return 0 * rb, rb

    scenario = relaysim.scenario(params={"shift": 2})
    data = relaysim.dataset(scenario, realizations=2, seed=2, method=relaysim.batched(shifted))
    assert data["rb"].tolist() == [[2, 3, 4, 5]] * 2
