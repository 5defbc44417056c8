"""Random numbers addressed by what they are for, so that no draw depends on any other.

A value is a hash of (seed, purpose, realization, node, node, RB). Adding a robot, an RB or a worker
therefore moves nothing else. numpy's generators cannot be indexed by arrays of such addresses, so each
level here is one output of SplitMix64 (Steele, Lea and Flood, 2014) seeded by the level above.
Stored results depend on these values: they must never change.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from relaysim.model.arrays import Floats, Ints


class Purpose(IntEnum):
    POSITION = 1
    FADING = 2
    FADING_PHASE = 3
    SHADOWING = 4
    LINE_OF_SIGHT = 5
    ROBOT_SAMPLE = 6
    METHOD = 7


def splitmix(state: NDArray[np.uint64], index: ArrayLike) -> NDArray[np.uint64]:
    """Output number `index`, from 0, of the SplitMix64 generator that starts at `state`."""
    steps = np.atleast_1d(np.asarray(index, dtype=np.uint64)) + np.uint64(1)
    value: Any = state + steps * np.uint64(0x9E3779B97F4A7C15)
    value ^= value >> np.uint64(30)
    value *= np.uint64(0xBF58476D1CE4E5B9)
    value ^= value >> np.uint64(27)
    value *= np.uint64(0x94D049BB133111EB)
    value ^= value >> np.uint64(31)
    return value


def uniform(seed: int, purpose: Purpose, *address: ArrayLike) -> Floats:
    """Values strictly between 0 and 1, one for each address; the parts of an address broadcast."""
    state = splitmix(np.array([seed], dtype=np.uint64), int(purpose))
    for part in address:
        state = splitmix(state, part)
    state >>= np.uint64(12)
    values = state.view(np.int64) + 0.5
    values *= 2.0**-52
    return values


@dataclass(frozen=True)
class Chance:
    """The random values of R draws, which channel code takes as an argument.

    A value's address is its purpose, the group of links that it is for (or None), and parts that broadcast
    to some shape. The result is [R, *shape].
    """

    seed: int
    realizations: Ints

    def __len__(self) -> int:
        return len(self.realizations)

    def uniform(self, purpose: Purpose, group: int | None, *parts: ArrayLike) -> Floats:
        draw = self.realizations.reshape(-1, *[1] * max(map(np.ndim, parts)))
        return uniform(self.seed, purpose, *[group] if group is not None else [], draw, *parts)

    def normal(self, purpose: Purpose, group: int | None, *parts: ArrayLike) -> Floats:
        return ndtri(self.uniform(purpose, group, *parts))
