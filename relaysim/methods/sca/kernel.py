"""A primal-dual interior-point method for the convex step, compiled by numba.

Give each robot two water levels w = (w1, w2), the multipliers of its two rate constraints. A link then
spends φ·(length·w − 1/h)⁺ and the powers drop out: route j costs a_j(w) per unit of φ, concave in w. With
a price v_m on each RB, the optimum is where

    slack_j = a_j(w) + v_m − u_k ≥ 0,   φ_j·slack_j = 0,   Σ_j φ_j = 1,   both rates are met,
    v_m = load_weight·load_m + rent_m,  rent_m·spare_m = 0,  spare_m = 1 − load_m ≥ 0.

Each Newton step (Mehrotra's predictor and corrector) eliminates u and w robot by robot and solves one M×M
system. `_certify` then bounds the error by the duality gap, whatever the iteration did.

numba's disk cache notices changes to this file alone, so all compiled code stays in it.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from relaysim.model.arrays import Flags, Floats, Ints
from relaysim.model.compiled import compiled

# Gaps are relative to the power. ROUND_OFF·(penalty scale) is added, as doubles resolve no finer.
TARGET_GAP = 1e-10
CERTIFIED_GAP = 1e-7
CERTIFIED_EXCESS = 1e-8  # of an RB's load over 1
ROUND_OFF = 1e-13

_MAX_STEPS = 80
_CAUTIONS = (0.0, 0.2)  # of the first attempt, and of the second if the first is not certified
_MAX_LEVEL_RATIO = 4.0

_FAST_MATH = {"contract", "arcp", "nsz"}  # not "nnan" or "ninf": the certificate relies on both
# The helpers allocate nothing, so they do without reference counting and without entry points for Python.
_helper = njit(
    error_model="numpy", fastmath=_FAST_MATH, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True
)

# Columns of the route table. The first line's come in pairs, one for each hop: add FIRST or LAST.
# VALUE is a_j(w) and SLOPE its gradient, WEIGHT is φ/slack, and AIM is the φ that a step would reach if the
# slack stood still.
FIRST, LAST = 0, 1
LOG_GAIN, INVERSE_GAIN, NEED, LENGTH, SLOPE = 0, 2, 4, 6, 8
COST, VALUE, SHARE, SLACK, WEIGHT, AIM, SHARE_STEP, SLACK_STEP, KEPT = range(10, 19)
# Columns of the robot table, again pairs first. The pivots and MIXING are the LDLᵀ factors of its 2×2 system
# for the levels; PULL and SURPLUS are the steps of its levels and leading slack at fixed prices.
LEVEL, LEVEL_STEP, MEAN_SLOPE, PULL = 0, 2, 4, 6
RATE, TOTAL_WEIGHT, SURPLUS, PIVOT_1, PIVOT_2, MIXING = range(8, 14)
# Rows of the RB table. GIVE is how much load an RB takes on for a unit rise in its price.
PRICE, RENT, SPARE, PRICE_STEP, RENT_STEP, SPARE_STEP, GIVE, RB_AIM, LOAD = range(9)


class _Work(NamedTuple):
    """One problem's usable routes, robot after robot, and the method's state."""

    route: Floats  # [routes, 19]
    rb_of: Ints  # [routes]
    start: Ints  # a robot's routes are start[k] up to start[k+1]
    lead: Ints  # each robot's route of largest φ/slack
    robot: Floats  # [K, 14]
    rb: Floats  # [9, M]
    rb_weight: Floats  # [K, M]
    coupling: Floats  # [K, 2, M], between water levels and RB prices
    system: Floats  # [M, M]


@compiled(nogil=True, error_model="numpy")
def solve_steps(
    draws: Ints,
    usable: Flags,
    first_gain: Floats,
    last_gain: Floats,
    first_need: Floats,
    last_margin: Floats,
    length: Floats,
    rate: Floats,
    cost: Floats,
    load_weight: float,
    share: Floats,
    power: Floats,
    water_level: Floats,
) -> None:
    """Fill `share` [D, K·L·M], `power` [D] and `water_level` [D, K]. Power is NaN if not certified."""
    count, robots, layers, rbs = cost.shape
    routes = robots * layers * rbs
    route, rb_of, start = np.zeros((routes, 19)), np.zeros(routes, np.uint32), np.zeros(robots + 1, np.uint32)
    lead, robot, rb = np.zeros(robots, np.uint32), np.zeros((robots, 14)), np.zeros((9, rbs))
    rb_weight, coupling, system = np.zeros((robots, rbs)), np.zeros((robots, 2, rbs)), np.zeros((rbs, rbs))
    place = np.zeros(routes, np.int64)
    for index in range(count):
        draw, j, served = draws[index], 0, 0
        for k in range(robots):
            for layer in range(layers):
                for m in range(rbs):
                    at = (draw, k, layer, m)
                    if usable[at]:
                        _set_hop(route, j, FIRST, first_gain[at], first_need[at], 1.0)
                        _set_hop(route, j, LAST, last_gain[at], last_margin[at], length[at])
                        route[j, COST], rb_of[j] = cost[index, k, layer, m], m
                        place[j] = (k * layers + layer) * rbs + m
                        j += 1
            if j > start[served]:
                robot[served, RATE] = rate[k]
                served += 1
                start[served] = j
        work = _Work(route[:j], rb_of[:j], start, lead, robot[:served], rb, rb_weight, coupling, system)
        for caution in _CAUTIONS:
            power[index] = _solve(work, load_weight, caution)
            if not np.isnan(power[index]):
                for i in range(j):
                    share[index, place[i]] = route[i, KEPT]
                for k in range(served):
                    water_level[index, place[start[k]] // (layers * rbs)] = robot[k, LEVEL + LAST]
                break


@_helper
def _set_hop(route: Floats, j: int, hop: int, gain: float, need: float, length: float) -> None:
    exists = gain > 0
    route[j, LOG_GAIN + hop] = np.log(gain * length) if exists else -1e4
    route[j, INVERSE_GAIN + hop] = 1 / gain if exists else 0.0
    route[j, NEED + hop], route[j, LENGTH + hop] = need, length


@_helper
def _solve(work: _Work, load_weight: float, caution: float) -> float:
    """The certified power, with its shares left in the KEPT column, or NaN.

    `caution` in [0, 1) is the least centring, and the least part of the way to a bound left unwalked.
    """
    route, rb = work.route, work.rb
    scale, penalty_scale, crowded = _start(work, load_weight)
    pairs = len(route) + (0 if crowded else rb.shape[1])
    floor = ROUND_OFF * penalty_scale
    best_error, best_power = np.inf, np.nan
    for _ in range(_MAX_STEPS):
        gap = _factorise(work, load_weight, crowded)
        if gap < TARGET_GAP * scale + floor or best_error < np.inf:
            power, proven_gap, excess = _certify(work, load_weight, crowded)
            error = max((abs(proven_gap) - floor) / (CERTIFIED_GAP * power), excess / CERTIFIED_EXCESS)
            if error < best_error and 0 < power < np.inf:
                best_error, best_power, scale = error, power, power
                for j in range(len(route)):
                    route[j, KEPT] = route[j, SHARE]
        if best_error <= 10 * TARGET_GAP / CERTIFIED_GAP or not gap > 1e-4 * TARGET_GAP * scale:
            break

        _aim(work, 0.0, 0.0)
        reach, linear, quadratic = _direction(work, load_weight, crowded)
        reach = min(1.0, reach)
        centring = min(max(((gap + reach * linear + reach**2 * quadratic) / gap) ** 3, caution), 1.0)
        target = max(centring * gap, 0.1 * min(TARGET_GAP * scale + floor, gap))
        _aim(work, target / pairs, reach)
        reach = _direction(work, load_weight, crowded)[0]
        _advance(work, min(1.0, min(max(0.9, 0.999 - 10 * centring), 1 - caution) * reach))
    return best_power if best_error <= 1 else np.nan


@_helper
def _aim(work: _Work, product: float, correction: float) -> None:
    """Ask the next step for this complementarity product, less part of the last step's second-order term."""
    route, rb = work.route, work.rb
    for j in range(len(route)):
        second_order = route[j, SHARE_STEP] * route[j, SLACK_STEP] if correction else 0.0
        route[j, AIM] = (product - correction * second_order) / route[j, SLACK]
    for m in range(rb.shape[1]):
        rb[RB_AIM, m] = product - correction * rb[SPARE_STEP, m] * rb[RENT_STEP, m]


