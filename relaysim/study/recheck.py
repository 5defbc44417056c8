"""Whether stored runs are what the code gives now, found by running a sample of them again.

Two things are compared. The powers of the stored schedule are computed again, which tests the channels and
the link model whatever the method does, and the method is run again.
"""

import re
import uuid
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import pdtrc

from relaysim.code_identity import code_digests
from relaysim.files.digest import digest
from relaysim.methods.answer import Answer
from relaysim.methods.registry import Method
from relaysim.model.arrays import Flags
from relaysim.model.channel.gains import Channels, draw_channels
from relaysim.model.draw import alone
from relaysim.model.problem import Problems
from relaysim.model.runs import Runs, Status, joined
from relaysim.model.scenario import Scenario
from relaysim.model.schedule import Routes
from relaysim.store.database import Store
from relaysim.store.manifest import library_versions
from relaysim.study.grid import Points
from relaysim.study.progress import Progress
from relaysim.study.tasks import batch_size, judged_runs, single_threaded, task_size
from relaysim.study.workers import Workers

# A tenth of the gap within which a run counts as optimal.
_ROUND_OFF = 1e-7
# The power is flat around the best split between robot and relay, and SCA's iterates are only as exact as
# the solver of its convex steps.
_SPLIT_TOLERANCE = _ITERATE_TOLERANCE = 1e-3
# On another processor or solver, up to about one SCA run in 1,500 falls the other way at a tie.
_TIE_RATE = 1e-3
# Where RBs have equal gains, round-off alone breaks the symmetry, and about one run in 500 ends elsewhere.
_SYMMETRIC_TIE_RATE = 1e-2
_FEWEST_FOR_TIES = 100  # fewer runs cannot tell a tie from a change, and cost little to compute again
_MOST_IN_PROCESS = 500
_NUMBER = re.compile(r"\d\w*")


class _Sample(NamedTuple):
    """How many runs are checked: at each point, and at least so many over all of a method's points."""

    each: int
    in_all: int = 0


_QUICK, _THOROUGH = _Sample(4), _Sample(64, 2000)
# A user's method can depend on data that no digest follows, but may be slow.
_QUICK_USERS, _THOROUGH_USERS = _Sample(8, 64), _Sample(16, 512)
_SLOW_ENGINE = _Sample(2)


@dataclass(frozen=True)
class Verdict:
    agrees: bool = True
    repeatable: bool = True  # if not, the stored runs could not be compared with the method
    unaffected: frozenset[str] = frozenset()  # the points that are still right, although others are not


@dataclass(frozen=True)
class _Check:
    point: str
    scenario: Scenario
    seed: int
    method: Method
    stored: Runs
    channels: Channels | None  # from a file

    def problems(self) -> Problems:
        realizations = self.stored.realization
        channels = self.channels or draw_channels(self.scenario, self.seed, realizations)
        return Problems(self.scenario, self.seed, realizations, channels)


class _Counts(NamedTuple):
    """Numbers of runs."""

    compared: int = 0
    differing: int = 0
    model_changed: int = 0  # of the differing runs, those whose stored schedule now needs another power
    symmetric: int = 0  # with equal gains on two RBs

    def may_be_ties(self, chance: float) -> bool:
        """Whether ties alone give so many differing runs with at least this chance."""
        expected = _TIE_RATE * max(self.compared, _FEWEST_FOR_TIES) + _SYMMETRIC_TIE_RATE * self.symmetric
        return not self.differing or bool(pdtrc(self.differing - 1, expected) > chance)


def _added(counts: Iterable[_Counts]) -> _Counts:
    return _Counts(*map(sum, zip(*counts, strict=True)))


@dataclass
class _Findings:
    by_point: dict[str, _Counts] = field(default_factory=dict)
    failed_checks: list[_Check] = field(default_factory=list)

    @property
    def total(self) -> _Counts:
        return _added(self.by_point.values())

    def passed(self, method: Method) -> bool:
        total = self.total
        if not total.differing:
            return True
        if not method.iterative or total.model_changed or total.compared < _FEWEST_FOR_TIES:
            return False
        return total.may_be_ties(0.01) and all(counts.may_be_ties(0.001) for counts in self.by_point.values())


def _other_power(stored: Runs, new: Runs) -> Flags:
    total_w = stored.robot_w + stored.relay_w
    same = np.isclose(new.robot_w + new.relay_w, total_w, rtol=_ROUND_OFF, atol=0, equal_nan=True)
    return ~same | (np.abs(new.relay_w - stored.relay_w) > _SPLIT_TOLERANCE * total_w)


def _other_iterates(stored: Runs, new: Runs, symmetric: Flags) -> Flags:
    """Of a symmetric draw only the first iterate counts: the way on from there depends on round-off."""
    other = np.zeros(len(symmetric), bool)
    if not len(stored.trace_w) and not len(new.trace_w):
        return other
    traces_w = (np.split(runs.trace_w[:, 0], np.cumsum(runs.iterations)[:-1]) for runs in (stored, new))
    for run, (old_w, new_w) in enumerate(zip(*traces_w, strict=True)):
        if symmetric[run]:
            old_w, new_w = old_w[:1], new_w[:1]
        other[run] = len(old_w) != len(new_w) or (np.abs(new_w - old_w) > _ITERATE_TOLERANCE * old_w).any()
    return other


def _other_error(stored: Runs, new: Runs) -> bool:
    """Whether the first failed run now fails for another reason. Sizes and addresses in it may vary."""
    old_run, _, old_cause = stored.error.partition("\n")[0].partition(":")
    new_run, _, new_cause = new.error.partition("\n")[0].partition(":")
    return old_run == new_run and _NUMBER.sub("", old_cause) != _NUMBER.sub("", new_cause)


