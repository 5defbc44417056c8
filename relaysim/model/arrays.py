"""This module names the array types. Shapes use R realizations, K robots, N relays and M resource blocks."""

from collections.abc import Sequence
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Item = TypeVar("Item")


def axes_of(values: NDArray[Any]) -> Any:
    """Return an index array for each axis of `values`, shaped so that they broadcast against it."""
    return np.indices(values.shape, sparse=True)


def in_blocks(items: Sequence[Item], size: int) -> list[list[Item]]:
    return [list(items[start : start + size]) for start in range(0, len(items), size)]


def given_or(value: float | None, default: float) -> float:
    return default if value is None else value


def from_db(value_db: Any) -> Any:
    return np.exp(np.multiply(value_db, np.log(10) / 10))


def watts(power_dbm: float | None) -> float:
    """Convert a maximum power from dBm to watts. None means no limit, and gives infinity."""
    return np.inf if power_dbm is None else 10 ** (power_dbm / 10 - 3)


@cache
def keep_freed_memory() -> None:
    """Make the C library keep freed memory for reuse, since page faults take a quarter of a batch's time.

    glibc gives freed memory back to the system unless it has once freed a block twice as large.
    """
    np.empty(30_000_000, np.uint8)
