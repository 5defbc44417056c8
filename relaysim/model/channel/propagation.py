"""This module computes each link's mean gain from path loss, line of sight (LoS), shadowing and obstacles."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from relaysim.model.arrays import Flags, Floats, from_db, given_or
from relaysim.model.channel.layout import Layout, relay_order
from relaysim.model.channel.links import Links
from relaysim.model.channel.path_loss import path_loss_model
from relaysim.model.channel.source import RandomSource
from relaysim.model.channel.streams import Purpose
from relaysim.model.scenario import Scenario


@dataclass(frozen=True)
class _Geometry:
    links: Links
    senders_m: Floats  # the robots and then the relays, [R, K+N, 3]
    receivers_m: Floats  # the controller and then the relays, [1+N, 3]
    heights_m: tuple[tuple[float, float], ...]  # at both ends of direct, access and forward links
    floor_m2: Floats  # each link's squared length on the floor, [R, L]

    @property
    def distance_m(self) -> Floats:
        rise_m = self.links.by_kind(*(first - second for first, second in self.heights_m))
        return np.sqrt(self.floor_m2 + rise_m**2)


def antenna_heights_m(scenario: Scenario) -> tuple[float, float, float]:
    """Return the antenna heights of the robots, the relays and the controller, with defaults filled in."""
    given = (scenario.robot_height_m, scenario.controller_height_m)
    robot_m, controller_m = map(given_or, given, path_loss_model(scenario).default_heights_m())
    return robot_m, given_or(scenario.relay_height_m, controller_m), controller_m


def mean_gains(
    scenario: Scenario, source: RandomSource, links: Links, layout: Layout
) -> tuple[Floats, Flags]:
    """Return each link's linear gain before fading, and whether it has line of sight, both [draw, link]."""
    model, geometry = path_loss_model(scenario), _geometry(scenario, links, layout)
    los = _line_of_sight(scenario, source, geometry)
    loss_db = model.loss_db(scenario, np.maximum(geometry.distance_m, scenario.min_distance_m), los)
    if scenario.shadowed:
        spread_db = model.shadowing_db(los) if scenario.shadowing_db is None else scenario.shadowing_db
        shadow = source.normal(Purpose.SHADOWING, links)
        if scenario.shadowing_correlation_m:
            _correlate(scenario, geometry, shadow, scenario.shadowing_correlation_m)
        loss_db += spread_db * shadow
    if scenario.walls or scenario.racks:
        from relaysim.model.channel.obstacles import add_obstacles

        walls, racks = (
            np.array(rows or (), float).reshape(-1, 6) for rows in (scenario.walls, scenario.racks)
        )
        add_obstacles(
            loss_db, geometry.senders_m, geometry.receivers_m, links.sender, links.receiver, walls, racks
        )
    return from_db(-loss_db), los


def _geometry(scenario: Scenario, links: Links, layout: Layout) -> _Geometry:
    robot_m, relay_m, controller_m = antenna_heights_m(scenario)
    relays_m = np.column_stack([layout.relays_m, np.full(scenario.N, relay_m)])
    receivers_m = np.vstack([[*layout.controller_m, controller_m], relays_m])
    senders_m = np.empty((len(layout.robots_m), links.to_controller, 3))
    senders_m[:, : scenario.K, :2] = layout.robots_m
    senders_m[:, : scenario.K, 2] = robot_m
    senders_m[:, scenario.K :] = relays_m
    x_m, y_m = (
        senders_m[..., axis].take(links.sender, 1) - receivers_m[links.receiver, axis] for axis in (0, 1)
    )
    heights_m = ((robot_m, controller_m), (robot_m, relay_m), (relay_m, controller_m))
    return _Geometry(links, senders_m, receivers_m, heights_m, x_m**2 + y_m**2)


def _line_of_sight(scenario: Scenario, source: RandomSource, geometry: _Geometry) -> Flags:
    model, links = path_loss_model(scenario), geometry.links
    correlation_m = model.los_correlation_m(scenario)
    if not correlation_m:
        return np.ones(geometry.floor_m2.shape, bool)
    if scenario.shadowing_correlation_m:
        normals = source.normal(Purpose.LINE_OF_SIGHT, links)
        _correlate(scenario, geometry, normals, correlation_m)
        uniform = ndtr(normals)
    else:
        uniform = source.uniform(Purpose.LINE_OF_SIGHT, links)
    decay_per_m = links.by_kind(*(model.los_decay_per_m(scenario, pair) for pair in geometry.heights_m))
    return uniform <= np.exp(-decay_per_m * np.sqrt(geometry.floor_m2))


def _correlate(scenario: Scenario, geometry: _Geometry, normals: Floats, correlation_m: float) -> None:
    from relaysim.model.channel.space import correlate

    correlate(normals, geometry.senders_m, geometry.receivers_m, relay_order(scenario), correlation_m)
