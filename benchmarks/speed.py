"""Time per run of each way to solve the problem, against the usual script.

Run it on an idle machine.
"""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.baseline import highs_milp, usual_script
from benchmarks.measure import seconds_per_run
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


def _show(method: str, way: str, times_s: list[float], script_s: float) -> None:
    ratios = script_s / np.array(times_s)
    spread = f" ({ratios.min():,.1f} to {ratios.max():,.1f})" if len(ratios) > 1 else ""
    print(f"  {method:8}{way:18}{1e3 * np.median(times_s):10.4g} ms{np.median(ratios):12,.1f}×{spread}")


def compare(robots: int) -> None:
    scenario, draws = Scenario(K=robots), np.arange(1, SCRIPT_DRAWS + 1)
    problems = Problems(scenario, 1, draws, draw_channels(scenario, 1, draws))
    print(f"K={robots}")
    for method in ("ncp", "qp"):
        script_s, finished = _script(problems, method)
        _show(method, "usual script", [script_s], script_s)
        _show(method, "--engine cvxpy", [seconds_per_run(method, SCRIPT_DRAWS, "cvxpy", K=robots)], script_s)
        fast_s = [seconds_per_run(method, FAST_DRAWS, K=robots) for _ in range(ROUNDS)]
        _show(method, "--engine auto", fast_s, script_s)
        print(f"  {'':8}the script finishes {finished} of {SCRIPT_DRAWS} runs")

    # The optimum is set against the script for qp, the quicker of the two.
    start = time.perf_counter()
    for price_w in problems.price_w:
        highs_milp(price_w)
    _show("optimum", "HiGHS MILP", [(time.perf_counter() - start) / SCRIPT_DRAWS], script_s)
    _show(
        "optimum", "exact", [seconds_per_run("exact", EXACT_DRAWS, K=robots) for _ in range(ROUNDS)], script_s
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        compare(4)
        compare(8)
