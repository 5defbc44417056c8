"""Recomputing some stored runs, and counting those that come out differently.

Two things are compared. The powers of the stored schedule are computed again, which tests the channels and
the link model independently of the scheduling method. Then the method itself is run again.
"""

import re
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relaysim.methods.answer import Answer
from relaysim.methods.registry import Method
from relaysim.model.arrays import Flags
from relaysim.model.channel.gains import Channels, draw_channels
from relaysim.model.problem import Problems
from relaysim.model.runs import Runs, Status, joined
from relaysim.model.scenario import Scenario
from relaysim.model.schedule import Routes
from relaysim.parallel.tasks import judged_runs, single_threaded

# Stored values that differ by less than this share are the same. It is a tenth of the gap within which a run
# counts as optimal, and far above what another processor changes.
ROUND_OFF = 1e-7
# The total power is flat around the best split between robot and relay, so the split is known less exactly.
_SPLIT_TOLERANCE = 1e-3
# SCA's iterates are only as exact as the solver of its convex steps.
_ITERATE_TOLERANCE = 1e-3
# Schedules that a method is asked for again, to see whether it agrees with itself.
_REPEATS = 16
_NUMBER = re.compile(r"\d\w*")


@dataclass(frozen=True)
class Rerun:
    """Stored runs of one method at one point, with all that a worker needs to compute them again."""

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


class Counts(NamedTuple):
    """How many stored runs were computed again, and how many of those came out differently."""

    compared: int = 0
    differing: int = 0
    model_changed: int = 0  # of the differing runs, those whose stored schedule now needs another power
    symmetric: int = 0  # SCA runs in which two RBs have equal gains


def added(counts: Iterable[Counts]) -> Counts:
    return Counts(*map(sum, zip(*counts, strict=True)))


def compare(rerun: Rerun) -> tuple[Counts, float]:
    """Compute the stored runs again, and return the counts of differences and the seconds per run.

    Other RBs at the same power are the same result, since the choice between equal ones is arbitrary.
    """
    stored, method, start = rerun.stored, rerun.method, time.perf_counter()
    with single_threaded():
        problems = rerun.problems()
        same_schedule = judged_runs(problems, Answer(Routes(stored.mode.astype(int), stored.rb.astype(int))))
        new = judged_runs(problems, method(problems))
    seconds = time.perf_counter() - start
    symmetric = _has_equal_rbs(problems) & method.iterative
    model_changed = _other_power(stored, same_schedule) & (stored.status != Status.FAILED)
    differing = model_changed | _other_power(stored, new) | (stored.served != new.served)
    differing |= _other_iterates(
        stored, new, symmetric, _ITERATE_TOLERANCE if method.iterative else ROUND_OFF
    )
    differing |= (stored.status != new.status) & ~symmetric
    if method.custom and not method.iterative and _other_error(stored, new):
        differing |= stored.status == Status.FAILED
    counts = Counts(len(differing), int(differing.sum()), int(model_changed.sum()), int(symmetric.sum()))
    return counts, seconds / counts.compared


class Repeatable(NamedTuple):
    """Whether the channels, and the method's schedules, are the same each time that they are computed."""

    channels: bool
    schedules: bool


def repeat(rerun: Rerun) -> Repeatable:
    """Test for hidden randomness, by running the method on the draws as a batch and then one at a time."""
    with single_threaded():
        problems = rerun.problems()
        if not np.array_equal(problems.price_w, rerun.problems().price_w):
            return Repeatable(channels=False, schedules=False)
        first, count = judged_runs(problems, rerun.method(problems)), len(problems.realizations)
        for _ in range(max(_REPEATS // count, 1)):
            singles = (problems.only([index]) for index in range(count))
            again = joined([judged_runs(single, rerun.method(single)) for single in singles])
            if _other_power(first, again).any():
                return Repeatable(channels=True, schedules=False)
    return Repeatable(channels=True, schedules=True)


def _has_equal_rbs(problems: Problems) -> Flags:
    """Tell, for each draw, whether two neighbouring RBs need equal powers, as they do without fading."""
    price_w = problems.price_w
    equal = np.isclose(price_w[..., 1:], price_w[..., :-1], rtol=1e-6, atol=0).all(axis=(1, 2))
    return np.asarray(np.any(equal, axis=1))


def _other_power(stored: Runs, new: Runs) -> Flags:
    total_w = stored.robot_w + stored.relay_w
    same = np.isclose(new.robot_w + new.relay_w, total_w, rtol=ROUND_OFF, atol=0, equal_nan=True)
    return ~same | (np.abs(new.relay_w - stored.relay_w) > _SPLIT_TOLERANCE * total_w)


def _other_iterates(stored: Runs, new: Runs, symmetric: Flags, tolerance: float) -> Flags:
    """Flag the recomputed runs whose power at some iteration differs from the stored run's. Where RBs tie in
    power (`symmetric`), round-off decides the later iterations, so only the first is compared."""
    other = np.zeros(len(symmetric), bool)
    if not len(stored.trace_w) and not len(new.trace_w):
        return other
    traces_w = (np.split(runs.trace_w[:, 0], np.cumsum(runs.iterations)[:-1]) for runs in (stored, new))
    for run, (old_w, new_w) in enumerate(zip(*traces_w, strict=True)):
        if symmetric[run]:
            old_w, new_w = old_w[:1], new_w[:1]
        other[run] = len(old_w) != len(new_w) or not np.allclose(new_w, old_w, tolerance, 0, equal_nan=True)
    return other


def _other_error(stored: Runs, new: Runs) -> bool:
    """Tell whether the first failed run now has another error message, apart from the numbers in it."""
    old_run, _, old_cause = stored.error.partition("\n")[0].partition(":")
    new_run, _, new_cause = new.error.partition("\n")[0].partition(":")
    return old_run == new_run and _NUMBER.sub("", old_cause) != _NUMBER.sub("", new_cause)
