"""Compiling with numba, with a disk cache that can only ever save time."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import njit
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.serialize import dumps


class _Summed(CompileResultCacheImpl):
    """Machine code with a checksum: damage that still unpickles would otherwise be run."""

    def reduce(self, result: Any) -> tuple[bytes, bytes]:
        data = dumps(super().reduce(result))
        return hashlib.sha256(data).digest(), data

    def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
        checksum, data = stored
        if hashlib.sha256(data).digest() != checksum:
            raise ValueError("the cached code is damaged")
        return super().rebuild(context, pickle.loads(data))


class _OptionalCache(FunctionCache):
    _impl_class = _Summed

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling damaged bytes can raise anything
            with suppress(OSError):
                self.flush()  # saving reads the index too
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)


def compiled(**njit_options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`njit` with a disk cache. If that is damaged or cannot be written, the function is compiled anew.

    The cache notices changes to the function's own file alone, so keep all that it calls in that file.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher = njit(**njit_options)(function)
        with suppress(RuntimeError, OSError):  # no folder can be written to
            dispatcher._cache = _OptionalCache(function)
        return dispatcher

    return decorate
