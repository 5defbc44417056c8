"""This module keeps Python's garbage collector from scanning libraries and compiled code again and again."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_may_freeze = False


def allow_freezing(allowed: bool) -> None:
    """Say whether `collector_paused` may exempt all existing objects from garbage collection for good.

    Only the command line allows it, and only until it imports a user's code: a file that such code leaves
    open would not be flushed at exit.
    """
    global _may_freeze
    _may_freeze = allowed


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause garbage collection while importing or compiling, which create millions of lasting objects."""
    was_enabled, modules = gc.isenabled(), len(sys.modules)
    gc.disable()
    try:
        yield
        if _may_freeze and len(sys.modules) > modules:
            gc.freeze()
    finally:
        if was_enabled:
            gc.enable()
