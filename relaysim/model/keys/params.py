"""This module holds the parameters of a user's own method, which a config names as `params.NAME`."""

import math
from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from relaysim.errors import SettingError, shown
from relaysim.files.table import column_name

PARAMS = "params"
PARAM_PREFIX = "params."


class Params(dict[str, Any]):
    """A read-only dict of a user's numbers and words, sorted by name so that its order never matters."""

    def __init__(self, given: Any = ()) -> None:
        if not isinstance(given, Mapping) and given != ():
            raise SettingError(PARAMS, f"params must be a mapping such as {{'step': 2}}, not {shown(given)}")
        for name, value in sorted(dict(given).items(), key=lambda pair: str(pair[0])):
            key, value = f"{PARAM_PREFIX}{name}", value.item() if isinstance(value, np.generic) else value
            if not (isinstance(name, str) and name.isidentifier()):
                raise SettingError(key, f"params: {shown(name)} is not a name such as step or step_2")
            if column_name(name) in map(column_name, self):  # a table could not tell their columns apart
                raise SettingError(key, f"params: {name} differs from another name only in letter case or _")
            if not (isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))):
                raise SettingError(key, f"{key} must be one finite number or a word, not {shown(value)}")
            super().__setitem__(name, value)

    def __missing__(self, name: str) -> NoReturn:
        raise KeyError(f"{PARAM_PREFIX}{name} is not set; the scenario's params are {self}")

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Params, (dict(self),)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("params is read-only, because all runs share it; change a copy, dict(params)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


def with_params_nested(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keys as `Scenario` takes them, with each `params.NAME` moved into one mapping, `params`."""
    dotted = [key for key in keys if key.startswith(PARAM_PREFIX)]
    params = {key.removeprefix(PARAM_PREFIX): keys[key] for key in dotted if keys[key] is not None}
    others = {key: value for key, value in keys.items() if key not in dotted}
    return others | {PARAMS: {**keys.get(PARAMS, {}), **params}}
