"""This module draws the gain of every link from the channel model, for a batch of realizations."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from relaysim.model.arrays import Flags, Floats, Ints, keep_freed_memory
from relaysim.model.channel.fading import draw_fading
from relaysim.model.channel.layout import Layout, draw_layout, relay_identities
from relaysim.model.channel.links import Links
from relaysim.model.channel.propagation import mean_gains
from relaysim.model.channel.source import RandomSource
from relaysim.model.channel.streams import CounterRng
from relaysim.model.scenario import Scenario


@dataclass(frozen=True)
class Channels:
    """The linear power gains that the scheduler knows, not divided by noise. A missing link has gain 0."""

    direct: Floats  # robot to controller, [R, K, M]
    access: Floats  # robot to relay, [R, K, N, M]
    forward: Floats  # relay to controller, [R, N, M]
    layout: Layout | None = None  # measured channels have none
    unknown: "Channels | None" = None  # with imperfect CSI: the mean power of the error at each antenna

    def mapped(self, change: Callable[[Floats], Floats]) -> "Channels":
        """Return these channels with the function `change` applied to every array of gains."""
        layout = self.layout and replace(self.layout, robots_m=change(self.layout.robots_m))
        unknown = self.unknown and self.unknown.mapped(change)
        return Channels(change(self.direct), change(self.access), change(self.forward), layout, unknown)


def draw_channels(scenario: Scenario, seed: int, realizations: Ints, relays: Ints | None = None) -> Channels:
    """Draw the channel gains of these realizations. `relays` may give other IDs for the relays; a relay's ID
    selects the random numbers of its links."""
    return channels_from(scenario, CounterRng(seed, realizations), relays)


def channels_from(scenario: Scenario, source: RandomSource, relays: Ints | None = None) -> Channels:
    keep_freed_memory()
    layout = draw_layout(scenario, source)
    links = Links(scenario.K, relay_identities(scenario) if relays is None else relays)
    mean, los = mean_gains(scenario, source, links, layout)
    return _faded(scenario, source, links, mean[..., None], los, layout)


def with_fading(scenario: Scenario, means: Channels, source: RandomSource) -> Channels:
    """Return the given mean gains multiplied by random fading. Every link is taken to have line of sight."""
    links = Links(scenario.K, np.arange(scenario.N))
    access = means.access.reshape(len(source), scenario.K * scenario.N, means.direct.shape[-1])
    mean = np.concatenate([means.direct, means.forward, access], axis=1)
    return _faded(scenario, source, links, mean, np.ones(mean.shape[:2], bool), None)


def _faded(
    scenario: Scenario, source: RandomSource, links: Links, mean: Floats, los: Flags, layout: Layout | None
) -> Channels:
    known, error_power = draw_fading(scenario, source, links, los)
    known *= mean.astype(known.dtype, copy=False)
    unknown = None
    if error_power is not None:
        unknown = Channels(*links.split(np.broadcast_to(mean * error_power[..., None], known.shape)))
    return Channels(*links.split(known), layout, unknown)
