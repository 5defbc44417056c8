"""This module defines what a method returns, and turns that into checked schedules with a status."""

from dataclasses import dataclass, field, replace

import numpy as np

from relaysim.model.arrays import Floats, Ints
from relaysim.model.check import find_faults
from relaysim.model.problem import Problems
from relaysim.model.runs import Status
from relaysim.model.schedule import UNSERVED, Routes, Schedules, with_powers


@dataclass(frozen=True)
class Answer:
    """A method's result for a batch of R channel realizations: the routes, and any iterations it took."""

    routes: Routes
    iterations: Ints | int = 0  # [R]
    converged: np.ndarray | bool = True  # [R]
    fallback_steps: Ints | int = 0  # [R]
    # Relaxed power and penalty in watts, one row for each iteration of each draw in turn.
    trace_w: Floats = field(default_factory=lambda: np.empty((0, 2)))
    # Why the method found no routes, by index in the batch.
    errors: dict[int, str] = field(default_factory=dict)
    # Under limits on relays: whether the optimum without them breaks one, if the method knows, [R];
    bound: np.ndarray | None = None
    # and how far above the least its power may be, where a search stopped before its proof, [R].
    optimality_gap: Floats | float = 0.0
    # The schedules that a generator yielded, one row for each iteration of each draw in turn.
    iterates: Routes | None = None


@dataclass(frozen=True)
class Outcome:
    status: Ints  # [R], of Status
    schedules: Schedules  # a failed run serves nobody
    errors: dict[int, str]
    iterations: Ints | int
    trace_w: Floats


def judge(problems: Problems, answer: Answer) -> Outcome:
    """Give each of a method's schedules its minimum powers, check it, and set the status of its run."""
    if answer.iterates is not None:
        answer = _with_trace(problems, answer, answer.iterates)
    schedules = with_powers(problems, answer.routes)
    faults = find_faults(problems.scenario, problems.channels, schedules)
    errors = {index: f"invalid schedule: {fault}" for index, fault in faults.items()} | answer.errors
    status = np.where((answer.routes.rb == UNSERVED).any(axis=1), Status.OUTAGE, Status.OK)
    status[(status == Status.OK) & np.logical_not(answer.converged)] = Status.MAX_ITERATIONS
    if errors:
        status[list(errors)] = Status.FAILED
        kept = (status != Status.FAILED)[:, None]
        schedules = with_powers(problems, Routes(*(np.where(kept, part, UNSERVED) for part in answer.routes)))
    return Outcome(status, schedules, errors, answer.iterations, answer.trace_w)


def _with_trace(problems: Problems, answer: Answer, iterates: Routes) -> Answer:
    """Check the schedule of each iteration of a user's iterative method (a Python generator), and return the
    method's answer with each iteration's total power in `trace_w`.

    The first invalid schedule fails its run. The power is NaN throughout a failed run, and for a schedule
    that serves fewer robots than the run's last one, which would otherwise look better than it is.
    """
    counts = np.asarray(answer.iterations)
    first_row, power_w = np.cumsum(counts) - counts, np.empty(counts.sum())
    valid, errors = counts.copy(), dict(answer.errors)
    for step in range(counts.max()):
        draws = np.flatnonzero(valid > step)
        if not draws.size:
            break
        part, rows = problems.only(draws), first_row[draws] + step
        schedules = with_powers(part, Routes(iterates.mode[rows], iterates.rb[rows]))
        power_w[rows] = schedules.robot_w.cumsum(axis=1)[:, -1] + schedules.relay_w.cumsum(axis=1)[:, -1]
        for index, fault in find_faults(part.scenario, part.channels, schedules).items():
            valid[draws[index]] = step
            errors[int(draws[index])] = f"iteration {step + 1}: invalid schedule: {fault}"
    draw = np.arange(len(counts)).repeat(counts)
    serves_fewer = (iterates.rb >= 0).sum(axis=1) < (answer.routes.rb >= 0).sum(axis=1)[draw]
    power_w[serves_fewer | np.isin(draw, list(errors))] = np.nan
    power_w = power_w[np.arange(len(draw)) - first_row[draw] < valid[draw]]
    no_penalty = np.full_like(power_w, np.nan)
    return replace(answer, iterations=valid, trace_w=np.c_[power_w, no_penalty], errors=errors)
