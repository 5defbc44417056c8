"""This module measures how long each method takes for one run, for timing.csv, with the workers idle."""

from collections.abc import Iterator
from time import perf_counter, process_time
from typing import TYPE_CHECKING

from relaysim.analysis.tables import Block
from relaysim.config.reader import MAX_REALIZATIONS
from relaysim.methods.registry import Method
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario
from relaysim.parallel.progress import Progress
from relaysim.parallel.tasks import batch_size, batches, problems_of, single_threaded, task_size
from relaysim.store.job import Job

if TYPE_CHECKING:
    from relaysim.model.channel.measured import Measured

TIMING = "timing.csv"

# Each measurement goes on until it has both.
_SHORTEST_S, _FEWEST_RUNS = 0.1, 5
_LEAST_CPU_SHARE = 0.8


def measure(job: Job, progress: Progress) -> Iterator[Block]:
    total = len(job.plan.points) * len(job.methods)
    progress.update("timing", 0, total)
    start_s, start_cpu_s = perf_counter(), process_time()
    for index, (point, measured) in enumerate(zip(job.plan.points, job.measured, strict=True)):
        for position, (name, method) in enumerate(job.methods.items(), 1):
            seconds = seconds_per_run(point.scenario, job.plan.seed, method, measured)
            yield Block(index, point.values, {"method": name, "seconds_per_run": float(f"{seconds:.4g}")})
            progress.update("timing", index * len(job.methods) + position, total)
    elapsed_s, cpu_s = perf_counter() - start_s, process_time() - start_cpu_s
    if elapsed_s > 1 and cpu_s < _LEAST_CPU_SHARE * elapsed_s:
        progress.notify(
            f"Warning: the timing had a processor for only {cpu_s / elapsed_s:.0%} of the time. Unless a "
            "method waits for a GPU or another program, the machine is busy and the times are too long"
        )


def seconds_per_run(scenario: Scenario, seed: int, method: Method, measured: "Measured | None") -> float:
    """Return the mean time that a method needs to choose a schedule for one channel realization.

    It is timed on batches, as in a sweep. The first batch is left out, as it loads and compiles code.
    """
    size = min(batch_size(scenario), task_size(scenario, method))
    seconds, runs = 0.0, 0
    with single_threaded():
        for number, batch in enumerate(batches(scenario, range(1, MAX_REALIZATIONS), size)):
            problems = problems_of(scenario, seed, batch, measured)
            elapsed_s = _seconds(method, problems)
            if number:
                seconds, runs = seconds + elapsed_s, runs + len(batch)
            if seconds >= _SHORTEST_S and runs >= _FEWEST_RUNS:
                break
    return seconds / runs


def _seconds(method: Method, problems: Problems) -> float:
    start = perf_counter()
    method(problems)
    return perf_counter() - start
