import re
import threading
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from helpers import DATA, swept, table, write
from matplotlib.text import Text

import relaysim
from relaysim.store.database import Store


def test_the_public_names():
    classes = ["Draw", "InputError", "Route", "RunError", "Scenario", "Schedule"]
    functions = ["batched", "dataset", "draw", "outage", "place", "plot", "sca", "scenario", "solve", "sweep"]
    assert relaysim.__all__ == classes + functions
    assert all(callable(getattr(relaysim, name)) for name in relaysim.__all__)


def test_sweep_returns_what_the_command_writes_and_draw_gives_its_draws():
    config = {"realizations": 6, "methods": ["qp", "exact"], "sweep": {"K": np.arange(2, 4)}}
    runs = relaysim.sweep(config, seed=4)
    assert not list(Path().iterdir())
    written = table(swept("realizations: 6\nseed: 4\nmethods: [qp, exact]\nsweep: {K: [2, 3]}"), "runs")
    assert list(runs) == list(written)
    assert runs.power_w.tolist() == written.power_w.tolist()
    assert list(relaysim.sweep("s.yaml", out="results", table="summary")) == list(table("results/s"))
    schedule = relaysim.solve(relaysim.draw(relaysim.scenario(K=3), realization=6, seed=4))
    assert relaysim.scenario(relaysim.scenario(K=3, B=500), N=1) == relaysim.scenario(K=3, B=500, N=1)
    assert schedule.power_w == runs.power_w.iloc[-1]


def test_a_function_is_a_method_and_its_schedule_is_checked():
    draw = relaysim.draw(relaysim.scenario(K=2))
    assert relaysim.solve(draw, lambda _: [(0, 0), (2, 1)]).power_w == pytest.approx(
        draw.price_w[0, 0, 0] + draw.price_w[1, 2, 1]
    )
    clash = relaysim.solve(draw, lambda _: [(0, 0), (0, 0)])
    assert (clash.status, clash.power_w) == ("failed", None)
    with pytest.raises(ZeroDivisionError):
        relaysim.solve(draw, lambda _: 1 / 0)


def test_a_channel_file_is_found_beside_its_config():
    write("site/g.csv", (DATA / "plain.csv").read_text())
    scenario = relaysim.scenario(write("site/c.yaml", "scenario: {channels: g.csv}"))
    assert relaysim.solve(relaysim.draw(scenario)).power_w == pytest.approx(0.0919050, rel=1e-6)


@pytest.mark.parametrize("keys", [{"K": 11}, {"thetta": 1}, {"B": float("nan")}, {"K": True}])
def test_bad_keys_raise_input_error(keys):
    with pytest.raises(relaysim.InputError):
        relaysim.scenario(**keys)


def test_a_scenario_stands_wherever_a_config_can(few_repeats, short_chains):
    scenario = relaysim.scenario(K=1, N=1, M=1, packet_bytes=100, robot_max_dbm=0, relay_max_dbm=0)
    runs = relaysim.sweep(scenario, methods="exact", realizations=2)
    assert runs.power_w[1] == relaysim.solve(relaysim.draw(scenario, 2)).power_w
    swept_runs = relaysim.sweep(
        {"scenario": scenario, "sweep": {"N": [1, 2]}}, methods="exact", realizations=2
    )
    assert swept_runs.power_w[:2].tolist() == runs.power_w.tolist()
    config = {"scenario": scenario.changed()}
    assert relaysim.outage(scenario).equals(relaysim.outage(config))
    with pytest.raises(relaysim.InputError, match="needs a target_loss"):  # so the scenario was read
        relaysim.place(scenario, table="options")


def test_draw_takes_a_config_with_its_seed():
    config = write("c.yaml", "seed: 5\nscenario: {K: 2}")
    for seed, used in ((None, 5), (1, 1)):
        wanted = relaysim.draw(relaysim.scenario(K=2), 3, used).price_w
        assert np.array_equal(relaysim.draw(config, 3, seed).price_w, wanted)


