"""A primal-dual interior-point method solves the convex problem on a subset of routes, the working set.

Each Newton step (Mehrotra's predictor and corrector) eliminates each robot's own multipliers, and solves one
system for the multipliers (prices) of the resource blocks (RBs). `crowded` means that the robots are as many
as the usable RBs, so that every RB is full and its capacity constraint is an equality.
"""

import math
from typing import NamedTuple

from relaysim.methods.sca.kernel.records import Record, WorkingSet, helper, inlined

_MAX_LEVEL_RATIO = 4.0


class Pace(NamedTuple):
    """The step-size rule: the least and greatest fraction of the way to the boundary that a step may go."""

    least_centring: float
    shortest: float
    longest: float


BOLD, STEADY, CAUTIOUS = Pace(0.0, 0.98, 0.99999), Pace(0.0, 0.9, 0.999), Pace(0.2, 0.8, 0.8)


@inlined
def newton_step(work: WorkingSet, crowded: bool, gap: float, least_gap: float, pace: Pace) -> None:
    """Take one predictor-corrector step on the factorised Newton system. It reduces the complementarity
    `gap`, aiming no lower than `least_gap`.
    """
    _solve_for_prices(work, crowded, 0.0, 0.0)
    reach, linear, quadratic = _complete_direction(work, crowded)
    reach = min(1.0, reach)
    left = (gap + reach * linear + reach * reach * quadratic) / gap
    centring = min(max(left * left * left, pace.least_centring), 1.0)

    pairs = len(work.routes) + (0 if crowded else len(work.rbs))
    _solve_for_prices(work, crowded, max(centring * gap, least_gap) / pairs, reach)
    reach = _complete_direction(work, crowded)[0]
    size = min(1.0, max(pace.shortest, pace.longest - 10 * centring) * reach)
    _advance(work, size)
    value_routes(work)
    _advance_routes(work, size)


@helper
def value_routes(work: WorkingSet) -> None:
    """Update each route's Lagrangian cost, and its derivatives in the multipliers of the rate constraints."""
    for robot in work.robots:
        first_level, last_level = robot.first_level, robot.last_level
        log_first, log_last = math.log(first_level), math.log(last_level)
        for j in range(robot.start, robot.stop):
            route = work.routes[j]
            first, last = route.first, route.last
            first_nats, last_nats = max(log_first + first.log_gain, 0.0), max(log_last + last.log_gain, 0.0)
            first.active_length = 1.0 if first_nats > 0 else 0.0
            last.active_length = last.length if last_nats > 0 else 0.0
            first.slope, last.slope = first.need - first_nats, last.length * (last.need - last_nats)
            spent = first.active_length * (first_level - first.inverse_gain)
            spent += max(last.length * last_level - last.inverse_gain, 0.0)
            route.value = route.cost + spent + first_level * first.slope + last_level * last.slope


@inlined
def centre(work: WorkingSet, load_weight: float, crowded: bool, spread: float, warm: bool) -> None:
    """Make the starting point strictly interior, with a dual slack of at least `spread` on every route."""
    if warm and not crowded:
        _centre_prices(work, load_weight, 0.3 * spread)
    product = _centre_routes(work, spread, 0.5 if warm else 0.0)
    if not warm and not crowded:
        for rb in work.rbs:
            rb.spare, rb.rent, rb.price = 0.5, 2 * product, load_weight / 2 + 2 * product


@helper
def _centre_prices(work: WorkingSet, load_weight: float, product: float) -> None:
    """Put each RB's multiplier and spare capacity on the central path, where their product is `product`."""
    for rb in work.rbs:
        above = rb.price - load_weight
        rb.rent = max((above + math.sqrt(above * above + 4 * load_weight * product)) / 2, product)
        rb.spare = product / rb.rent
        rb.price = load_weight * (1 - rb.spare) + rb.rent


