"""What the public functions share."""

import warnings
from collections.abc import Mapping
from itertools import chain, count
from os import PathLike
from pathlib import Path
from typing import Any

from relaysim.config.reader import Config, read_config
from relaysim.errors import InputError, shown
from relaysim.methods.custom import is_users_method, python_name
from relaysim.methods.registry import CustomMethod, Method, check_engine
from relaysim.parallel.progress import Progress
from relaysim.user_code.loading import wrap

ConfigSource = str | PathLike[str] | Mapping[str, Any] | None


def load_config(source: ConfigSource) -> Config:
    return read_config(source if source is None or isinstance(source, Mapping) else Path(source))


class Warnings(Progress):
    """Draws no bar, and turns what the user should know into a warning."""

    def notify(self, message: str) -> None:
        warnings.warn(message, stacklevel=2)


def warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)


def named_methods(methods: Any, engine: str, caller: str) -> tuple[list[str] | None, list[Method]]:
    """The methods' names, and those that are given as objects. A name that repeats gets a number."""
    if methods is None:
        return None, []
    check_engine(engine)
    names: list[str] = []
    given: dict[str, Method] = {}
    for method in [methods] if isinstance(methods, str) or is_users_method(methods) else methods:
        if isinstance(method, str):
            names.append(method)
        elif is_users_method(method):
            stem = python_name(method)
            name = next(n for n in chain([stem], (f"{stem}-{i}" for i in count(2))) if n not in given)
            given[name] = CustomMethod(name, engine, custom=wrap(method, name))
            names.append(name)
        else:
            raise InputError(f"{caller}: a method is a name or a function, not {shown(method)}")
    return names, list(given.values())
