"""This module calls a user's path-loss or fading function, and turns any fault in it into a clear message."""

import traceback

import numpy as np

from relaysim.errors import InputError
from relaysim.model.arrays import Flags, Floats
from relaysim.user_code import UserFunction


def evaluate(key: str, function: str | UserFunction, inputs: Floats) -> Floats:
    """Return the user's function's values for a flat copy of `inputs`. Refuse NaN or a wrong shape."""
    if isinstance(function, str):  # as a result folder records it
        raise InputError(f"{key}={function} is not loaded; build the scenario with relaysim.scenario()")
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(inputs.flatten()))
    except (Exception, SystemExit) as error:
        raise InputError(f"{key}={function} raised {type(error).__name__}{_place(error)}: {error}") from error
    if values.dtype.kind not in "iuf":
        found = "None" if values.shape == () and values.item() is None else f"values of type {values.dtype}"
        raise InputError(f"{key}={function} returned {found}, but must return an array of real numbers")
    if values.shape != (inputs.size,):
        raise InputError(
            f"{key}={function} returned the shape {values.shape} for an array of shape {(inputs.size,)}, "
            "but must return one value for each that it is given"
        )
    values = values.astype(float).reshape(inputs.shape)
    require(key, function, inputs, values, ~np.isnan(values), "every value must be a number")
    return values


def require(
    key: str, function: str | UserFunction, inputs: Floats, values: Floats, valid: Flags, rule: str
) -> None:
    """Raise an InputError that names the first value of a user's function that is not `valid`, if any."""
    if not valid.all():
        first = valid.argmin()
        raise InputError(
            f"{key}={function} returned {values.flat[first]:g} for {inputs.flat[first]:.12g}, but {rule}"
        )


def _place(error: BaseException) -> str:
    """Return the file and line of the user's own code at which the error arose, as text for a message."""
    from relaysim.user_code.modules import is_library

    frames = traceback.extract_tb(error.__traceback__)
    users = [frame for frame in frames if not is_library(frame.filename) and "<frozen" not in frame.filename]
    return f" at {users[-1].filename}, line {users[-1].lineno}" if users else ""
