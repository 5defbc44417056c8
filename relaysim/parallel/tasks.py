"""This module splits a sweep into tasks. A task runs one method on some realizations of one scenario."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import ThreadpoolController

from relaysim.methods.answer import Answer, Outcome, judge
from relaysim.methods.exact import breaks_limits, cheapest_routes
from relaysim.methods.registry import Method
from relaysim.model.arrays import Floats, Ints
from relaysim.model.channel.gains import Channels, draw_channels
from relaysim.model.limits import relay_loads
from relaysim.model.problem import Problems
from relaysim.model.runs import Runs, Status, joined
from relaysim.model.scenario import Scenario

if TYPE_CHECKING:
    from relaysim.model.channel.measured import Measured

# Routes in one batch of arrays: enough to hide Python's overhead, few enough to stay in the cache.
_BATCH_ROUTES = 200_000
# What a draw costs beyond its routes, in routes.
_DRAW_ROUTES = 100


@dataclass(frozen=True)
class Task:
    point: str
    scenario: Scenario
    seed: int
    method: Method
    realizations: range
    channels: tuple[Channels, ...] = ()  # from a file, for each batch: workers need no shared disk


def batch_size(scenario: Scenario) -> int:
    return max(_BATCH_ROUTES // scenario.routes, 1)


def batches(scenario: Scenario, realizations: range, size: int | None = None) -> Iterator[Ints]:
    size = size or batch_size(scenario)
    for start in range(realizations.start, realizations.stop, size):
        yield np.arange(start, min(start + size, realizations.stop))


def task_size(scenario: Scenario, method: Method) -> int:
    """Return how many realizations a task gets so that it lasts under a second. No result depends on it."""
    if method.iterative:
        routes = 1000 if method.engine == "cvxpy" else 600_000
    elif method.batched:
        routes = 1_500_000
    elif method.custom:
        routes = 20 * (scenario.routes + _DRAW_ROUTES)
    else:
        routes = 6_000_000
    return max(min(routes, 6_000_000) // (scenario.routes + _DRAW_ROUTES), 1)


def split(
    point: str,
    scenario: Scenario,
    seed: int,
    method: Method,
    measured: "Measured | None",
    missing: list[range],
) -> Iterator[Task]:
    size = task_size(scenario, method)
    for gap in missing:
        for start in range(0, len(gap), size):
            part = gap[start : start + size]
            channels = [measured.take(scenario, seed, b) for b in batches(scenario, part)] if measured else []
            yield Task(point, scenario, seed, method, part, tuple(channels))


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def single_threaded() -> AbstractContextManager[Any]:
    """Return a context in which BLAS uses one thread, so that results do not depend on the core count."""
    return _thread_pools().limit(limits=1)


def problems_of(scenario: Scenario, seed: int, realizations: Ints, measured: "Measured | None") -> Problems:
    take = measured.take if measured else draw_channels
    return Problems(scenario, seed, realizations, take(scenario, seed, realizations))


def judged_runs(problems: Problems, answer: Answer) -> Runs:
    return as_runs(problems, answer, judge(problems, answer))


def run_task(task: Task) -> Runs:
    parts = []
    with single_threaded():
        for index, batch in enumerate(batches(task.scenario, task.realizations)):
            channels = (
                task.channels[index] if task.channels else draw_channels(task.scenario, task.seed, batch)
            )
            problems = Problems(task.scenario, task.seed, batch, channels)
            parts.append(judged_runs(problems, task.method(problems)))
    return joined(parts)


def as_runs(problems: Problems, answer: Answer, outcome: Outcome) -> Runs:
    schedules, shape = outcome.schedules, outcome.status.shape

    def total_w(power_w: Floats) -> Floats:
        # Summed robot by robot: numpy's own order of summing depends on the array's shape.
        return np.where(outcome.status == Status.FAILED, np.nan, power_w.cumsum(axis=1)[:, -1])

    bound = np.zeros(shape, bool) if answer.bound is None else answer.bound
    if answer.bound is None and problems.scenario.limited:
        bound = breaks_limits(problems, cheapest_routes(problems.price_w))
    load_w = relay_loads(problems.scenario, schedules.routes.mode, schedules.relay_w)[1]
    first = min(outcome.errors, default=None)
    return Runs(
        realization=problems.realizations,
        status=outcome.status.astype(np.int8),
        iterations=np.full(shape, outcome.iterations, np.int16),
        fallback_steps=np.full(shape, answer.fallback_steps, np.int16),
        robot_w=total_w(schedules.robot_w),
        relay_w=total_w(schedules.relay_w),
        bound=bound,
        optimality_gap=np.full(shape, answer.optimality_gap, np.float32),
        relay_load_w=load_w.astype(np.float32),
        mode=schedules.routes.mode.astype(np.int16),
        rb=schedules.routes.rb.astype(np.int32),
        trace_w=outcome.trace_w,
        error="" if first is None else f"realization {problems.realizations[first]}: {outcome.errors[first]}",
    )
