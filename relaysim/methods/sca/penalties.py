"""The paper's two penalties, which push the relaxed assignment φ to 0 or 1 as their weight (λ or β) grows."""

from collections.abc import Callable
from typing import NamedTuple

from relaysim.model.arrays import Floats


class Penalty(NamedTuple):
    """A penalty on a fractional assignment φ: a concave part, plus load_weight/2 times the sum over resource
    blocks of the squared total φ on each.

    Each iteration replaces the concave part by its tangent, and keeps the convex part as it is.
    """

    value: Callable[[Floats], Floats]  # of both parts, [D]; 0 on a schedule
    gradient: Callable[[Floats], Floats]  # of the concave part, in the shape of φ
    load_weight: float = 0.0


def _total(values: Floats) -> Floats:
    return values.reshape(len(values), -1).sum(axis=1)


def non_convex_penalty(share: Floats) -> Floats:
    """Return the non-convex penalty, Eq. (38): half of ‖φ‖₁² − ‖φ‖₂², summed over each RB's and each robot's
    relaxed assignment φ.
    """
    return (_total(share.sum(axis=(1, 2)) ** 2) + _total(share.sum(axis=(2, 3)) ** 2)) / 2 - _total(share**2)


def non_convex_gradient(share: Floats) -> Floats:
    """Return the gradient of the penalty's concave part −Σ φ² in the assignment φ, Eqs. (39) to (41)."""
    return -2 * share


def quadratic_penalty(share: Floats) -> Floats:
    """Return each draw's quadratic penalty Σ (φ − φ²) on the relaxed assignment φ, the paper's Eq. (47)."""
    return _total(share * (1 - share))


def quadratic_gradient(share: Floats) -> Floats:
    """Return the quadratic penalty's gradient in the relaxed assignment φ, as in the paper's Eq. (49)."""
    return 1 - 2 * share


PENALTIES = {
    "ncp": Penalty(non_convex_penalty, non_convex_gradient, load_weight=1.0),
    "qp": Penalty(quadratic_penalty, quadratic_gradient),
}
