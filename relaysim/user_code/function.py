"""This module wraps a user's function with a hash of its code and all that a worker needs to run it."""

import pickle
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple
from uuid import UUID

if TYPE_CHECKING:  # every scenario needs this module, and few need the others
    from relaysim.user_code.modules import ModuleSource, PrivateModules


class Payload(NamedTuple):
    """The data that is sent to a worker process so that it can rebuild a user's function."""

    name: str
    digest: str
    sources: "tuple[ModuleSource, ...]"
    pickled: bytes | None  # the object and some modules; None if `name` is to be imported from the sources
    token: UUID  # of one call of `load` or `wrap`, so that a long-lived worker reads data files anew


class UserFunction:
    """A user's function that can be sent to workers. Two are equal if their names and code hashes are."""

    def __init__(self, payload: Payload) -> None:
        self.name, self.digest, self._payload = payload.name, payload.digest, payload
        self.source_digest = ""  # of the text of its modules alone, if it was loaded by name
        self._caution = ""  # said when it is sent to a worker

    @cached_property
    def _loaded(self) -> "tuple[Any, PrivateModules]":
        from relaysim.user_code.importing import imported_object
        from relaysim.user_code.modules import PrivateModules

        modules = PrivateModules(self._payload.sources, {})
        if self._payload.pickled is None:
            return imported_object(self.name, modules), modules
        with modules.visible():
            target, copied = pickle.loads(self._payload.pickled)
        modules.imported |= copied
        return target, modules

    @property
    def target(self) -> Any:
        """The user's own function or object. Call it only inside a `with self.running()` block."""
        return self._loaded[0]

    @contextmanager
    def running(self) -> Iterator[Any]:
        """Yield the user's function, with its modules importable and its prints redirected to stderr."""
        target, modules = self._loaded
        with modules.visible(), redirect_stdout(sys.stderr):
            yield target

    def __call__(self, *arguments: Any) -> Any:
        with self.running() as function:
            return function(*arguments)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, UserFunction) and (self.name, self.digest) == (other.name, other.digest)

    def __hash__(self) -> int:
        return hash((self.name, self.digest))

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"UserFunction({self.name!r}, {self.digest!r})"

    def __deepcopy__(self, _: object) -> "UserFunction":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        if self._caution:
            warnings.warn(self._caution, stacklevel=2)
            self._caution = ""
        return _received, (self._payload,)


@lru_cache(maxsize=32)
def _received(payload: Payload) -> UserFunction:
    """Rebuild a user's function in a worker. It is cached, so that many tasks load the function only once."""
    return UserFunction(payload)
