"""This module puts all links on one array axis: robot to controller, relay to controller, robot to relay."""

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
        """The number of links that end at the controller. They come first on the axis of links."""
        return self.robots + len(self.relays)

    @property
    def addresses(self) -> list[tuple[Any, ...]]:
        """For each type of link (direct, from a relay, to a relay), its code and the numbers of its nodes.
        The random generator is indexed by these, so that each link has its own random numbers."""
        robot = np.arange(self.robots)
        return [(DIRECT, robot), (FORWARD, self.relays), (ACCESS, robot[:, None], self.relays)]

    @cached_property
    def sender(self) -> Ints:
        """The index of each link's transmitter, where the robots are counted first and then the relays."""
        return np.r_[: self.to_controller, np.arange(self.robots).repeat(len(self.relays))]

    @cached_property
    def receiver(self) -> Ints:
        """The index of each link's receiver, where 0 is the controller and n is relay n."""
        at_relays = np.tile(np.arange(len(self.relays)) + 1, self.robots)
        return np.r_[np.zeros(self.to_controller, int), at_relays]

    def by_kind(self, direct: float, access: float, forward: float) -> Floats:
        """Return an array with each link's value by its type: direct, to a relay, or from a relay."""
        relays = len(self.relays)
        return np.repeat([direct, forward, access], [self.robots, relays, self.robots * relays])

    def split(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """Split an array over all links into its direct, robot-to-relay and relay-to-controller parts."""
        draws, _, rbs = values.shape
        access = values[:, self.to_controller :].reshape(draws, self.robots, len(self.relays), rbs)
        return values[:, : self.robots], access, values[:, self.robots : self.to_controller]
