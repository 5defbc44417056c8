"""Batched methods, data sets, and a user's penalty as a method."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, cli, refused, solved, swept, table, write

import relaysim
from examples.batched_greedy import schedule

QP = (
    "import relaysim\n"
    "method = relaysim.sca(lambda x: (x - x * x).sum(axis=(1, 2, 3)) * {0}, lambda x: (1 - 2 * x) * {1})\n"
)


def test_the_batched_example_gives_greedys_schedules():
    shutil.copytree(ROOT / "examples", "examples")
    name, config = "examples.batched_greedy:schedule", "realizations: 40\nsweep: {robot_max_dbm: [none, 8]}"
    runs = table(swept(config, "--methods", f"greedy,{name}"), "runs")
    ours, theirs = (
        runs[runs.method == method].select_dtypes("number").to_numpy() for method in ("greedy", name)
    )
    np.testing.assert_equal(ours, theirs)
    assert set(runs.status) == {"ok", "outage"}
    draw = relaysim.draw(relaysim.scenario())
    assert relaysim.solve(draw, schedule).power_w == solved("--method", name)["power_w"] == runs.power_w[0]


def test_a_batch_is_its_draws_stacked():
    names = ["price_w", "relay_power_w", "direct_gain", "access_gain", "forward_gain", "realization"]
    names += ["robot_positions_m", "relay_positions_m"]

    def compare(draws):
        singles = [relaysim.draw(draws.scenario, number) for number in draws.realization]
        for name in names:
            np.testing.assert_array_equal(getattr(draws, name), [getattr(draw, name) for draw in singles])
        assert [rng.random() for rng in draws.rng] == [draw.rng.random() for draw in singles]
        return np.zeros((len(draws), 4), int), np.tile([0, 1, 2, -1], (len(draws), 1))

    runs = relaysim.sweep(methods=relaysim.batched(compare), realizations=3)
    assert runs[["method", "status", "unserved"]].to_numpy().tolist() == [["python:compare", "outage", 1]] * 3


@pytest.mark.parametrize(
    ("result", "message", "failed"),
    [
        (lambda mode, rb: 1 / 0, "ZeroDivisionError", 3),
        (lambda mode, rb: rb, r"not one array of the shape \(3, 2\)", 3),
        (lambda mode, rb: (mode, rb / 1), "rb holds float64", 3),
        (lambda mode, rb: (mode[0], rb), r"mode holds int64 and has the shape \(2,\)", 3),
        (lambda mode, rb: (mode - [[0], [2], [0]], rb), r"realization 2: robot 1's route \(-2, 0\)", 1),
        (lambda mode, rb: (mode, rb * [[1], [1], [0]]), "realization 3: .*shares its resource block", 1),
    ],
)
def test_a_faulty_batched_method_fails_its_runs_and_says_why(result, message, failed):
    method = relaysim.batched(lambda draws: result(np.zeros((3, 2), int), np.tile([0, 1], (3, 1))))
    with pytest.warns(UserWarning, match=message):
        runs = relaysim.sweep({"scenario": {"K": 2}}, methods=method, realizations=3)
    assert (runs.status == "failed").sum() == failed


def test_a_dataset_has_a_sweeps_draws_and_loads_again_as_a_channel_file(monkeypatch):
    monkeypatch.setattr("relaysim.parallel.tasks._BATCH_ROUTES", 1000)
    config = {"scenario": {"K": 3, "N": 2}}
    data = relaysim.dataset(config, realizations=25, seed=4)
    assert list(data) == ["direct_gain", "access_gain", "forward_gain", "price_w", "mode", "rb", "power_w"]
    runs = relaysim.sweep(config, realizations=25, seed=4, methods="exact")
    assert data["power_w"].tolist() == runs.power_w.tolist()
    chosen_w = data["price_w"][np.arange(25)[:, None], np.arange(3), data["mode"], data["rb"]]
    np.testing.assert_allclose(chosen_w.sum(axis=1), data["power_w"])
    np.savez("data.npz", **data)
    shown = cli("sweep", write("s.yaml", "methods: exact\nscenario: {channels: data.npz}")).stderr
    assert "Warning" not in shown
    np.testing.assert_allclose(table("results/s", "runs").power_w, data["power_w"])
    with pytest.warns(UserWarning, match="whatever the seed"):
        again = relaysim.dataset(relaysim.scenario(channels="data.npz"), method="greedy")
    np.testing.assert_allclose(again["price_w"], data["price_w"])
    assert (again["power_w"] >= data["power_w"] * (1 - 1e-9)).all()


def test_a_dataset_marks_unserved_robots_and_refuses_what_it_cannot_give():
    data = relaysim.dataset({"scenario": {"robot_max_dbm": -60, "relay_max_dbm": 0}}, realizations=2, seed=2)
    assert (data["mode"] == -1).all()
    assert (data["rb"] == -1).all()
    for config in ({"sweep": {"K": [2, 3]}}, {"cases": {"a": {"K": 2}, "b": {"K": 3}}}):
        with pytest.raises(relaysim.InputError, match="one scenario"):
            relaysim.dataset(config)
    with pytest.raises(relaysim.InputError, match="would not fit"):
        relaysim.dataset(realizations=10_000_000)


def test_the_learned_example_comes_near_the_optimum_on_other_draws(capsys):
    summary = runpy.run_module("examples.learned_scheduler")["summary"].set_index("method")
    assert 0 < summary.gap_mean["python:learned"] < 0.15
    assert "python:learned" in capsys.readouterr().out


def test_a_users_penalty_is_a_method_like_qp():
    write("own.py", QP.format(1, 1))
    config = "realizations: 2\ntraces: true\nscenario: {K: 2, N: 1, M: 2}"
    runs = table(swept(config, "--methods", "own:method"), "runs")
    assert len(table("results/s", "traces")) == runs.iterations.sum() > 2
    assert solved("s.yaml", "--method", "own:method")["power_w"] == runs.power_w[0]
    method = runpy.run_path("own.py")["method"]
    assert relaysim.solve(relaysim.draw(relaysim.scenario("s.yaml")), method).iterations == runs.iterations[0]
    slow = relaysim.sweep("s.yaml", methods=method, engine="cvxpy")
    assert slow.method[0] == "python:sca"
    np.testing.assert_allclose(slow.power_w, runs.power_w)
    assert "cannot honour" in refused(
        "sweep", "s.yaml", "--methods", "own:method", "--set", "relay_max_robots=1"
    )
    write("own.py", QP.format(3, 3))
    assert "2 runs computed" in cli("sweep", "s.yaml", "--methods", "own:method").stderr
    write("own.py", QP.format(1, 2))
    assert "own:method: sca(): the gradient does not belong" in refused(
        "sweep", "s.yaml", "--methods", "own:method"
    )


def test_ncp_and_qp_run_under_a_maximum_power_only_when_they_are_named():
    config = write("s.yaml", "realizations: 3\nscenario: {robot_max_dbm: 23, relay_max_dbm: 23}")
    assert "name it under methods" in cli("sweep", config).stderr
    assert table("results/s").method.tolist() == ["exact"]
    cli("sweep", config, "--methods", "qp,exact")
    assert table("results/s").gap_mean[0] >= 0


def test_a_clone_in_the_working_folder_does_not_replace_the_installed_package():
    """As after `pip install .`, which leaves a second copy of relaysim beside the user's module."""
    Path("relaysim").mkdir()
    write("relaysim/__init__.py", "raise RuntimeError('the clone was imported')")
    write("own.py", QP.format(1, 1))
    runs = relaysim.sweep({"scenario": {"K": 2, "M": 2}}, methods=["own:method"], realizations=1)
    assert runs.status.tolist() == ["ok"]
