"""Unavailability by plain counting: time series of the full channel model, each cycle scheduled by `exact`.

The fading is a sum of Doppler-shifted waves, as Clarke described it, so this shares nothing with
rare_events/.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from relaysim.methods.exact import exact
from relaysim.model.arrays import Floats
from relaysim.model.channel.gains import channels_from
from relaysim.model.channel.links import Links
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario
from relaysim.model.streams import CounterRng
from relaysim.study import statistics

CYCLES, _WAVES, _SERIES_A_BATCH = 8, 8, 500


@dataclass(frozen=True)
class _Waves(CounterRng):
    """Each realization's number stands CYCLES times in a row, so only the waves change within a series."""

    doppler_turns: float = 0.0  # in one cycle, of a wave from straight ahead

    def diffuse(
        self, links: Links, rbs: int, antenna: int, span: slice, where: Any = ...
    ) -> tuple[Floats, Floats]:
        rng = np.random.default_rng([self.seed, self.realizations[0], antenna])
        shape = (len(self) // CYCLES, _WAVES, len(links) * rbs * 2)
        amplitudes = rng.standard_normal(shape, np.float32).view(np.complex64) / (2 * _WAVES) ** 0.5
        angles = np.pi * (np.arange(_WAVES) + 0.5) / _WAVES
        phases = np.exp(2j * np.pi * self.doppler_turns * np.outer(np.arange(CYCLES), np.cos(angles)))
        fading = (phases @ amplitudes).reshape(-1, CYCLES, len(links), rbs)
        of_relays = slice(links.robots, links.to_controller)
        fading[:, :, of_relays] = fading[:, :1, of_relays]
        fading = fading.reshape(len(self), len(links), rbs)[:, span][where]
        return fading.real.copy(), fading.imag.copy()

    def diffuse_power(self, links: Links, rbs: int, antenna: int, span: slice, where: Any = ...) -> Floats:
        return np.square(self.diffuse(links, rbs, antenna, span, where)).sum(axis=0)


def counted(scenario: Scenario, series: int, error: float = 0.0, seed: int = 1) -> statistics.Estimate:
    """The share of a robot's packets that are lost with the n before them, to outage or with this chance."""
    doppler_turns = scenario.robot_speed_mps * scenario.carrier_hz / 299_792_458 * scenario.cycle_s
    rng, shares = np.random.default_rng(seed), []
    for start in range(0, series, _SERIES_A_BATCH):
        numbers = np.arange(start, start + _SERIES_A_BATCH).repeat(CYCLES) + 1
        channels = channels_from(scenario, _Waves(seed, numbers, doppler_turns))
        lost = exact(Problems(scenario, seed, numbers, channels)).routes.rb < 0
        lost = (lost | (rng.random(lost.shape) < error)).reshape(-1, CYCLES, scenario.K)
        shares.append(
            sliding_window_view(lost, scenario.lost_cycles + 1, axis=1).all(axis=-1).mean(axis=(1, 2))
        )
    return statistics.mean(np.concatenate(shares))
