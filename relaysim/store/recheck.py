"""Checking that today's code still reproduces a method's stored runs, before they are reused.

1. Compute a sample of the stored runs again. The sample is larger if relaysim's code has changed, or if a
   user's function is involved, since that may read data whose changes cannot be detected.
2. If successive convex approximation differs in a few runs, take a larger sample, and accept differences
   that are rare enough to come from round-off between equally good routes.
3. If runs differ, compute them once more. If the code is itself random, the differences prove nothing.
4. Otherwise the results have changed. Find the sweep points, if any, whose stored runs are still right.
"""

import math
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.special import pdtrc

from relaysim.code_identity import code_digests
from relaysim.files.digest import digest
from relaysim.methods.registry import Method
from relaysim.model.runs import Status
from relaysim.parallel.progress import Progress
from relaysim.parallel.tasks import batch_size, task_size
from relaysim.parallel.workers import Workers
from relaysim.store.database import Store
from relaysim.store.job import Points
from relaysim.store.manifest import library_versions
from relaysim.store.rerun import Counts, Repeatable, Rerun, added, compare, repeat
from relaysim.user_code import UserFunction


class _Sample(NamedTuple):
    """How many stored runs to recompute as a check: `each` per sweep point, and at least `in_all` in all."""

    each: int
    in_all: int = 0


# Runs that this very code has computed or confirmed. Checking them again guards against a patched library.
_QUICK = _Sample(4)
# Runs of other code. A change to 1 run in 400 is caught 99 times in 100, and ties can be told from a change.
_THOROUGH = _Sample(64, 2000)
# With a user's function, the first sample shows how slow it is. The second catches a change to 1% of the runs
# 99 times in 100, and is left out if a run takes longer than `_SLOW_S`, as it would then take half a minute.
_USERS_FIRST, _USERS_SECOND, _SLOW_S = _Sample(8, 64), _Sample(16, 512), 0.05
# Once some points have changed, each of the others must show that under 2% of its runs have.
_EACH_POINT = _Sample(256, 2000)
# A run on cvxpy takes about a second.
_SLOW_ENGINE = _Sample(2)
# New runs of a user's function, which only have to show that it draws no random numbers of its own.
_NEW_RUNS = 16

# On another processor or solver, up to about one SCA run in 1,500 falls the other way at a tie. Where RBs
# have equal gains, round-off alone breaks the symmetry, and about one run in 500 ends elsewhere.
_TIE_RATE, _SYMMETRIC_TIE_RATE = 1e-3, 1e-2
# Fewer runs cannot tell a tie from a change, and cost little to compute again.
_FEWEST_FOR_TIES = 100

_MOST_TASKS = 64  # at one point, which bounds the time that a large scenario takes
_MOST_REPEATED = 4  # tasks with differing runs that are tried in step 3
_MOST_POINTS_IN_PROCESS, _LIGHT_TASK_RUNS = 500, 64  # up to which a quick check is done without workers


@dataclass(frozen=True)
class CheckResult:
    agrees: bool = True
    repeatable: bool = True  # if not, the stored runs could not be compared with the method
    unaffected: frozenset[str] = frozenset()  # the points that are still right, although others are not


@dataclass(frozen=True)
class Stored:
    """The runs that one database holds of one version of a method, at a given set of sweep points."""

    store: Store
    identity: str
    method: Method
    points: Points

    @property
    def has_user_function(self) -> bool:
        keys = (value for point, _ in self.points.values() for value in vars(point.scenario).values())
        return self.method.custom is not None or any(isinstance(value, UserFunction) for value in keys)

    @property
    def on_cvxpy(self) -> bool:
        return self.method.iterative and self.method.engine == "cvxpy"


@dataclass
class _Findings:
    sample: _Sample
    by_point: dict[str, Counts] = field(default_factory=dict)
    differing_tasks: list[Rerun] = field(default_factory=list)
    seconds_per_run: float = math.inf  # in the quickest task, since the first may have had code to load

    @property
    def total(self) -> Counts:
        return added(self.by_point.values())

    def passed(self, method: Method) -> bool:
        total = self.total
        if not total.differing:
            return True
        if not method.iterative or total.model_changed or total.compared < _FEWEST_FOR_TIES:
            return False
        return _may_be_ties(total, 0.01) and all(_may_be_ties(at, 0.001) for at in self.by_point.values())


def _may_be_ties(counts: Counts, chance: float) -> bool:
    """Tell whether the number of recomputed runs that differ from the stored ones could be due to round-off
    between equally good routes: that is, whether so many would arise with a probability above `chance`."""
    expected = _TIE_RATE * max(counts.compared, _FEWEST_FOR_TIES) + _SYMMETRIC_TIE_RATE * counts.symmetric
    return not counts.differing or bool(pdtrc(counts.differing - 1, expected) > chance)


