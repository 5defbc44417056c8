"""This module finds the optimal schedule. Each route has a fixed minimum power, so it is a linear assignment.

Where that assignment breaks a limit on a relay's robots or total power, a mixed-integer program is solved.
"""

import numpy as np
import scipy  # which imports scipy.optimize on first use, so that plotting does not wait for it

from relaysim.methods.answer import Answer
from relaysim.model.arrays import Flags, Floats, Ints, axes_of
from relaysim.model.limits import limits_of, overloaded
from relaysim.model.problem import Problems
from relaysim.model.schedule import UNSERVED, Routes, with_powers


def exact(problems: Problems) -> Answer:
    return best_of(problems, problems.price_w)


def best_of(problems: Problems, price_w: Floats) -> Answer:
    """Return the optimal schedules over the allowed routes: those with a finite power in `price_w`."""
    routes, scenario = cheapest_routes(price_w), problems.scenario
    if not scenario.limited:
        return Answer(routes)
    from relaysim.methods.limited import within_limits

    bound, gap = breaks_limits(problems, routes), np.zeros(len(price_w))
    for draw in np.flatnonzero(bound):
        mode, rb = routes.mode[draw], routes.rb[draw]
        free_w = price_w[draw, np.arange(scenario.K), mode, rb][rb != UNSERVED]
        found, gap[draw] = within_limits(price_w[draw], problems.relay_w[draw], *limits_of(scenario), free_w)
        mode[:], rb[:] = UNSERVED, UNSERVED
        mode[found[:, 0]], rb[found[:, 0]] = found[:, 1], found[:, 2]
    return Answer(
        routes, converged=gap == 0, bound=bound if price_w is problems.price_w else None, optimality_gap=gap
    )


def breaks_limits(problems: Problems, routes: Routes) -> Flags:
    return overloaded(problems.scenario, routes.mode, with_powers(problems, routes).relay_w)


def cheapest_routes(price: Floats) -> Routes:
    """Serve the most robots at the least total power, given minimum powers [draw, robot, mode, RB]."""
    rb = assign(price.min(axis=2))
    draw, robot = axes_of(rb)
    return Routes(np.where(rb == UNSERVED, UNSERVED, price[draw, robot, :, rb].argmin(axis=-1)), rb)


def assign(cost: Floats) -> Ints:
    """Return each robot's RB in the least-cost assignment. `cost` [draw, robot, RB] is inf if forbidden."""
    return np.array([_assign_one(matrix) for matrix in cost])


def matched_robots(allowed: Flags) -> Ints:
    """Return a largest set of robots that can each get their own RB, given the allowed pairs [K, M]."""
    robots, rbs = scipy.optimize.linear_sum_assignment(allowed, maximize=True)
    return robots[allowed[robots, rbs]]


def _assign_one(cost: Floats) -> Ints:
    try:
        return scipy.optimize.linear_sum_assignment(cost)[1]
    except ValueError:
        # No full assignment exists. Exactly as many free dummy RBs as robots must go unserved keeps the
        # comparison of real costs exact, which a large price on outage would not.
        robots, rbs = cost.shape
        dummies = np.zeros((robots, robots - len(matched_robots(np.isfinite(cost)))))
        chosen = scipy.optimize.linear_sum_assignment(np.hstack([cost, dummies]))[1]
        return np.where(chosen < rbs, chosen, UNSERVED)
