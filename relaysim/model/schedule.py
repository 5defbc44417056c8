"""A schedule gives every robot a route (a relay or none, and a resource block) and its transmit powers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relaysim.model.arrays import Floats, Ints, axes_of
from relaysim.model.channel.gains import Channels
from relaysim.model.link.hops import Hops, hops_of, needed_w, within_maximum
from relaysim.model.link.relaying import PROTOCOLS
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario

UNSERVED = -1


class Routes(NamedTuple):
    """Each robot's mode (0 is direct, n is relay n) and RB, [draw, robot]; UNSERVED if it has no route."""

    mode: Ints
    rb: Ints


@dataclass(frozen=True)
class Schedules:
    """Each robot's route, with each hop's power and error probability (0 if unused), [draw, robot]."""

    routes: Routes
    robot_w: Floats
    relay_w: Floats
    robot_error: Floats
    relay_error: Floats


def hops_on(scenario: Scenario, channels: Channels, relay: Ints, rb: Ints) -> Hops:
    """Return each robot's direct, robot-to-relay and relay-to-controller hops for the given relay and RB."""
    draw, robot = axes_of(rb)

    def pick(gains: Channels) -> tuple[Floats, Floats, Floats]:
        direct = gains.direct[draw, robot, rb]
        if not scenario.N:
            return direct, direct * 0, direct * 0
        return direct, gains.access[draw, robot, relay, rb], gains.forward[draw, relay, rb]

    return hops_of(scenario, channels, pick)


def with_powers(problems: Problems, routes: Routes) -> Schedules:
    """Return the schedules in which each robot's route has the least powers that carry its packet."""
    scenario, direct, relayed = problems.scenario, routes.mode == 0, routes.mode > 0
    hops = hops_on(scenario, problems.channels, np.maximum(routes.mode - 1, 0), routes.rb)
    robot_w = np.where(direct, within_maximum(needed_w(scenario, hops.direct, 1.0), hops.direct.max_w), 0.0)
    robot_error = np.where(direct, scenario.error_limits, 0.0)
    if not relayed.any():
        return Schedules(routes, robot_w, np.zeros_like(robot_w), robot_error, np.zeros_like(robot_w))
    sent = PROTOCOLS[scenario.relaying].minimum_powers(scenario, hops, with_errors=True)
    return Schedules(
        routes,
        np.where(relayed, sent.robot_w, robot_w),
        np.where(relayed, sent.relay_w, 0.0),
        np.where(relayed, sent.robot_error, robot_error),
        np.where(relayed, sent.relay_error, 0.0),
    )
