"""This module has the normal approximation of the rate at finite blocklength, Eq. (3), and its inverses.

With n complex channel uses, SNR γ and error probability ε, a link carries

    n·log2(1+γ) − sqrt(n·V)·Q⁻¹(ε)/ln 2  bits,    V = 1 − (1+γ)⁻².

`dispersion="unit"` sets V = 1, as the paper does. Arguments broadcast.
"""

from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from relaysim.model.arrays import Floats

_NEWTON_STEPS = 12


def nats_per_use(bits: Any, uses: float) -> Floats:
    """Return the rate, in nats per channel use, that sends this many bits in this many channel uses."""
    return np.multiply(bits, np.log(2) / uses)


def back_off(error: Any, uses: Any) -> Floats:
    """Return the finite-blocklength rate penalty Q⁻¹(error)/√uses in nats, for a channel dispersion of 1."""
    return -ndtri(error) / np.sqrt(uses)


def _root_dispersion(capacity: Any, dispersion: str) -> Any:
    """Return the square root of the channel dispersion V, at a capacity of ln(1+γ) nats per channel use."""
    return 1.0 if dispersion == "unit" else np.sqrt(-np.expm1(-2 * capacity))


def carried_bits(snr: Any, error: Any, uses: Any, dispersion: str = "exact") -> Floats:
    capacity = np.log1p(snr)
    return uses / np.log(2) * (capacity - _root_dispersion(capacity, dispersion) * back_off(error, uses))


def error_probability(snr: Any, bits: Any, uses: float, dispersion: str) -> Floats:
    capacity = np.log1p(snr)
    return ndtr(
        (nats_per_use(bits, uses) - capacity) * np.sqrt(uses) / _root_dispersion(capacity, dispersion)
    )


def needed_snr(bits: Any, error: Any, uses: float, dispersion: str) -> Floats:
    """Return the least SNR that carries `bits` in `uses` channel uses at the error probability `error`.

    With the exact channel dispersion V, the capacity x = ln(1+SNR) is the root of the convex function x −
    rate − Q⁻¹(error)·√(V(x)/uses). Newton's method descends to it monotonically from the root for V = 1. The
    number of steps is fixed, so that a value does not depend on the others in its batch.
    """
    rate, margin = nats_per_use(bits, uses), back_off(error, uses)
    capacity = rate + margin
    if dispersion == "exact":
        for _ in range(_NEWTON_STEPS):
            root = _root_dispersion(capacity, dispersion)
            capacity = capacity - (capacity - rate - margin * root) / (1 - margin * (1 / root - root))
    return np.expm1(capacity)


def log_snr_slope(bits: Any, error: Any, uses: float, dispersion: str) -> Floats:
    """Return ln(−dγ/dε), which says how fast the needed SNR γ falls as the error probability ε is raised."""
    capacity, margin = np.log1p(needed_snr(bits, error, uses, dispersion)), back_off(error, uses)
    root = _root_dispersion(capacity, dispersion)
    by_margin = root / (1 - margin * (1 / root - root))
    return capacity + np.log(by_margin) + uses * margin**2 / 2 + np.log(2 * np.pi / uses) / 2
