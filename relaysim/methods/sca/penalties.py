"""The penalties that push the shares φ [D, K, L, M] to 0 or 1, per unit of the penalty factor λ or β."""

from collections.abc import Callable
from typing import NamedTuple

from relaysim.model.arrays import Floats


class Penalty(NamedTuple):
    """A concave function of φ plus (load_weight/2)·Σ_m load_m², where an RB's load is the sum of its shares.

    Each iteration replaces the concave part by its tangent, and keeps the convex part as it is.
    """

    value: Callable[[Floats], Floats]  # of both parts, [D]; 0 on a schedule
    gradient: Callable[[Floats], Floats]  # of the concave part, in the shape of φ
    load_weight: float = 0.0


def _total(values: Floats) -> Floats:
    return values.reshape(len(values), -1).sum(axis=1)


def non_convex_penalty(share: Floats) -> Floats:
    """F1 of Eq. (38): half of ‖·‖₁² − ‖·‖₂², summed over each RB's shares and each robot's."""
    return (_total(share.sum(axis=(1, 2)) ** 2) + _total(share.sum(axis=(2, 3)) ** 2)) / 2 - _total(share**2)


def non_convex_gradient(share: Floats) -> Floats:
    """The slope of −Σ φ², as in Eqs. (39) to (41). Each robot's ‖·‖₁² is constant, by Eq. (2)."""
    return -2 * share


def quadratic_penalty(share: Floats) -> Floats:
    """F2 of Eq. (47): Σ φ − φ²."""
    return _total(share * (1 - share))


def quadratic_gradient(share: Floats) -> Floats:
    """The slope of F2, as in Eq. (49)."""
    return 1 - 2 * share


PENALTIES = {
    "ncp": Penalty(non_convex_penalty, non_convex_gradient, load_weight=1.0),
    "qp": Penalty(quadratic_penalty, quadratic_gradient),
}
