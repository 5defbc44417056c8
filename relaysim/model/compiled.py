"""This module compiles functions with numba, and caches them on disk in a way that cannot break a run.

numba's public `cache=True` cannot promise that. It raises on a truncated file or a full disk, runs machine
code in which a bit has flipped, and misses changes to functions in other files. It has no hook for any of
these, so two of its private classes are extended here. Should they fail, functions are compiled anew.
"""

import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numba import njit
from numba.core import event


def compiled(whole_folder: bool = False, **njit_options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Return a decorator like `njit(cache=True)` that compiles anew if the cache is damaged or read-only.

    The cache notices changes to the function's own file, or with `whole_folder` to any module beside it.
    Keep all that the function calls there.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher = njit(**njit_options)(function)
        with suppress(Exception):  # no folder can be written to, or numba's private classes have changed
            modules = sorted(Path(inspect.getfile(function)).parent.glob("*.py")) if whole_folder else []
            sources = hashlib.sha256(b"".join(module.read_bytes() for module in modules))
            dispatcher._cache = _optional_cache(function, sources.hexdigest())
        return dispatcher

    return decorate


def _optional_cache(function: Callable[..., Any], sources_digest: str) -> Any:
    from numba.core.caching import CompileResultCacheImpl, FunctionCache
    from numba.core.serialize import dumps

    class WithChecksum(CompileResultCacheImpl):
        def reduce(self, result: Any) -> tuple[bytes, bytes]:
            data = dumps(super().reduce(result))
            return hashlib.sha256(data).digest(), data

        def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
            checksum, data = stored
            if hashlib.sha256(data).digest() != checksum:
                raise ValueError("the cached code is damaged")
            return super().rebuild(context, pickle.loads(data))

    class OptionalCache(FunctionCache):
        _impl_class = WithChecksum

        def load_overload(self, signature: Any, context: Any) -> Any:
            try:
                return super().load_overload((signature, sources_digest), context)
            except Exception:  # unpickling damaged bytes can raise anything
                with suppress(Exception):
                    self.flush()  # saving reads the index too
                return None

        def save_overload(self, signature: Any, result: Any) -> None:
            with suppress(Exception):
                super().save_overload((signature, sources_digest), result)

    return OptionalCache(function)


@contextmanager
def on_first_compile(announce: Callable[[], object]) -> Iterator[None]:
    """Call `announce` once if numba starts to compile inside the block. Loading from the cache is silent."""

    class Listener(event.Listener):
        announced = False

        def on_start(self, _: Any) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