@_helper
def _price_routes(work: _Work, k: int) -> None:
    """a_j(w) and its slope in each water level, for robot k's routes."""
    route, robot = work.route, work.robot
    first, last = robot[k, LEVEL + FIRST], robot[k, LEVEL + LAST]
    log_first, log_last = np.log(first), np.log(last)
    for j in range(work.start[k], work.start[k + 1]):
        length = route[j, LENGTH + LAST]
        first_nats = max(log_first + route[j, LOG_GAIN + FIRST], 0.0)
        last_nats = max(log_last + route[j, LOG_GAIN + LAST], 0.0)
        first_slope = route[j, NEED + FIRST] - first_nats
        last_slope = length * (route[j, NEED + LAST] - last_nats)
        spent = (first - route[j, INVERSE_GAIN + FIRST]) if first_nats > 0 else 0.0
        spent += max(length * last - route[j, INVERSE_GAIN + LAST], 0.0)
        route[j, SLOPE + FIRST], route[j, SLOPE + LAST] = first_slope, last_slope
        route[j, VALUE] = route[j, COST] + spent + first * first_slope + last * last_slope


@_helper
def _start(work: _Work, load_weight: float) -> tuple[float, float, bool]:
    """Start at the levels of each robot's cheapest routes. Returns the scales of power and penalty, and
    `crowded`: robots are as many as usable RBs, so every load is 1 and is held as an equality.
    """
    route, robot, rb = work.route, work.robot, work.rb
    for m in range(rb.shape[1]):
        for column in range(len(rb)):
            rb[column, m] = 0.0
    scale, largest_cost, used_rbs = 0.0, 0.0, 0
    for k in range(len(robot)):
        best, best_relayed, power = np.inf, np.inf, 0.0
        robot[k, LEVEL + FIRST] = 1.0
        for j in range(work.start[k], work.start[k + 1]):
            length = route[j, LENGTH + LAST]
            first_level = np.exp(route[j, NEED + FIRST]) * route[j, INVERSE_GAIN + FIRST]
            last_level = (
                np.exp(robot[k, RATE] / length + route[j, NEED + LAST]) * route[j, INVERSE_GAIN + LAST]
            )
            price = (first_level - route[j, INVERSE_GAIN + FIRST]) + (
                last_level - route[j, INVERSE_GAIN + LAST]
            )
            if price + route[j, COST] < best:
                best, power, robot[k, LEVEL + LAST] = price + route[j, COST], price, last_level / length
            if first_level > 0 and price + route[j, COST] < best_relayed:
                best_relayed, robot[k, LEVEL + FIRST] = price + route[j, COST], first_level
            largest_cost = max(largest_cost, route[j, COST])
            used_rbs += rb[GIVE, work.rb_of[j]] == 0
            rb[GIVE, work.rb_of[j]] = 1.0
        scale += power

    spread, mean_product = (scale + load_weight) / len(robot), 0.0
    for k in range(len(robot)):
        _price_routes(work, k)
        least, total = np.inf, 0.0
        for j in range(work.start[k], work.start[k + 1]):
            least = min(least, route[j, VALUE])
        for j in range(work.start[k], work.start[k + 1]):
            route[j, SLACK] = route[j, VALUE] - least + spread
            total += 1 / route[j, SLACK]
        for j in range(work.start[k], work.start[k + 1]):
            route[j, SHARE] = 1 / (route[j, SLACK] * total)
        mean_product += 1 / (total * len(robot))
    crowded = used_rbs == len(robot)
    if not crowded:
        for m in range(rb.shape[1]):
            rb[SPARE, m], rb[RENT, m], rb[PRICE, m] = (
                0.5,
                2 * mean_product,
                load_weight / 2 + 2 * mean_product,
            )
    return scale, (largest_cost + load_weight) * len(robot), crowded


