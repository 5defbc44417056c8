"""This module runs the paper's Algorithms 1 and 2, which differ only in penalty, and rounds to a schedule."""

from collections.abc import Callable

import numpy as np

from relaysim.methods.answer import Answer
from relaysim.methods.exact import assign
from relaysim.methods.sca.penalties import Penalty
from relaysim.methods.sca.relaxation import Relaxation, Step
from relaysim.methods.sca.ties import settle_ties
from relaysim.model.arrays import Floats, Ints, axes_of
from relaysim.model.scenario import Scenario
from relaysim.model.schedule import UNSERVED, Routes

# (draws [D], linear cost of φ [D, K, L, M], weight of ½·Σ load²) -> solutions
Engine = Callable[[Ints, Floats, float], Step]

# Far above any power, and low enough for its products to stay finite.
_MAX_FACTOR = 1e100


def iterate(scenario: Scenario, relaxation: Relaxation, penalty: Penalty, engine: Engine) -> Answer:
    """Run successive convex approximation on a batch of draws, each until its own stopping test passes."""
    usable, count = relaxation.usable, len(relaxation.usable)
    share = usable / np.maximum(usable.sum(axis=(2, 3), keepdims=True), 1)  # φ⁽⁰⁾
    factor = scenario.penalty_start  # λ⁽⁰⁾ or β⁽⁰⁾
    power = np.full(count, np.inf)
    iterations, fallback_steps = np.zeros(count, int), np.zeros(count, int)
    trace = np.empty((count, scenario.max_iterations, 2))
    errors: dict[int, str] = {}
    running = np.flatnonzero(usable.any(axis=(1, 2, 3)))

    for iteration in range(scenario.max_iterations):
        if not running.size:
            break
        # Solve P5-NCP, Eq. (42), or P6-QP, Eq. (50).
        cost = tangent_cost(penalty, share[running], factor)
        step = engine(running, cost, factor * penalty.load_weight)
        settle_ties(relaxation, running, step, loads_are_penalised=penalty.load_weight > 0)
        solved = np.isfinite(step.power)
        errors |= {int(draw): f"no solver finished iteration {iteration + 1}" for draw in running[~solved]}

        # Multiply the factor by η. Stop when both the change in power and the penalty are at most ϵ.
        factor = min(factor * scenario.penalty_growth, _MAX_FACTOR)
        penalty_value = factor * penalty.value(step.share)
        converged = np.maximum(np.abs(step.power - power[running]), penalty_value) <= scenario.tolerance_w

        share[running], power[running] = step.share, step.power
        trace[running, iteration] = np.c_[step.power, penalty_value] * relaxation.unit_w[running, None]
        iterations[running] += solved
        fallback_steps[running] += step.fell_back
        running = running[solved & ~converged]

    stopped = ~np.isin(np.arange(count), running)
    trace_w = trace[np.arange(scenario.max_iterations) < iterations[:, None]]
    return Answer(round_shares(relaxation, share), iterations, stopped, fallback_steps, trace_w, errors)


def tangent_cost(penalty: Penalty, share: Floats, factor: float) -> Floats:
    """Return the cost of each relaxed assignment variable φ in the linearised penalty, Eq. (41) or (49).

    A robot's φ sum to 1, so subtracting its least cost changes no solution and keeps the objective small.
    """
    slope = penalty.gradient(share)
    return factor * (slope - slope.min(axis=(2, 3), keepdims=True))


def round_shares(relaxation: Relaxation, share: Floats) -> Routes:
    """Round the relaxed assignment φ of robots to relays and resource blocks (RBs) to a valid schedule.

    RBs are assigned to maximise the product of the robots' φ, and each robot then takes the relay or direct
    link with its largest φ. Powers play no part, because rounding must not improve on the algorithm's choice.
    """
    weight = -np.log(np.maximum(share.sum(axis=2), 1e-300))
    rb = assign(np.where(relaxation.usable.any(axis=2), weight, np.inf))
    draw, robot = axes_of(rb)
    layer = np.where(relaxation.usable[draw, robot, :, rb], share[draw, robot, :, rb], -1).argmax(axis=-1)
    return Routes(np.where(rb == UNSERVED, UNSERVED, relaxation.mode[draw, robot, layer, rb]), rb)
