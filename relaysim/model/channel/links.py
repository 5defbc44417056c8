"""Every link of a scenario along one axis of length L: direct, then forward, then access."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relaysim.model.arrays import Floats, Ints

# Part of each random value's address.
DIRECT, ACCESS, FORWARD = range(3)


@dataclass(frozen=True)
class Links:
    robots: int
    relays: Ints  # the identity that addresses each relay's random values, [N]

    def __len__(self) -> int:
        return self.robots + (self.robots + 1) * len(self.relays)

    @property
    def to_controller(self) -> int:
        """How many links end at the controller. They come first."""
        return self.robots + len(self.relays)

    @property
    def addresses(self) -> list[tuple[Any, ...]]:
        """For each run of links: its kind, and its nodes as arrays that broadcast."""
        robot = np.arange(self.robots)
        return [(DIRECT, robot), (FORWARD, self.relays), (ACCESS, robot[:, None], self.relays)]

    @cached_property
    def sender(self) -> Ints:
        """An index into the robots followed by the relays, [L]."""
        return np.r_[: self.to_controller, np.arange(self.robots).repeat(len(self.relays))]

    @cached_property
    def receiver(self) -> Ints:
        """An index into the controller followed by the relays, [L]."""
        at_relays = np.tile(np.arange(len(self.relays)) + 1, self.robots)
        return np.r_[np.zeros(self.to_controller, int), at_relays]

    def by_kind(self, direct: float, access: float, forward: float) -> Floats:
        """One value for each kind of link, as [L]."""
        relays = len(self.relays)
        return np.repeat([direct, forward, access], [self.robots, relays, self.robots * relays])

    def split(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """Views of [R, L, M] as direct [R, K, M], access [R, K, N, M] and forward [R, N, M]."""
        draws, _, rbs = values.shape
        access = values[:, self.to_controller :].reshape(draws, self.robots, len(self.relays), rbs)
        return values[:, : self.robots], access, values[:, self.robots : self.to_controller]
