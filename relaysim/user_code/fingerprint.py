"""This module hashes a function's code and all that it refers to, equally in every Python session."""

import copyreg
import dis
import hashlib
import random
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from relaysim.files.digest import digest
from relaysim.user_code.modules import is_library, users_file

# Text files are left to the check of stored results, since a function may well write its log to one.
_WEIGHTS = (
    *(".npy", ".npz", ".mat", ".pkl", ".pickle", ".joblib", ".h5", ".hdf5"),
    *(".pt", ".pth", ".ckpt", ".safetensors", ".keras", ".onnx"),
)
# Their state differs from one session to the next.
_GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)
# What Python notes in a class or a module for its own use.
_BOOKKEEPING = {
    *("__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__", "__warningregistry__"),
    *("__dict__", "__doc__", "__firstlineno__", "__slotnames__", "__weakref__", "_abc_impl"),
}


class Fingerprint:
    """A hash of an object and of the user's code and data that it uses. Library code counts by name only."""

    def __init__(self, item: object) -> None:
        self.modules: set[str] = set()  # the user's, in which something that was met is defined
        self.imports: set[str] = set()  # the names that the functions import when they run
        self.texts: set[str] = set()  # every string that was met
        self._seen: dict[int, tuple[object, str]] = {}  # holds each object, so that its id stays its own
        self.digest = self.of(item)

    def of(self, item: Any) -> str:
        if isinstance(item, str | PurePath):
            self.texts.add(str(item))
        if item is None or type(item) in (bool, int, float, complex, str, bytes):
            return repr(item)
        if id(item) not in self._seen:
            self._seen[id(item)] = item, "itself"
            self._seen[id(item)] = item, digest(type(item).__name__, self._parts(item))
        return self._seen[id(item)][1]

    def _parts(self, item: Any) -> object:
        if type(item) in (list, tuple):
            return list(map(self.of, item))
        if type(item) in (dict, MappingProxyType):
            return [(self.of(key), self.of(value)) for key, value in item.items()]
        if isinstance(item, set | frozenset):
            return sorted(map(self.of, item))
        if type(item) is np.ndarray and not item.dtype.hasobject:
            return item.dtype.descr, item.shape, hashlib.sha256(item.tobytes()).hexdigest()
        if isinstance(item, CodeType):
            return self._code(item)
        if isinstance(item, FunctionType):
            return self._function(item)
        if isinstance(item, ModuleType):
            return item.__name__, self._is_users(item.__name__) and self._members(item)
        if isinstance(item, type):
            if self._is_users(item.__module__):
                return item.__qualname__, self.of(item.__bases__), self._members(item)
            return item.__module__, item.__qualname__
        return self._instance(item)

    def _is_users(self, name: str) -> bool:
        module = sys.modules.get(name)
        if name != "__main__" and users_file(module):
            self.modules.add(name)
        return name == "__main__" or module is None or name in self.modules

    def _members(self, holder: object) -> list[tuple[str, str]]:
        members = vars(holder)
        return [(name, self.of(members[name])) for name in sorted(members.keys() - _BOOKKEEPING)]

    def _code(self, code: CodeType) -> object:
        """Return the parts of a code object to hash, without the file name, which varies in a notebook."""
        module = ""
        for instruction in dis.get_instructions(code):
            if instruction.opname == "IMPORT_NAME":
                module = instruction.argval
                self.imports.add(module)
            elif instruction.opname == "IMPORT_FROM":
                self.imports.add(f"{module}.{instruction.argval}")
        names = code.co_names, code.co_varnames, code.co_freevars
        return code.co_code, code.co_exceptiontable, self.of(code.co_consts), names

    def _function(self, function: FunctionType) -> object:
        enclosed = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # a variable that has no value yet
                enclosed.append(cell.cell_contents)
        scope, defaults = function.__globals__, (function.__defaults__, function.__kwdefaults__)
        if is_library(str(scope.get("__file__") or "")):
            # A library's decorator or factory may hold the user's function or parameters.
            made = "<locals>" in function.__code__.co_qualname
            known_by = function.__module__, function.__qualname__, made and self.of(enclosed)
            if function.__code__.co_name == "<lambda>" or (made and any(defaults)):  # others share its name
                return known_by, self.of((function.__code__, defaults))
            return known_by
        self._is_users(function.__module__)
        names = sorted(set(_names(function.__code__)) & scope.keys() - _BOOKKEEPING)
        used = {name: scope[name] for name in names}
        return self.of((function.__code__, defaults, enclosed, used, vars(function)))

    def _instance(self, item: Any) -> object:
        if isinstance(item, _GENERATORS):
            return None
        if isinstance(item, property):
            return self.of((item.fget, item.fset))
        if isinstance(item, cached_property):
            return self.of(item.func)
        try:
            if type(item).__module__.startswith(("builtins", "functools", "numba")):
                # functools.cache, staticmethod and numba's compilers stand for the function inside them.
                inner = getattr(item, "__wrapped__", None)
                if inner is not None and not hasattr(item, "__self__"):
                    return self.of(inner)
            reducer: Any = copyreg.dispatch_table.get(type(item))
            reduced = reducer(item) if reducer else item.__reduce_ex__(4)
        except Exception:  # a lock, an open file, a session of some library
            return self.of(type(item))
        if isinstance(reduced, str):
            return reduced
        return [self.of(list(part) if isinstance(part, Iterator) else part) for part in reduced]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def weights_digests(texts: Iterable[str], folders: Iterable[Path]) -> list[str]:
    """Return a hash of each model-weights file that `texts` name, in the working folder or in `folders`."""
    folders = {Path.cwd(), *folders}
    found = set()
    for path in {folder / text for text in texts if text.endswith(_WEIGHTS) for folder in folders}:
        with suppress(OSError, ValueError), path.open("rb") as file:
            found.add(f"{path.name} {hashlib.file_digest(file, 'sha256').hexdigest()}")
    return sorted(found)
