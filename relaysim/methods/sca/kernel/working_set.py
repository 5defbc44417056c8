"""This module chooses the subset of routes that the solver works on, and checks that no other is needed.

A route is included if its cost is within a margin of the best. The margins affect only the speed. Wider ones
make each Newton step dearer, and narrower ones make it likelier that a subproblem is solved again with more
routes.
"""

import math

from relaysim.methods.sca.kernel.records import (
    FIRST_INVERSE_GAIN,
    FIRST_LOG_GAIN,
    LAST_INVERSE_GAIN,
    LAST_LOG_GAIN,
    AllRoutes,
    Record,
    WorkingSet,
    helper,
)

_USED_SHARE = 1e-7
_FULL_LOAD = 0.99
_GROWTH_MARGIN = 0.15  # of a robot's last water level, which is about its power


@helper
def guess_multipliers(every: AllRoutes, robots: Record) -> float:
    """Set the starting multipliers from each robot's best route, and the RBs' loads from a greedy schedule.

    Return the total power of those best routes, which gives the problem's scale.
    """
    links, rbs, scale = every.links, every.rbs, 0.0
    for rb in rbs:
        rb.price, rb.load = 0.0, 0.0
    for robot in robots:
        # The level at which a hop alone carries the packet is (1 + SNR)/h.
        first_factor = math.exp(robot.first_need)
        direct_factor = math.exp(robot.rate + robot.direct_margin)
        relayed_factor = math.exp(robot.rate / robot.relayed_length + robot.relayed_margin)
        best, best_relayed, best_free, best_power, taken = math.inf, math.inf, math.inf, 0.0, -1
        k, robot.first_level = robot.index, 1.0
        for m in range(len(rbs)):
            for j in range(m, links.shape[2], len(rbs)):
                first_inverse, last_inverse = links[FIRST_INVERSE_GAIN, k, j], links[LAST_INVERSE_GAIN, k, j]
                relayed = first_inverse > 0
                last_factor = relayed_factor if relayed else direct_factor
                power = (first_factor - 1) * first_inverse + (last_factor - 1) * last_inverse
                value, every.share[k, j] = power + every.cost[k, j], 0.0
                if value < best:
                    best, best_power = value, power
                    robot.last_level = last_factor * last_inverse / (robot.relayed_length if relayed else 1.0)
                if relayed and value < best_relayed:
                    best_relayed, robot.first_level = value, first_factor * first_inverse
                if value < best_free and rbs[m].load == 0:
                    best_free, taken = value, m
        if taken >= 0:
            rbs[taken].load = 1.0
        scale += best_power
    return scale


@helper
def value_all_routes(every: AllRoutes, robots: Record) -> None:
    """Compute every route's Lagrangian cost per unit of assignment, in a branch-free loop that vectorises."""
    links = every.links
    for robot in robots:
        k, first_level, direct_level = robot.index, robot.first_level, robot.last_level
        relayed_level = robot.relayed_length * direct_level
        log_first, log_last = math.log(first_level), math.log(direct_level)
        direct_need = direct_level * robot.direct_margin
        relayed_need = first_level * robot.first_need + relayed_level * robot.relayed_margin
        for j in range(links.shape[2]):
            first_inverse, last_inverse = links[FIRST_INVERSE_GAIN, k, j], links[LAST_INVERSE_GAIN, k, j]
            first_nats = log_first + links[FIRST_LOG_GAIN, k, j]
            last_nats = log_last + links[LAST_LOG_GAIN, k, j]
            first = first_level * (1 - first_nats) - first_inverse
            last = (relayed_level if first_inverse > 0 else direct_level) * (1 - last_nats) - last_inverse
            value = every.cost[k, j] + (relayed_need if first_inverse > 0 else direct_need)
            value += (first if first_nats > 0 else 0.0) + (last if last_nats > 0 else 0.0)
            every.value[k, j] = value if last_inverse < math.inf else math.inf


