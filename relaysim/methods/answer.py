"""What a method returns, and the checked schedules and statuses that follow from it."""

from dataclasses import dataclass, field

import numpy as np

from relaysim.model.arrays import Floats, Ints
from relaysim.model.check import find_faults
from relaysim.model.problem import Problems
from relaysim.model.runs import Status
from relaysim.model.schedule import UNSERVED, Routes, Schedules, with_powers


@dataclass(frozen=True)
class Answer:
    """Routes for a batch of R draws, and what an iterative method did to find them."""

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


@dataclass(frozen=True)
class Outcome:
    status: Ints  # [R], of Status
    schedules: Schedules  # a failed run serves nobody
    errors: dict[int, str]


def judge(problems: Problems, answer: Answer) -> Outcome:
    schedules = with_powers(problems, answer.routes)
    faults = find_faults(problems.scenario, problems.channels, schedules)
    errors = {index: f"invalid schedule: {fault}" for index, fault in faults.items()} | answer.errors
    status = np.where((answer.routes.rb == UNSERVED).any(axis=1), Status.OUTAGE, Status.OK)
    status[(status == Status.OK) & np.logical_not(answer.converged)] = Status.MAX_ITERATIONS
    if errors:
        status[list(errors)] = Status.FAILED
        kept = (status != Status.FAILED)[:, None]
        schedules = with_powers(problems, Routes(*(np.where(kept, part, UNSERVED) for part in answer.routes)))
    return Outcome(status, schedules, errors)
