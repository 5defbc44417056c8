"""This module divides the packet error target ε_max between two hops so that their total power is least."""

from functools import lru_cache

import numpy as np
from scipy.special import expit

from relaysim.model.arrays import Floats
from relaysim.model.link.hops import (
    Hop,
    MinimumPowers,
    needed_w,
    over_maximum,
    packets,
    power_w,
    snr_needed,
    within_maximum,
)
from relaysim.model.link.rate import error_probability, log_snr_slope, needed_snr
from relaysim.model.scenario import Scenario

# The best split depends only on ln(forward gain / access gain), so it is tabulated over that. Every entry
# is feasible, and the nearest one costs under 1e-7 of the power more than the true minimum.
_TABLE_REACH, _TABLE_STEP = 20, 1 / 256
_ODDS = np.linspace(-2 * _TABLE_REACH, 2 * _TABLE_REACH, 8001)  # ln(first hop's ε / second hop's)
_BALANCES = 8192


@lru_cache(maxsize=512)
def _split_table(bits: float, limit: float, uses: tuple[float, float], dispersion: str) -> Floats:
    """Tabulate two hops' SNRs and error probabilities against the ratio of their gains, when the error target
    `limit` is divided between the hops so that their total power is least."""
    balance = log_snr_slope(bits, limit * expit(-_ODDS), uses[1], dispersion) - log_snr_slope(
        bits, limit * expit(_ODDS), uses[0], dispersion
    )
    log_ratios = np.arange(-_TABLE_REACH, _TABLE_REACH + _TABLE_STEP / 2, _TABLE_STEP)
    best = np.interp(log_ratios, balance, _ODDS)
    errors = [limit * expit(best), limit * expit(-best)]
    return np.stack([*(needed_snr(bits, errors[hop], uses[hop], dispersion) for hop in (0, 1)), *errors])


def best_split(scenario: Scenario, first: Hop, second: Hop, with_errors: bool) -> MinimumPowers:
    first_steps, second_steps = (np.maximum(hop.gain, 1e-300) for hop in (first, second))
    steps = np.subtract(np.log(second_steps), np.log(first_steps, out=first_steps), out=first_steps)
    steps /= _TABLE_STEP
    steps += _TABLE_REACH / _TABLE_STEP + 0.5
    entry = steps.astype(np.intp)  # `take` clips it to the table

    kinds, kind = packets(scenario, first.gain)
    tables = [_split_table(*packet, (first.uses, second.uses), scenario.dispersion) for packet in kinds]
    table = tables[0]
    if len(tables) > 1:
        entry, table = entry.clip(0, table.shape[1] - 1) + kind * table.shape[1], np.hstack(tables)
    powers_w = [(row * scenario.noise_w).take(entry, mode="clip") for row in table[:2]]
    with np.errstate(divide="ignore", over="ignore"):
        powers_w[0] /= first.gain
        powers_w[1] /= second.gain
    errors = [row.take(entry, mode="clip") for row in table[2:]] if with_errors else []
    _hold_at_maximum(scenario, (first, second), powers_w, errors)
    _hold_at_maximum(scenario, (second, first), powers_w[::-1], errors[::-1])
    robot_w, relay_w = within_maximum(powers_w[0], first.max_w), within_maximum(powers_w[1], second.max_w)
    return MinimumPowers(robot_w, relay_w, *errors)


def _hold_at_maximum(
    scenario: Scenario, hops: tuple[Hop, Hop], powers_w: list[Floats], errors: list[Floats]
) -> None:
    """Where the first of `hops` needs more than its maximum power, set it to that maximum, and give the other
    hop what then remains of the error target ε_max. `powers_w` and `errors` are changed in place.

    The total power is convex in the division of ε_max, so no other division within the maximum is better.
    """
    held, other = hops
    if held.max_w == np.inf:
        return
    within_reach = held.gain > snr_needed(scenario, held, 1.0) * (scenario.noise_w / held.max_w)
    shape = powers_w[0].shape
    where = np.unravel_index(np.flatnonzero((powers_w[0] > held.max_w) & within_reach), shape)
    held_gain, other_gain = (np.broadcast_to(hop.gain, shape)[where] for hop in hops)
    bits, limit = scenario.packet_bits[where[1]], scenario.error_limits[where[1]]
    error = error_probability(
        held_gain * (held.max_w / scenario.noise_w), bits, held.uses, scenario.dispersion
    )
    rest = np.maximum(limit - error, limit * 1e-16)
    powers_w[0][where] = held.max_w
    powers_w[1][where] = power_w(
        scenario, needed_snr(bits, rest, other.uses, scenario.dispersion), other_gain
    )
    if errors:
        errors[0][where], errors[1][where] = error, rest


@lru_cache(maxsize=512)
def _balance_table(bits: float, limit: float, uses: tuple[float, float], dispersion: str) -> Floats:
    """Tabulate how much a route's power shortfall (needed over maximum power, on its worse hop) grows because
    the two hops must share the error target `limit`.

    If each had the whole target, the hops' shortfalls would be a and b. The table gives the factor on max(a,
    b) against a/(a + b), at the best division of the target, which makes both shortfalls equal.
    """
    first, second = (
        needed_snr(bits, limit * expit(odds), n, dispersion) / needed_snr(bits, limit, n, dispersion)
        for odds, n in zip((_ODDS, -_ODDS), uses, strict=True)
    )
    balance = np.linspace(0, 1, _BALANCES + 1)
    return np.interp(balance, second / (first + second), np.minimum(first, second), left=1, right=1)


def least_shortfall(scenario: Scenario, first: Hop, second: Hop) -> Floats:
    """Return the least factor by which both hops' maximum powers must be multiplied for a relayed route to
    meet the error target ε_max, when that target is divided between the hops in the best way."""
    a, b = (over_maximum(needed_w(scenario, hop, 1.0), hop.max_w) for hop in (first, second))
    kinds, kind = packets(scenario, first.gain)
    tables = [_balance_table(*packet, (first.uses, second.uses), scenario.dispersion) for packet in kinds]
    with np.errstate(invalid="ignore"):  # where a link is missing, any entry will do
        entry = (a / (a + b) * _BALANCES + 0.5).astype(np.int32)
    if len(tables) > 1:
        entry = entry.clip(0, _BALANCES) + kind * (_BALANCES + 1)
    return np.maximum(a, b, out=a) * np.hstack(tables, dtype=a.dtype).take(entry, mode="clip")
