"""Schedules: a route for every robot, with the powers that it sends at."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relaysim.model.arrays import Floats, Ints, axes_of
from relaysim.model.link.hops import direct_power_w, relayed_hops
from relaysim.model.problem import Problems

UNSERVED = -1


class Routes(NamedTuple):
    """Indices [R, K] into a robot's prices. Both are UNSERVED for a robot without a route."""

    mode: Ints
    rb: Ints


@dataclass(frozen=True)
class Schedules:
    """Arrays are [R, K], and 0 for a hop that is not used."""

    routes: Routes
    robot_w: Floats
    relay_w: Floats
    robot_error: Floats
    relay_error: Floats


def with_powers(problems: Problems, routes: Routes) -> Schedules:
    """Give each route the least powers that carry its packet."""
    scenario, channels = problems.scenario, problems.channels
    draw, robot = axes_of(routes.rb)
    direct, relayed = routes.mode == 0, routes.mode > 0
    robot_w = np.where(direct, direct_power_w(scenario, channels.direct[draw, robot, routes.rb]), 0.0)
    robot_error = np.where(direct, scenario.error_limits, 0.0)
    if not relayed.any():
        return Schedules(routes, robot_w, np.zeros_like(robot_w), robot_error, np.zeros_like(robot_w))
    relay = np.maximum(routes.mode - 1, 0)
    hops = relayed_hops(
        scenario, channels.access[draw, robot, relay, routes.rb], channels.forward[draw, relay, routes.rb]
    )
    return Schedules(
        routes,
        np.where(relayed, hops.robot_w, robot_w),
        np.where(relayed, hops.relay_w, 0.0),
        np.where(relayed, hops.robot_error, robot_error),
        np.where(relayed, hops.relay_error, 0.0),
    )
