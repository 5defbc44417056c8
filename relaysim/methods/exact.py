"""The global optimum: each route has a fixed minimum power, so the problem is a linear assignment.

Where that assignment breaks a limit on relays, a mixed-integer program takes over.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from relaysim.methods.answer import Answer
from relaysim.model.arrays import Flags, Floats, Ints, axes_of
from relaysim.model.limits import limits_of, overloaded
from relaysim.model.problem import Problems
from relaysim.model.schedule import UNSERVED, Routes, with_powers


def exact(problems: Problems) -> Answer:
    return best_of(problems, problems.price_w)


def best_of(problems: Problems, price_w: Floats) -> Answer:
    """The optimum among the routes with a finite price in `price_w`."""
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
    """Serve as many robots as the routes' powers [R, K, modes, M] allow, then spend least."""
    rb = assign(price.min(axis=2))
    draw, robot = axes_of(rb)
    return Routes(np.where(rb == UNSERVED, UNSERVED, price[draw, robot, :, rb].argmin(axis=-1)), rb)


def assign(cost: Floats) -> Ints:
    """The RB of each robot, [R, K], for costs [R, K, M] that are infinite where a pair is not allowed."""
    return np.array([_assign_one(matrix) for matrix in cost])


def matched_robots(allowed: Flags) -> Ints:
    """One largest set of robots that can each have an RB, given the allowed pairs [K, M]."""
    robots, rbs = linear_sum_assignment(allowed, maximize=True)
    return robots[allowed[robots, rbs]]


def _assign_one(cost: Floats) -> Ints:
    try:
        return linear_sum_assignment(cost)[1]
    except ValueError:
        # No full assignment exists. Exactly as many free dummy RBs as robots must go unserved keeps the
        # comparison of real costs exact, which a large price on outage would not.
        robots, rbs = cost.shape
        dummies = np.zeros((robots, robots - len(matched_robots(np.isfinite(cost)))))
        chosen = linear_sum_assignment(np.hstack([cost, dummies]))[1]
        return np.where(chosen < rbs, chosen, UNSERVED)
