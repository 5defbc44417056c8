"""This module draws Rayleigh and Rician fading, with correlated RBs and imperfect channel estimates (CSI).

An amplitude is √(K/(K+1)) + √(1/(K+1))·s: a specular component, the same on every RB, and a complex Gaussian
diffuse component s. A share σ² of the diffuse power is unknown to the scheduler. Rayleigh fading has K = 0.
"""

import numpy as np
from scipy.special import j0

from relaysim.model.arrays import Flags, Floats, from_db
from relaysim.model.channel.fading.base import Fading
from relaysim.model.channel.fading.delay_spread import delay_spreads_s
from relaysim.model.channel.links import Links
from relaysim.model.channel.source import RandomSource
from relaysim.model.channel.streams import Purpose
from relaysim.model.scenario import Scenario

_STANDARD_K_SPREAD_DB = 8.0  # TR 38.901 Indoor Factory


def k_spread_db(scenario: Scenario) -> float:
    spread_db = scenario.rician_k_spread_db
    return _STANDARD_K_SPREAD_DB if isinstance(spread_db, str) else spread_db


def k_factors_db(scenario: Scenario, source: RandomSource, links: Links) -> Floats:
    """Return the Rician K-factor in dB that each link has if it has line of sight, [draw, link]."""
    spread_db = k_spread_db(scenario)
    if not spread_db:
        return np.full((len(source), len(links)), scenario.rician_k_db, float)
    return scenario.rician_k_db + spread_db * source.normal(Purpose.K_FACTOR, links)


def unknown_shares(scenario: Scenario) -> tuple[float, float]:
    """Return the fraction of the diffuse fading power that the channel estimate misses, on the robots' links
    (estimation error and ageing) and on the relay-to-controller links (estimation error only)."""
    still_known = float(j0(scenario.doppler_phase(scenario.robot_speed_mps, scenario.csi_age_s))) ** 2
    return 1 - (1 - scenario.csi_error) * still_known, scenario.csi_error


def rayleigh_or_rician(scenario: Scenario, source: RandomSource, links: Links, los: Flags) -> Fading:
    k_db = k_factors_db(scenario, source, links) if scenario.fading == "rician" else None
    k_factor = np.zeros(los.shape) if k_db is None else los * from_db(k_db)
    diffuse, unknown = 1 / (k_factor + 1), None
    specular = np.sqrt(k_factor * diffuse)
    if scenario.imperfect_csi:
        of_robots, of_relays = unknown_shares(scenario)
        share = links.by_kind(of_robots, of_robots, of_relays)
        diffuse, unknown = diffuse * (1 - share), diffuse * share

    def on_independent_rbs(antenna: int, span: slice) -> Floats:
        # Without a specular component the phase does not matter, and half the random values are saved.
        power = source.diffuse_power(links, scenario.M, antenna, span)
        if unknown is not None:
            power *= diffuse[:, span, None]
        where = specular[:, span] > 0
        if where.any():
            real, imaginary = source.diffuse(links, scenario.M, antenna, span, where)
            power[where] = _power(real, imaginary, specular[:, span][where], diffuse[:, span][where])
        return power

    if scenario.delay_spread_s is None:
        return Fading(on_independent_rbs, unknown)

    from relaysim.model.channel.fading.frequency import correlate_rbs

    spacing_hz = scenario.rb_spacing_hz or scenario.bandwidth_hz
    phase_step = 2 * np.pi * spacing_hz * delay_spreads_s(scenario, source, links, los, k_db)

    def on_correlated_rbs(antenna: int, span: slice) -> Floats:
        real, imaginary = source.diffuse(links, scenario.M, antenna, span)
        correlate_rbs(
            real.reshape(-1, scenario.M), imaginary.reshape(-1, scenario.M), phase_step[:, span].ravel()
        )
        return _power(real, imaginary, specular[:, span], diffuse[:, span])

    return Fading(on_correlated_rbs, unknown)


def _power(real: Floats, imaginary: Floats, specular: Floats, diffuse: Floats) -> Floats:
    """Return the Rician power gain |specular + √diffuse·(real + j·imaginary)|², overwriting both arrays."""
    amplitude = np.sqrt(diffuse, dtype=real.dtype)[..., None]
    real *= amplitude
    real += specular.astype(real.dtype)[..., None]
    imaginary *= amplitude
    real *= real
    imaginary *= imaginary
    real += imaginary
    return real
