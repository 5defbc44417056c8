"""Path loss, line of sight, shadowing and fading on a link.

Indoor Factory (InF) constants are those of 3GPP TR 38.901. The standard covers links from a terminal to a
base station; using it on links to and from relays is our assumption.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from relaysim.model.arrays import Flags, Floats, from_db
from relaysim.model.scenario import Scenario
from relaysim.model.streams import Chance, Purpose

INDOOR_RANGE_M = (1.0, 600.0)
_TERMINAL_HEIGHT_M = 1.5


@dataclass(frozen=True)
class _Law:
    """Path loss of A + B·log10(d/m) + C·log10(f/GHz) dB, and the shadowing around it."""

    offset_db: float
    distance_db: float
    frequency_db: float
    shadowing_db: float

    def loss_db(self, distance_m: Floats, carrier_hz: float) -> Floats:
        at_1m_db = self.offset_db + self.frequency_db * np.log10(carrier_hz / 1e9)
        return at_1m_db + self.distance_db * np.log10(distance_m)


@dataclass(frozen=True)
class _Factory:
    laws: tuple[_Law, ...]  # without line of sight: the case's own law, then those it never goes below
    clutter: tuple[float, float, float]  # density, size in m, height in m
    elevated: bool


_SIGHT = _Law(31.84, 21.5, 19, 4.3)
_SPARSE_LOW = _Law(33, 25.5, 20, 5.7)
_SPARSE, _DENSE = (0.2, 10.0, 2.0), (0.6, 2.0, 6.0)
_FACTORIES = {
    "inf-sl": _Factory((_SPARSE_LOW, _SIGHT), _SPARSE, elevated=False),
    "inf-dl": _Factory((_Law(18.6, 35.7, 20, 7.2), _SPARSE_LOW, _SIGHT), _DENSE, elevated=False),
    "inf-sh": _Factory((_Law(32.4, 23, 20, 5.9), _SIGHT), _SPARSE, elevated=True),
    "inf-dh": _Factory((_Law(33.63, 21.9, 20, 4.0), _SIGHT), _DENSE, elevated=True),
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


def path_loss_db(scenario: Scenario, distance_m: Floats, in_sight: Flags) -> Floats:
    """Path loss over a distance in three dimensions, before shadowing."""
    distance_m = np.maximum(distance_m, scenario.min_distance_m)
    factory = _FACTORIES.get(scenario.path_loss)
    if factory is None:
        return scenario.path_loss_1m_db + scenario.path_loss_slope_db * np.log10(distance_m)
    blocked_db = np.max([law.loss_db(distance_m, scenario.carrier_hz) for law in factory.laws], axis=0)
    return np.where(in_sight, _SIGHT.loss_db(distance_m, scenario.carrier_hz), blocked_db)


def sight_probability(scenario: Scenario, floor_distance_m: Floats, heights_m: tuple[float, float]) -> Floats:
    """exp(−d·f/k) with k = −size/ln(1 − density), for an Indoor Factory case.

    In SL and DL f is 1. In SH and DH it is the part of the path that runs below the top of the clutter:
    the standard's (h_clutter − h_UT)/(h_BS − h_UT), held to [0, 1] for heights it does not foresee.
    """
    factory = _FACTORIES[scenario.path_loss]
    given = (scenario.clutter_density, scenario.clutter_size_m, scenario.clutter_height_m)
    density, size_m, top_m = map(_given, given, factory.clutter)
    low_m, high_m = sorted(heights_m)
    if not factory.elevated or high_m <= top_m:
        below = 1.0
    else:
        below = (top_m - low_m) / (high_m - low_m) if low_m < top_m else 0.0
    return np.exp(floor_distance_m * (below * np.log1p(-density) / size_m))


def link_gains(
    scenario: Scenario,
    floor_distance_m: Floats,
    heights_m: tuple[float, float],
    chance: Chance,
    link: tuple[Any, ...],
) -> Floats:
    """Linear power gains [..., M] of the links addressed by `link`, whose parts have shape [..., 1].

    Line of sight and shadowing are drawn once for a link, and fading once for each of its RBs.
    """
    floor_distance_m = floor_distance_m[..., None]
    factory = _FACTORIES.get(scenario.path_loss)
    in_sight, spread_db = np.array(True), np.array(0.0)
    if factory:
        likelihood = sight_probability(scenario, floor_distance_m, heights_m)
        in_sight = chance.uniform(Purpose.LINE_OF_SIGHT, *link) < likelihood
        spread_db = np.where(in_sight, _SIGHT.shadowing_db, factory.laws[0].shadowing_db)
    if scenario.shadowing_db is not None:
        spread_db = np.array(scenario.shadowing_db)

    distance_m = np.sqrt(floor_distance_m**2 + (heights_m[0] - heights_m[1]) ** 2)
    loss_db = path_loss_db(scenario, distance_m, in_sight)
    if scenario.shadowed:
        loss_db = loss_db + spread_db * chance.normal(Purpose.SHADOWING, *link)
    gains = fading_power(scenario, in_sight, chance, (*link, np.arange(scenario.M)))
    gains *= from_db(-loss_db)
    return gains


def fading_power(scenario: Scenario, in_sight: Flags, chance: Chance, address: tuple[Any, ...]) -> Floats:
    """Fading of unit mean power. Only a link with line of sight has a Rician steady part."""
    if scenario.fading == "none":
        return np.ones((len(chance), *np.broadcast_shapes(*map(np.shape, address))))
    scattered = -np.log(chance.uniform(Purpose.FADING, *address))
    if scenario.fading == "rayleigh":
        return scattered
    steady = np.where(in_sight, from_db(scenario.rician_k_db), 0.0)
    phase = 2 * np.pi * chance.uniform(Purpose.FADING_PHASE, *address)
    return (steady + scattered + 2 * np.sqrt(steady * scattered) * np.cos(phase)) / (steady + 1)
