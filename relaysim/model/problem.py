"""This module defines a scheduling method's input: channel realizations, with each route's minimum power."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relaysim.model.arrays import Floats, Ints
from relaysim.model.channel.gains import Channels
from relaysim.model.link.hops import all_hops, needed_w, within_maximum
from relaysim.model.link.relaying import PROTOCOLS
from relaysim.model.scenario import Scenario


@dataclass(frozen=True)
class Problems:
    scenario: Scenario
    seed: int
    realizations: Ints  # [R], counted from 1
    channels: Channels

    def only(self, draws: Ints | list[int]) -> "Problems":
        """Return the draws with these indices as a new batch."""
        channels = self.channels.mapped(lambda values: values[draws])
        return Problems(self.scenario, self.seed, self.realizations[draws], channels)

    @cached_property
    def price_w(self) -> Floats:
        """The minimum power in watts of each route, [draw, robot, mode, RB], or infinity if it is unusable.

        The third axis is the mode: 0 is direct and n is through relay n.
        """
        scenario, channels = self.scenario, self.channels
        price_w = np.empty((len(self.realizations), scenario.K, scenario.N + 1, scenario.M))
        hops = all_hops(scenario, channels)
        price_w[:, :, :1] = within_maximum(needed_w(scenario, hops.direct, 1.0), hops.direct.max_w)
        if scenario.N:
            sent = PROTOCOLS[scenario.relaying].minimum_powers(scenario, hops, with_errors=False)
            np.add(sent.robot_w, sent.relay_w, out=price_w[:, :, 1:])
        return price_w

    @cached_property
    def relay_w(self) -> Floats:
        """The part of each route's minimum power that its relay transmits, in watts."""
        relay_w = np.zeros(self.price_w.shape)
        if self.scenario.N:
            hops = all_hops(self.scenario, self.channels)
            sent = PROTOCOLS[self.scenario.relaying].minimum_powers(self.scenario, hops, with_errors=False)
            relay_w[:, :, 1:] = sent.relay_w
        return relay_w
