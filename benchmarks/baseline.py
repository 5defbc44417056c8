"""What relaysim is timed against: the usual cvxpy script, and a MILP over all routes."""

import warnings

import cvxpy as cp
import numpy as np
import scipy.sparse
from scipy.optimize import LinearConstraint, milp
from scipy.stats import norm

from relaysim.model.arrays import Floats
from relaysim.model.problem import Problems


def usual_script(problems: Problems, draw: int, method: str) -> list[float] | None:
    """The paper's loop, rebuilt in cvxpy at each iteration and solved with Clarabel's defaults.

    Returns the relaxed power of each iteration, or None if the solver stalls. The expressions are
    vectorised, which is the fastest way to write this script.
    """
    scenario, channels = problems.scenario, problems.channels
    robots, relays, rbs = scenario.K, scenario.N, scenario.M
    direct = channels.direct[draw] / scenario.noise_w
    access = channels.access[draw].reshape(robots, -1) / scenario.noise_w
    forward = np.tile(channels.forward[draw].ravel(), (robots, 1)) / scenario.noise_w
    uses, error, bits = scenario.first_uses, scenario.error_limits[0], scenario.packet_bits[0]
    rate = bits * np.log(2) / uses
    fold = np.tile(np.eye(rbs), (relays + 1, 1))

    def nats(share: cp.Expression, gain: Floats, power: cp.Expression, error: float) -> cp.Expression:
        carried = -cp.rel_entr(share, share + cp.multiply(gain, power))
        return cp.sum(carried - share * norm.isf(error) / np.sqrt(uses), axis=1)

    previous = np.full((robots, (relays + 1) * rbs), 1 / ((relays + 1) * rbs))
    factor, powers = scenario.penalty_start, [np.inf]
    for _ in range(scenario.max_iterations):
        share = cp.Variable(previous.shape, nonneg=True)
        spent = [cp.Variable(gain.shape, nonneg=True) for gain in (direct, access, forward)]
        alone, relayed = share[:, :rbs], share[:, rbs:]
        load, power = cp.sum(share @ fold, axis=0), cp.sum(cp.hstack(spent))
        objective = power - 2 * factor * cp.sum(cp.multiply(previous, share))
        if method == "ncp":
            objective += factor / 2 * cp.sum_squares(load)
        constraints = [
            nats(alone, direct, spent[0], error) + nats(relayed, forward, spent[2], error / 2) >= rate,
            nats(relayed, access, spent[1], error / 2) >= rate * cp.sum(relayed, axis=1),
            cp.sum(share, axis=1) == 1,
            load <= 1,
        ]
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                cp.Problem(cp.Minimize(objective), constraints).solve(solver=cp.CLARABEL)
        except cp.SolverError:
            return None
        if share.value is None:
            return None
        previous, factor = share.value, factor * scenario.penalty_growth
        powers.append(float(power.value))
        ones = ((load.value**2).sum() + robots) / 2 if method == "ncp" else robots
        if max(abs(powers[-1] - powers[-2]), factor * (ones - (previous**2).sum())) <= scenario.tolerance_w:
            break
    return powers[1:]


def highs_milp(price_w: Floats) -> float:
    """The optimum of one draw, from its prices [K, 1+N, M], with a binary variable for each route."""
    robots, modes, rbs = price_w.shape
    by_robot = scipy.sparse.kron(scipy.sparse.eye(robots), np.ones((1, modes * rbs)))
    by_rb = scipy.sparse.kron(np.ones((1, robots * modes)), scipy.sparse.eye(rbs))
    constraints = [LinearConstraint(by_robot, 1, 1), LinearConstraint(by_rb, 0, 1)]
    result = milp(price_w.ravel(), constraints=constraints, integrality=1, options={"mip_rel_gap": 0})
    return float(result.fun)