@_helper
def _factorise(work: _Work, load_weight: float, crowded: bool) -> float:
    """Reduce the Newton system to the RB prices and factorise it. Returns the complementarity gap.

    Slopes are taken relative to each robot's leading route, whose weight φ/slack grows without bound:
    left in, it would be added and subtracted again and round-off would swamp the rest.
    """
    route, robot, rb, system = work.route, work.robot, work.rb, work.system
    rbs = len(system)
    for m in range(rbs):
        for n in range(m + 1):
            system[m, n] = 0.0
    gap = 0.0
    for k in range(len(robot)):
        lead, total, first_mass, last_mass, relayed_mass, top = work.start[k], 0.0, 0.0, 0.0, 0.0, 0.0
        for j in range(work.start[k], work.start[k + 1]):
            share, length = route[j, SHARE], route[j, LENGTH + LAST]
            weight = route[j, WEIGHT] = share / route[j, SLACK]
            total += weight
            gap += share * route[j, SLACK]
            if weight > top:
                lead, top = j, weight
            first_mass += share * (route[j, SLOPE + FIRST] < route[j, NEED + FIRST])
            last_mass += share * length * (route[j, SLOPE + LAST] < length * route[j, NEED + LAST])
            relayed_mass += share * (route[j, NEED + FIRST] > 0)
        work.lead[k] = lead

        weights, first_row, last_row = work.rb_weight[k], work.coupling[k, FIRST], work.coupling[k, LAST]
        for m in range(rbs):
            weights[m], first_row[m], last_row[m] = 0.0, 0.0, 0.0
        mean_1, mean_2, sum_11, sum_12, sum_22 = 0.0, 0.0, 0.0, 0.0, 0.0
        lead_1, lead_2 = route[lead, SLOPE + FIRST], route[lead, SLOPE + LAST]
        for j in range(work.start[k], work.start[k + 1]):
            weight, m = route[j, WEIGHT], work.rb_of[j]
            slope_1, slope_2 = route[j, SLOPE + FIRST] - lead_1, route[j, SLOPE + LAST] - lead_2
            weights[m] += weight
            first_row[m] += weight * slope_1
            last_row[m] += weight * slope_2
            mean_1 += weight * slope_1
            mean_2 += weight * slope_2
            sum_11 += weight * slope_1 * slope_1
            sum_12 += weight * slope_1 * slope_2
            sum_22 += weight * slope_2 * slope_2
        mean_1, mean_2 = mean_1 / total, mean_2 / total

        # A level below all its links has no curvature; the floors keep its step finite.
        curvature_1 = max(first_mass, 0.01 * relayed_mass, 1e-100) / robot[k, LEVEL + FIRST]
        curvature_2 = max(last_mass, 0.01) / robot[k, LEVEL + LAST]
        pivot_1 = max(sum_11 - total * mean_1 * mean_1, 0.0) + curvature_1
        mixing = (sum_12 - total * mean_1 * mean_2) / pivot_1
        pivot_2 = max(sum_22 - total * mean_2 * mean_2 - mixing * mixing * pivot_1, 0.0) + curvature_2
        robot[k, MEAN_SLOPE + FIRST], robot[k, MEAN_SLOPE + LAST] = mean_1, mean_2
        robot[k, TOTAL_WEIGHT], robot[k, MIXING] = total, mixing
        robot[k, PIVOT_1], robot[k, PIVOT_2] = pivot_1, pivot_2
        for m in range(rbs):
            first_row[m] -= weights[m] * mean_1
            last_row[m] -= weights[m] * mean_2 + mixing * first_row[m]
        for m in range(rbs):
            by_weight, by_first, by_last = weights[m] / total, first_row[m] / pivot_1, last_row[m] / pivot_2
            for n in range(m):
                system[m, n] -= by_weight * weights[n] + by_first * first_row[n] + by_last * last_row[n]

    # Raising all prices alike moves no robot, so their part of each row sums to 0. That gives the diagonal.
    for m in range(rbs):
        for n in range(m):
            system[m, m] -= system[m, n]
            system[n, n] -= system[m, n]
    for m in range(rbs):
        rb[GIVE, m] = 0.0 if crowded else 1 / (load_weight + rb[RENT, m] / rb[SPARE, m])
        system[m, m] += rb[GIVE, m]
        gap += rb[RENT, m] * rb[SPARE, m]
    if crowded:
        # Only differences of prices matter, so one is pinned.
        m = work.rb_of[work.lead[0]]
        system[m, m] *= 2
    _cholesky(system)
    return gap


