"""This module checks that a hop carries its packet at a given power, independently of the methods."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import chndtr, ndtr, ndtri, roots_genlaguerre

from relaysim.model.arrays import Flags, Floats
from relaysim.model.link.hops import Hop
from relaysim.model.link.rate import carried_bits
from relaysim.model.scenario import Scenario

SLACK = 1 + 1e-9
_KNOTS = np.r_[0:5.5:0.03, 5.5:19:0.15]  # ln(1+λ)


def decodes(scenario: Scenario, snr: Floats, error: Floats, uses: float) -> Flags:
    """Return whether each robot's packet fits the finite-blocklength rate at this SNR and `error`."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return carried_bits(snr, error, uses) * SLACK >= scenario.packet_bits


def carries(scenario: Scenario, hop: Hop, power_w: Floats, error: Floats, used: Flags) -> Flags:
    """Return whether each `used` hop meets its error target at this power, averaged over any CSI error."""
    with np.errstate(invalid="ignore", divide="ignore"):
        if hop.unknown is None:
            return decodes(scenario, hop.gain * power_w / scenario.noise_w, error, hop.uses)
        snr = (hop.gain + hop.antennas * hop.unknown) * power_w / scenario.noise_w
        position = np.minimum(np.log1p(hop.gain / hop.unknown), _KNOTS[-1])
    carried, used = np.zeros(snr.shape, bool), used & (snr > 0) & (error > 0) & (error < 0.5)
    packet = scenario.packet_bits + 1j * error  # one number to sort by
    for kind in np.unique(packet[used]):
        alike = used & (packet == kind)
        least_log_snr = _frontier(kind.real, kind.imag, hop.uses, hop.antennas)
        carried[alike] = np.log(snr[alike]) >= least_log_snr(position[alike])
    return carried


@lru_cache(maxsize=256)
def _frontier(bits: float, error: float, uses: float, antennas: int) -> Any:
    """Return a spline for ln of the mean SNR that meets `error` under imperfect CSI, against ln(1+λ).

    λ is the estimated gain over the power of the estimation error. This independently checks the minimum
    powers, which integrate over the channel's density. Here decoding fails if the gain is below a random
    threshold set by the noise, and the gain's CDF is averaged over that threshold. Where the gain varies less
    than the threshold, the average is over the estimation error, along and across the estimate.
    """
    from scipy.interpolate import CubicSpline
    from scipy.optimize.elementwise import find_root

    rate, deepest = bits * np.log(2) / uses, 4.5 - ndtri(error)

    def sigmas(capacity: Any) -> Any:
        return (capacity - rate) * np.sqrt(uses / -np.expm1(-2 * capacity))

    fine = np.linspace(np.log(rate) - 14, np.log(rate + (deepest + 1) / np.sqrt(uses)), 20_000)
    start, middle, step, stop = np.interp([-6.5, 0, 1, deepest], sigmas(np.exp(fine)), fine)
    capacity = np.exp(np.linspace(start, stop, 96))
    slope = capacity * sigmas(capacity + 1e-20j).imag * 1e20  # by a complex step
    weight = np.exp(-(sigmas(capacity) ** 2) / 2) * slope
    threshold, weight = np.expm1(capacity), weight / weight.sum()
    threshold_width = np.log(np.expm1(np.exp(step)) / np.expm1(np.exp(middle)))
    # A few bits have a very wide threshold. A channel wider than 0.2 can still fade to nearly nothing, which
    # the sum over channels is too coarse for.
    narrow = min(0.7 * threshold_width, 0.2)

    along = np.arange(-deepest, 6.5, 0.4)
    rest, rest_weight = roots_genlaguerre(8 if antennas == 1 else 24, antennas - 1.5)
    joint = np.outer(np.exp(-(along**2) / 2), rest_weight)

    def over_thresholds(unit: Floats, known: Floats) -> Floats:
        return (weight * chndtr(2 * threshold / unit[:, None], 2 * antennas, 2 * known[:, None])).sum(axis=1)

    def over_channels(unit: Floats, known: Floats) -> Floats:
        gain = ((np.sqrt(known)[:, None] + along / np.sqrt(2)) ** 2)[..., None] + rest
        return (joint * ndtr(-sigmas(np.log1p(unit[:, None, None] * gain)))).sum(axis=(1, 2)) / joint.sum()

    def excess(log_snr: Floats, known: Floats) -> Floats:
        unit, mean = np.exp(log_snr) / (known + antennas), np.empty(known.shape)
        wide = np.sqrt(2 * known + antennas) / (known + antennas) > narrow
        mean[wide] = over_thresholds(unit[wide], known[wide])
        mean[~wide] = over_channels(unit[~wide], known[~wide])
        return ndtri(mean.clip(1e-300, 1 - 1e-16)) - ndtri(error)

    least = np.log(np.expm1(rate))
    bracket = (least - 2, np.log(threshold[-1] / error) + 3)
    found = find_root(excess, bracket, args=(np.expm1(_KNOTS),), tolerances={"xatol": 1e-7})
    return CubicSpline(_KNOTS, found.x)
