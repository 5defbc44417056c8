"""This module finds the power that a hop needs under imperfect channel state information (CSI).

Given the estimate, the true gain summed over the antennas has a scaled noncentral chi-squared distribution,
whose shape is set by λ = estimated gain / the estimation error's mean power per antenna. A hop needs the
least mean SNR at which its error probability, averaged over that distribution, meets its target. For a given
packet and number of antennas that SNR depends on λ alone, so it is tabulated over ln(1+λ).
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import gammaln, i0e, ive, ndtri

from relaysim.model.arrays import Floats
from relaysim.model.link.rate import error_probability, nats_per_use, needed_snr

# Past the table's end, where λ is nine million, its last entry serves, which errs on the safe side.
_REACH, _STEPS = 16, 512
POSITIONS = _REACH * _STEPS + 2
# More than the error of integration and interpolation, so that no entry is too low.
_MARGIN = 1 + 1e-4
_SOLVED_AT = np.r_[0:6:0.025, 6 : _REACH + 0.3 : 0.2]
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(56)


def locate(known: Floats, unknown: Floats, antennas: int) -> tuple[Floats, Floats]:
    """From each link's estimated gain (`known`) and estimation-error power (`unknown`), return its fractional
    row index in the lookup table of needed SNRs, and its expected true gain."""
    position = known / np.maximum(unknown, 1e-300, dtype=float)
    position += 1
    np.minimum(np.log(position, out=position), _REACH, out=position)
    position *= _STEPS
    return position, known + antennas * unknown


def look_up(tables: Floats, kind: Any, position: Floats) -> Floats:
    """Return the needed SNR, interpolated at the fractional row `position` of the lookup table for `kind`,
    the index of a (packet size, error target) pair."""
    row = position.astype(np.intp)
    part, row = position - row, row + kind * POSITIONS
    below = tables.take(row)
    return below + part * (tables.take(row + 1) - below)


@lru_cache(maxsize=256)
def snr_table(bits: float, error: float, uses: float, antennas: int, dispersion: str) -> Floats:
    from scipy.interpolate import CubicSpline
    from scipy.optimize.elementwise import find_root

    def excess(log_snr: Floats, known: Floats) -> Floats:
        """Return how far the mean error probability exceeds its target, on the nearly linear Q⁻¹ scale."""
        mean = _mean_error(np.exp(log_snr), known, bits, uses, antennas, dispersion, error)
        return ndtri(mean.clip(1e-300, 1 - 1e-16)) - ndtri(error)

    known, sure = np.expm1(_SOLVED_AT), np.log(needed_snr(bits, error, uses, dispersion))
    found = find_root(excess, (sure - 3, sure + 4 - np.log(error)), args=(known,), tolerances={"xatol": 1e-7})
    table = _MARGIN * np.exp(CubicSpline(_SOLVED_AT, found.x)(np.arange(POSITIONS) / _STEPS))
    # At one SNR, V = 1 asks for more than the true V does. Averaged over deep fades it can ask for less.
    return (
        table if dispersion == "exact" else np.maximum(table, snr_table(bits, error, uses, antennas, "exact"))
    )


def _mean_error(
    snr: Floats, known: Floats, bits: float, uses: float, antennas: int, dispersion: str, about: float
) -> Floats:
    """Return the packet error probability averaged over the CSI error, by Gauss-Legendre quadrature."""
    sigmas = 5 - ndtri(about)
    rate, spread = float(nats_per_use(bits, uses)), 1 / np.sqrt(uses)
    capacities = np.geomspace(rate * 1e-6, rate + sigmas * spread, 4000)
    errors = error_probability(np.expm1(capacities), bits, uses, dispersion)
    hopeless = capacities[max(int((errors > 1 - 1e-10).sum()) - 1, 0)]
    harmless = capacities[min(int((errors > 1e-8 * about).sum()), len(capacities) - 1)]

    known, unit = known[..., None], (snr / (known + antennas))[..., None]
    centre = np.sqrt(known + antennas - 0.5)
    low, high = np.maximum(centre - sigmas / np.sqrt(2), 0), centre + sigmas / np.sqrt(2)
    knee, end = (np.sqrt(np.expm1(capacity) / unit).clip(low, high) for capacity in (hopeless, harmless))
    total = np.zeros(snr.shape)
    for start, stop in ((low, knee), (knee, end)):
        amplitude = np.maximum(start + (stop - start) * (_NODES + 1) / 2, 1e-100)
        failing = error_probability(unit * amplitude**2, bits, uses, dispersion)
        total += ((stop - start) / 2 * _WEIGHTS * _density(amplitude, known, antennas) * failing).sum(axis=-1)
    return total


def _density(amplitude: Floats, known: Floats, antennas: int) -> Floats:
    """Return the probability density of the true channel amplitude: Rician, for any number of antennas."""
    root, order = np.sqrt(known), antennas - 1
    both = 2 * amplitude * root
    if not order:
        return 2 * amplitude * np.exp(-((amplitude - root) ** 2)) * i0e(both)
    # ln(I_order(x)·e^(−x)/(x/2)^order), by its series where the two factors would underflow.
    large = np.maximum(both, 0.01)
    bessel = np.where(
        both > 0.01,
        np.log(ive(order, large)) - order * np.log(large / 2),
        both**2 / (4 * antennas) - both - gammaln(antennas),
    )
    return 2 * np.exp((2 * order + 1) * np.log(amplitude) - (amplitude - root) ** 2 + bessel)
