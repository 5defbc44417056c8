"""How many stored runs are checked, and what follows from made-up numbers of runs that differ."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from helpers import problems, runs_of, write

import relaysim
from relaysim.methods.registry import find_method
from relaysim.model.runs import PER_RUN, Status
from relaysim.parallel.progress import Progress
from relaysim.parallel.workers import Workers
from relaysim.store import recheck
from relaysim.store.manifest import SweepPoint
from relaysim.store.recheck import Checker, CheckResult, Stored
from relaysim.store.rerun import Counts, Repeatable

AGREES, CHANGED = CheckResult(agrees=True, repeatable=True, unaffected=frozenset()), CheckResult(agrees=False)
OWN, LAW = "own:pick", {"path_loss": "own:loss"}
HUGE = {"K": 100, "N": 20, "M": 100}  # one draw fills a batch


class MadeUp(Workers, Progress):
    """A store with so many runs at the points 0, 1, ..., and the workers that check them.

    `differing`, `model_changed` and `symmetric` map a point to how many of its first runs are so.
    """

    def __init__(self, monkeypatch):
        self.differing, self.model_changed, self.symmetric = {}, {}, {}
        self.runs, self.seconds, self.status, self.repeatable = (
            10_000,
            0.001,
            Status.OK,
            Repeatable(True, True),
        )
        self.of_other_code, self.repeated, self.said, self.shown = set(), [], [], []
        self._checked, self.used_workers = Counter(), False
        self._run = runs_of(problems(1), "exact")
        monkeypatch.setattr(recheck, "compare", self._compare)
        monkeypatch.setattr(recheck, "repeat", lambda task: self.repeated.append(task) or self.repeatable)
        monkeypatch.setattr(recheck, "code_digests", lambda _: {"ours"})
        monkeypatch.setattr(recheck, "library_versions", dict)

    def stored(self, method="exact", points=2, engine="auto", **keys):
        scenario = relaysim.scenario(**keys)
        self._points = {n: (SweepPoint((), scenario, self.runs, n), None) for n in range(points)}
        self.checker = Checker(1, self, self)
        return Stored(self, "identity", find_method(method, engine), self._points)

    def verdict(self, *arguments, doubted=False, **keys):
        stored = self.stored(*arguments, **keys)
        return self.checker.verdict(stored, doubted=True) if doubted else self.checker.verdict(stored)

    @property
    def checked(self):
        """By point, the runs of the last sample."""
        return [self._checked[point] for point in self._points]

    def confirmed(self, identity):
        return {point: self.checker.code for point in self._points if point not in self.of_other_code}

    def sample(self, point, identity, relays, count):
        self._checked[point], count = 0, min(count, self.runs)
        arrays = {name: getattr(self._run, name).repeat(count, axis=0) for name in PER_RUN}
        arrays["status"][-1] = self.status
        return replace(self._run, **arrays | {"realization": np.arange(count)})

    def as_finished(self, function, items):
        self.used_workers = True
        return super().as_finished(function, items)

    def notify(self, message):
        self.said.append(message)

    def update(self, stage, done, total):
        self.shown.append(done)

    def _compare(self, task):
        runs = task.stored.realization
        self._checked[task.point] += len(runs)
        kinds = (self.differing, self.model_changed, self.symmetric)
        counts = Counts(len(runs), *(int((runs < kind.get(task.point, 0)).sum()) for kind in kinds))
        return counts, 60 if task.point == runs[0] == 0 else self.seconds  # the first task loads code


@pytest.fixture
def made_up(monkeypatch):
    write("own.py", "def pick(draw):\n    return []\ndef loss(distance_m):\n    return 80 + distance_m\n")
    return MadeUp(monkeypatch)


@pytest.mark.parametrize(
    ("method", "keys", "other_code", "each"),
    [
        ("exact", {}, False, 4),
        ("exact", {"engine": "cvxpy"}, False, 4),
        ("qp", {}, False, 4),
        ("qp", {"engine": "cvxpy"}, True, 2),
        ("exact", {}, True, 1000),
        ("exact", {"points": 3}, True, 667),
        ("exact", {"points": 40}, True, 64),
        ("exact", HUGE, True, 64),
        ("exact", LAW, False, 256),
        ("exact", LAW, True, 1000),
        ("exact", LAW | HUGE, False, 256),
        (OWN, {}, False, 256),
        (OWN, {}, True, 256),
        (OWN, {"points": 40}, False, 16),
    ],
)
def test_the_runs_that_are_checked_at_each_point(made_up, method, keys, other_code, each):
    made_up.of_other_code = {1} if other_code else set()
    assert made_up.verdict(method, **keys) == AGREES
    assert set(made_up.checked) == {each}
    assert not made_up.said


def test_doubted_runs_are_checked_like_those_of_other_code(made_up):
    assert (made_up.verdict(doubted=True), made_up.checked) == (AGREES, [1000, 1000])
    assert made_up.shown[-1] == 2000


@pytest.mark.parametrize(("seconds", "points", "each"), [(0.05, 2, 256), (0.06, 2, 32), (0.06, 20, 8)])
def test_a_function_that_takes_over_50_ms_gets_the_small_sample_and_a_line(made_up, seconds, points, each):
    made_up.seconds = seconds
    assert made_up.verdict(OWN, points) == AGREES
    assert (set(made_up.checked), len(made_up.said)) == ({each}, seconds > 0.05)


def test_a_slow_function_that_differs_is_not_said_to_be_partly_checked(made_up):
    made_up.seconds, made_up.differing = 1, {0: 1}
    assert (made_up.verdict(OWN), made_up.checked, made_up.said) == (CHANGED, [32, 32], [])


@pytest.mark.parametrize(
    ("keys", "edited", "on_workers"),
    [
        ({}, False, False),
        ({"points": 500}, False, False),
        ({"points": 501}, False, True),
        (HUGE, False, True),
        ({"doubted": True}, False, True),
        ({}, True, True),
    ],
)
def test_a_quick_and_light_check_needs_no_workers_unless_they_run_other_code(
    made_up, monkeypatch, keys, edited, on_workers
):
    if edited:
        monkeypatch.setattr(recheck, "code_digests", lambda _: {"imported", "on disk"})
    made_up.verdict(**keys)
    assert made_up.used_workers == bool(made_up.shown) == on_workers


# At 1 tie in 1,000 runs, 2,000 runs have 6 or more with a chance of 1.7%, and 7 or more with 0.45%.
# One point's 200 have 3 or more with 0.11%, and 4 or more with 0.006%. If 1,000 are symmetric, 12 ties are
# expected, and there are 21 or more with 1.2%, and 22 or more with 0.6%.
@pytest.mark.parametrize(
    ("differing", "symmetric", "agrees"),
    [
        ([1] * 6, 0, True),
        ([1] * 7, 0, False),
        ([3], 0, True),
        ([4], 0, False),
        ([3] * 7, 100, True),
        ([3] * 7 + [1], 100, False),
    ],
)
def test_sca_may_differ_as_often_as_ties_explain_in_all_and_at_each_point(
    made_up, differing, symmetric, agrees
):
    made_up.differing, made_up.symmetric = dict(enumerate(differing)), dict.fromkeys(range(10), symmetric)
    assert made_up.verdict("qp", 10, doubted=True) == CheckResult(agrees)


@pytest.mark.parametrize(("runs", "points", "agrees"), [(99, 1, False), (100, 1, True), (1, 100, True)])
def test_a_tie_is_accepted_only_among_a_hundred_runs(made_up, runs, points, agrees):
    made_up.runs, made_up.differing = runs, {0: 1}
    assert made_up.verdict("qp", points) == CheckResult(agrees)


@pytest.mark.parametrize(("method", "model_changed"), [("exact", {}), ("qp", {0: 1})])
def test_one_run_is_a_change_unless_sca_chose_another_schedule(made_up, method, model_changed):
    made_up.differing, made_up.model_changed = {0: 1}, model_changed
    assert (made_up.verdict(method), made_up.checked) == (CHANGED, [4, 4])
    assert made_up.verdict(method, doubted=True) == CHANGED


@pytest.mark.parametrize(("points_that_differ", "each"), [(4, 200), (5, 4)])
def test_a_few_differences_of_sca_get_a_larger_sample_and_many_need_none(made_up, points_that_differ, each):
    made_up.differing = dict.fromkeys(range(points_that_differ), 1)
    assert made_up.verdict("qp", 10) == CheckResult(agrees=each > 4)
    assert set(made_up.checked) == {each}


@pytest.mark.parametrize(
    ("channels", "schedules", "model_changed", "expected"),
    [
        (False, False, 1, CheckResult(agrees=True, repeatable=False)),
        (True, False, 0, CheckResult(agrees=True, repeatable=False)),
        (True, False, 1, CHANGED),
        (True, True, 0, CHANGED),
    ],
)
def test_differences_prove_a_change_only_in_what_repeats_itself(
    made_up, channels, schedules, model_changed, expected
):
    made_up.differing, made_up.model_changed = dict.fromkeys(range(1, 9), 1), {1: model_changed}
    made_up.repeatable = Repeatable(channels, schedules)
    assert made_up.verdict(points=9) == expected
    assert [task.point for task in made_up.repeated] == [1, 2, 3, 4]


def test_one_task_that_does_not_repeat_itself_is_enough(made_up, monkeypatch):
    made_up.differing = {0: 1, 1: 1}
    monkeypatch.setattr(recheck, "repeat", lambda task: Repeatable(True, task.point == 0))
    assert not made_up.verdict().repeatable


@pytest.mark.parametrize(
    ("differing", "model_changed", "unaffected"),
    [
        ({0: 4}, {0: 3}, {1, 2}),
        ({0: 4}, {0: 2}, set()),
        ({0: 4, 1: 1}, {0: 4, 1: 1}, set()),
        ({0: 4, 1: 4, 2: 4}, {0: 4, 1: 4, 2: 4}, set()),
    ],
)
def test_points_are_kept_only_beside_changes_to_most_of_a_points_powers(
    made_up, differing, model_changed, unaffected
):
    made_up.differing, made_up.model_changed = differing, model_changed
    assert made_up.verdict(points=3) == CheckResult(agrees=False, unaffected=unaffected)


@pytest.mark.parametrize(
    ("points", "engine", "each"), [(3, "auto", 1000), (20, "auto", 256), (3, "cvxpy", 2)]
)
def test_points_that_are_kept_get_a_large_sample(made_up, points, engine, each):
    made_up.differing = made_up.model_changed = {0: 4}
    assert made_up.verdict("qp", points, engine).unaffected == set(range(1, points))
    assert set(made_up.checked[1:]) == {each}


def test_no_point_is_kept_if_the_large_sample_of_one_differs(made_up, monkeypatch):
    made_up.differing = made_up.model_changed = {0: 4}
    monkeypatch.setattr(recheck, "repeat", lambda _: made_up.differing.update({2: 1}) or made_up.repeatable)
    assert made_up.verdict(points=3) == CHANGED


@pytest.mark.parametrize(
    ("method", "engine", "status", "tried"),
    [(OWN, "auto", Status.OK, 16), (OWN, "auto", Status.FAILED, 0), ("qp", "cvxpy", Status.OK, 0)],
)
def test_new_runs_of_the_last_point_are_repeated_unless_they_failed_or_are_slow(
    made_up, method, engine, status, tried
):
    made_up.repeatable, made_up.status = Repeatable(channels=True, schedules=False), status
    new = made_up.stored(method, 3, engine, K=100, M=100, N=2)
    assert made_up.checker.is_repeatable(new) == (not tried)
    assert [task.point for task in made_up.repeated for _ in task.stored.realization] == [2] * tried


def test_one_heavy_point_sends_a_quick_check_to_the_workers(made_up):
    stored = made_up.stored()
    stored.points[1] = replace(stored.points[1][0], scenario=relaysim.scenario(**HUGE)), None
    assert made_up.checker.verdict(stored) == AGREES
    assert made_up.used_workers