@_helper
def _cholesky(matrix: Floats) -> None:
    """Factorise in place, with inverse pivots on the diagonal. A vanishing pivot freezes its unknown."""
    for m in range(len(matrix)):
        for n in range(m + 1):
            rest = matrix[m, n]
            for i in range(n):
                rest -= matrix[m, i] * matrix[n, i]
            if n < m:
                matrix[m, n] = rest * matrix[n, n]
            else:
                matrix[m, m] = 1 / np.sqrt(rest) if rest > 1e-14 * abs(matrix[m, m]) else 0.0


@_helper
def _direction(work: _Work, load_weight: float, crowded: bool) -> tuple[float, float, float]:
    """The Newton step towards φ = AIM and rent·spare = RB_AIM.

    Returns the length at which it meets a bound, and the gap's linear and quadratic coefficients along it.
    """
    route, robot, rb, system = work.route, work.robot, work.rb, work.system
    rbs, price_step = len(system), rb[PRICE_STEP]
    for m in range(rbs):
        price_step[m] = rb[SPARE, m] - 1
        if not crowded:
            price_step[m] += rb[GIVE, m] * (rb[RB_AIM, m] / rb[SPARE, m] - rb[RENT, m])
    for k in range(len(robot)):
        lead = work.lead[k]
        lead_1, lead_2 = route[lead, SLOPE + FIRST], route[lead, SLOPE + LAST]
        surplus, pull_1, pull_2 = -1.0, lead_1, lead_2 + robot[k, RATE]
        for j in range(work.start[k], work.start[k + 1]):
            aim = route[j, AIM]
            surplus += aim
            pull_1 += aim * (route[j, SLOPE + FIRST] - lead_1)
            pull_2 += aim * (route[j, SLOPE + LAST] - lead_2)
            price_step[work.rb_of[j]] += aim
        pull_1 -= surplus * robot[k, MEAN_SLOPE + FIRST]
        pull_2 -= surplus * robot[k, MEAN_SLOPE + LAST] + robot[k, MIXING] * pull_1
        pull_1, pull_2 = pull_1 / robot[k, PIVOT_1], pull_2 / robot[k, PIVOT_2]
        surplus /= robot[k, TOTAL_WEIGHT]
        robot[k, SURPLUS], robot[k, PULL + FIRST], robot[k, PULL + LAST] = surplus, pull_1, pull_2
        for m in range(rbs):
            coupled = pull_1 * work.coupling[k, FIRST, m] + pull_2 * work.coupling[k, LAST, m]
            price_step[m] -= surplus * work.rb_weight[k, m] + coupled

    for m in range(rbs):
        for n in range(m):
            price_step[m] -= system[m, n] * price_step[n]
        price_step[m] *= system[m, m]
    for m in range(rbs - 1, -1, -1):
        price_step[m] *= system[m, m]
        for n in range(m):
            price_step[n] -= system[m, n] * price_step[m]

    fastest, linear, quadratic = 1e-3, 0.0, 0.0
    for k in range(len(robot)):
        lead = work.lead[k]
        lead_1, lead_2 = route[lead, SLOPE + FIRST], route[lead, SLOPE + LAST]
        lead_price = price_step[work.rb_of[lead]]
        moved, moved_1, moved_2 = 0.0, 0.0, 0.0
        for m in range(rbs):
            relative = price_step[m] - lead_price
            moved += work.rb_weight[k, m] * relative
            moved_1 += work.coupling[k, FIRST, m] * relative
            moved_2 += work.coupling[k, LAST, m] * relative
        step_2 = robot[k, PULL + LAST] - moved_2 / robot[k, PIVOT_2]
        step_1 = robot[k, PULL + FIRST] - moved_1 / robot[k, PIVOT_1] - robot[k, MIXING] * step_2
        robot[k, LEVEL_STEP + FIRST], robot[k, LEVEL_STEP + LAST] = step_1, step_2
        lead_step = robot[k, SURPLUS] - moved / robot[k, TOTAL_WEIGHT]
        lead_step -= robot[k, MEAN_SLOPE + FIRST] * step_1 + robot[k, MEAN_SLOPE + LAST] * step_2
        for j in range(work.start[k], work.start[k + 1]):
            share, slack = route[j, SHARE], route[j, SLACK]
            by_levels = (route[j, SLOPE + FIRST] - lead_1) * step_1 + (
                route[j, SLOPE + LAST] - lead_2
            ) * step_2
            slack_step = lead_step + (by_levels + (price_step[work.rb_of[j]] - lead_price))
            share_step = route[j, AIM] - share - route[j, WEIGHT] * slack_step
            route[j, SHARE_STEP], route[j, SLACK_STEP] = share_step, slack_step
            if -share_step > fastest * share:
                fastest = -share_step / share
            if -slack_step > fastest * slack:
                fastest = -slack_step / slack
            linear += share * slack_step + slack * share_step
            quadratic += share_step * slack_step
    if not crowded:
        for m in range(rbs):
            spare, rent = rb[SPARE, m], rb[RENT, m]
            spare_step = rb[GIVE, m] * (rb[RB_AIM, m] / spare - rent - price_step[m])
            rent_step = (rb[RB_AIM, m] - rent * spare_step) / spare - rent
            rb[SPARE_STEP, m], rb[RENT_STEP, m] = spare_step, rent_step
            fastest = max(fastest, -spare_step / spare, -rent_step / rent)
            linear += spare * rent_step + rent * spare_step
            quadratic += spare_step * rent_step
    return 1 / fastest, linear, quadratic


