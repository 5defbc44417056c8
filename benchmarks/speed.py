"""Time per run of each way to solve the problem, against the usual script, examples/paper_in_one_file.py.

Run it on an idle machine.
"""

import time

import numpy as np
import scipy.sparse
from scipy.optimize import LinearConstraint, milp
from threadpoolctl import threadpool_limits

from benchmarks.measure import seconds_per_run
from examples.paper_in_one_file import sca
from relaysim.methods.registry import Method
from relaysim.model.arrays import Floats
from relaysim.model.channel.gains import draw_channels
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario

# Everything runs draws 1, 2, ... of seed 1; the quicker ways go on for longer, and for several rounds.
ROUNDS, SCRIPT_DRAWS, FAST_DRAWS, EXACT_DRAWS = 3, 40, 2000, 100_000


def _script_s(problems: Problems, method: str) -> float:
    """Seconds per run of the one-file script, whose first iterate must agree with the fast engine's."""
    answer, channels, robots = Method(method)(problems), problems.channels, problems.scenario.K
    first_w = answer.trace_w[np.cumsum(answer.iterations) - answer.iterations, 0]
    start = time.perf_counter()
    for draw in range(SCRIPT_DRAWS):
        direct, to_relay, from_relay = (
            gain[draw] / problems.scenario.noise_w
            for gain in (channels.direct, channels.access, channels.forward)
        )
        gains = direct, to_relay.reshape(robots, -1), np.tile(from_relay.ravel(), (robots, 1))
        np.testing.assert_allclose(sca(gains, method)[1][0], first_w[draw], rtol=1e-3)
    return (time.perf_counter() - start) / SCRIPT_DRAWS


def _highs_milp(price_w: Floats) -> float:
    """The optimum of one draw, from its routes' powers [K, 1+N, M], with a binary variable for each route."""
    robots, modes, rbs = price_w.shape
    by_robot = scipy.sparse.kron(scipy.sparse.eye(robots), np.ones((1, modes * rbs)))
    by_rb = scipy.sparse.kron(np.ones((1, robots * modes)), scipy.sparse.eye(rbs))
    constraints = [LinearConstraint(by_robot, 1, 1), LinearConstraint(by_rb, 0, 1)]
    result = milp(price_w.ravel(), constraints=constraints, integrality=1, options={"mip_rel_gap": 0})
    return float(result.fun)


def _show(method: str, way: str, times_s: list[float], script_s: float) -> None:
    ratios = script_s / np.array(times_s)
    spread = f" ({ratios.min():,.1f} to {ratios.max():,.1f})" if len(ratios) > 1 else ""
    print(f"  {method:8}{way:18}{1e3 * np.median(times_s):10.4g} ms{np.median(ratios):12,.1f}×{spread}")


def compare(robots: int) -> None:
    scenario, draws = Scenario(K=robots), np.arange(1, SCRIPT_DRAWS + 1)
    problems = Problems(scenario, 1, draws, draw_channels(scenario, 1, draws))
    print(f"K={robots}")
    for method in ("ncp", "qp"):
        script_s = _script_s(problems, method)
        _show(method, "usual script", [script_s], script_s)
        _show(method, "--engine cvxpy", [seconds_per_run(method, SCRIPT_DRAWS, "cvxpy", K=robots)], script_s)
        fast_s = [seconds_per_run(method, FAST_DRAWS, K=robots) for _ in range(ROUNDS)]
        _show(method, "--engine auto", fast_s, script_s)

    # The optimum is set against the script for qp, the quicker of the two.
    start = time.perf_counter()
    for price_w in problems.price_w:
        _highs_milp(price_w)
    _show("optimum", "HiGHS MILP", [(time.perf_counter() - start) / SCRIPT_DRAWS], script_s)
    _show(
        "optimum", "exact", [seconds_per_run("exact", EXACT_DRAWS, K=robots) for _ in range(ROUNDS)], script_s
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        compare(4)
        compare(8)
