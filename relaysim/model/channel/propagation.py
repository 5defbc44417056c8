"""The mean gain of each link: path loss, line of sight, shadowing and obstacles.

Indoor Factory (InF) constants are those of 3GPP TR 38.901. The standard covers links from a terminal to a
base station; using it on links to and from relays is our assumption.
"""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.special import ndtr

from relaysim.model.arrays import Flags, Floats, from_db
from relaysim.model.channel.layout import Layout, relay_order
from relaysim.model.channel.links import Links
from relaysim.model.channel.source import RandomSource
from relaysim.model.scenario import Scenario
from relaysim.model.streams import Purpose

INDOOR_RANGE_M = (1.0, 600.0)
_TERMINAL_HEIGHT_M = 1.5


@dataclass(frozen=True)
class _Law:
    """Path loss of A + B·log10(d/m) + C·log10(f/GHz) dB, and the shadowing around it."""

    offset_db: float
    distance_db: float
    frequency_db: float
    shadowing_db: float

    def loss_db(self, decades: Floats, carrier_hz: float) -> Floats:
        at_1m_db = self.offset_db + self.frequency_db * np.log10(carrier_hz / 1e9)
        return at_1m_db + self.distance_db * decades


@dataclass(frozen=True)
class _Factory:
    laws: tuple[_Law, ...]  # without line of sight: the case's own law, then those it never goes below
    clutter: tuple[float, float, float]  # density, size in m, height in m
    elevated: bool


_LOS = _Law(31.84, 21.5, 19, 4.3)
_SPARSE_LOW = _Law(33, 25.5, 20, 5.7)
_SPARSE, _DENSE = (0.2, 10.0, 2.0), (0.6, 2.0, 6.0)
_FACTORIES = {
    "inf-sl": _Factory((_SPARSE_LOW, _LOS), _SPARSE, elevated=False),
    "inf-dl": _Factory((_Law(18.6, 35.7, 20, 7.2), _SPARSE_LOW, _LOS), _DENSE, elevated=False),
    "inf-sh": _Factory((_Law(32.4, 23, 20, 5.9), _LOS), _SPARSE, elevated=True),
    "inf-dh": _Factory((_Law(33.63, 21.9, 20, 4.0), _LOS), _DENSE, elevated=True),
}


def _given(value: float | None, default: float) -> float:
    return default if value is None else value


def antenna_heights_m(scenario: Scenario) -> tuple[float, float, float]:
    """Heights of robots, relays and the controller. By default a relay is as high as the controller."""
    factory = _FACTORIES.get(scenario.path_loss)
    terminal_m = _TERMINAL_HEIGHT_M if factory else 0.0
    controller_m = _given(scenario.controller_height_m, 8.0 if factory and factory.elevated else terminal_m)
    robot_m = _given(scenario.robot_height_m, terminal_m)
    return robot_m, _given(scenario.relay_height_m, controller_m), controller_m


def path_loss_db(scenario: Scenario, distance_m: Floats, los: Flags) -> Floats:
    """Path loss over a distance in three dimensions, before shadowing."""
    decades = np.log10(np.maximum(distance_m, scenario.min_distance_m))
    factory = _FACTORIES.get(scenario.path_loss)
    if factory is None:
        return scenario.path_loss_1m_db + scenario.path_loss_slope_db * decades
    nlos_db = reduce(np.maximum, (law.loss_db(decades, scenario.carrier_hz) for law in factory.laws))
    return np.where(los, _LOS.loss_db(decades, scenario.carrier_hz), nlos_db)


def clutter(scenario: Scenario) -> tuple[float, float, float]:
    """Its density, size and height, for an Indoor Factory case."""
    given = (scenario.clutter_density, scenario.clutter_size_m, scenario.clutter_height_m)
    density, size_m, top_m = map(_given, given, _FACTORIES[scenario.path_loss].clutter)
    return density, size_m, top_m


def los_decay_per_m(scenario: Scenario, heights_m: tuple[float, float]) -> float:
    """f/k in the probability exp(−d·f/k) of sight over a floor distance d; k = −size/ln(1 − density).

    In SL and DL f is 1. In SH and DH it is the part of the path that runs below the top of the clutter:
    the standard's (h_clutter − h_UT)/(h_BS − h_UT), held to [0, 1] for heights it does not foresee.
    """
    density, size_m, top_m = clutter(scenario)
    low_m, high_m = sorted(heights_m)
    if not _FACTORIES[scenario.path_loss].elevated or high_m <= top_m:
        below = 1.0
    else:
        below = (top_m - low_m) / (high_m - low_m) if low_m < top_m else 0.0
    return -below * math.log1p(-density) / size_m


def mean_gains(
    scenario: Scenario, source: RandomSource, links: Links, layout: Layout
) -> tuple[Floats, Flags]:
    """Each link's linear gain before fading, and whether it has line of sight, [R, L]."""
    robot_m, relay_m, controller_m = antenna_heights_m(scenario)
    senders_m = np.empty((len(source), links.to_controller, 3))
    receivers_m = np.r_[
        [[*layout.controller_m, controller_m]], np.c_[layout.relays_m, [relay_m] * scenario.N]
    ]
    senders_m[:, : scenario.K, :2], senders_m[:, : scenario.K, 2] = layout.robots_m, robot_m
    senders_m[:, scenario.K :] = receivers_m[1:]
    x_m, y_m = (
        senders_m[..., axis].take(links.sender, 1) - receivers_m[links.receiver, axis] for axis in (0, 1)
    )
    floor_m2 = x_m**2 + y_m**2
    heights_m = ((robot_m, controller_m), (robot_m, relay_m), (relay_m, controller_m))

    def in_space(purpose: Purpose, reach_m: float) -> Floats:
        from relaysim.model.channel.space import correlate

        values = source.normal(purpose, links)
        correlate(values, senders_m, receivers_m, relay_order(scenario), reach_m)
        return values

    factory, reach_m = _FACTORIES.get(scenario.path_loss), scenario.shadowing_correlation_m
    los, spread_db = np.ones(floor_m2.shape, bool), scenario.shadowing_db
    if factory:
        decay = links.by_kind(*(los_decay_per_m(scenario, pair) for pair in heights_m))
        if reach_m:
            lot = ndtr(in_space(Purpose.LINE_OF_SIGHT, clutter(scenario)[1] / 2))
        else:
            lot = source.uniform(Purpose.LINE_OF_SIGHT, links)
        los = lot <= np.exp(-decay * np.sqrt(floor_m2))

    rise_m = links.by_kind(*(first - second for first, second in heights_m))
    loss_db = path_loss_db(scenario, np.sqrt(floor_m2 + rise_m**2), los)
    if scenario.shadowed:
        shadow = in_space(Purpose.SHADOWING, reach_m) if reach_m else source.normal(Purpose.SHADOWING, links)
        if factory and spread_db is None:
            shadow *= np.where(los, _LOS.shadowing_db, factory.laws[0].shadowing_db)
        loss_db += shadow if spread_db is None else spread_db * shadow
    if scenario.walls or scenario.racks:
        from relaysim.model.channel.obstacles import add_obstacles

        walls, racks = (
            np.array(rows or (), float).reshape(-1, 6) for rows in (scenario.walls, scenario.racks)
        )
        add_obstacles(loss_db, senders_m, receivers_m, links.sender, links.receiver, walls, racks)
    return from_db(-loss_db), los
