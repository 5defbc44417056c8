"""A batched method against a baseline, and a data set's cost.

Run: python -m benchmarks.plugins [SCALE]. Times are CPU seconds, and SCALE shrinks the sizes.
"""

import sys
import time
from collections.abc import Callable

import relaysim

BATCHED, UNBATCHED = "examples.batched_greedy:schedule", "examples.hardest_first:schedule"


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def methods(draws: int) -> None:
    relaysim.sweep(methods=["greedy", BATCHED], realizations=2, table="summary")
    rivals = {
        "greedy": ("greedy", draws),
        "batched": (BATCHED, draws),
        "unbatched": (UNBATCHED, draws // 10),
    }
    per_run = {}
    for name, (method, count) in rivals.items():

        def sweep(method: str = method, count: int = count) -> object:
            return relaysim.sweep(methods=[method], realizations=count, table="summary")

        per_run[name] = min(cpu_seconds(sweep) for _ in range(3)) / count
        ratio = per_run[name] / per_run["greedy"]
        print(f"{name}: {1e6 * per_run[name]:.1f} µs a run, {ratio:.2f} times greedy")


if __name__ == "__main__":
    scale = float(sys.argv[1]) if len(sys.argv) > 1 else 1
    draws = round(100_000 * scale)
    methods(draws)
    seconds = cpu_seconds(lambda: relaysim.dataset(realizations=draws, seed=2))
    print(f"dataset of {draws:,} draws: {seconds:.1f} s")
