"""The gains of every link for a batch of realizations, drawn from the model."""

from dataclasses import dataclass

import numpy as np

from relaysim.model.arrays import Floats, Ints
from relaysim.model.channel.layout import Layout, draw_layout, relay_identities
from relaysim.model.channel.propagation import antenna_heights_m, fading_power, link_gains
from relaysim.model.scenario import Scenario
from relaysim.model.streams import Chance

_DIRECT, _ACCESS, _FORWARD = range(3)


@dataclass(frozen=True)
class Channels:
    """Linear power gains, without noise. A link that cannot be used has gain 0."""

    direct: Floats  # robot to controller, [R, K, M]
    access: Floats  # robot to relay, [R, K, N, M]
    forward: Floats  # relay to controller, [R, N, M]
    layout: Layout | None = None  # measured channels have none


def draw_channels(scenario: Scenario, seed: int, realizations: Ints, relays: Ints | None = None) -> Channels:
    """Draw the given realizations. `relays` overrides the identities that address the relays' values."""
    return channels_from(scenario, Chance(seed, realizations), relays)


def channels_from(scenario: Scenario, chance: Chance, relays: Ints | None = None) -> Channels:
    layout = draw_layout(scenario, chance)
    robot_m, relay_m, controller_m = antenna_heights_m(scenario)
    relay = (relay_identities(scenario) if relays is None else relays)[:, None]
    robot = np.arange(scenario.K)[:, None]

    def gains(offset_m: Floats, heights_m: tuple[float, float], *link: int | Ints) -> Floats:
        distance_m = np.sqrt(offset_m[..., 0] ** 2 + offset_m[..., 1] ** 2)
        return link_gains(scenario, distance_m, heights_m, chance, link)

    to_relays_m = layout.robots_m[:, :, None] - layout.relays_m
    return Channels(
        direct=gains(layout.robots_m - layout.controller_m, (robot_m, controller_m), _DIRECT, robot),
        access=gains(to_relays_m, (robot_m, relay_m), _ACCESS, robot[..., None], relay),
        forward=gains(layout.relays_m - layout.controller_m, (relay_m, controller_m), _FORWARD, relay),
        layout=layout,
    )


def with_fading(scenario: Scenario, means: Channels, chance: Chance) -> Channels:
    """Mean gains with the model's fading on top. Every link counts as in sight."""
    robot, relay, rb = np.arange(scenario.K)[:, None], np.arange(scenario.N)[:, None], np.arange(scenario.M)
    links = ((_DIRECT, robot, rb), (_ACCESS, robot[..., None], relay, rb), (_FORWARD, relay, rb))
    direct, access, forward = (fading_power(scenario, np.array(True), chance, link) for link in links)
    return Channels(means.direct * direct, means.access * access, means.forward * forward)
