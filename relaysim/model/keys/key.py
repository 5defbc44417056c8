"""This module describes which values a scenario key accepts, and checks a given value against that."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

import numpy as np

from relaysim.errors import SettingError, shown, suggestion
from relaysim.user_code import UserFunction

Kind = Literal[
    "count", "number", "per-robot", "choice", "flag", "text", "texts", "point", "points", "paths", "params"
]

MAX_COORDINATE_M = 1e5

Point = tuple[float, ...]


class Need(NamedTuple):
    """A condition without which a scenario key has no effect, and the text that warns the user of that."""

    met: Callable[[Any], bool]
    otherwise: str  # ends the sentence "KEY has no effect …"


@dataclass(frozen=True)
class NamedInFile:
    """A function's `module:name` found in a config file. It is refused, because a config never runs code."""

    name: str


DRAWN = Need(lambda s: not s.channels, "with a channel file")
RING = Need(lambda s: s.relay_positions_m is None, "with relay_positions_m")


@dataclass(frozen=True)
class Key:
    """The type, range and meaning of one scenario key. With `strict`, the range excludes its two ends."""

    kind: Kind
    low: float = -MAX_COORDINATE_M
    high: float = MAX_COORDINATE_M
    strict: bool = False
    choices: tuple[str, ...] = ()  # the words of a choice, or those that may stand for a number
    columns: tuple[str, ...] = ("x", "y")  # the numbers of a point
    meaning: str = ""
    needs: tuple[Need, ...] = ()
    takes_function: bool = False  # a choice that also takes a user's function

    def idle(self, scenario: Any) -> str:
        """Return the reason why this key has no effect in the scenario, or "" if it has an effect."""
        return next((need.otherwise for need in self.needs if not need.met(scenario)), "")

    @property
    def list_depth(self) -> int:
        """The number of nested lists in one value of this key: 1 for a point, and 2 for a list of points."""
        return {"point": 1, "points": 2, "paths": 3}.get(self.kind, 0)

    @property
    def allowed(self) -> str:
        if self.strict:
            return f"above {self.low:g} and below {self.high:g}"
        if self.kind == "count":
            return f"from {self.low:,.0f} to {self.high:,.0f}"
        return f"from {self.low:g} to {self.high:g}"

    def accepts_form(self, value: Any, depth: int = 0) -> bool:
        """Return whether a value has this key's type and nesting. `depth` counts the lists around it."""
        if isinstance(value, tuple):
            deepest = 1 if self.kind in ("per-robot", "texts") else self.list_depth
            if depth + 1 == self.list_depth and len(value) != len(self.columns):
                return False
            filled = bool(value) or self.kind != "per-robot"
            return depth < deepest and filled and all(self.accepts_form(item, depth + 1) for item in value)
        match self.kind:
            case "flag":
                return isinstance(value, bool | np.bool_)
            case "text" | "choice":
                return value is not None and not isinstance(value, Real | Mapping)
            case "texts":
                return depth == 1 and isinstance(value, str)
            case "count":
                return isinstance(value, Integral)
        return depth >= self.list_depth and (isinstance(value, Real) or value in self.choices)

    def check(self, name: str, value: Any) -> None:
        if self.kind in ("flag", "text", "texts", "params"):
            return
        if isinstance(value, NamedInFile):
            raise SettingError(
                name,
                "a config never runs code; to use that function, give it again from Python or with "
                f"--set {shown(f'{name}={value.name}')}",
            )
        # A result folder records a user's function by its name alone, which is never loaded.
        if self.takes_function and isinstance(value, str | UserFunction) and ":" in str(value):
            return
        if self.takes_function and callable(value):
            raise SettingError(name, f"give a function for {name} to relaysim.scenario(), not to Scenario()")
        if isinstance(value, tuple):
            for item in value:
                self.check(name, item)
        elif self.kind == "choice" or (self.choices and isinstance(value, str)):
            if value not in self.choices:
                hint = suggestion(str(value), self.choices)
                if self.takes_function and not hint.endswith("?"):
                    hint += ", or give a function of your own as module:name"
                raise SettingError(name, f"{name} cannot be {shown(value)}{hint}")
        elif isinstance(value, bool) or (isinstance(value, float) and not math.isfinite(value)):
            raise SettingError(name, f"{name} must be a finite number, not {value}")
        elif not (self.low < value < self.high if self.strict else self.low <= value <= self.high):
            raise SettingError(name, f"{name} must be {self.allowed}, not {shown(value)}")


def as_tuples(value: Any) -> Any:
    """Return the value with every list, range or array in it converted to a tuple, which is immutable."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return tuple(map(as_tuples, value)) if isinstance(value, list | tuple | range) else value


def key(default: Any, meaning: str, kind: Kind, *bounds: Any, **options: Any) -> Any:
    """Declare a scenario key: return a dataclass field with its default, help text, type and range."""
    options["meaning"] = meaning
    return field(default=default, metadata={"key": Key(kind, *bounds, **options)})


def choice(meaning: str, *choices: str, **options: Any) -> Any:
    """Declare a scenario key whose value is one of the given words. The first word is the default."""
    return key(choices[0], meaning, "choice", choices=choices, **options)
