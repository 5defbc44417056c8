"""This module solves each draw's convex subproblem on a growing subset of routes, or on all if that fails."""

import math

from relaysim.methods.sca.kernel.certificate import CERTIFIED_GAP, certify, round_off
from relaysim.methods.sca.kernel.interior_point import (
    BOLD,
    CAUTIOUS,
    STEADY,
    Pace,
    centre,
    factorise,
    newton_step,
    value_routes,
)
from relaysim.methods.sca.kernel.records import AllRoutes, Record, WorkingSet, helper, inlined
from relaysim.methods.sca.kernel.working_set import (
    choose,
    choose_all,
    gather,
    grow,
    guess_multipliers,
    scatter,
    value_all_routes,
)
from relaysim.model.arrays import Flags, Floats, Ints
from relaysim.model.compiled import compiled

# Gaps are relative to the power.
_TARGET_GAP = 1e-10
_GOOD_ERROR = 10 * _TARGET_GAP / CERTIFIED_GAP
_EARLY_GAP = 0.015  # the multipliers are then good enough to show most of the missing routes

_MAX_STEPS = 80
_MAX_WORKING_SETS = 8  # then come two attempts on all routes, one steady and one cautious
_SAME_LEVEL = 1e-6


@compiled(whole_folder=True, nogil=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True)
def solve_subproblems(
    draws: Ints,
    cost: Floats,
    load_weight: float,
    links: Floats,
    share: Floats,
    robots: Record,
    rbs: Record,
    states: Record,
    value: Floats,
    chosen: Flags,
    space: WorkingSet,
) -> None:
    """Solve one SCA iteration's convex problem for these channel realizations, in place.

    The relaxed assignment goes into `share`, the multipliers into `robots` and `rbs`, and the total power
    into `states`; it is NaN if the duality gap stays too large. Those four and the gains in `links` have a
    row for each realization of the batch, and `cost` has one for each of `draws`. The rest is scratch space.
    """
    for index in range(len(draws)):
        draw = draws[index]
        state = states[draw]
        every = AllRoutes(links[draw], cost[index], share[draw], value, chosen, rbs[draw])
        served = WorkingSet(
            space.routes, robots[draw][: state.served], space.rbs, space.coupling, space.system
        )
        for rb in every.rbs:
            rb.price += (load_weight - state.load_weight) * rb.load
        state.power = _solve(every, served, load_weight, state.crowded, state.power)
        state.load_weight = load_weight


@inlined
def _solve(every: AllRoutes, space: WorkingSet, load_weight: float, crowded: bool, scale: float) -> float:
    """Solve one draw's convex problem; return its total power or NaN. `scale` is the previous total power."""
    robots, warm = space.robots, scale > 0
    if not warm:
        scale = guess_multipliers(every, robots)
    value_all_routes(every, robots)
    fixed_margin = 0.003 * scale / len(robots) + 0.03 * load_weight
    old_gap, binary = choose(every, robots, 0.01 if warm else 0.75, fixed_margin)
    # About how far the start is from the optimum, which sets how far it is moved into the interior.
    distance = 0.004 * scale + 0.15 * old_gap + 0.03 * load_weight if warm else 0.3 * scale + load_weight

    attempt, pace = 0, BOLD
    while attempt < _MAX_WORKING_SETS + 2:
        if attempt >= _MAX_WORKING_SETS:
            scale = guess_multipliers(every, robots)
            choose_all(every, robots)
            warm, distance = False, scale + load_weight
            pace = STEADY if attempt == _MAX_WORKING_SETS else CAUTIOUS
        work = gather(every, space)
        value_routes(work)
        floor = round_off(work, load_weight)
        if attempt == 0 and binary:
            # The previous solution is then usually still the optimum.
            power, error = certify(work, load_weight, crowded, floor)
            if error <= _GOOD_ERROR:
                scatter(every, work)
                return power

        centre(work, load_weight, crowded, distance / len(robots), warm)
        power, grown, violation = _follow_central_path(every, work, load_weight, crowded, scale, floor, pace)
        if grown:
            attempt += 1
            warm, distance = True, 0.01 * scale + 0.4 * violation + 0.03 * load_weight
        elif power > 0 and (attempt >= _MAX_WORKING_SETS or not _share_a_level(robots)):
            return power
        else:
            attempt = max(attempt + 1, _MAX_WORKING_SETS)
    return math.nan


@helper
def _share_a_level(robots: Record) -> bool:
    """Return whether two robots have the same multiplier (water level) for their last hop's rate.

    They can then swap fractions of RBs at no cost, so there are many solutions, and the one found depends on
    the start. A cold start on all routes ends near their centre, as cvxpy does.
    """
    for k in range(len(robots)):
        for other in range(k):
            if abs(robots[k].last_level - robots[other].last_level) < _SAME_LEVEL * robots[k].last_level:
                return True
    return False


@inlined
def _follow_central_path(
    every: AllRoutes,
    work: WorkingSet,
    load_weight: float,
    crowded: bool,
    scale: float,
    floor: float,
    pace: Pace,
) -> tuple[float, bool, float]:
    """Take Newton steps on the subset of routes `work` until it is solved, or a better route turns up.

    Return the total power (NaN if unsolved), whether routes had to be added, and by how much those lower the
    dual bound. The best relaxed assignment is written to `every`, which holds all routes.
    """
    best_error, best_power, checked = math.inf, math.nan, False
    for step in range(_MAX_STEPS):
        gap = factorise(work, load_weight, crowded)
        check = not checked and step > 0 and gap < _EARLY_GAP * scale
        if gap < _TARGET_GAP * scale + floor or best_error < math.inf:
            power, error = certify(work, load_weight, crowded, floor)
            if error < best_error:
                best_error, best_power, scale, check = error, power, power, True
        if check:
            checked = True
            scatter(every, work)
            value_all_routes(every, work.robots)
            grown, violation = grow(every, work, CERTIFIED_GAP * scale + floor)
            if grown:
                return math.nan, True, violation
        if best_error <= _GOOD_ERROR or not gap > 1e-4 * _TARGET_GAP * scale:
            break
        newton_step(work, crowded, gap, 0.1 * min(_TARGET_GAP * scale + floor, gap), pace)
    return best_power if best_error <= 1 else math.nan, False, 0.0
