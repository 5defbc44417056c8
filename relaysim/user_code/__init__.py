"""The one way to take a user's code: by its name with `load`, or as an object with `wrap`."""

from relaysim.user_code.function import UserFunction, load, wrap

__all__ = ["UserFunction", "load", "wrap"]