class Checker:
    def __init__(self, seed: int, workers: Workers, progress: Progress) -> None:
        self._seed, self._workers, self._progress = seed, workers, progress
        versions = code_digests(uuid.uuid4().hex)
        self._workers_run_our_code = len(versions) == 1
        self.code = digest(sorted(versions), library_versions())

    def verdict(self, stored: Stored, doubted: bool = False) -> CheckResult:
        """Recompute a sample of the stored runs (larger if `doubted`), and say whether they still agree."""
        confirmed = stored.store.confirmed(stored.identity)
        doubted = doubted or any(confirmed.get(point) != self.code for point in stored.points)
        found = self._sample(stored, doubted)
        if _few_differ(found.total) and stored.method.iterative and found.sample is not _THOROUGH:
            found = self._run(stored, _THOROUGH)
        if found.passed(stored.method):
            return CheckResult()
        repeatable = self._repeatable(found.differing_tasks)
        # Stored schedules that now need other powers prove a change, even of a method that is random.
        if not repeatable.channels or not (repeatable.schedules or found.total.model_changed):
            return CheckResult(repeatable=False)
        return CheckResult(agrees=False, unaffected=self._unaffected(stored, found))

    def is_repeatable(self, new: Stored) -> bool:
        """Tell whether a few newly computed runs come out the same when they are computed again."""
        last = replace(new, points=dict([*new.points.items()][-1:]))
        tasks = list(self._tasks(last, _NEW_RUNS))
        failed = any((task.stored.status == Status.FAILED).any() for task in tasks)  # which is reported first
        return new.on_cvxpy or failed or all(self._repeatable(tasks))

    def _sample(self, stored: Stored, doubted: bool) -> _Findings:
        if stored.on_cvxpy:
            return self._run(stored, _SLOW_ENGINE)
        if doubted:
            return self._run(stored, _USERS_SECOND if stored.method.custom else _THOROUGH)
        if not stored.has_user_function:
            return self._run(stored, _QUICK)
        found = self._run(stored, _USERS_FIRST)
        if found.total.differing:
            return found
        if found.seconds_per_run <= _SLOW_S:
            return self._run(stored, _USERS_SECOND)
        self._progress.notify(
            f"{stored.method.name} is slow, so only {found.total.compared:,} of its stored runs were "
            "checked; use --fresh if data that a function of yours reads has changed"
        )
        return found

    def _repeatable(self, tasks: list[Rerun]) -> Repeatable:
        results = [result for _, result in self._workers.as_finished(repeat, tasks)]
        return Repeatable(*map(all, zip(*results, strict=True)))

    def _unaffected(self, stored: Stored, found: _Findings) -> frozenset[str]:
        """Return the sweep points whose stored runs are still right after a code change has altered others.

        If the change shows in only some of a point's runs, a sample could miss it elsewhere, so no point is
        trusted. If it alters most of a point's powers, as an edit to one of several swept path-loss functions
        does, the points that show no difference may be kept.
        """
        if any(at.differing and 2 * at.model_changed <= at.compared for at in found.by_point.values()):
            return frozenset()
        others = {key: point for key, point in stored.points.items() if not found.by_point[key].differing}
        if not others or stored.on_cvxpy:
            return frozenset(others)
        passed = self._run(replace(stored, points=others), _EACH_POINT).passed(stored.method)
        return frozenset(others if passed else ())

    def _run(self, stored: Stored, sample: _Sample) -> _Findings:
        count = max(sample.each, math.ceil(sample.in_all / len(stored.points)))
        here = sample is _QUICK and _is_light(stored) and self._workers_run_our_code
        found, compared = _Findings(sample), 0
        workers = Workers() if here else self._workers
        for task, (counts, seconds) in workers.as_finished(compare, self._tasks(stored, count)):
            found.by_point[task.point] = added([counts, found.by_point.get(task.point, Counts())])
            found.seconds_per_run = min(found.seconds_per_run, seconds)
            if counts.differing and len(found.differing_tasks) < _MOST_REPEATED:
                found.differing_tasks.append(task)
            compared += counts.compared
            if not here:
                self._progress.update(f"checking stored runs of {stored.method.name}", compared, None)
        return found

    def _tasks(self, stored: Stored, count: int) -> Iterator[Rerun]:
        """Yield the tasks that compute `count` stored runs of each point again, in batches."""
        least = _USERS_SECOND.in_all if stored.has_user_function else 0
        for point, measured in stored.points.values():
            scenario = point.scenario
            size = min(batch_size(scenario), task_size(scenario, stored.method))
            wanted = min(count, max(_MOST_TASKS * size, least))
            runs = stored.store.sample(point.identity, stored.identity, scenario.N, wanted)
            part = np.arange(len(runs.realization)) // size
            for number in range(part[-1] + 1):
                chosen = runs.select(part == number)
                channels = measured.take(scenario, self._seed, chosen.realization) if measured else None
                yield Rerun(point.identity, scenario, self._seed, stored.method, chosen, channels)


def _few_differ(counts: Counts) -> bool:
    """Tell whether so few recomputed runs differ that round-off between tied routes may be the cause."""
    return 0 < counts.differing <= 2 + counts.compared / 20 and not counts.model_changed


def _is_light(stored: Stored) -> bool:
    """Tell whether the check is so quick that starting worker processes for it would not pay."""
    sizes = (task_size(point.scenario, stored.method) for point, _ in stored.points.values())
    return len(stored.points) <= _MOST_POINTS_IN_PROCESS and min(sizes) > _LIGHT_TASK_RUNS
