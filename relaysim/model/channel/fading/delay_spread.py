"""Each link's RMS delay spread is given, or is drawn as in 3GPP TR 38.901 Indoor Factory (Table 7.5-6)."""

import math
from typing import NamedTuple

import numpy as np

from relaysim.model.arrays import Flags, Floats, from_db
from relaysim.model.channel.links import Links
from relaysim.model.channel.source import RandomSource
from relaysim.model.channel.streams import Purpose
from relaysim.model.scenario import Scenario


class _Law(NamedTuple):
    """The parameters of a log-normal RMS delay spread in a hall of volume V and surface S: the mean of
    log10(spread in seconds) is log10(slope·V/S + offset) − shift."""

    slope: float
    offset: float
    shift: float
    deviation: float

    def spread_s(self, scenario: Scenario, normals: Floats) -> Floats:
        half_x, half_y = scenario.half_size_m
        # V/S, the volume over the surface, for a box or a cylinder.
        depth_m = 1 / (1 / half_x + 1 / half_y + 2 / scenario.hall_height_m)
        return (self.slope * depth_m + self.offset) * from_db(10 * (self.deviation * normals - self.shift))


_LOS, _NLOS = _Law(26, 14, 9.35, 0.15), _Law(30, 32, 9.44, 0.19)
_CORRELATION_WITH_K = -0.7  # of log τ with the K-factor in dB
# Equation 7.5-3 is a cubic in K, which is held between its two turning points.
_SCALING = (0.000017, 0.0002, -0.0433, 0.7705)
_SCALING_RANGE_DB = (-33.0, 25.0)


def median_spreads_s(scenario: Scenario) -> tuple[float, float]:
    """Return TR 38.901's median delay spread in this hall, with line of sight and without."""
    return float(_LOS.spread_s(scenario, np.zeros(()))), float(_NLOS.spread_s(scenario, np.zeros(())))


def delay_spreads_s(
    scenario: Scenario, source: RandomSource, links: Links, los: Flags, k_db: Floats | None
) -> Floats:
    """Return the delay spread of each link's diffuse component. `k_db` is the Rician K-factor, if any."""
    if scenario.delay_spread_s != "standard":
        return np.full(los.shape, scenario.delay_spread_s)
    normals = source.normal(Purpose.DELAY_SPREAD, links)
    los_normals, scaling = normals, np.ones(())
    if k_db is not None:
        if scenario.rician_k_spread_db:
            k_normals = source.normal(Purpose.K_FACTOR, links)
            los_normals = _CORRELATION_WITH_K * k_normals + math.sqrt(1 - _CORRELATION_WITH_K**2) * normals
        # The standard's spread includes the specular ray, so the diffuse component's is larger (eq. 7.5-4).
        scaling = np.polyval(_SCALING, k_db.clip(*_SCALING_RANGE_DB))
    return np.where(los, _LOS.spread_s(scenario, los_normals) / scaling, _NLOS.spread_s(scenario, normals))
