"""Time per run of each way to solve the problem, against the usual script and the last release.

Run it on an idle machine.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.baseline import highs_milp, usual_script
from benchmarks.measure import RELEASE, ROOT, release_code, seconds_per_run
from relaysim.methods.registry import Method
from relaysim.model.channel.gains import draw_channels
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario

# Everything runs draws 1, 2, ... of seed 1; the quicker ways go on for longer, and for several rounds.
ROUNDS, SCRIPT_DRAWS, FAST_DRAWS, EXACT_DRAWS = 3, 40, 2000, 100_000


def _script(problems: Problems, method: str) -> tuple[float, int]:
    """Seconds per finished run, and how many finished. It must also agree with the fast engine."""
    answer, times_s = Method(method)(problems), []
    first_w = answer.trace_w[np.cumsum(answer.iterations) - answer.iterations, 0]
    for draw in range(SCRIPT_DRAWS):
        start = time.perf_counter()
        powers_w = usual_script(problems, draw, method)
        if powers_w:
            times_s.append(time.perf_counter() - start)
            np.testing.assert_allclose(powers_w[0], first_w[draw], rtol=1e-2)
    return float(np.mean(times_s)), len(times_s)


def _release(folder: Path, method: str, robots: int) -> float:
    """`seconds_per_run` with the last release's package."""
    timing = f"seconds_per_run({method!r}, {FAST_DRAWS}, K={robots})"
    command = [sys.executable, "-c", f"from benchmarks.measure import seconds_per_run; print({timing})"]
    return float(subprocess.check_output(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(ROOT)}))


def _show(method: str, way: str, times_s: list[float], script_s: float) -> None:
    ratios = script_s / np.array(times_s)
    spread = f" ({ratios.min():,.1f} to {ratios.max():,.1f})" if len(ratios) > 1 else ""
    print(f"  {method:8}{way:18}{1e3 * np.median(times_s):10.4g} ms{np.median(ratios):12,.1f}×{spread}")


def compare(robots: int, release: Path) -> None:
    scenario, draws = Scenario(K=robots), np.arange(1, SCRIPT_DRAWS + 1)
    problems = Problems(scenario, 1, draws, draw_channels(scenario, 1, draws))
    print(f"K={robots}")
    for method in ("ncp", "qp"):
        script_s, finished = _script(problems, method)
        _show(method, "usual script", [script_s], script_s)
        _show(method, "--engine cvxpy", [seconds_per_run(method, SCRIPT_DRAWS, "cvxpy", K=robots)], script_s)
        before_s, now_s = [], []
        for _ in range(ROUNDS):
            before_s.append(_release(release, method, robots))
            now_s.append(seconds_per_run(method, FAST_DRAWS, K=robots))
        _show(method, f"release {RELEASE}", before_s, script_s)
        _show(method, "--engine auto", now_s, script_s)
        gains = np.divide(before_s, now_s)
        print(
            f"  {'':8}{np.median(gains):.2f}× the release's speed ({gains.min():.2f} to {gains.max():.2f});",
            end=" ",
        )
        print(f"the script finishes {finished} of {SCRIPT_DRAWS} runs")

    # The optimum is set against the script for qp, the quicker of the two.
    start = time.perf_counter()
    for price_w in problems.price_w:
        highs_milp(price_w)
    _show("optimum", "HiGHS MILP", [(time.perf_counter() - start) / SCRIPT_DRAWS], script_s)
    _show(
        "optimum", "exact", [seconds_per_run("exact", EXACT_DRAWS, K=robots) for _ in range(ROUNDS)], script_s
    )


if __name__ == "__main__":
    with threadpool_limits(1), release_code() as release_folder:
        compare(4, release_folder)
        compare(8, release_folder)
