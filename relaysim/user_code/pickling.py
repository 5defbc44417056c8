"""This module pickles a function together with the user's code and values that it refers to."""

import functools
import io
import sys
from collections.abc import Iterable
from typing import Any

import cloudpickle

_CACHED_FUNCTION = type(functools.cache(len))


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, _CACHED_FUNCTION):  # which pickle would look up by its name
            return _cached, (item.__wrapped__, item.cache_parameters())
        if isinstance(item, functools.cached_property):  # which holds a lock
            return functools.cached_property, (item.func,), {"attrname": item.attrname}
        reduced = super().reducer_override(item)
        if isinstance(item, type) and isinstance(reduced, tuple) and "skeleton" in reduced[0].__name__:
            # With its tracking id, loading a class in this process would overwrite the caller's own class.
            make, (*arguments, _, extra), *state = reduced
            return make, (*arguments, None, extra), *state
        return reduced


def pickled(item: object, by_value: Iterable[str] = ()) -> bytes:
    """Pickle an object with the code of anything from a script, a notebook or a module in `by_value`."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in by_value if name not in registered]
    file = io.BytesIO()
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(file).dump(item)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue()
