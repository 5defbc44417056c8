"""A batched method against a baseline, a data set's cost, and an unchanged sweep against the release.

Run: python -m benchmarks.plugins [SCALE]. Times are CPU seconds, and SCALE shrinks the sizes.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import relaysim
from benchmarks.measure import RELEASE, ROOT, release_code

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


def command_seconds(code: Path, folder: str, realizations: int) -> tuple[float, str]:
    """Of the command, with start-up, and its last message."""
    config = str(code / "configs" / "fig4.yaml")
    command = [sys.executable, "-m", "relaysim", "sweep", config, "--realizations", str(realizations)]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(
        [*command, "--workers", "1"],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(code)},
        check=True,
        capture_output=True,
        text=True,
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stderr.splitlines()[-1]


def unchanged(realizations: int) -> None:
    """The release computes Fig. 4. Both then sweep it again, so this also shows that its runs are reused."""
    with release_code() as release, tempfile.TemporaryDirectory() as folder:
        command_seconds(release, folder, realizations)
        relaysim.sweep(methods="qp", realizations=1)  # so that today's kernel is compiled too
        for name, code in ((RELEASE, release), ("now, first after the upgrade", ROOT), ("now", ROOT)):
            seconds, message = command_seconds(code, folder, realizations)
            print(f"unchanged Fig. 4, {name}: {seconds:.1f} s ({message})")


if __name__ == "__main__":
    scale = float(sys.argv[1]) if len(sys.argv) > 1 else 1
    draws = round(100_000 * scale)
    methods(draws)
    seconds = cpu_seconds(lambda: relaysim.dataset(realizations=draws, seed=2))
    print(f"dataset of {draws:,} draws: {seconds:.1f} s")
    unchanged(round(100 * scale))
