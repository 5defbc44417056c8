"""This module runs a user's method that schedules many draws in one call, as a neural network does."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from relaysim.errors import InputError, shown
from relaysim.methods.answer import Answer
from relaysim.model.arrays import Ints
from relaysim.model.draw import Draws
from relaysim.model.problem import Problems
from relaysim.model.schedule import UNSERVED, Routes


def is_generator_function(function: Any) -> bool:
    """Return whether calling it starts a generator, also through a decorator or an object's `__call__`."""
    return any(map(inspect.isgeneratorfunction, (inspect.unwrap(function), type(function).__call__)))


def batched(function: Callable[[Any], Any]) -> "BatchedMethod":
    """Return a method, for `sweep` or `solve`, that schedules many Monte Carlo realizations in one call.

    function: takes a `Draw` whose arrays have a first axis of draws, and returns integer arrays `mode, rb`.
        Both are [draw, robot] and count from 0, with -1 for an unserved robot. Batches vary in size, so one
        draw's schedule must not depend on the other draws. It cannot be a generator.

    >>> def best_direct_rb(draws):  # for a single robot
    ...     rb = draws.price_w[:, :, 0].argmin(axis=-1)
    ...     return 0 * rb, rb
    >>> relaysim.solve(relaysim.draw(relaysim.scenario(K=1)), relaysim.batched(best_direct_rb)).status
    'ok'
    """
    if not callable(function):
        raise InputError(f"batched() takes a function, not {shown(function)}")
    if is_generator_function(function):
        raise InputError("batched() cannot take a generator; give it as a plain method, one draw at a time")
    return function if isinstance(function, BatchedMethod) else BatchedMethod(function)


@dataclass(frozen=True)
class BatchedMethod:
    function: Callable[[Any], Any]

    def __call__(self, draws: Any) -> Any:
        return self.function(draws)

    def solve(self, problems: Problems) -> Answer:
        """Call the user's scheduler on a batch of draws. A draw fails if given a nonexistent relay or RB."""
        draws, robots, modes, rbs = problems.price_w.shape
        mode, rb = _index_arrays(self.function(Draws(problems)), (draws, robots))
        invalid = (mode < UNSERVED) | (mode >= modes) | (rb < UNSERVED) | (rb >= rbs)
        errors = {}
        for draw in np.flatnonzero(invalid.any(axis=1)).tolist():
            robot = invalid[draw].argmax()
            route = int(mode[draw, robot]), int(rb[draw, robot])
            errors[draw] = f"robot {robot + 1}'s route {route} is not an index into {modes} modes, {rbs} RBs"
        unserved = invalid | (mode == UNSERVED) | (rb == UNSERVED)
        return Answer(
            Routes(np.where(unserved, UNSERVED, mode), np.where(unserved, UNSERVED, rb)), errors=errors
        )


def _index_arrays(result: Any, shape: tuple[int, int]) -> tuple[Ints, Ints]:
    rule = f"a batched method returns the two arrays mode, rb, each of whole numbers [draw, robot] = {shape}"
    try:
        mode, rb = map(np.asarray, result)
    except (TypeError, ValueError):
        found = f"one array of the shape {result.shape}" if hasattr(result, "shape") else shown(result)
        raise TypeError(f"{rule}, not {found}") from None
    for name, array in (("mode", mode), ("rb", rb)):
        if array.shape != shape or array.dtype.kind not in "iu":
            raise TypeError(f"{rule}, but {name} holds {array.dtype} and has the shape {array.shape}")
    return mode.astype(int), rb.astype(int)
