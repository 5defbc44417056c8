"""Unavailability by plain counting: time series of the full channel model, each cycle scheduled by `exact`.

The fading is a sum of Doppler-shifted waves, as Clarke described it, so this shares nothing with
rare_events/. Run as `python -m benchmarks.rare_time_series [PART ...]`, it compares `outage` with quadrature
and with counting at many headings of the robot.
"""

import sys
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import j0
from scipy.stats import ncx2

import relaysim
from benchmarks.known_outage import dead
from relaysim.analysis import statistics
from relaysim.methods.exact import exact
from relaysim.model.arrays import Floats
from relaysim.model.channel.gains import channels_from
from relaysim.model.channel.layout import draw_layout
from relaysim.model.channel.links import Links
from relaysim.model.channel.streams import CounterRng
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario

CYCLES, _WAVES, _SERIES_A_BATCH = 8, 8, 500
HEADINGS = np.radians(np.arange(0, 91, 5))  # from the link; the other quadrants mirror these
_LIGHT_MPS = 299_792_458


@dataclass(frozen=True)
class _Waves(CounterRng):
    """Each realization's number stands CYCLES times in a row, so only the waves change within a series."""

    doppler_turns: float = 0.0  # in one cycle, of a wave from straight ahead
    ray_turns: Any = 0.0  # in one cycle, of each link's line-of-sight ray, [series, 1, link, 1]

    def diffuse(
        self, links: Links, rbs: int, antenna: int, span: slice, where: Any = ...
    ) -> tuple[Floats, Floats]:
        rng = np.random.default_rng([self.seed, self.realizations[0], antenna])
        shape = (len(self) // CYCLES, _WAVES, len(links) * rbs * 2)
        amplitudes = rng.standard_normal(shape, np.float32).view(np.complex64) / (2 * _WAVES) ** 0.5
        angles = np.pi * (np.arange(_WAVES) + 0.5) / _WAVES
        phases = np.exp(2j * np.pi * self.doppler_turns * np.outer(np.arange(CYCLES), np.cos(angles)))
        fading = (phases @ amplitudes).reshape(-1, CYCLES, len(links), rbs)
        # The model's ray stands still, so the waves are taken relative to it.
        fading *= np.exp(-2j * np.pi * self.ray_turns * np.arange(CYCLES)[:, None, None])
        of_relays = slice(links.robots, links.to_controller)
        fading[:, :, of_relays] = fading[:, :1, of_relays]
        fading = fading.reshape(len(self), len(links), rbs)[:, span][where]
        return fading.real.copy(), fading.imag.copy()

    def diffuse_power(self, links: Links, rbs: int, antenna: int, span: slice, where: Any = ...) -> Floats:
        return np.square(self.diffuse(links, rbs, antenna, span, where)).sum(axis=0)


def _cosines(scenario: Scenario, source: CounterRng, heading: float) -> Floats:
    """Of the angle on the floor between the heading and each link, [series, link]."""
    layout, links = draw_layout(scenario, source), Links(scenario.K, np.arange(scenario.N))
    robots_m = layout.robots_m[:, links.sender.clip(max=scenario.K - 1)]  # relays' links are held still later
    x_m, y_m = (np.vstack([layout.controller_m, layout.relays_m])[links.receiver] - robots_m).T
    return np.cos(np.arctan2(y_m, x_m).T - heading)


def counted(
    scenario: Scenario, series: int, error: float = 0.0, seed: int = 1, heading: float = 0.0
) -> statistics.Estimate:
    """The share of a robot's packets that are lost with the n before them, to outage or with this chance.

    All robots drive at the angle `heading` to the x axis.
    """
    doppler_turns = scenario.robot_speed_mps * scenario.carrier_hz / _LIGHT_MPS * scenario.cycle_s
    rng, shares = np.random.default_rng(seed), []
    for start in range(0, series, _SERIES_A_BATCH):
        numbers = np.arange(start, start + _SERIES_A_BATCH).repeat(CYCLES) + 1
        ray_turns = doppler_turns * _cosines(scenario, CounterRng(seed, numbers[::CYCLES]), heading)
        channels = channels_from(scenario, _Waves(seed, numbers, doppler_turns, ray_turns[:, None, :, None]))
        lost = exact(Problems(scenario, seed, numbers, channels)).routes.rb < 0
        lost = (lost | (rng.random(lost.shape) < error)).reshape(-1, CYCLES, scenario.K)
        shares.append(
            sliding_window_view(lost, scenario.lost_cycles + 1, axis=1).all(axis=-1).mean(axis=(1, 2))
        )
    return statistics.mean(np.concatenate(shares))


def rician_link(cycles: int, cycle_s: float, cap_dbm: float, **keys: Any) -> dict[str, Any]:
    """The keys of one robot at 2 m/s and 100 m from the controller, which fails after so many losses."""
    link = {"K": 1, "N": 0, "M": 1, "B": 256, "eps_max": 1e-9, "robot_positions_m": [[100, 0]]}
    link |= {"fading": "rician", "carrier_hz": 3.75e9, "robot_speed_mps": 2, "robot_max_dbm": cap_dbm}
    return link | {"cycle_time_s": cycle_s, "survival_time_s": (cycles - 1) * cycle_s} | keys


def counted_by_heading(scenario: Scenario, series: int, seed: int = 1) -> Floats:
    """The unavailability of a `rician_link` at each of HEADINGS, from a turning ray and 24 waves.

    RBs fade independently and so do decoding errors, so only the chance of each pattern of outages on one RB
    is counted.
    """
    cycles, error = np.arange(scenario.lost_cycles + 1), float(scenario.error_limits[0])
    threshold = -np.log1p(-dead(100, scenario.robot_max_dbm or 0, error, 256))  # of the power gain
    doppler = 2 * np.pi * scenario.robot_speed_mps * scenario.carrier_hz / _LIGHT_MPS * scenario.cycle_s
    k_factor, angles = 10 ** (scenario.rician_k_db / 10), np.pi * (np.arange(24) + 0.5) / 24
    waves = np.exp(1j * doppler * np.outer(cycles, np.cos(angles))) / np.sqrt(2 * 24 * (k_factor + 1))
    rays = np.exp(1j * doppler * np.outer(np.cos(HEADINGS), cycles)) * np.sqrt(k_factor / (k_factor + 1))
    patterns = np.arange(2 ** len(cycles))  # a bit for each cycle
    rng, counts = np.random.default_rng(seed), np.zeros((len(HEADINGS), len(patterns)))
    for _ in range(series // 10_000):
        amplitudes = rng.standard_normal((24, 20_000), np.float32).view(np.complex64)
        diffuse = waves.astype(np.complex64) @ amplitudes
        for count, ray in zip(counts, rays.astype(np.complex64), strict=True):
            faded = np.abs(diffuse + ray[:, None]) < threshold**0.5
            count += np.bincount((faded * 2 ** cycles[:, None]).sum(axis=0), minlength=len(patterns))
    # A cycle is lost with the chance ε + (1 − ε)·[outage]. The product has a term for each set of cycles.
    in_all_of = counts @ (patterns[:, None] & patterns == patterns) / counts.sum(axis=1, keepdims=True)
    sizes = np.array([pattern.bit_count() for pattern in patterns.tolist()])
    return in_all_of**scenario.M @ ((1 - error) ** sizes * error ** (len(cycles) - sizes))


def two_outages_by_heading(scenario: Scenario, headings: Floats) -> Floats:
    """The chance of two outages in a row on one RB of a `rician_link`, by quadrature over the first fade."""
    threshold = -np.log1p(-dead(100, scenario.robot_max_dbm or 0, float(scenario.error_limits[0]), 256))
    doppler = 2 * np.pi * scenario.robot_speed_mps * scenario.carrier_hz / _LIGHT_MPS * scenario.cycle_s
    diffuse = 1 / (1 + 10 ** (scenario.rician_k_db / 10))  # its power
    ray, new_power = np.sqrt(1 - diffuse), diffuse * (1 - j0(doppler) ** 2)
    nodes, weights = np.polynomial.legendre.leggauss(24)
    first = np.outer(np.exp(2j * np.pi * np.arange(48) / 48), np.sqrt(threshold * (nodes + 1) / 2))
    chances = np.exp(-(np.abs(first - ray) ** 2) / diffuse) / diffuse * weights * threshold / 2
    # Given the first cycle's channel, the second one is Rician about this mean.
    mean = ray * np.exp(1j * doppler * np.cos(headings))[:, None, None] + j0(doppler) * (first - ray)
    again = ncx2.cdf(2 * threshold / new_power, 2, 2 * np.abs(mean) ** 2 / new_power)
    return (chances * again).sum(axis=2).mean(axis=1)


def _estimated(link: dict[str, Any], precision: float) -> statistics.Estimate:
    config = {"scenario": link, "place": {"target_loss": 0.5}}
    row = relaysim.outage(config, precision=precision, workers=1).iloc[0]
    return statistics.Estimate.in_row(row, "unavailability")


def quadrature() -> None:
    print("Two outages in a row: along the link, across it, at the worst heading, and by `outage`")
    for cycle_s in (10e-3, 20e-3, 25e-3):
        link = rician_link(2, cycle_s, 10)
        exactly = two_outages_by_heading(relaysim.scenario(**link), np.radians(np.arange(91)))
        known = (f"{chance:.2e}" for chance in (exactly[0], exactly[-1], exactly.max()))
        print(f"{cycle_s * 1e3:g} ms", *known, _estimated(link, 0.1).text(".2e"), sep="   ", flush=True)


def headings() -> None:
    print("Unavailability in four million plain series at 0°, 15°, … 90° from the link, at the worst")
    print("heading in steps of 5°, and by `outage`")
    for cycles in range(2, 6):
        for cycle_s in (5e-3, 10e-3, 20e-3):
            link = rician_link(cycles, cycle_s, 0.6)
            plain = counted_by_heading(relaysim.scenario(**link), 4_000_000)
            worst = f"{plain.max():.2e} at {np.degrees(HEADINGS[plain.argmax()]):.0f}°"
            cells = *(f"{share:.1e}" for share in plain[::3]), worst, _estimated(link, 0.05).text(".2e")
            print(f"{cycles} losses, {cycle_s * 1e3:2g} ms", *cells, sep="   ", flush=True)


def other_links() -> None:
    print("Unavailability by `outage`, over the worst heading's in a million plain series")
    print("case; packets lost in a row; then the ratio at cycles of 1, 3, 5, 10, 15, 20 and 25 ms")
    cases: dict[str, tuple[float, dict[str, Any]]] = {
        "one RB": (3, {}),
        "one RB, K-factor 0 dB": (7, {"rician_k_db": 0}),
        "one RB, many errors": (4, {"eps_max": 0.05}),
        "4 RBs": (0, {"M": 4}),
        "24 RBs": (-3, {"M": 24}),
    }
    for name, (cap_dbm, keys) in cases.items():
        for cycles in range(2, 6):
            ratios = []
            for cycle_s in (1e-3, 3e-3, 5e-3, 10e-3, 15e-3, 20e-3, 25e-3):
                link = rician_link(cycles, cycle_s, cap_dbm, **keys)
                worst = counted_by_heading(relaysim.scenario(**link), 1_000_000).max()
                ratios.append(f"{_estimated(link, 0.1).value / worst:.2f} at {worst:.0e}")
            print(f"{name:22} {cycles}", *ratios, sep="   ", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (quadrature, headings, other_links):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
