"""This module runs the paper's algorithm with a user's penalty, after checking its gradient and concavity."""

import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from relaysim.errors import InputError, shown
from relaysim.methods.answer import Answer
from relaysim.methods.batched import is_generator_function
from relaysim.methods.sca.method import solve_by_sca
from relaysim.methods.sca.penalties import Penalty
from relaysim.model.arrays import Flags, Floats
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario

# A share this close to 0 or 1 differs from it by the solver's round-off alone. Penalties such as Σ √φ are
# infinitely steep there, and would turn that round-off into the next iteration's costs.
_ROUND_OFF = 1e-6
# The nearest that the penalty's argument comes to 0 and 1, so that φ·ln φ and (1−φ)·ln(1−φ) are defined.
# Single precision, which autodiff libraries may use, can still tell both from the ends.
_ALMOST_0, _ALMOST_1 = 1e-30, 1 - 1e-7

_DIFFERENCE_STEP = 0.01
_SLOPE_TOLERANCE = 0.01


def sca(
    penalty: Callable[[Floats], Any], gradient: Callable[[Floats], Any], pruned: bool = False
) -> "ScaMethod":
    """Return a method that runs the paper's successive convex approximation (SCA) with your own penalty.

    penalty: takes the relaxed assignment φ [draw, robot, mode, rb], and returns one value for each draw. It
        must be concave, and least where φ is binary. It is multiplied by the growing penalty factor, and a
        constant added to it changes nothing.
    gradient: takes φ, and returns the penalty's gradient in the shape of φ. It may be infinite at 0 and 1,
        as it is evaluated at least 1e-6 away from both. An unusable route keeps a share of 0 in any case.
    pruned: whether to keep only a robot's best mode on each resource block, as `qp-pruned` does (default
        False). The mode axis of φ then has the length 1.

    >>> method = relaysim.sca(lambda phi: (phi - phi**2).sum(axis=(1, 2, 3)), lambda phi: 1 - 2 * phi)
    >>> relaysim.solve(relaysim.draw(relaysim.scenario()), method).status
    'ok'
    """
    for role, function in (("penalty", penalty), ("gradient", gradient)):
        if not callable(function):
            raise InputError(f"sca(): the {role} must be a function of φ, not {shown(function)}")
        if is_generator_function(function):
            raise InputError(
                f"sca(): the {role} cannot be a generator, since sca() runs the iterations itself"
            )
    if not isinstance(pruned, bool | np.bool_):
        raise InputError(f"sca(): pruned must be True or False, not {shown(pruned)}")
    return (PrunedScaMethod if pruned else ScaMethod)(penalty, gradient)


