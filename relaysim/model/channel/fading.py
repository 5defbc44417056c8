"""Fading of unit mean power at each antenna, and the part of it that the scheduler does not know.

An amplitude is √(K/(K+1)) + √(1/(K+1))·s: a steady part, the same on every RB, and a scattered part s. Of the
scattered power, a share σ² is unknown. Antennas scatter independently, and their powers add.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import j0

from relaysim.model.arrays import Flags, Floats, from_db
from relaysim.model.channel.links import Links
from relaysim.model.channel.source import RandomSource
from relaysim.model.scenario import Scenario
from relaysim.model.streams import Purpose

_LIGHT_MPS = 299_792_458
# TR 38.901 Indoor Factory: the spread of K, and log10(τ/s) ~ N(log10(slope·V/S + offset) − shift, spread²).
_STANDARD_K_SPREAD_DB = 8.0
_DELAY_LAWS = {True: (26, 14, 9.35, 0.15), False: (30, 32, 9.44, 0.19)}  # by line of sight


class Fading(NamedTuple):
    known: Floats  # power over all antennas, [R, L, M]
    unknown: Floats | None  # mean power of the rest at each antenna, [R, L]


def unknown_shares(scenario: Scenario) -> tuple[float, float]:
    """σ² on robots' links, and on relays'. Movement keeps J0(2π·v·f·age/c)² of what was known."""
    wavelengths = scenario.robot_speed_mps * scenario.csi_age_s * scenario.carrier_hz / _LIGHT_MPS
    return 1 - (1 - scenario.csi_error) * float(j0(2 * np.pi * wavelengths)) ** 2, scenario.csi_error


def delay_spreads_s(scenario: Scenario, source: RandomSource, links: Links, los: Flags) -> Floats:
    """[R, L]."""
    if not isinstance(scenario.delay_spread_s, str):
        return np.full(los.shape, scenario.delay_spread_s)
    (half_x, half_y), height_m = scenario.half_size_m, scenario.hall_height_m
    depth_m = 1 / (1 / half_x + 1 / half_y + 2 / height_m)  # volume over surface, for a box or a cylinder
    chance = source.normal(Purpose.DELAY_SPREAD, links)
    los_s, nlos_s = (
        (slope * depth_m + offset) * from_db(10 * (spread * chance - shift))
        for slope, offset, shift, spread in _DELAY_LAWS.values()
    )
    return np.where(los, los_s, nlos_s)


def k_factors(scenario: Scenario, source: RandomSource, links: Links, los: Flags) -> Floats:
    """[R, L]. Only a link with line of sight has a steady part."""
    if scenario.fading != "rician":
        return np.zeros(los.shape)
    spread_db = scenario.rician_k_spread_db
    spread_db = _STANDARD_K_SPREAD_DB if isinstance(spread_db, str) else spread_db
    offset_db = spread_db * source.normal(Purpose.K_FACTOR, links) if spread_db else 0.0
    return los * from_db(scenario.rician_k_db + offset_db)


def draw_fading(scenario: Scenario, source: RandomSource, links: Links, los: Flags) -> Fading:
    at_controller, at_relays = scenario.controller_antennas, scenario.relay_antennas
    if scenario.fading == "none":
        antennas = links.by_kind(at_controller, at_relays, at_controller)[:, None]
        return Fading(np.ones((*los.shape, scenario.M)) * antennas, None)

    factor = k_factors(scenario, source, links, los)
    diffuse, unknown = 1 / (factor + 1), None
    specular = np.sqrt(factor * diffuse)
    if scenario.imperfect_csi:
        of_robots, of_relays = unknown_shares(scenario)
        share = links.by_kind(of_robots, of_robots, of_relays)
        diffuse, unknown = diffuse * (1 - share), diffuse * share
    turn = None
    if scenario.delay_spread_s is not None:
        spacing_hz = scenario.rb_spacing_hz or scenario.bandwidth_hz
        turn = 2 * np.pi * spacing_hz * delay_spreads_s(scenario, source, links, los)

    def power(antenna: int, span: slice) -> Floats:
        address = (links, scenario.M, antenna, span)
        span_specular, span_diffuse = specular[:, span], diffuse[:, span]
        if turn is not None:
            from relaysim.model.channel.frequency import correlate_rbs

            real, imaginary = source.diffuse(*address)
            correlate_rbs(
                real.reshape(-1, scenario.M), imaginary.reshape(-1, scenario.M), turn[:, span].ravel()
            )
            return _power(real, imaginary, span_specular, span_diffuse)
        # Without a steady part the phase does not matter, and half the random values are saved.
        result, where = source.diffuse_power(*address), span_specular > 0
        if unknown is not None:
            result *= span_diffuse[..., None]
        if where.any():
            result[where] = _power(
                *source.diffuse(*address, where), span_specular[where], span_diffuse[where]
            )
        return result

    known, edge = power(0, slice(None)), links.to_controller
    for antenna in range(1, max(at_controller, at_relays * (scenario.N > 0))):
        span = slice(0 if antenna < at_controller else edge, None if antenna < at_relays else edge)
        known[:, span] += power(antenna, span)
    return Fading(known, unknown)


def _power(real: Floats, imaginary: Floats, specular: Floats, diffuse: Floats) -> Floats:
    """|steady + √scattered·s|², in the memory of s."""
    amplitude = np.sqrt(diffuse, dtype=real.dtype)[..., None]
    real *= amplitude
    real += specular.astype(real.dtype)[..., None]
    imaginary *= amplitude
    real *= real
    imaginary *= imaginary
    real += imaginary
    return real
