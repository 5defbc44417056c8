import threading
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from helpers import DATA, swept, table, write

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
