"""This module places the controller, the relays and the robots on the floor."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from relaysim.model.arrays import Floats, Ints
from relaysim.model.channel.source import RandomSource
from relaysim.model.channel.streams import CounterRng, Purpose
from relaysim.model.scenario import Point, Scenario


@dataclass(frozen=True)
class Layout:
    controller_m: Floats  # [2]
    relays_m: Floats  # [N, 2]
    robots_m: Floats  # [R, K, 2]


def draw_layout(scenario: Scenario, source: RandomSource) -> Layout:
    return Layout(controller_position(scenario), relay_positions(scenario), _robots(scenario, source))


def controller_position(scenario: Scenario) -> Floats:
    return np.array(scenario.controller_position_m or scenario.centre_m, float)


def relay_positions(scenario: Scenario) -> Floats:
    """Return the relays' positions: those that the scenario lists, or else on a ring around the controller.

    The ring lies the fraction `theta` of the way from the controller to the largest ellipse in the hall. In
    the paper's disc of radius r that is the circle of radius theta·r; in any hall it is within the walls.
    """
    if scenario.relay_positions_m is not None:
        return np.array(scenario.relay_positions_m[: scenario.N], float).reshape(-1, 2)
    rim_m = np.add(scenario.centre_m, direction(_ring_turns(scenario)) * scenario.half_size_m)
    controller_m = controller_position(scenario)
    return controller_m + scenario.theta * (rim_m - controller_m)


def relay_identities(scenario: Scenario) -> Ints:
    """Return an ID for each relay, which selects the random numbers of its links.

    Relays spaced evenly on a circle are identified by their angle, so the two relays of N=2 are two of the
    four of N=4, fading included. Relays at listed positions are identified by their place in the list.
    """
    if scenario.relay_positions_m is not None:
        return np.arange(scenario.N)
    return (_ring_turns(scenario) * 2**40).astype(np.int64)


def relay_order(scenario: Scenario) -> Ints:
    """Return the order in which the relays' correlated shadowing is generated: as listed, or for relays
    spaced evenly on a circle, starting with the positions that a circle of fewer relays also has."""
    if scenario.relay_positions_m is not None:
        return np.arange(scenario.N)
    steps = np.rint(_ring_turns(scenario) * scenario.N).astype(int)
    return np.lexsort((steps, -np.gcd(steps, scenario.N)))


def along_paths(paths_m: tuple[tuple[Point, ...], ...], shares: Floats) -> Floats:
    """Return the (x, y) points that lie at the given fractions of the paths' total length."""
    # The straight legs, [legs, end, 2].
    legs_m = np.array([leg for path in paths_m for leg in pairwise(path) if leg[0] != leg[1]], float)
    lengths_m = np.hypot(*(legs_m[:, 1] - legs_m[:, 0]).T)
    starts_m = np.cumsum(lengths_m) - lengths_m
    travelled_m = shares * lengths_m.sum()
    leg = np.searchsorted(starts_m, travelled_m, side="right") - 1
    part = ((travelled_m - starts_m[leg]) / lengths_m[leg])[..., None]
    return legs_m[leg, 0] + part * (legs_m[leg, 1] - legs_m[leg, 0])


def _ring_turns(scenario: Scenario) -> Floats:
    first = 1 if scenario.relay_numbering == "paper" else 0
    return np.roll(np.arange(scenario.N), -first) / max(scenario.N, 1)


def direction(turns: Floats) -> Floats:
    """Return the unit vectors (x, y) at these fractions of a full turn."""
    angle = 2 * np.pi * turns
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)


def _robots(scenario: Scenario, source: RandomSource) -> Floats:
    if scenario.robot_positions_m is not None:
        listed_m = np.array(scenario.robot_positions_m[: scenario.K], float)
        return np.tile(listed_m, (len(source), 1, 1))
    if scenario.layout_seed is not None:
        once_m = _random_robots(scenario, CounterRng(scenario.layout_seed, np.array([1])))
        robots_m = np.tile(once_m, (len(source), 1, 1))
    else:
        robots_m = _random_robots(scenario, source)
    if fixed_m := scenario.fixed_robots:
        robots_m[:, : len(fixed_m)] = fixed_m
    return robots_m


def _random_robots(scenario: Scenario, source: RandomSource) -> Floats:
    def values(index: int) -> Floats:
        return source.of_robots(Purpose.POSITION, scenario.K, index)

    if scenario.robot_paths_m:
        return along_paths(scenario.robot_paths_m, values(0))
    if scenario.hall == "rectangle" and not scenario.robot_clusters_m:
        return np.stack([values(0) * scenario.hall_length_m, values(1) * scenario.hall_width_m], axis=-1)
    in_unit_disc = np.sqrt(values(0))[..., None] * direction(values(1))
    if not scenario.robot_clusters_m:
        return scenario.radius_m * in_unit_disc
    clusters_m = np.array(scenario.robot_clusters_m, float)
    cluster_m = clusters_m[(values(2) * len(clusters_m)).astype(int).clip(max=len(clusters_m) - 1)]
    return cluster_m[..., :2] + cluster_m[..., 2:] * in_unit_disc
