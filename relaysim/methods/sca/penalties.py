"""The two penalties that push the shares φ [D, K, L, M] to 0 or 1, per unit of the penalty factor.

Less constants, both linearise to −2·Σ φ_prev·φ + (load_weight/2)·Σ_m load_m².
"""

from collections.abc import Callable
from typing import NamedTuple

from relaysim.model.arrays import Floats


class Penalty(NamedTuple):
    value: Callable[[Floats], Floats]
    load_weight: float


def _total(values: Floats) -> Floats:
    return values.reshape(len(values), -1).sum(axis=1)


def _non_convex(share: Floats) -> Floats:
    """F1: half of ‖·‖₁² − ‖·‖₂², summed over each RB's shares and each robot's."""
    return (_total(share.sum(axis=(1, 2)) ** 2) + _total(share.sum(axis=(2, 3)) ** 2)) / 2 - _total(share**2)


def _quadratic(share: Floats) -> Floats:
    """F2: Σ φ − φ²."""
    return _total(share * (1 - share))


PENALTIES = {"ncp": Penalty(_non_convex, 1.0), "qp": Penalty(_quadratic, 0.0)}
