"""From a method's answer to checked schedules and a status for each run."""

from dataclasses import dataclass

import numpy as np

from relaysim.methods.answer import Answer
from relaysim.model.arrays import Ints
from relaysim.model.check import find_faults
from relaysim.model.problem import Problems
from relaysim.model.runs import Status
from relaysim.model.schedule import UNSERVED, Routes, Schedules, with_powers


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