@helper
def _centre_routes(work: WorkingSet, spread: float, kept: float) -> float:
    """Move the relaxed assignment φ towards the central path, keeping the fraction `kept` of its old value.
    Return the mean complementarity product, φ times the dual slack.
    """
    routes, product = work.routes, 0.0
    for robot in work.robots:
        least, total = math.inf, 0.0
        for j in range(robot.start, robot.stop):
            route = routes[j]
            route.slack = route.value + work.rbs[route.rb].price
            least = min(least, route.slack)
        for j in range(robot.start, robot.stop):
            routes[j].slack += spread - least
            total += 1 / routes[j].slack
        for j in range(robot.start, robot.stop):
            route = routes[j]
            route.share = kept * route.share + (1 - kept) / (route.slack * total)
        product += 1 / total
    return product / len(work.robots)


@inlined
def factorise(work: WorkingSet, load_weight: float, crowded: bool) -> float:
    """Reduce the Newton system to the RBs' multipliers, factorise it, and return the complementarity gap."""
    gap = 0.0
    for k in range(len(work.robots)):
        gap += _eliminate_robot(work.routes, work.robots[k], work.coupling[k], len(work.rbs))
    return gap + _factorise_prices(work, load_weight, crowded)


@helper
def _eliminate_robot(routes: Record, robot: Record, coupling: Record, rb_count: int) -> float:
    """Eliminate one robot's unknowns from the Newton system, and return its complementarity gap.

    Derivatives are taken relative to the route with the largest ratio of assignment to dual slack. That ratio
    grows without bound, so adding and subtracting it again would swamp the rest in round-off.
    """
    lead, top, total, gap = robot.start, 0.0, 0.0, 0.0
    first_mass, last_mass, relayed_mass = 0.0, 0.0, 0.0
    for j in range(robot.start, robot.stop):
        route = routes[j]
        route.inverse_slack = 1 / route.slack
        route.weight = route.share * route.inverse_slack
        if route.weight > top:
            lead, top = j, route.weight
        total += route.weight
        gap += route.share * route.slack
        first_mass += route.share * route.first.active_length
        last_mass += route.share * route.last.active_length
        relayed_mass += route.share * route.first.length

    for m in range(rb_count):
        entry = coupling[m]
        entry.weight, entry.first, entry.last = 0.0, 0.0, 0.0
    first_mean, last_mean, first_square, cross, last_square = 0.0, 0.0, 0.0, 0.0, 0.0
    lead_first, lead_last = routes[lead].first.slope, routes[lead].last.slope
    for j in range(robot.start, robot.stop):
        route = routes[j]
        weight, entry = route.weight, coupling[route.rb]
        first, last = route.first.slope - lead_first, route.last.slope - lead_last
        entry.weight += weight
        entry.first += weight * first
        entry.last += weight * last
        first_mean += weight * first
        last_mean += weight * last
        first_square += weight * first * first
        cross += weight * first * last
        last_square += weight * last * last
    first_mean, last_mean = first_mean / total, last_mean / total

    # A level below all its links has no curvature; the floors keep its step finite.
    first_curvature = max(max(first_mass, 0.01 * relayed_mass), 1e-100) / robot.first_level
    last_curvature = max(last_mass, 0.01) / robot.last_level
    first_pivot = max(first_square - total * first_mean * first_mean, 0.0) + first_curvature
    mixing = (cross - total * first_mean * last_mean) / first_pivot
    last_pivot = max(last_square - total * last_mean * last_mean - mixing * mixing * first_pivot, 0.0)
    robot.lead, robot.total_weight, robot.mixing = lead, total, mixing
    robot.first_mean, robot.last_mean = first_mean, last_mean
    robot.first_inverse, robot.last_inverse = 1 / first_pivot, 1 / (last_pivot + last_curvature)
    for m in range(rb_count):
        entry = coupling[m]
        entry.first -= entry.weight * first_mean
        entry.last -= entry.weight * last_mean + mixing * entry.first
    return gap


