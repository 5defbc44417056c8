"""This module has the four Indoor Factory (InF) path-loss models of 3GPP TR 38.901.

The standard covers links from a terminal to a base station; using it on links to and from relays is our
assumption.
"""

import math
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from relaysim.model.arrays import Flags, Floats, given_or
from relaysim.model.channel.path_loss.base import PathLossModel
from relaysim.model.scenario import Scenario

RANGE_M = (1.0, 600.0)
_TERMINAL_HEIGHT_M, _ELEVATED_HEIGHT_M = 1.5, 8.0


class Clutter(NamedTuple):
    density: float
    size_m: float
    height_m: float


class _Law(NamedTuple):
    """A path loss of A + B·log10(d/m) + C·log10(f/GHz) dB, with the standard deviation of its shadowing."""

    offset_db: float
    distance_db: float
    frequency_db: float
    shadowing_db: float

    def loss_db(self, decades: Floats, carrier_hz: float) -> Floats:
        at_1m_db = self.offset_db + self.frequency_db * np.log10(carrier_hz / 1e9)
        return at_1m_db + self.distance_db * decades


_LOS = _Law(31.84, 21.5, 19, 4.3)


@dataclass(frozen=True)
class IndoorFactory(PathLossModel):
    nlos: _Law
    lower_bounds: tuple[_Law, ...]  # the loss without line of sight is never below these
    default_clutter: Clutter
    elevated: bool  # whether the base station is above the clutter

    def loss_db(self, scenario: Scenario, distance_m: Floats, los: Flags) -> Floats:
        decades = np.log10(distance_m)
        losses_db = (law.loss_db(decades, scenario.carrier_hz) for law in (self.nlos, *self.lower_bounds))
        return np.where(los, _LOS.loss_db(decades, scenario.carrier_hz), reduce(np.maximum, losses_db))

    def default_heights_m(self) -> tuple[float, float]:
        return _TERMINAL_HEIGHT_M, _ELEVATED_HEIGHT_M if self.elevated else _TERMINAL_HEIGHT_M

    def shadowing_db(self, los: Flags) -> Floats:
        return np.where(los, _LOS.shadowing_db, self.nlos.shadowing_db)

    def los_decay_per_m(self, scenario: Scenario, heights_m: tuple[float, float]) -> float:
        """Return c, where exp(−c·d) is the probability of line of sight at the horizontal distance d.

        c is −f·ln(1 − clutter density)/clutter size. With a low base station (InF-SL, InF-DL), f is 1. With a
        high one (InF-SH, InF-DH), f is the fraction of the path below the top of the clutter, TR 38.901's
        (h_clutter − h_UT)/(h_BS − h_UT), clipped to [0, 1].
        """
        density, size_m, top_m = self.clutter(scenario)
        low_m, high_m = sorted(heights_m)
        if not self.elevated or high_m <= top_m:
            below = 1.0
        else:
            below = (top_m - low_m) / (high_m - low_m) if low_m < top_m else 0.0
        return -below * math.log1p(-density) / size_m

    def los_correlation_m(self, scenario: Scenario) -> float:
        return self.clutter(scenario).size_m / 2

    def clutter(self, scenario: Scenario) -> Clutter:
        given = (scenario.clutter_density, scenario.clutter_size_m, scenario.clutter_height_m)
        return Clutter(*map(given_or, given, self.default_clutter))


_SPARSE_LOW = _Law(33, 25.5, 20, 5.7)
_SPARSE, _DENSE = Clutter(0.2, 10.0, 2.0), Clutter(0.6, 2.0, 6.0)
CASES = {
    "inf-sl": IndoorFactory(_SPARSE_LOW, (_LOS,), _SPARSE, elevated=False),
    "inf-dl": IndoorFactory(_Law(18.6, 35.7, 20, 7.2), (_SPARSE_LOW, _LOS), _DENSE, elevated=False),
    "inf-sh": IndoorFactory(_Law(32.4, 23, 20, 5.9), (_LOS,), _SPARSE, elevated=True),
    "inf-dh": IndoorFactory(_Law(33.63, 21.9, 20, 4.0), (_LOS,), _DENSE, elevated=True),
}