@dataclass(frozen=True)
class ScaMethod:
    penalty: Callable[[Floats], Any]
    gradient: Callable[[Floats], Any]
    pruned: ClassVar[bool] = False  # no field, because stored runs are found by a digest of the fields

    def solve(self, problems: Problems, engine: str) -> Answer:
        return solve_by_sca(problems, Penalty(self._excess, self._inner_gradient), engine, self.pruned)

    def check(self, scenario: Scenario) -> None:
        """Refuse a wrong gradient, or a penalty that is not concave, by trying a few relaxed assignments.

        Each robot's assignment sums to 1 in these, as in the algorithm, so a gradient may omit constants.
        """
        start, end = _trial_points((scenario.K, 1 if self.pruned else scenario.N + 1, scenario.M))
        value, gradient = self._value(start), self._gradient(start)
        slope = _per_draw(gradient * (end - start))
        # No share moves by more than a small part of itself, which keeps the difference accurate.
        step = _DIFFERENCE_STEP * (end - start) * np.minimum(start, 1 - start) / (start + end)
        step -= start * step.sum(axis=(2, 3), keepdims=True)
        # The predicted change lies between the forward and backward differences, even across a kink.
        forward, backward = self._value(start + step) - value, value - self._value(start - step)
        predicted, measured = _per_draw(gradient * step), (forward + backward) / 2
        error = np.abs(predicted - measured) - np.abs(forward - backward) / 2
        round_off = 1e-6 * np.abs(value).max()  # of single precision
        if error.max() > _SLOPE_TOLERANCE * np.abs(measured).max() + round_off:
            worst = error.argmax()
            raise InputError(
                "sca(): the gradient does not belong to the penalty: over a small step in φ it predicts a "
                f"change of {predicted[worst]:.3g}, but the penalty changes by {measured[worst]:.3g}"
            )
        above_tangent = self._value(end) - (value + slope)
        if (above_tangent > 1e-6 * np.abs(slope) + round_off).any():
            raise InputError(
                "sca(): the penalty is not concave, because it rises above its own tangent. "
                "SCA needs the tangent to be an upper bound; check the penalty's sign"
            )

    def _inner_gradient(self, share: Floats) -> Floats:
        return self._gradient(share.clip(_ROUND_OFF, 1 - _ROUND_OFF))

    def _excess(self, share: Floats) -> Floats:
        """Return how far the penalty is from its value at the nearest 0/1 assignment, to test convergence."""
        by_robot = share.reshape(*share.shape[:2], -1)
        chosen: Flags = np.arange(by_robot.shape[2]) == by_robot.argmax(axis=2, keepdims=True)
        binary = np.where(chosen.reshape(share.shape) & (share > 0), _ALMOST_1, _ALMOST_0)
        cleaned = np.where(np.abs(share - binary) < _ROUND_OFF, binary, share)
        return np.abs(self._value(cleaned) - self._value(binary))

    def _value(self, share: Floats) -> Floats:
        return _checked_call("penalty", self.penalty, share, share.shape[:1], "one value for each draw")

    def _gradient(self, share: Floats) -> Floats:
        return _checked_call("gradient", self.gradient, share, share.shape, "one value for each share")


class PrunedScaMethod(ScaMethod):
    pruned = True


def _per_draw(values: Floats) -> Floats:
    return values.sum(axis=(1, 2, 3))


def _trial_points(shape: tuple[int, int, int]) -> Floats:
    """Return six pairs of relaxed assignments to test a user's penalty on, from uniform to nearly binary."""
    exponent = np.array([1, 1, 3, 10, 30, 1])[:, None, None, None]
    weight = np.random.default_rng(0).uniform(0.1, 1, (2, len(exponent), *shape)) ** exponent
    weight += 1e-3 * weight.max(axis=(3, 4), keepdims=True)
    weight[1, -1] = weight[0, -1]
    weight[1, -1, :, :, 0] *= 10
    points = weight / weight.sum(axis=(3, 4), keepdims=True)
    return np.minimum(points, _ALMOST_1)


def _checked_call(
    role: str, function: Callable[[Floats], Any], share: Floats, shape: tuple[int, ...], meaning: str
) -> Floats:
    try:
        # stdout is kept for results. The function gets a copy, which it may change.
        with redirect_stdout(sys.stderr), np.errstate(all="ignore"):
            returned = function(share.copy())
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        place = f" ({frames[0].filename}, line {frames[0].lineno})" if frames else ""
        raise InputError(f"sca(): the {role} raised {type(error).__name__}: {error}{place}") from error
    try:
        values = np.asarray(returned).astype(float, casting="same_kind", copy=False)
    except (TypeError, ValueError, RuntimeError):
        raise InputError(
            f"sca(): the {role} must return an array of real numbers, not {shown(returned)}"
        ) from None
    if values.shape != shape:
        raise InputError(
            f"sca(): the {role} returned the shape {values.shape} for φ [draw, robot, mode, rb] of the shape "
            f"{share.shape}; it must return {meaning}, {shape}"
        )
    if not np.isfinite(values).all():
        first = tuple(np.argwhere(~np.isfinite(values))[0])
        where = f"a share of {share[first]:.6g}" if values.ndim > 1 else "some φ"
        raise InputError(
            f"sca(): the {role} returned {values[first]} at {where}; it must be finite in (0, 1)"
        )
    return values
