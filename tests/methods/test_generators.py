"""A user's method that is a generator, and yields its schedule after each iteration."""

from functools import partial

import numpy as np
import pytest
from helpers import cli, solved, swept, table, write

import relaysim

CONFIG = "realizations: 6\ntraces: true\nscenario: {K: 2}\n"
WALK = """
import numpy as np


def walk(draw):
    routes = [None, None]  # one list, changed in place
    for mode in range(draw.realization % 3 + 1):
        routes[:] = (mode, 0), (mode, 1)
        yield routes
"""


def direct(rb):
    return [(0, rb), (0, rb + 1)]


def test_each_schedule_is_priced_and_the_last_is_the_answer():
    write("own.py", WALK)
    folder = swept(CONFIG, "--methods", "own:walk", "--timing", "--workers", 2)
    traces, runs = table(folder, "traces"), table(folder, "runs")
    assert runs.iterations.tolist() == [2, 3, 1, 2, 3, 1]
    assert set(runs.status) == {"ok"}
    for row in traces.itertuples():
        price_w = relaysim.draw("s.yaml", row.realization).price_w[:, row.iteration - 1]
        assert row.power_w == pytest.approx(price_w[0, 0] + price_w[1, 1])
    assert traces.groupby("realization").power_w.last().tolist() == runs.power_w.tolist()
    assert traces.penalty_w.isna().all()
    assert table(folder, "timing").seconds_per_run[0] > 0
    alone = solved("s.yaml", "--method", "own:walk")
    assert alone["relaxed_power_w"] == pytest.approx(traces.power_w[:2].tolist())


def test_stored_runs_are_computed_again_if_only_an_early_iterate_changes():
    write(
        "own.py",
        "def f(draw):\n    yield [(0, int(open('rb.txt').read())), (0, 9)]\n    yield [(0, 0), (0, 1)]",
    )
    arguments = ("sweep", write("s.yaml", CONFIG), "--methods", "own:f")
    write("rb.txt", "2")
    assert "6 runs computed" in cli(*arguments).stderr
    assert " 0 runs computed" in cli(*arguments).stderr
    write("rb.txt", "3")
    assert "6 runs computed" in cli(*arguments).stderr


def test_an_endless_generator_is_stopped_at_max_iterations():
    steps = []

    def endless(draw):
        while True:
            steps.append(len(steps))
            yield direct(steps[-1])

    found = relaysim.solve(relaysim.draw(relaysim.scenario(K=2, max_iterations=3)), endless)
    assert (found.status, found.iterations, steps) == ("max_iterations", 3, [0, 1, 2])
    assert [route.rb for route in found.robots] == [3, 4]


@pytest.mark.parametrize(
    ("body", "message", "iterations"),
    [
        ("return good", "iteration 1: the generator yielded nothing", 0),
        ("1 / 0", "iteration 1: ZeroDivisionError", 0),
        ("yield good; yield good; 1 / 0", "iteration 3: ZeroDivisionError", 2),
        ("yield good; yield [(0, 0)] * 2; yield good; 1 / 0", "iteration 2: invalid schedule: robot 1", 1),
        ("yield good; yield [(0, 0), (9, 0)]", "iteration 2: ValueError: robot 2's route", 1),
        ("yield good; yield 0.3", "iteration 2: ValueError: a method returns one", 1),
        ("while True: yield", "iteration 1: ValueError: a method returns one", 0),
    ],
)
def test_a_failure_names_its_iteration_and_spares_the_other_runs(body, message, iterations):
    others = "    if draw.realization != 4:\n        yield good\n        return\n"
    write("own.py", f"good = [(0, 0), (0, 1)]\ndef f(draw):\n{others}    {body}\n")
    shown = cli("sweep", write("s.yaml", CONFIG), "--methods", "own:f", code=1).stderr
    assert f"own:f failed in 1 run(s), first at realization 4: {message}" in shown
    runs, traces = table("results/s", "runs"), table("results/s", "traces")
    assert runs.iterations.tolist() == [1, 1, 1, iterations, 1, 1]
    assert traces.dropna(subset="power_w").power_w.tolist() == runs.dropna(subset="power_w").power_w.tolist()


def test_solve_raises_a_generators_error_with_its_iteration():
    def broken(draw):
        yield direct(0)
        raise KeyError("mine")

    with pytest.raises(KeyError, match="failed in iteration 2"):
        relaysim.solve(relaysim.draw(relaysim.scenario(K=2)), broken)


@pytest.mark.parametrize("robots", [1, 2, 3])
def test_a_generator_of_each_robots_route_is_one_schedule(robots):
    draw = relaysim.draw(relaysim.scenario(K=robots))
    found = relaysim.solve(draw, lambda _: ((0, robot) for robot in range(robots)))
    assert (found.status, found.iterations) == ("ok", 0)
    as_array = np.c_[np.zeros(robots, int), np.arange(robots)]
    iterated = relaysim.solve(draw, lambda _: (as_array for _ in range(robots)))
    assert (iterated.power_w, iterated.iterations) == (found.power_w, robots)


def test_batched_and_sca_refuse_a_generator():
    def steps(draws, size):
        yield size

    for make in (relaysim.batched, partial(relaysim.sca, gradient=abs), partial(relaysim.sca, abs)):
        with pytest.raises(relaysim.InputError, match="generator"):
            make(partial(steps, size=1))


def test_the_convergence_figure_draws_a_generator_and_names_a_method_without_iterations():
    def build(draw):
        yield [(0, 0), None]  # which needs less power, but serves one robot
        yield direct(0)
        if draw.realization == 1:
            raise ValueError("this run is left out")
        if draw.realization % 2:
            yield direct(2)

    config = {"scenario": {"K": 2}, "realizations": 6, "traces": True, "figure": {"kind": "convergence"}}
    with pytest.warns(UserWarning, match="failed in 1 run"):
        runs = relaysim.sweep(config, methods=["exact", "greedy", "qp", {"Build": build}], out="results")
    price_w = np.array([relaysim.draw(config, number).price_w[:, 0] for number in range(2, 7)])
    second_w = (price_w[:, 0, 0] + price_w[:, 1, 1]).mean()
    for source in (runs, "results/sweep"):
        figure = relaysim.plot(source, unit="W")
        (line,) = [line for line in figure.axes[0].lines if line.get_label().startswith("Build")]
        power_w = dict(line.get_xydata())
        assert np.isnan(power_w.get(1, np.nan))
        assert power_w[2] == pytest.approx(second_w)
        assert power_w[4] == pytest.approx(runs[runs.method == "python:Build"].power_w.mean())
        assert "no curve for greedy assignment" in figure.caption
        assert "power of QP is that of the relaxed problem" in figure.caption