def test_the_scenario_class_takes_lists_and_arrays():
    keys = {"K": 2, "N": 1, "B": [256, 1000], "relay_positions_m": np.array([[10, 20]])}
    assert relaysim.Scenario(**keys) == relaysim.scenario(**keys)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("solve(scenario())", "relaysim.solve(relaysim.draw(scenario)"),
        ("solve('exact', draw(None))", "takes a Draw first"),
        ("solve(draw(None), engine=None)", "engine must be"),
        ("draw(None, 1.5)", "realization must be"),
        ("sweep(draw(None))", "a config is a file's path"),
        ("scenario(4)", "a config is a file's path"),
        ("dataset([scenario()])", "a config is a file's path"),
        ("sweep(methods=4)", "a name or a function"),
        ("sweep(table=['runs'])", "one table"),
        ("outage(precision='fine')", "precision must be a number"),
        ("place(workers=None)", "workers must be"),
        ("sweep(out=True)", "out must be"),
        ("Scenario(K=[2, 4])", "relaysim.sweep({'sweep': {'K': [...]}})"),
        ("Scenario(K=2.5)", "K cannot be 2.5"),
        ("Scenario(theta='0.4')", "relaysim.scenario(theta=...)"),
        ("Scenario(theta=None)", "theta cannot be None"),
        ("Scenario(B=[])", "B cannot be"),
        ("Scenario(N=1, relay_positions_m=[10, 20])", "relay_positions_m cannot be"),
        ("Scenario(add_fading='no')", "add_fading cannot be"),
        ("Scenario(channels={'direct_gain': [[1e-9]]})", "relaysim.scenario(channels=...)"),
        ("Scenario(params=[1])", "params must be a mapping"),
        ("sweep(methods={'Mine': 'greedy'})", "labels= in plot()"),
        ("sweep(methods={'': len})", "gives each function a name"),
        ("sweep(methods=[{'A': len}, {'A': min}])", "two methods are named 'A'"),
        ("dataset(method={'A': len, 'B': min})", "one method"),
    ],
)
def test_a_wrong_call_is_explained(call, message):
    with pytest.raises(relaysim.InputError, match=re.escape(message)):
        eval(call, {name: getattr(relaysim, name) for name in relaysim.__all__})


def test_a_mapping_names_methods_in_tables_figures_and_the_store(monkeypatch):
    def pick(draw, mode):
        return [(mode, robot) for robot in range(4)]

    named = {"Direct, #1": partial(pick, mode=0), "Via 2/4": partial(pick, mode=2)}
    options = {"realizations": 3, "out": "results", "table": "summary"}
    summary = relaysim.sweep(methods=["exact", named], **options)
    assert summary.method.tolist() == ["exact", "python:Direct, #1", "python:Via 2/4"]
    assert (summary.direct_share[1], summary.relay2_share[2]) == (1, 1)
    shown = {text.get_text() for text in relaysim.plot("results/sweep").findobj(Text)}
    assert shown >= set(named)
    chosen = relaysim.plot(summary, methods=["Via 2/4"], labels={"Via 2/4": "Ours"}).caption
    assert "Ours" in chosen
    assert "Direct, #1" not in chosen
    monkeypatch.setattr("relaysim.study.sweep.run_packed", None)  # every run is stored
    assert relaysim.sweep(methods=named, **options).method.tolist() == summary.method[1:].tolist()
    assert relaysim.sweep({"methods": ["exact", named]}, **options).equals(summary)
    assert relaysim.solve(relaysim.draw(None), {"Mine": named["Via 2/4"]}).method == "Mine"


def test_misleading_settings_warn():
    with pytest.warns(UserWarning, match="V=1 overstates"):
        relaysim.scenario(B=128)


def test_a_function_is_swept_and_an_edit_to_it_or_to_what_it_uses_is_run_anew():
    cell = {"__name__": "__main__", "MODE": 0}
    source = "def pick(draw):\n    return [(MODE, k) for k in range(4)]"

    def shares(text):
        exec(compile(text, f"cell-{len(text)}", "exec"), cell)
        options = {"methods": [cell["pick"]], "realizations": 3, "out": "results", "table": "summary"}
        (row,) = relaysim.sweep(**options).itertuples()
        with closing(Store(Path("results/sweep"))) as store:
            return row.method, row.direct_share, store.total_runs()

    assert shares(source) == shares("\n\n" + source) == ("python:pick", 1, 3)
    cell["MODE"] = 1
    assert shares(source) == ("python:pick", 0, 6)
    assert shares(source.replace("MODE", "0")) == ("python:pick", 1, 9)
    lock = threading.Lock()
    with pytest.raises(relaysim.InputError, match="cannot be copied"):
        relaysim.sweep(methods=[lambda _: lock])


def test_a_configs_methods_may_come_from_a_generator():
    runs = relaysim.sweep({"realizations": 1, "methods": (name for name in ("exact", "greedy"))})
    assert runs.method.tolist() == ["exact", "greedy"]