@helper
def choose(every: AllRoutes, robots: Record, level_margin: float, fixed_margin: float) -> tuple[float, bool]:
    """Choose the subset of routes over which the interior-point method first optimises.

    A robot gets the routes that it last used, and those whose Lagrangian cost is within a margin of its best.
    It also gets its best route on each RB that is no worse than its best RB with spare capacity, which keeps
    the subset feasible and the RBs' multipliers bounded. Return the previous solution's complementarity gap
    at the new costs, and whether that solution is binary.
    """
    rbs, routes, gap, used_count = every.rbs, every.value.shape[1], 0.0, 0
    for robot in robots:
        k, margin = robot.index, level_margin * robot.last_level + fixed_margin
        least, least_with_room = math.inf, math.inf
        for m in range(len(rbs)):
            rb, best = rbs[m], math.inf
            for j in range(m, routes, len(rbs)):
                best = min(best, every.value[k, j])
            rb.least_value, least = best, min(least, best + rb.price)
            least_with_room = min(least_with_room, best + rb.price if rb.load < _FULL_LOAD else math.inf)
        for m in range(len(rbs)):
            rb = rbs[m]
            limit = least + margin - rb.price
            if rb.least_value <= least_with_room:
                limit = max(limit, rb.least_value)
            for j in range(m, routes, len(rbs)):
                value, share = every.value[k, j], every.share[k, j]
                used = share > _USED_SHARE
                every.chosen[k, j] = used | ((value <= limit) & (value < math.inf))
                every.share[k, j] = share if used else 0.0
                gap += share * (value + rb.price - least) if used else 0.0
                used_count += used
    return gap, used_count == len(robots)


@helper
def choose_all(every: AllRoutes, robots: Record) -> None:
    for robot in robots:
        for j in range(every.chosen.shape[1]):
            every.chosen[robot.index, j] = every.links[LAST_INVERSE_GAIN, robot.index, j] < math.inf


@helper
def grow(every: AllRoutes, work: WorkingSet, tie: float) -> tuple[bool, float]:
    """Enlarge the subset of routes being optimised, for each robot that has a cheaper route outside it.

    A route that ties to within `tie` is added too, since ties are later broken among the routes in use.
    Return whether any was added, and by how much the routes outside lower the dual function.
    """
    rbs, routes, grown, violation = every.rbs, every.value.shape[1], False, 0.0
    for robot in work.robots:
        k, inside, outside = robot.index, math.inf, math.inf
        for j in range(robot.start, robot.stop):
            inside = min(inside, work.routes[j].value + work.rbs[work.routes[j].rb].price)
        for m in range(len(rbs)):
            best = math.inf
            for j in range(m, routes, len(rbs)):
                best = min(best, math.inf if every.chosen[k, j] else every.value[k, j])
            outside = min(outside, best + rbs[m].price)
        if outside < inside + tie < math.inf:
            grown, violation = True, violation + max(inside - outside, 0.0)
            limit = inside + tie + _GROWTH_MARGIN * robot.last_level
            for m in range(len(rbs)):
                for j in range(m, routes, len(rbs)):
                    every.chosen[k, j] |= every.value[k, j] + rbs[m].price < limit
    return grown, violation


@helper
def gather(every: AllRoutes, space: WorkingSet) -> WorkingSet:
    """Return the routes chosen for optimisation and their RBs, copied into the compact buffers `space`."""
    links, route_count, rb_count = every.links, 0, 0
    for source in every.rbs:
        source.position = -1
    for robot in space.robots:
        k, robot.start = robot.index, route_count
        for j in range(links.shape[2]):
            if not every.chosen[k, j]:
                continue
            m = j % len(every.rbs)
            source = every.rbs[m]
            if source.position < 0:
                source.position, rb = rb_count, space.rbs[rb_count]
                rb.index, rb.price, rb.load = m, source.price, source.load
                rb.rent, rb.rent_step, rb.spare, rb.spare_step = 0.0, 0.0, 0.0, 0.0
                rb_count += 1
            route = space.routes[route_count]
            route.index, route.rb = j, source.position
            route.cost, route.share = every.cost[k, j], every.share[k, j]
            first, last = route.first, route.last
            first.log_gain, first.inverse_gain = links[FIRST_LOG_GAIN, k, j], links[FIRST_INVERSE_GAIN, k, j]
            last.log_gain, last.inverse_gain = links[LAST_LOG_GAIN, k, j], links[LAST_INVERSE_GAIN, k, j]
            if first.inverse_gain > 0:
                first.length, first.need = 1.0, robot.first_need
                last.length, last.need = robot.relayed_length, robot.relayed_margin
            else:
                first.length, first.need, last.length, last.need = 0.0, 0.0, 1.0, robot.direct_margin
            route_count += 1
        robot.stop = route_count
    routes, rbs = space.routes[:route_count], space.rbs[:rb_count]
    return WorkingSet(routes, space.robots, rbs, space.coupling, space.system)


@helper
def scatter(every: AllRoutes, work: WorkingSet) -> None:
    """Copy the solution on the subset of routes `work` back to the arrays of all routes; unused RBs get 0."""
    for target in every.rbs:
        target.price, target.load = 0.0, 0.0
    for rb in work.rbs:
        every.rbs[rb.index].price, every.rbs[rb.index].load = rb.price, rb.load
    for robot in work.robots:
        for j in range(robot.start, robot.stop):
            every.share[robot.index, work.routes[j].index] = work.routes[j].share
