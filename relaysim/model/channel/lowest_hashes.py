"""This module picks K of very many robots at random: each gets a random value, and the K lowest win."""

import numpy as np
from numpy.typing import NDArray

from relaysim.model.arrays import Ints
from relaysim.model.compiled import compiled

_BLOCK = 128


@compiled(inline="always")
def _splitmix(state: np.uint64, index: int) -> np.uint64:
    """Return output number `index` of the SplitMix64 random generator that starts at `state`."""
    value = state + np.uint64(index + 1) * np.uint64(0x9E3779B97F4A7C15)
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@compiled()
def lowest_hashes(states: NDArray[np.uint64], among: int, count: int) -> Ints:
    """For each generator state, draw `among` random values and return the indices of the `count` lowest."""
    chosen = np.zeros((len(states), count), np.int64)
    lowest = np.empty(count, np.uint64)
    for row, state in enumerate(states):
        lowest[:] = np.iinfo(np.uint64).max
        for start in range(0, among, _BLOCK):
            # This loop runs on vector instructions, and rules out most blocks.
            least = lowest[-1]
            for offset in range(_BLOCK):
                least = min(least, _splitmix(state, start + offset))
            if least == lowest[-1]:
                continue
            for index in range(start, min(start + _BLOCK, among)):
                value, at = _splitmix(state, index), count - 1
                if value < lowest[at]:
                    while at and value < lowest[at - 1]:
                        lowest[at], chosen[row, at] = lowest[at - 1], chosen[row, at - 1]
                        at -= 1
                    lowest[at], chosen[row, at] = value, index
    return chosen