@_helper
def _advance(work: _Work, size: float) -> None:
    """Take the step, then set each u_k so that the true, curved slacks stay near the predicted ones."""
    route, robot, rb = work.route, work.robot, work.rb
    for m in range(rb.shape[1]):
        rb[PRICE, m] += size * rb[PRICE_STEP, m]
        rb[RENT, m] += size * rb[RENT_STEP, m]
        rb[SPARE, m] += size * rb[SPARE_STEP, m]
    for k in range(len(robot)):
        for hop in (FIRST, LAST):
            level = robot[k, LEVEL + hop]
            wanted = level + size * robot[k, LEVEL_STEP + hop]
            robot[k, LEVEL + hop] = min(max(wanted, level / _MAX_LEVEL_RATIO), level * _MAX_LEVEL_RATIO)
        _price_routes(work, k)
        lead = work.lead[k]
        lead_value, lead_price = route[lead, VALUE], rb[PRICE, work.rb_of[lead]]
        lead_slack = route[lead, SLACK] + size * route[lead, SLACK_STEP]
        for j in range(work.start[k], work.start[k + 1]):
            predicted = route[j, SLACK] + size * route[j, SLACK_STEP]
            relative = (route[j, VALUE] - lead_value) + (rb[PRICE, work.rb_of[j]] - lead_price)
            lead_slack = max(lead_slack, 0.5 * predicted - relative)
            route[j, SHARE] += size * route[j, SHARE_STEP]
            route[j, SLACK], route[j, SLACK_STEP] = relative, 0.5 * predicted
        for j in range(work.start[k], work.start[k + 1]):
            route[j, SLACK] = max(route[j, SLACK] + lead_slack, route[j, SLACK_STEP])


