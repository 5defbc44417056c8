"""Minimum powers for amplify-and-forward relaying, where only the controller decodes, with error ε_max.

Hop SNRs γ1 and γ2 give the end-to-end SNR γ1·γ2/(γ1 + γ2 + 1). That reaches the needed SNR γ where (γ1 −
γ)·(γ2 − γ) = γ·(γ + 1). With h1 and h2 the hops' gain-to-noise ratios, the least sum of powers on that curve
is γ·(1/h1 + 1/h2) + 2·√(γ·(γ + 1)/(h1·h2)). The relay amplifies real noise and decodes nothing, so the SNR
gap (implementation loss) applies to γ alone.
"""

from typing import Any

import numpy as np

from relaysim.model.arrays import Flags, Floats, from_db
from relaysim.model.link.hops import Hops, MinimumPowers, error_share, snr_needed
from relaysim.model.link.verify import decodes
from relaysim.model.scenario import Scenario


def _terms(scenario: Scenario, hops: Hops) -> tuple[Any, Floats, Floats]:
    """Return the SNR that the controller needs, and the gain-to-noise ratios of the first and second hop."""
    gap = float(from_db(scenario.snr_gap_db))
    snr, per_watt = gap * snr_needed(scenario, hops.access, 1.0), gap / scenario.noise_w
    return snr, hops.access.gain * per_watt, hops.forward.gain * per_watt


def minimum_powers(scenario: Scenario, hops: Hops, with_errors: bool) -> MinimumPowers:
    snr, first, second = _terms(scenario, hops)
    area = snr * (snr + 1)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # The total power is convex in γ1 − γ, so the best feasible value is the nearest to the optimum.
        most, most_onward = first * hops.access.max_w - snr, second * hops.forward.max_w - snr
        usable = (most > 0) & (most * most_onward >= area)
        excess = np.clip(np.sqrt(area * first / second), area / most_onward, most)
        robot_w, relay_w = (snr + excess) / first, (snr + area / excess) / second
    robot_w, relay_w = np.where(usable, robot_w, np.inf), np.where(usable, relay_w, np.inf)
    return MinimumPowers(robot_w, relay_w, error_share(scenario, 1.0, first), 0.0)


def shortfall(scenario: Scenario, hops: Hops) -> Floats:
    """Return the factor by which the robot's and the relay's maximum powers must both be multiplied for an
    amplify-and-forward route to just reach the needed end-to-end SNR γ.

    It is the root t of t² = γ·(a + b)·t + γ·a·b, where a and b are one over each hop's SNR at full power.
    """
    snr, first, second = _terms(scenario, hops)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        a, b = 1 / (first * hops.access.max_w), 1 / (second * hops.forward.max_w)
        half = snr * (a + b) / 2
        return np.where((first > 0) & (second > 0), half + np.sqrt(half**2 + snr * a * b), np.inf)


def broken(scenario: Scenario, hops: Hops, sent: MinimumPowers, used: Flags) -> dict[str, Flags]:
    thermal_w = scenario.noise_w / from_db(scenario.snr_gap_db)
    with np.errstate(invalid="ignore"):
        heard_w = sent.robot_w * hops.access.gain
        passed = sent.relay_w / (heard_w + thermal_w) * hops.forward.gain  # from the relay's input onward
        snr = heard_w * passed / (scenario.noise_w * (passed + 1))
    arrives = decodes(scenario, snr, sent.robot_error, hops.access.uses)
    return {"carries fewer than B bits through its amplifying relay": ~arrives}
