"""A Monte Carlo draw written as a vector of independent standard normals, which a Markov chain can move."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtr

from relaysim.model.arrays import Floats
from relaysim.model.channel.links import Links
from relaysim.model.channel.streams import Purpose

_ROOT_HALF = np.float32(math.sqrt(0.5))


@dataclass
class VectorLayout:
    """Records which slice of a draw's vector holds each set of random values, such as the shadowing."""

    slices: dict[Any, slice] = field(default_factory=dict)
    size: int = 0
    # The model asks first for where robots are, then for shadowing and the like, and last for fading.
    placing: int = 0
    large: int = 0

    def of(self, name: Any, count: int) -> slice:
        if name not in self.slices:
            self.slices[name] = slice(self.size, self.size + count)
            self.size += count
            self.placing = self.size if name[0] in (Purpose.POSITION, Purpose.ROBOT_SAMPLE) else self.placing
            self.large = self.large if name[0] == Purpose.FADING else self.size
        return self.slices[name]


@dataclass(frozen=True)
class Normals:
    """Supplies the channel model's random values from `vectors` of standard normals, one row for each draw.

    Without `vectors`, it supplies zeros. With `mixing`, the matrices that correlate fading over time, a row
    gives several consecutive cycles, which the model sees as separate draws. They differ only in the diffuse
    component of the robots' links.
    """

    places: VectorLayout
    vectors: Floats | None = None
    mixing: np.ndarray | None = None

    def __len__(self) -> int:
        cycles = 1 if self.mixing is None else self.mixing.shape[1]
        return cycles * (1 if self.vectors is None else len(self.vectors))

    def _values(self, name: Any, count: int) -> Floats:
        place = self.places.of(name, count)
        return np.zeros((1, count), np.float32) if self.vectors is None else self.vectors[:, place]

    def _constant_in_time(self, name: Any, count: int) -> Floats:
        values = self._values(name, count).astype(float)
        return values if self.mixing is None else values.repeat(self.mixing.shape[1], axis=0)

    def of_robots(self, purpose: Purpose, count: int, index: int) -> Floats:
        return ndtr(self._constant_in_time((purpose, index), count))

    def normal(self, purpose: Purpose, links: Links) -> Floats:
        return self._constant_in_time((purpose,), len(links))

    def uniform(self, purpose: Purpose, links: Links) -> Floats:
        return ndtr(self.normal(purpose, links))

    def diffuse(
        self, links: Links, rbs: int, antenna: int, span: slice, where: Any = ...
    ) -> tuple[Floats, Floats]:
        numbers = np.arange(len(links))[span]
        name, shape = (Purpose.FADING, antenna), (2, len(numbers), rbs)
        if self.mixing is None:
            parts = self._values(name, math.prod(shape))
        else:
            components, usual = self.mixing.shape[2], self.mixing[-1]
            values = self._values(name, components * math.prod(shape)).reshape(-1, components, *shape)
            parts = _mixed(usual, values)
            for robot in np.flatnonzero((self.mixing != usual).any(axis=(1, 2))):
                own = links.sender[span] == robot
                parts[:, :, :, own] = _mixed(self.mixing[robot], values[:, :, :, own])
            of_relays = (links.robots <= numbers) & (numbers < links.to_controller)
            parts[:, 1:, :, of_relays] = parts[:, :1, :, of_relays]
        parts = parts.reshape(len(self), *shape)
        return parts[:, 0][where] * _ROOT_HALF, parts[:, 1][where] * _ROOT_HALF

    def diffuse_power(self, links: Links, rbs: int, antenna: int, span: slice) -> Floats:
        real, imaginary = self.diffuse(links, rbs, antenna, span)
        real *= real
        real += np.square(imaginary, out=imaginary)
        return real


def _mixed(mixing: np.ndarray, values: Floats) -> Floats:
    """Correlate fading over time: multiply the complex matrix `mixing` [cycle, component] by independent
    normal `values` [draw, component, (real, imaginary), link, RB].
    """
    flat, shape = values.reshape(*values.shape[:2], -1), (len(values), len(mixing), *values.shape[2:])
    parts = (mixing.real.copy() @ flat).reshape(shape)
    if mixing.imag.any():
        across = (mixing.imag.copy() @ flat).reshape(shape)
        parts[:, :, 0] -= across[:, :, 1]
        parts[:, :, 1] += across[:, :, 0]
    return parts


def standard_normals(rng: np.random.Generator, rows: int, size: int) -> Floats:
    """Draw standard normals by the Box-Muller transform in single precision, several times as fast as numpy.

    The values reach 6.8 standard deviations. A Markov chain can go further, in steps.
    """
    pairs = (rows * size + 1) // 2
    bits = rng.bit_generator.random_raw(pairs).view(np.int32)
    radius, angle = bits.astype(np.float32).reshape(2, pairs)
    np.abs(radius, out=radius)
    radius += 0.25
    radius *= 2.0**-31
    np.log(radius, out=radius)
    radius *= -2
    np.sqrt(radius, out=radius)
    angle *= math.pi * 2.0**-31
    result = np.empty((2, pairs), np.float32)
    np.cos(angle, out=result[0])
    np.sin(angle, out=result[1])
    result *= radius
    return result.reshape(-1)[: rows * size].reshape(rows, size)
