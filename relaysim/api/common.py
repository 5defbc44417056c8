"""This module reads and checks the arguments that the public functions have in common."""

import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, count
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

from relaysim.config.reader import Config, read_config
from relaysim.errors import InputError, shown
from relaysim.methods.custom import UserMethod, is_users_method, python_name
from relaysim.methods.registry import CustomMethod, Method, check_engine
from relaysim.model.keys.implied import IMPLIED_BY
from relaysim.model.scenario import Scenario
from relaysim.parallel.progress import Progress
from relaysim.user_code.loading import wrap

ConfigSource = str | PathLike[str] | Mapping[str, Any] | Scenario | None
Methods = str | UserMethod | Mapping[str, UserMethod] | Sequence[str | UserMethod | Mapping[str, UserMethod]]

_PATH = str | PathLike | None
_OPTION_TYPES: dict[str, tuple[Any, str]] = {
    "out": (_PATH, "a folder's path"),
    "workers": (Integral, "a whole number"),
    "scheduler": (str | None, "the address of a Dask scheduler"),
    "precision": (Real, "a number"),
    "table": (str, "the name of one table"),
    "engine": (str, "'auto' or 'cvxpy'"),
}


def check_options(caller: str, **options: Any) -> None:
    """Raise an InputError if an argument has the wrong type, before it can fail deep inside the run."""
    for name, value in options.items():
        allowed, meaning = _OPTION_TYPES[name]
        if not isinstance(value, allowed):
            raise InputError(f"{caller}: {name} must be {meaning}, not {shown(value)}")


def load_config(source: ConfigSource, overridden: Mapping[str, Any] = {}) -> Config:
    """Read a config from a path, a mapping or a Scenario. `overridden` holds the keys that the caller will
    set afterwards, so that a Scenario's keys that would conflict with them are left out."""
    if isinstance(source, Scenario):
        source = {"scenario": source}
    if isinstance(source, Mapping):
        if isinstance(given := source.get("scenario"), Scenario):
            source = {**source, "scenario": _keys_of(given, overridden)}
        if own_methods(source):  # which only sweep() runs
            source = {key: value for key, value in source.items() if key != "methods"}
        return read_config(source)
    if not isinstance(source, _PATH):
        raise InputError(
            "a config is a file's path, a Scenario, or a mapping such as {'sweep': {'K': [2, 4]}}, "
            f"not {shown(source)}"
        )
    return read_config(None if source is None else Path(source))


def _keys_of(scenario: Scenario, overridden: Mapping[str, Any]) -> dict[str, Any]:
    """Return the config keys that rebuild a scenario, less derived ones, such as B if packet_bytes is set."""
    keys = scenario.changed() | {"K": scenario.K, "N": scenario.N, "M": scenario.M}
    for key, other in IMPLIED_BY.items():
        if overridden.get(other, keys.get(other)) is not None:  # the one that the caller names counts
            keys.pop(other if key in overridden else key, None)
    return keys


def own_methods(config: ConfigSource) -> list[Any] | None:
    """Return the `methods` of a config mapping if any of them is a Python function, and otherwise None."""
    given = config.get("methods") if isinstance(config, Mapping) else None
    methods = [] if isinstance(given, Iterator) else _as_list(given)  # looking into it would use it up
    return methods if any(isinstance(m, Mapping) or is_users_method(m) for m in methods) else None


def _as_list(methods: Any) -> list[Any]:
    is_one = isinstance(methods, str | Mapping) or is_users_method(methods)
    return [methods] if is_one or not isinstance(methods, Iterable) else list(methods)


class Warnings(Progress):
    """A progress reporter that shows no progress bar, and issues each notice as a Python warning."""

    def notify(self, message: str) -> None:
        warnings.warn(message, stacklevel=2)


def warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)


def named_methods(methods: Any, engine: str, caller: str) -> tuple[list[str] | None, list[Method]]:
    """Return the names of the given scheduling methods, and a `Method` for each that is a Python function.

    A function given as {"Swap": f} is named after its key. Others keep their name, numbered if it repeats.
    """
    if methods is None:
        return None, []
    check_engine(engine)
    names: list[str] = []
    given: dict[str, UserMethod] = {}
    for method in _as_list(methods):
        if isinstance(method, str):
            names.append(method)
        elif is_users_method(method):
            stem = python_name(method)
            names.append(next(n for n in chain([stem], (f"{stem}-{i}" for i in count(2))) if n not in given))
            given[names[-1]] = method
        elif isinstance(method, Mapping):
            for word, function in method.items():
                names.append(_chosen_name(word, function, given, caller))
                given[names[-1]] = function
        else:
            raise InputError(f"{caller}: a method is a name or a function, not {shown(method)}")
    return names, [
        CustomMethod(name, engine, custom=wrap(function, name)) for name, function in given.items()
    ]


def _chosen_name(word: Any, function: Any, taken: Collection[str], caller: str) -> str:
    """Check one entry of a mapping such as {"Swap": f}, and return the method's name, python:Swap."""
    if not (isinstance(word, str) and word.strip() and word.isprintable() and is_users_method(function)):
        raise InputError(
            f"{caller}: a mapping among methods gives each function a name, as in {{'Swap': swap}}, not "
            f"{shown({word: function})}; labels= in plot() renames a built-in method"
        )
    name = f"python:{word.strip()}"
    if name in taken:
        raise InputError(f"{caller}: two methods are named {shown(word)}; give each a name of its own")
    return name
