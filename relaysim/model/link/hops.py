"""The least power on each hop of a route. Gains have the shape [R, K, ...]."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from relaysim.model.arrays import Floats, watts
from relaysim.model.link.rate import error_probability, log_snr_slope, needed_snr
from relaysim.model.scenario import Scenario

# The best split depends only on ln(forward gain / access gain), so it is tabulated over that. Every entry
# is feasible, and the nearest one costs under 1e-7 of the power more than the true minimum.
_TABLE_REACH, _TABLE_STEP = 20, 1 / 256


class Hops(NamedTuple):
    """Powers and error probabilities of relayed routes. An unusable hop has infinite power."""

    robot_w: Floats
    relay_w: Floats
    robot_error: Floats
    relay_error: Floats


def direct_power_w(scenario: Scenario, gain: Floats) -> Floats:
    snr = needed_snr(scenario.packet_bits, scenario.error_limits, scenario.first_uses, scenario.dispersion)
    return _capped(_power_w(scenario, _by_robot(snr, gain), gain), scenario.robot_max_dbm)


def relayed_hops(scenario: Scenario, access: Floats, forward: Floats) -> Hops:
    split = _even_split if scenario.error_split == "equal" else _best_split
    hops = split(scenario, access, forward)
    return hops._replace(
        robot_w=_capped(hops.robot_w, scenario.robot_max_dbm),
        relay_w=_capped(hops.relay_w, scenario.relay_max_dbm),
    )


def _by_robot(values: Floats, like: Floats) -> Floats:
    return values.reshape(-1, *[1] * (like.ndim - 2))


def _power_w(scenario: Scenario, snr: Floats, gain: Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return snr * scenario.noise_w / gain


def _capped(power_w: Floats, max_dbm: float | None) -> Floats:
    return power_w if max_dbm is None else np.where(power_w <= watts(max_dbm), power_w, np.inf)


def _even_split(scenario: Scenario, access: Floats, forward: Floats) -> Hops:
    bits, error = _by_robot(scenario.packet_bits, access), _by_robot(scenario.error_limits / 2, access)
    return Hops(
        _power_w(scenario, needed_snr(bits, error, scenario.first_uses, scenario.dispersion), access),
        _power_w(scenario, needed_snr(bits, error, scenario.second_uses, scenario.dispersion), forward),
        error,
        error,
    )


@lru_cache(maxsize=512)
def _split_table(bits: float, limit: float, uses: tuple[float, float], dispersion: str) -> Floats:
    """Rows: each hop's SNR, then each hop's ε, at which both hops save equally from a little more ε."""
    odds = np.linspace(-2 * _TABLE_REACH, 2 * _TABLE_REACH, 8001)
    balance = log_snr_slope(bits, limit * expit(-odds), uses[1], dispersion) - log_snr_slope(
        bits, limit * expit(odds), uses[0], dispersion
    )
    log_ratios = np.arange(-_TABLE_REACH, _TABLE_REACH + _TABLE_STEP / 2, _TABLE_STEP)
    best = np.interp(log_ratios, balance, odds)
    errors = [limit * expit(best), limit * expit(-best)]
    return np.stack([*(needed_snr(bits, errors[hop], uses[hop], dispersion) for hop in (0, 1)), *errors])


def _best_split(scenario: Scenario, access: Floats, forward: Floats) -> Hops:
    uses = (scenario.first_uses, scenario.second_uses)
    log_ratio = np.log(np.maximum(forward, 1e-300)) - np.log(np.maximum(access, 1e-300))
    entry = (
        np.clip(log_ratio, -_TABLE_REACH, _TABLE_REACH) / _TABLE_STEP + (_TABLE_REACH / _TABLE_STEP + 0.5)
    ).astype(int)
    kinds, kind = np.unique(np.c_[scenario.packet_bits, scenario.error_limits], axis=0, return_inverse=True)
    tables = [_split_table(bits, limit, uses, scenario.dispersion) for bits, limit in kinds]
    entry += _by_robot(kind * tables[0].shape[1], access)
    robot_snr, relay_snr, robot_error, relay_error = (row.take(entry) for row in np.hstack(tables))
    hops = Hops(
        _power_w(scenario, robot_snr, access),
        _power_w(scenario, relay_snr, forward),
        robot_error,
        relay_error,
    )
    for hop in (0, 1):
        _hold_at_cap(scenario, hops, (access, np.broadcast_to(forward, access.shape)), hop)
    return hops


def _hold_at_cap(scenario: Scenario, hops: Hops, gains: tuple[Floats, Floats], hop: int) -> None:
    """Where `hop` is over its cap, send at the cap and leave the other hop what remains of ε. In place.

    The price is convex in the split, so this is the best split within the cap.
    """
    cap_w = watts((scenario.robot_max_dbm, scenario.relay_max_dbm)[hop])
    if cap_w == np.inf:
        return
    other, uses = 1 - hop, (scenario.first_uses, scenario.second_uses)
    powers_w, errors = hops[:2], hops[2:]
    least_snr = needed_snr(scenario.packet_bits, scenario.error_limits, uses[hop], scenario.dispersion)
    within_reach = gains[hop] > _by_robot(least_snr * (scenario.noise_w / cap_w), gains[hop])
    where = np.nonzero((powers_w[hop] > cap_w) & within_reach)
    bits, limit = scenario.packet_bits[where[1]], scenario.error_limits[where[1]]
    error = error_probability(
        gains[hop][where] * (cap_w / scenario.noise_w), bits, uses[hop], scenario.dispersion
    )
    rest = np.maximum(limit - error, limit * 1e-16)
    powers_w[hop][where], errors[hop][where], errors[other][where] = cap_w, error, rest
    snr = needed_snr(bits, rest, uses[other], scenario.dispersion)
    powers_w[other][where] = _power_w(scenario, snr, gains[other][where])
