"""This module bounds a solution's error by its duality gap, independently of the solver's steps."""

import math

from relaysim.methods.sca.kernel.records import Record, WorkingSet, helper, inlined

CERTIFIED_GAP = 1e-7  # relative to the power
CERTIFIED_EXCESS = 1e-8  # of an RB's load over 1
_ROUND_OFF = 1e-13  # relative to the penalty: doubles resolve no finer gap


@helper
def round_off(work: WorkingSet, load_weight: float) -> float:
    largest_cost = 0.0
    for route in work.routes:
        largest_cost = max(largest_cost, route.cost)
    return _ROUND_OFF * (largest_cost + load_weight) * len(work.robots)


@inlined
def certify(work: WorkingSet, load_weight: float, crowded: bool, floor: float) -> tuple[float, float]:
    """Return the current solution's total power, and its duality gap as a multiple of the accepted gap.

    A multiple of 1 or less certifies the solution. `floor`, an allowance for round-off, is subtracted from
    the gap. The primal point is made feasible by scaling each robot's relaxed assignment φ to sum to 1, and
    water-filling its powers to meet both hops' rates. The dual function gives the lower bound.
    """
    gap, excess = _penalty_less_bound(work, load_weight, crowded)
    power = 0.0
    for robot in work.robots:
        for hop in range(2):
            power += _water_fill(work.routes, robot, hop == 1)
    error = max((abs(power + gap) - floor) / (CERTIFIED_GAP * power), excess / CERTIFIED_EXCESS)
    return power, error if power > 0 and math.isfinite(power + gap) else math.inf


@helper
def _penalty_less_bound(work: WorkingSet, load_weight: float, crowded: bool) -> tuple[float, float]:
    """Return the duality gap less the transmit power, and the largest violation of an RB's capacity of 1.

    The dual function takes each robot's route of least Lagrangian cost. The caller keeps that route in the
    subset `work`, so the bound holds for the problem on all routes.
    """
    routes, rbs = work.routes, work.rbs
    for rb in rbs:
        rb.load = 0.0
    penalty, bound, excess = 0.0, 0.0, 0.0
    for robot in work.robots:
        total, least = 0.0, math.inf
        for j in range(robot.start, robot.stop):
            total += routes[j].share
        for j in range(robot.start, robot.stop):
            route = routes[j]
            if not route.share >= 0:
                return math.inf, math.inf
            route.share /= total
            rbs[route.rb].load += route.share
            penalty += route.cost * route.share
            least = min(least, route.value + rbs[route.rb].price)
        bound += least + robot.last_level * robot.rate
    for rb in rbs:
        if crowded or rb.price > load_weight:
            best_load = 1.0
        else:
            best_load = rb.price / load_weight if rb.price > 0 else 0.0
        excess = max(excess, rb.load - 1)
        penalty += load_weight / 2 * rb.load * rb.load
        bound -= best_load * (rb.price - load_weight / 2 * best_load)
    return penalty - bound, excess


@helper
def _water_fill(routes: Record, robot: Record, last_hop: bool) -> float:
    """Return the least power, by water-filling over one robot's routes, that meets its rate on one hop.

    The rate is convex and piecewise linear in the log of the water level, so Newton's method ends exactly.
    """
    needed, strongest = robot.rate if last_hop else 0.0, -math.inf
    for j in range(robot.start, robot.stop):
        share, hop = routes[j].share, routes[j].last if last_hop else routes[j].first
        needed += share * hop.length * hop.need
        strongest = max(strongest, hop.log_gain if share > 0 else -math.inf)
    if needed == 0:
        return 0.0
    log_level = max(math.log(robot.last_level if last_hop else robot.first_level), 1e-9 - strongest)
    active_before = -1
    for _ in range(robot.stop - robot.start + 2):
        mass, offset, floor, active = 0.0, 0.0, 0.0, 0
        for j in range(robot.start, robot.stop):
            share, hop = routes[j].share, routes[j].last if last_hop else routes[j].first
            if log_level + hop.log_gain > 0:
                mass += share * hop.length
                offset += share * hop.length * hop.log_gain
                floor += share * hop.inverse_gain
                active += 1
        log_level = (needed - offset) / mass
        if active == active_before:
            return mass * math.exp(log_level) - floor
        active_before = active
    return math.nan
