"""Pausing Python's garbage collector while it would only waste time."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Do not look for reference cycles inside the block.

    Importing and compiling create millions of objects that stay alive, and scanning them again and again
    takes about a sixth of the time.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
