"""A user's method given as a function object, as from a notebook, which no worker could import."""

import hashlib
import io
import sys
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from relaysim.errors import InputError
from relaysim.methods.custom import CallableMethod, MethodFunction


class _Fingerprint(cloudpickle.Pickler):
    """Writes what a function does, less where it was typed: a cell's file name changes with each kernel."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.modules: dict[str, ModuleType] = {}  # the user's own, by file

    def persistent_id(self, item: Any) -> Any:
        if isinstance(item, CodeType):
            return repr(_instructions(item))
        if isinstance(item, str):  # by value: pickle would tell equal strings apart by their addresses
            return item.encode(errors="backslashreplace")
        return None

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, ModuleType | FunctionType | type):
            # What can be imported is pickled by name, so its file stands for it.
            home = item if isinstance(item, ModuleType) else sys.modules.get(item.__module__)
            path = getattr(home, "__file__", None)
            if home and path and home.__name__ != "__main__" and "-packages" not in path:
                self.modules[path] = home
        return super().reducer_override(item)


def _instructions(item: Any) -> Any:
    if not isinstance(item, CodeType):
        return sorted(map(repr, item)) if isinstance(item, frozenset) else item
    constants = [_instructions(constant) for constant in item.co_consts]
    return item.co_code, item.co_exceptiontable, constants, item.co_names, item.co_varnames, item.co_freevars


def capture(name: str, function: MethodFunction) -> CallableMethod:
    """The digest follows the code, and the values and helpers that it uses, so that an edit is run anew."""
    described = io.BytesIO()
    fingerprint = _Fingerprint(described)
    try:
        pickled = cloudpickle.dumps(function)
        fingerprint.dump(function)
    except Exception as error:
        raise InputError(
            f"{name} uses something that cannot be copied to a worker ({error}); create that inside it"
        ) from None
    digest = hashlib.sha256(described.getvalue())
    for path, module in sorted(fingerprint.modules.items()):
        # The loaded code too, since the file may have been edited and not yet reloaded.
        loaded = [item.__code__ for item in vars(module).values() if isinstance(item, FunctionType)]
        digest.update(repr(list(map(_instructions, loaded))).encode())
        with suppress(OSError):
            digest.update(Path(path).read_bytes())
    return CallableMethod(pickled, digest.hexdigest()[:16])
