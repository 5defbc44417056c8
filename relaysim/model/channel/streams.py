"""A counter-based random generator: each number is computed from its indices, and not from earlier numbers.

A value is a hash of (seed, purpose, realization, node, node, RB), so adding a robot, an RB or a worker
changes no other value. numpy's generators cannot be indexed by arrays in this way, so each index in turn
picks one output of SplitMix64 (Steele, Lea and Flood, 2014), which seeds the generator for the next index.
Stored results depend on these values: they must never change.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from relaysim.model.arrays import Floats, Ints
from relaysim.model.channel.links import Links


class Purpose(IntEnum):
    POSITION = 1
    FADING = 2
    FADING_PHASE = 3
    SHADOWING = 4
    LINE_OF_SIGHT = 5
    ROBOT_SAMPLE = 6
    METHOD = 7
    DELAY_SPREAD = 8
    K_FACTOR = 9


_ROUNDS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 0))
_BLOCK = 16_384  # values that stay in the cache through all rounds


def splitmix(state: NDArray[np.uint64], index: ArrayLike) -> NDArray[np.uint64]:
    """Return output number `index`, counted from 0, of the SplitMix64 generator that starts at `state`."""
    steps = np.atleast_1d(np.asarray(index, dtype=np.uint64)) + np.uint64(1)
    value: Any = state + steps * np.uint64(0x9E3779B97F4A7C15)
    flat = value.reshape(-1)
    spare = np.empty_like(flat[:_BLOCK])
    for start in range(0, len(flat), _BLOCK):
        part = flat[start : start + _BLOCK]
        for shift, factor in _ROUNDS:
            part ^= np.right_shift(part, shift, out=spare[: len(part)])
            if factor:
                part *= factor
    return flat.reshape(value.shape)


def _state(seed: int, purpose: Purpose, *address: ArrayLike) -> NDArray[np.uint64]:
    state = splitmix(np.array([seed], dtype=np.uint64), int(purpose))
    for part in address:
        state = splitmix(state, part)
    return state


def _as_uniform(state: NDArray[np.uint64]) -> Floats:
    """Convert random 64-bit integers to uniform numbers in (0, 1), in place, as (top 52 bits + ½)/2⁵²."""
    state >>= np.uint64(12)
    state |= np.float64(1).view(np.uint64)
    values = state.view(np.float64)
    values -= 1 - 2.0**-53
    return values


def uniform(seed: int, purpose: Purpose, *address: ArrayLike) -> Floats:
    """Return uniform numbers in (0, 1) that depend only on the seed, the purpose and the given indices."""
    return _as_uniform(_state(seed, purpose, *address))


@dataclass(frozen=True)
class CounterRng:
    """A counter-based random generator that gives the channel model the numbers of chosen realizations."""

    seed: int
    realizations: Ints

    def __len__(self) -> int:
        return len(self.realizations)

    def of_robots(self, purpose: Purpose, count: int, index: int) -> Floats:
        return uniform(self.seed, purpose, self.realizations[:, None], np.arange(count), index)

    def uniform(self, purpose: Purpose, links: Links) -> Floats:
        return _as_uniform(self._of_links(purpose, links, 0))

    def normal(self, purpose: Purpose, links: Links) -> Floats:
        return ndtri(self.uniform(purpose, links))

    def diffuse_power(self, links: Links, rbs: int, antenna: int, span: slice, where: Any = ...) -> Floats:
        values = self._of_rbs(Purpose.FADING, links, rbs, antenna, span, where)
        return np.negative(np.log(values, out=values), out=values)

    def diffuse(
        self, links: Links, rbs: int, antenna: int, span: slice, where: Any = ...
    ) -> tuple[Floats, Floats]:
        # With t the tangent of half the phase, e^(j·phase) = (1 − t² + 2jt)/(1 + t²). numpy's tangent is ten
        # times as fast as its sine and cosine.
        tangent = self._of_rbs(Purpose.FADING_PHASE, links, rbs, antenna, span, where)
        tangent *= np.pi
        squared = np.square(np.tan(tangent, out=tangent))
        scale = self.diffuse_power(links, rbs, antenna, span, where)
        np.sqrt(scale, out=scale)
        scale /= 1 + squared
        real = np.subtract(1, squared, out=squared)
        real *= scale
        tangent *= scale
        tangent *= 2
        return real, tangent

    def _of_rbs(
        self, purpose: Purpose, links: Links, rbs: int, antenna: int, span: slice, where: Any
    ) -> Floats:
        state = self._of_links(purpose, links, antenna)[:, span][where]
        return _as_uniform(splitmix(state[..., None], np.arange(rbs)))

    def _of_links(self, purpose: Purpose, links: Links, antenna: int) -> NDArray[np.uint64]:
        """Return a generator state for each draw and link, which differs for each purpose and antenna."""
        kinds = links.addresses
        codes = np.array([kind + len(kinds) * antenna for kind, *_ in kinds])
        parts = []
        for state, (_, *nodes) in zip(
            _state(self.seed, purpose, codes[:, None], self.realizations), kinds, strict=True
        ):
            state = state.reshape(-1, *[1] * len(nodes))
            for node in nodes:
                state = splitmix(state, node)
            parts.append(state.reshape(len(self), -1))
        return np.concatenate(parts, axis=1)