@_helper
def _certify(work: _Work, load_weight: float, crowded: bool) -> tuple[float, float, float]:
    """The power of the current shares, their duality gap, and the largest excess of a load over 1.

    The shares are scaled to sum to 1 and given the water-filling powers that meet both rates, so the
    objective is that of a feasible point. The dual function at any levels and prices is a lower bound.
    """
    route, robot, price = work.route, work.robot, work.rb[PRICE]
    load = work.rb[LOAD]
    for m in range(len(load)):
        load[m] = 0.0
    power, penalty, bound, excess = 0.0, 0.0, 0.0, 0.0
    for k in range(len(robot)):
        own = route[work.start[k] : work.start[k + 1]]
        total, least = 0.0, np.inf
        for j in range(len(own)):
            total += own[j, SHARE]
        for j in range(work.start[k], work.start[k + 1]):
            if not route[j, SHARE] >= 0:
                return np.nan, np.inf, np.inf
            route[j, SHARE] /= total
            load[work.rb_of[j]] += route[j, SHARE]
            penalty += route[j, COST] * route[j, SHARE]
            least = min(least, route[j, VALUE] + price[work.rb_of[j]])
        power += _water_fill(own, FIRST, robot[k, LEVEL + FIRST], 0.0)
        power += _water_fill(own, LAST, robot[k, LEVEL + LAST], robot[k, RATE])
        bound += least + robot[k, LEVEL + LAST] * robot[k, RATE]
    for m in range(len(price)):
        if crowded:
            best_load = 1.0 if load[m] > 0 else 0.0
        else:
            best_load = 1.0 if price[m] > load_weight else (price[m] / load_weight if price[m] > 0 else 0.0)
        excess = max(excess, load[m] - 1)
        penalty += load_weight / 2 * load[m] ** 2
        bound -= best_load * (price[m] - load_weight / 2 * best_load)
    gap = power + penalty - bound
    return power, gap if np.isfinite(gap) else np.inf, excess


@_helper
def _water_fill(own: Floats, hop: int, level: float, rate: float) -> float:
    """The least power with which one robot's shares meet one rate constraint.

    The rate is convex and piecewise linear in ln(level), so Newton's method ends on the exact level.
    """
    needed, strongest = rate, -np.inf
    for j in range(len(own)):
        needed += own[j, SHARE] * own[j, LENGTH + hop] * own[j, NEED + hop]
        strongest = max(strongest, own[j, LOG_GAIN + hop])
    if needed == 0:
        return 0.0
    log_level, wet_before = max(np.log(level), 1e-9 - strongest), -1
    for _ in range(len(own) + 2):
        mass, offset, floor, wet = 0.0, 0.0, 0.0, 0
        for j in range(len(own)):
            if log_level + own[j, LOG_GAIN + hop] > 0:
                mass += own[j, SHARE] * own[j, LENGTH + hop]
                offset += own[j, SHARE] * own[j, LENGTH + hop] * own[j, LOG_GAIN + hop]
                floor += own[j, SHARE] * own[j, INVERSE_GAIN + hop]
                wet += 1
        log_level = (needed - offset) / mass
        if wet == wet_before:
            return mass * np.exp(log_level) - floor
        wet_before = wet
    return np.nan
