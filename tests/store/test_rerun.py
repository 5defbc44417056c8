"""Which differences between a stored run and the same run now count as a change."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from helpers import problems, runs_of, write

import relaysim
from relaysim.methods.exact import exact
from relaysim.methods.registry import find_method
from relaysim.model.runs import Status
from relaysim.store import rerun
from relaysim.store.rerun import Counts, Repeatable, Rerun, compare, repeat

PENALTY = "import relaysim\nQP = relaysim.sca(lambda x: (x - x * x).sum((1, 2, 3)), lambda x: 1 - 2 * x)\n"


def stored(method, runs=4, **keys):
    batch = problems(runs, **{"K": 2, "N": 1, "M": 3} | keys)
    return Rerun("point", batch.scenario, batch.seed, find_method(method), runs_of(batch, method), None)


def counts(task, **edits):
    return compare(replace(task, stored=replace(task.stored, **edits)))[0]


def own_method(body):
    write("own.py", f"import os\nfrom itertools import count\nCALLS = count()\ndef pick(draw):\n    {body}\n")
    return "own:pick"


@pytest.mark.parametrize("radius_m", [300, 3])
@pytest.mark.parametrize(("share", "differing"), [(5e-8, 0), (-5e-8, 0), (2e-7, 4), (-2e-7, 4)])
def test_a_total_power_may_differ_by_one_part_in_ten_million(radius_m, share, differing):
    task = stored("exact", radius_m=radius_m)
    robot_w = task.stored.robot_w + share * (task.stored.robot_w + task.stored.relay_w)
    assert counts(task, robot_w=robot_w) == Counts(4, differing, model_changed=differing)


@pytest.mark.parametrize(("share", "differing"), [(5e-4, 0), (2e-3, 4), (-2e-3, 4)])
def test_the_split_between_robots_and_relays_may_differ_by_one_part_in_a_thousand(share, differing):
    task = stored("nearest-relay")
    runs = task.stored
    moved_w = share * (runs.robot_w + runs.relay_w)
    assert counts(task, robot_w=runs.robot_w - moved_w, relay_w=runs.relay_w + moved_w).differing == differing


def test_a_stored_schedule_that_now_needs_another_power_differs_even_if_the_methods_power_does_not():
    task = stored("exact")
    assert counts(task, rb=(task.stored.rb + 1) % 3) == Counts(4, 4, model_changed=4)


def test_another_method_is_no_change_of_the_model():
    task = replace(stored("random"), method=find_method("exact"))
    assert counts(task) == Counts(4, 4, model_changed=0)


def test_a_run_that_serves_another_number_of_robots_at_the_same_power_differs():
    """The stored schedule, now out of reach, and the new one, which serves nobody, both come to 0 W."""
    task = stored("exact", robot_max_dbm=-90)
    assert not task.stored.served.any()
    assert counts(task).differing == 0
    failed = {"status": np.full(4, Status.FAILED), "mode": np.zeros((4, 2), int)}
    assert counts(replace(task, method=find_method("qp")), **failed) == Counts(4, 4, 0, symmetric=4)


@pytest.mark.parametrize(
    ("method", "fading", "expected"),
    [("qp", "rayleigh", Counts(4, 4)), ("exact", "none", Counts(4, 4)), ("qp", "none", Counts(4, 0, 0, 4))],
)
def test_another_status_differs_unless_round_off_chose_scas_way_among_equal_rbs(method, fading, expected):
    assert counts(stored(method, fading=fading), status=np.full(4, Status.MAX_ITERATIONS)) == expected


@pytest.mark.parametrize(
    ("third_rb", "symmetric"),
    [([1, 1 + 1e-8, 1], 4), ([1, 1 + 1e-4, 1], 0), ([2, 1, 1], 0), ([1, 1, 2], 0)],
)
def test_a_draw_is_symmetric_if_any_two_neighbouring_rbs_are_equal_on_every_route(third_rb, symmetric):
    keys = {"K": 2, "N": 1, "M": 3, "radius_m": 3}  # with powers of nanowatts
    channels = problems(4, **keys).channels
    for gains, factor in zip((channels.direct, channels.access, channels.forward), third_rb, strict=True):
        gains[..., 2] = factor * gains[..., 1]
    assert counts(replace(stored("qp", **keys), channels=channels)).symmetric == symmetric


@pytest.mark.parametrize(
    ("fading", "iterate", "factor", "differing"),
    [
        ("rayleigh", 1, 1.0005, 0),
        ("rayleigh", 1, 1.002, 1),
        ("rayleigh", -1, 0.998, 1),
        ("none", 0, 1.002, 1),
        ("none", 1, 2, 0),
    ],
)
def test_one_other_iterate_is_a_change_but_of_a_symmetric_draw_only_the_first(
    fading, iterate, factor, differing
):
    task = stored("qp", fading=fading)
    trace_w = task.stored.trace_w.copy()
    trace_w[iterate, 0] *= factor
    assert counts(task, trace_w=trace_w).differing == differing


def test_another_number_of_iterations_is_a_change():
    task = stored("qp")
    runs = task.stored
    assert counts(task, iterations=runs.iterations - [0, 0, 0, 1], trace_w=runs.trace_w[:-1]).differing == 1
    assert counts(task, iterations=np.zeros(4, int), trace_w=runs.trace_w[:0]).differing == 4
    assert counts(replace(task, method=find_method("exact"))).differing == 4


@pytest.mark.parametrize(
    ("error", "differing"),
    [
        ("realization 2: ValueError: 70 values at 0x1f\nand another traceback", 0),
        ("realization 2: KeyError: 3 values at 0x7b", 1),
        ("realization 1: KeyError: of a run that is not in the sample", 0),
    ],
)
def test_a_failed_run_differs_if_its_cause_does_apart_from_numbers(error, differing):
    body = "if draw.realization == 2: raise ValueError('3 values at 0x7b')\n    return [(0, 0), (0, 1)]"
    assert counts(stored(own_method(body)), error=error) == Counts(4, differing)


@pytest.mark.parametrize("method", ["exact", "own:QP"])
def test_the_wording_of_a_failure_in_the_packages_own_code_is_no_change(monkeypatch, method):
    write("own.py", PENALTY)
    monkeypatch.setattr(
        type(find_method(method)), "__call__", lambda _, batch: replace(exact(batch), errors={0: "new"})
    )
    assert counts(stored(method), error="realization 1: old") == Counts(4, 0)


def test_the_time_is_that_of_one_run(monkeypatch):
    task, clock = stored("exact"), count(100, 2)
    monkeypatch.setattr(rerun.time, "perf_counter", lambda: next(clock))
    assert compare(task)[1] == 0.5


@pytest.mark.parametrize("runs", [1, 4, 17])
def test_a_method_is_not_repeatable_if_one_schedule_in_sixteen_differs(runs):
    task = stored("exact", runs)
    method = find_method(own_method(f"return [(0, 0), (0, 1 + (next(CALLS) == {runs + 15}))]"))
    assert repeat(replace(task, method=method)) == Repeatable(channels=True, schedules=False)
    assert repeat(task) == Repeatable(channels=True, schedules=True)


def test_channels_from_a_function_with_its_own_random_numbers_are_not_repeatable():
    write(
        "law.py", "import random\ndef loss(distance_m):\n    return 80 + random.random() + 0 * distance_m\n"
    )
    task = replace(stored("exact"), scenario=relaysim.scenario(K=2, N=1, M=3, path_loss="law:loss"))
    assert repeat(task) == Repeatable(channels=False, schedules=False)