def _compare(check: _Check) -> _Counts:
    """Other RBs at the same power are the same result, since the choice between equal ones is arbitrary."""
    stored = check.stored
    with single_threaded():
        problems = check.problems()
        same_schedule = judged_runs(problems, Answer(Routes(stored.mode.astype(int), stored.rb.astype(int))))
        new = judged_runs(problems, check.method(problems))
    price_w = problems.price_w
    equal_rbs = np.isclose(price_w[..., 1:], price_w[..., :-1], rtol=1e-6, atol=0).all(axis=(1, 2))
    symmetric = np.asarray(np.any(equal_rbs, axis=1)) & check.method.iterative
    model_changed = _other_power(stored, same_schedule) & (stored.status != Status.FAILED)
    differing = model_changed | _other_power(stored, new) | (stored.served != new.served)
    differing |= _other_iterates(stored, new, symmetric) | ((stored.status != new.status) & ~symmetric)
    if check.method.custom and not check.method.iterative and _other_error(stored, new):
        differing |= stored.status == Status.FAILED
    return _Counts(len(differing), int(differing.sum()), int(model_changed.sum()), int(symmetric.sum()))


def _repeats(check: _Check) -> tuple[bool, bool]:
    """Whether the channels, and the method, give the same again. The method sees one draw at a time."""
    with single_threaded():
        problems = check.problems()
        if not np.array_equal(problems.price_w, check.problems().price_w):
            return False, False
        first, count = judged_runs(problems, check.method(problems)), len(problems.realizations)
        for _ in range(max(16 // count, 1)):
            singles = (alone(problems, index) for index in range(count))
            again = joined([judged_runs(single, check.method(single)) for single in singles])
            if _other_power(first, again).any():
                return True, False
    return True, True


class Checker:
    def __init__(self, seed: int, workers: Workers, progress: Progress) -> None:
        self._seed, self._workers, self._progress = seed, workers, progress
        versions = code_digests(uuid.uuid4().hex)
        self._workers_run_our_code = len(versions) == 1
        # Runs that this very code has computed or confirmed need only the quick check.
        self.code = digest(sorted(versions), library_versions())

    def verdict(
        self, store: Store, identity: str, method: Method, points: Points, doubted: bool = False
    ) -> Verdict:
        """On the runs that are stored under the identity at these points."""
        confirmed = store.confirmed(identity)
        quick, thorough = (_QUICK_USERS, _THOROUGH_USERS) if method.custom else (_QUICK, _THOROUGH)
        doubted = doubted or any(confirmed.get(point) != self.code for point in points)
        sample = thorough if doubted else quick
        if method.iterative and method.engine == "cvxpy":
            sample = _SLOW_ENGINE
        found = self._run(store, identity, method, points, sample)
        total = found.total
        few_differ = 0 < total.differing <= 2 + total.compared / 20
        if method.iterative and few_differ and not total.model_changed and sample is not _THOROUGH:
            sample = _THOROUGH
            found = self._run(store, identity, method, points, sample)
        if found.passed(method):
            return Verdict()

        repeats = [same for _, same in self._workers.as_finished(_repeats, found.failed_checks)]
        same_channels, same_schedules = map(all, zip(*repeats, strict=True))
        if not same_channels or not (same_schedules or found.total.model_changed):
            return Verdict(repeatable=False)
        # A change that shows in only some runs may hide at any point. One that moves most of a point's
        # powers, such as an edit to one of the swept path-loss laws, can leave the other points alone.
        if any(at.differing and 2 * at.model_changed <= at.compared for at in found.by_point.values()):
            return Verdict(agrees=False)
        others = {key: point for key, point in points.items() if not found.by_point[key].differing}
        needs_more = others and sample is quick
        if needs_more and not self._run(store, identity, method, others, thorough).passed(method):
            return Verdict(agrees=False)
        return Verdict(agrees=False, unaffected=frozenset(others))

    def _run(self, store: Store, identity: str, method: Method, points: Points, sample: _Sample) -> _Findings:
        count = max(sample.each, sample.in_all // len(points))
        checks = self._checks(store, identity, method, points, count)
        # Starting workers would take longer than a quick check of a built-in method.
        light = len(points) <= _MOST_IN_PROCESS and all(
            task_size(p.scenario, method) > 64 for p, _ in points.values()
        )
        here = sample is _QUICK and light and self._workers_run_our_code
        found, compared = _Findings(), 0
        for check, counts in (Workers() if here else self._workers).as_finished(_compare, checks):
            found.by_point[check.point] = _added([counts, found.by_point.get(check.point, _Counts())])
            compared += counts.compared
            if counts.differing and len(found.failed_checks) < 4:
                found.failed_checks.append(check)
            if not here:
                self._progress.update(f"checking stored runs of {method.name}", compared, None)
        return found

    def _checks(
        self, store: Store, identity: str, method: Method, points: Points, count: int
    ) -> Iterator[_Check]:
        for point, measured in points.values():
            scenario = point.scenario
            size = min(batch_size(scenario), task_size(scenario, method))
            runs = store.sample(point.identity, identity, scenario.N, min(count, 64 * size))
            part = np.arange(len(runs.realization)) // size
            for number in range(part[-1] + 1):
                stored = runs.select(part == number)
                channels = measured.take(scenario, self._seed, stored.realization) if measured else None
                yield _Check(point.identity, scenario, self._seed, method, stored, channels)
