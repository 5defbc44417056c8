"""Time per run of each way to solve the problem, against the usual script. Run it on an idle machine."""

import time
from collections import defaultdict

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.baseline import highs_milp, usual_script
from benchmarks.measure import seconds_per_run
from relaysim.methods.registry import Method
from relaysim.model.channel.gains import draw_channels
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario

# Everything runs draws 1, 2, ... of seed 1; the quicker ways go on for longer, to be timed well.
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


def compare(robots: int) -> None:
    scenario, draws = Scenario(K=robots), np.arange(1, SCRIPT_DRAWS + 1)
    problems = Problems(scenario, 1, draws, draw_channels(scenario, 1, draws))
    times_s, finished = defaultdict(list), {}
    for _ in range(ROUNDS):
        for method in ("ncp", "qp"):
            script_s, finished[method] = _script(problems, method)
            times_s[method, "usual script"].append(script_s)
            times_s[method, "--engine cvxpy"].append(seconds_per_run(method, SCRIPT_DRAWS, "cvxpy", K=robots))
            times_s[method, "--engine auto"].append(seconds_per_run(method, FAST_DRAWS, K=robots))
        start = time.perf_counter()
        for price_w in problems.price_w:
            highs_milp(price_w)
        times_s["optimum", "HiGHS MILP"].append((time.perf_counter() - start) / SCRIPT_DRAWS)
        times_s["optimum", "exact"].append(seconds_per_run("exact", EXACT_DRAWS, K=robots))

    print(f"K={robots}: of {SCRIPT_DRAWS} runs, the script finishes {finished}")
    for (method, way), own_s in times_s.items():
        # The optimum is set against the quicker of the two scripts.
        ratios = np.divide(times_s["qp" if method == "optimum" else method, "usual script"], own_s)
        spread = f"({ratios.min():,.1f} to {ratios.max():,.1f})"
        print(f"  {method:8}{way:16}{1e3 * np.median(own_s):10.4g} ms{np.median(ratios):12,.1f}× {spread}")


if __name__ == "__main__":
    with threadpool_limits(1):
        compare(4)
        compare(8)