@helper
def _factorise_prices(work: WorkingSet, load_weight: float, crowded: bool) -> float:
    """Build and factorise the Newton system of the RBs' multipliers. Return the RBs' complementarity gap."""
    rbs, system, gap = work.rbs, work.system, 0.0
    for m in range(len(rbs)):
        for n in range(m):
            system[m, n] = 0.0
        for k in range(len(work.robots)):
            robot, entry = work.robots[k], work.coupling[k, m]
            if entry.weight > 0:
                by_weight = entry.weight / robot.total_weight
                by_first, by_last = entry.first * robot.first_inverse, entry.last * robot.last_inverse
                for n in range(m):
                    other = work.coupling[k, n]
                    system[m, n] -= by_weight * other.weight + by_first * other.first + by_last * other.last

        # Raising all prices alike moves no robot, so their part of each row sums to 0: that is the diagonal.
        rb = rbs[m]
        diagonal = rb.give = 0.0 if crowded else rb.spare / (load_weight * rb.spare + rb.rent)
        for n in range(m):
            diagonal -= system[m, n]
            system[n, n] -= system[m, n]
        system[m, m] = diagonal
        gap += rb.rent * rb.spare
    if crowded:
        # Only differences of prices matter, so one is pinned.
        pinned = work.routes[work.robots[0].lead].rb
        system[pinned, pinned] *= 2

    # LDLᵀ in place: L below the diagonal, 1/D on it and DLᵀ above. A vanishing pivot freezes its unknown.
    for m in range(len(rbs)):
        pivot = system[m, m]
        for n in range(m):
            rest = system[m, n]
            for i in range(n):
                rest -= system[i, m] * system[n, i]
            system[n, m], system[m, n] = rest, rest * system[n, n]
            pivot -= rest * system[m, n]
        system[m, m] = 1 / pivot if pivot > 1e-14 * abs(system[m, m]) else 0.0
    return gap


@helper
def _solve_for_prices(work: WorkingSet, crowded: bool, product: float, correction: float) -> None:
    """Compute the Newton step of the RBs' multipliers, aiming each complementarity product at `product`.

    `correction` is the weight of Mehrotra's second-order term, which comes from the previous direction.
    """
    routes, rbs, system = work.routes, work.rbs, work.system
    for rb in rbs:
        rb.aim = product - correction * rb.spare_step * rb.rent_step if correction else product
        rb.price_step = -1.0 if crowded else rb.spare - 1 + rb.give * (rb.aim / rb.spare - rb.rent)
    for k in range(len(work.robots)):
        robot = work.robots[k]
        lead_first, lead_last = routes[robot.lead].first.slope, routes[robot.lead].last.slope
        surplus, first_pull, last_pull = -1.0, lead_first, lead_last + robot.rate
        for j in range(robot.start, robot.stop):
            route = routes[j]
            second_order = correction * route.share_step * route.slack_step if correction else 0.0
            aim = route.aim = (product - second_order) * route.inverse_slack
            surplus += aim
            first_pull += aim * (route.first.slope - lead_first)
            last_pull += aim * (route.last.slope - lead_last)
            rbs[route.rb].price_step += aim
        first_pull -= surplus * robot.first_mean
        last_pull -= surplus * robot.last_mean + robot.mixing * first_pull
        first_pull, last_pull = first_pull * robot.first_inverse, last_pull * robot.last_inverse
        surplus /= robot.total_weight
        robot.surplus, robot.first_pull, robot.last_pull = surplus, first_pull, last_pull
        for m in range(len(rbs)):
            entry = work.coupling[k, m]
            rbs[m].price_step -= surplus * entry.weight + first_pull * entry.first + last_pull * entry.last

    for m in range(len(rbs)):
        step = rbs[m].price_step
        for n in range(m):
            step -= system[m, n] * rbs[n].price_step
        rbs[m].price_step = step
    for m in range(len(rbs)):
        rbs[m].price_step *= system[m, m]
    for m in range(len(rbs) - 1, -1, -1):
        step = rbs[m].price_step
        for n in range(m):
            rbs[n].price_step -= system[m, n] * step


