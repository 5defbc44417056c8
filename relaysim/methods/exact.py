"""The global optimum: each route has a fixed price, so the problem is a linear assignment."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from relaysim.methods.answer import Answer
from relaysim.model.arrays import Flags, Floats, Ints, axes_of
from relaysim.model.problem import Problems
from relaysim.model.schedule import UNSERVED, Routes


def exact(problems: Problems) -> Answer:
    return Answer(cheapest_routes(problems.price_w))


def cheapest_routes(price: Floats) -> Routes:
    """Serve as many robots as prices [R, K, modes, M] allow, then spend least."""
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
