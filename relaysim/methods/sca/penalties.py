"""The two penalties push the relaxed indicators φ to 0 or 1. The loop multiplies them by λ or β."""

from collections.abc import Callable
from typing import NamedTuple

from relaysim.model.arrays import Floats


class Penalty(NamedTuple):
    """A penalty is a concave function of φ plus (load_weight/2)·Σ_m load_m², where load_m sums φ on RB m.

    Each iteration replaces the concave part by its tangent, and keeps the convex part as it is.
    """

    value: Callable[[Floats], Floats]  # of both parts, [D]; 0 on a schedule
    gradient: Callable[[Floats], Floats]  # of the concave part, in the shape of φ
    load_weight: float = 0.0


def _total(values: Floats) -> Floats:
    return values.reshape(len(values), -1).sum(axis=1)


def non_convex_penalty(share: Floats) -> Floats:
    """Return F1 of Eq. (38): half of ‖·‖₁² − ‖·‖₂², summed over the φ of each RB and of each robot."""
    return (_total(share.sum(axis=(1, 2)) ** 2) + _total(share.sum(axis=(2, 3)) ** 2)) / 2 - _total(share**2)


def non_convex_gradient(share: Floats) -> Floats:
    """Return the gradient of −Σ φ², the concave part of the non-convex penalty, Eqs. (39) to (41)."""
    return -2 * share


def quadratic_penalty(share: Floats) -> Floats:
    """Return the quadratic penalty F2 of Eq. (47), Σ (φ − φ²), for each draw."""
    return _total(share * (1 - share))


def quadratic_gradient(share: Floats) -> Floats:
    """Return the gradient of the quadratic penalty F2 with respect to φ, as in Eq. (49)."""
    return 1 - 2 * share


PENALTIES = {
    "ncp": Penalty(non_convex_penalty, non_convex_gradient, load_weight=1.0),
    "qp": Penalty(quadratic_penalty, quadratic_gradient),
}
