"""This module builds problem P3, Eq. (23), with the binary indicators φ relaxed to [0, 1].

A route is a robot's transmission mode, direct or through one relay, on one resource block (RB). Its share is
the paper's indicator φ.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relaysim.methods.exact import matched_robots
from relaysim.model.arrays import Flags, Floats, Ints
from relaysim.model.link.rate import back_off, nats_per_use
from relaysim.model.problem import Problems

# The paper's penalty and tolerance suit powers of about this size.
PRUNED_POWER_W = 0.1


@dataclass(frozen=True)
class Relaxation:
    """The data of the paper's power minimisation P3, with the 0/1 assignment φ relaxed to [0, 1].

    Arrays over routes are [draw, robot, mode, RB]. The modes are the direct link and each relay, or only the
    best of them if pruned. Below, p' and p are the two hops' powers, `length` is the last hop's duration over
    that of phase I, and `margin` is its finite-blocklength rate penalty. `rate` is the packet's rate, and
    `first_need` is that plus the first hop's penalty.

    In nats per phase-I channel use, each robot's assignment φ and powers must meet, summed over its routes,

        Σ length·φ·(ln(1 + last_gain·p/φ) − margin) ≥ rate     Eq. (23b), the hop into the controller
        Σ φ·(ln(1 + first_gain·p'/φ) − first_need) ≥ 0         Eq. (23c), robot to relay; relayed routes only
    """

    mode: Ints
    usable: Flags  # False if a link is missing, or the route would break a maximum transmit power
    first_gain: Floats  # over noise, per power unit; 0 on a direct route
    last_gain: Floats
    rate: Floats  # B in nats per channel use of phase I, [K]
    first_need: Floats  # the rate plus the first hop's margin, [K]
    direct_margin: Floats  # the finite-blocklength term Q⁻¹(ε)/√n at the ε of Eq. (27), [K]
    relayed_margin: Floats  # that of a relay's hop to the controller, at the ε of Eq. (26), [K]
    relayed_length: float  # τ2/τ1; a direct route's length is 1
    unit_w: Floats  # the power unit, [R]
    least_power: Floats  # of each robot's best route, in power units, [R, K]; 0 for a robot left out


class Step(NamedTuple):
    """The solution of one iteration's convex problem, for each of D draws."""

    share: Floats  # φ, [D, K, L, M]
    power: Floats  # [D]; NaN where no solution was found
    water_level: Floats  # the multiplier of the last hop's rate, [D, K]: a link with level·gain < 1 is silent
    fell_back: Flags  # [D]

    @staticmethod
    def unsolved(shape: tuple[int, ...]) -> "Step":
        return Step(np.zeros(shape), np.full(shape[0], np.nan), np.zeros(shape[:2]), np.zeros(shape[0], bool))


def relax(problems: Problems, pruned: bool) -> Relaxation:
    scenario, channels, price_w = problems.scenario, problems.channels, problems.price_w
    usable = np.isfinite(price_w)
    for draw in np.flatnonzero(~usable.all(axis=(1, 2, 3))):
        # There may be no schedule for all robots. The loop then runs on as many as can be served.
        left_out = np.ones(scenario.K, bool)
        left_out[matched_robots(usable[draw].any(axis=1))] = False
        usable[draw, left_out] = False
    least_w = np.where(usable.any(axis=(2, 3)), price_w.min(axis=(2, 3)), 0.0)

    mode: Ints = np.broadcast_to(np.arange(scenario.N + 1)[:, None], price_w.shape)
    first_gain, last_gain = np.zeros(price_w.shape), np.empty(price_w.shape)
    first_gain[:, :, 1:] = channels.access
    last_gain[:, :, 0], last_gain[:, :, 1:] = channels.direct, channels.forward[:, None]
    unit_w = np.ones(len(price_w))
    if pruned:
        mode, kept = prune(price_w)
        usable, first_gain, last_gain = (
            np.take_along_axis(a, mode, 2) for a in (usable, first_gain, last_gain)
        )
        usable &= kept
        total_w = least_w.sum(axis=1)
        unit_w = np.where(total_w > 0, total_w / PRUNED_POWER_W, 1.0)

    per_unit = (unit_w / scenario.noise_w)[:, None, None, None]
    rate = nats_per_use(scenario.packet_bits, scenario.first_uses)
    error = scenario.error_limits
    return Relaxation(
        mode=mode,
        usable=usable,
        first_gain=first_gain * per_unit,
        last_gain=last_gain * per_unit,
        rate=rate,
        first_need=rate + back_off(error / 2, scenario.first_uses),
        direct_margin=back_off(error, scenario.first_uses),
        relayed_margin=back_off(error / 2, scenario.second_uses),
        relayed_length=scenario.second_uses / scenario.first_uses,
        unit_w=unit_w,
        least_power=least_w / unit_w[:, None],
    )


def prune(price_w: Floats) -> tuple[Ints, Flags]:
    """Return each robot's cheapest mode (direct or a relay) on each RB, and flags for its K cheapest RBs.

    K is the number of robots, and both arrays are [draw, robot, 1, RB]. Some optimum uses only such routes;
    docs/review.md has the proof.
    """
    rank = price_w.min(axis=2, keepdims=True).argsort(axis=-1, kind="stable").argsort(axis=-1)
    return price_w.argmin(axis=2, keepdims=True), rank < price_w.shape[1]