@helper
def _complete_direction(work: WorkingSet, crowded: bool) -> tuple[float, float, float]:
    """Compute the Newton step of all other unknowns from that of the RBs' multipliers.

    Return the longest feasible step length, and the linear and quadratic coefficients of the complementarity
    gap as a function of step length.
    """
    routes, rbs = work.routes, work.rbs
    fastest, linear, quadratic = 1e-3, 0.0, 0.0
    for k in range(len(work.robots)):
        robot = work.robots[k]
        lead = routes[robot.lead]
        lead_first, lead_last, lead_price = lead.first.slope, lead.last.slope, rbs[lead.rb].price_step
        moved, first_moved, last_moved = 0.0, 0.0, 0.0
        for m in range(len(rbs)):
            entry, relative = work.coupling[k, m], rbs[m].price_step - lead_price
            moved += entry.weight * relative
            first_moved += entry.first * relative
            last_moved += entry.last * relative
        last_step = robot.last_pull - last_moved * robot.last_inverse
        first_step = robot.first_pull - first_moved * robot.first_inverse - robot.mixing * last_step
        robot.first_step, robot.last_step = first_step, last_step
        lead_step = robot.surplus - moved / robot.total_weight
        lead_step -= robot.first_mean * first_step + robot.last_mean * last_step
        for j in range(robot.start, robot.stop):
            route = routes[j]
            by_levels = (route.first.slope - lead_first) * first_step + (
                route.last.slope - lead_last
            ) * last_step
            slack_step = lead_step + (by_levels + (rbs[route.rb].price_step - lead_price))
            share_step = route.aim - route.share - route.weight * slack_step
            route.share_step, route.slack_step = share_step, slack_step
            fastest = max(fastest, max(-share_step / route.share, -slack_step * route.inverse_slack))
            linear += route.share * slack_step + route.slack * share_step
            quadratic += share_step * slack_step
    if not crowded:
        for rb in rbs:
            rb.spare_step = rb.give * (rb.aim / rb.spare - rb.rent - rb.price_step)
            rb.rent_step = (rb.aim - rb.rent * rb.spare_step) / rb.spare - rb.rent
            fastest = max(fastest, max(-rb.spare_step / rb.spare, -rb.rent_step / rb.rent))
            linear += rb.spare * rb.rent_step + rb.rent * rb.spare_step
            quadratic += rb.spare_step * rb.rent_step
    return 1 / fastest, linear, quadratic


@helper
def _advance(work: WorkingSet, size: float) -> None:
    """Move the multipliers of the RB and rate constraints by `size` times the Newton step."""
    for rb in work.rbs:
        rb.price += size * rb.price_step
        rb.rent += size * rb.rent_step
        rb.spare += size * rb.spare_step
    for robot in work.robots:
        first, last, most = robot.first_level, robot.last_level, _MAX_LEVEL_RATIO
        robot.first_level = min(max(first + size * robot.first_step, first / most), first * most)
        robot.last_level = min(max(last + size * robot.last_step, last / most), last * most)


@helper
def _advance_routes(work: WorkingSet, size: float) -> None:
    """Move the relaxed assignment by `size` times the Newton step, and keep the dual slacks positive."""
    routes, rbs = work.routes, work.rbs
    for robot in work.robots:
        lead = routes[robot.lead]
        lead_value, lead_price = lead.value, rbs[lead.rb].price
        lead_slack = lead.slack + size * lead.slack_step
        for j in range(robot.start, robot.stop):
            route = routes[j]
            least_slack = 0.5 * (route.slack + size * route.slack_step)
            relative = (route.value - lead_value) + (rbs[route.rb].price - lead_price)
            lead_slack = max(lead_slack, least_slack - relative)
            route.share += size * route.share_step
            route.slack, route.slack_step = relative, least_slack
        for j in range(robot.start, robot.stop):
            routes[j].slack = max(routes[j].slack + lead_slack, routes[j].slack_step)
