"""This module describes a route's hops, and computes the least power that carries a packet over one hop."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from relaysim.model.arrays import Floats, watts
from relaysim.model.link import imperfect_csi
from relaysim.model.link.rate import needed_snr
from relaysim.model.scenario import Scenario


class Hop(NamedTuple):
    gain: Floats  # as the scheduler estimates it
    unknown: Floats | None  # mean power of the estimation error at each antenna; None with perfect CSI
    uses: float
    antennas: int
    max_w: float  # the sender's maximum transmit power


class Hops(NamedTuple):
    direct: Hop
    access: Hop
    forward: Hop


class MinimumPowers(NamedTuple):
    """The minimum power and the error probability of each hop of relayed routes; inf power if unusable."""

    robot_w: Floats
    relay_w: Floats
    robot_error: Any = None  # these two may be left out unless `with_errors` asks for them
    relay_error: Any = None


def hops_of(scenario: Scenario, channels: Any, pick: Callable[[Any], tuple[Floats, Floats, Floats]]) -> Hops:
    """Return the direct, robot-to-relay and relay-to-controller hops, with the gains that `pick` selects."""
    unknown: list[Floats | None] = list(pick(channels.unknown)) if channels.unknown else [None] * 3
    direct, access, forward = pick(channels)
    robot_w, at_controller = watts(scenario.robot_max_dbm), scenario.controller_antennas
    return Hops(
        Hop(direct, unknown[0], scenario.first_uses, at_controller, robot_w),
        Hop(access, unknown[1], scenario.first_uses, scenario.relay_antennas, robot_w),
        Hop(
            forward,
            unknown[2] if scenario.csi_error else None,  # relays stand still
            scenario.second_uses,
            at_controller,
            watts(scenario.relay_max_dbm),
        ),
    )


def all_hops(scenario: Scenario, channels: Any) -> Hops:
    """Return the hops of all routes, with gains that broadcast to [draw, robot, relay, RB]."""
    return hops_of(
        scenario, channels, lambda gains: (gains.direct[:, :, None], gains.access, gains.forward[:, None])
    )


def packets(scenario: Scenario, like: np.ndarray) -> tuple[list[tuple[float, float]], Any]:
    """Return the robots' distinct (packet size, error target) pairs, and each robot's index into them."""
    if not isinstance(scenario.B, tuple) and not isinstance(scenario.eps_max, tuple):
        return [(scenario.B, scenario.eps_max)], 0
    kinds, kind = np.unique(np.c_[scenario.packet_bits, scenario.error_limits], axis=0, return_inverse=True)
    return list(map(tuple, kinds.tolist())), kind.reshape(-1, *[1] * (like.ndim - 2))


def error_share(scenario: Scenario, share: Any, like: np.ndarray) -> Any:
    kinds, kind = packets(scenario, like)
    return np.array(kinds)[kind, 1] * share


@lru_cache(maxsize=4096)
def _snr(bits: float, error: float, uses: float, dispersion: str) -> float:
    return float(needed_snr(bits, error, uses, dispersion))


def snr_needed(scenario: Scenario, hop: Hop, share: float) -> Any:
    """Return the SNR that each robot's packet needs on a hop with perfect CSI, if the hop may use the
    fraction `share` of the robot's packet error target ε_max."""
    kinds, kind = packets(scenario, hop.gain)
    snrs = [_snr(bits, limit * share, hop.uses, scenario.dispersion) for bits, limit in kinds]
    return np.array(snrs, hop.gain.dtype)[kind]


def needed_w(scenario: Scenario, hop: Hop, share: float) -> Floats:
    """Return the least power at which a hop's error probability is the fraction `share` of the packet error
    target ε_max. Any maximum transmit power is ignored."""
    if hop.unknown is None:
        return power_w(scenario, snr_needed(scenario, hop, share), hop.gain)
    kinds, kind = packets(scenario, hop.gain)
    position, mean_gain = imperfect_csi.locate(hop.gain, hop.unknown, hop.antennas)
    tables = snr_tables(tuple(kinds), (share,), hop.uses, hop.antennas, scenario.dispersion)
    return power_w(scenario, imperfect_csi.look_up(tables[..., 0], kind, position), mean_gain)


@lru_cache(maxsize=32)
def snr_tables(
    kinds: tuple[tuple[float, float], ...],
    shares: tuple[float, ...],
    uses: float,
    antennas: int,
    dispersion: str,
) -> Floats:
    """Tabulate the mean SNR that a hop needs under imperfect CSI, by (packet size, error target) pair in
    `kinds`, by estimated gain, and by the fraction (`shares`) of the error target that the hop may use."""

    def columns(bits: float, limit: float) -> list[Floats]:
        return [imperfect_csi.snr_table(bits, limit * share, uses, antennas, dispersion) for share in shares]

    return np.array([np.column_stack(columns(*kind)) for kind in kinds])


def power_w(scenario: Scenario, snr: Floats, gain: Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return snr * scenario.noise_w / gain


def within_maximum(needed_w: Floats, max_w: float) -> Floats:
    """Set the powers that exceed the maximum to infinity, in place, and return the array."""
    if max_w < np.inf:
        with np.errstate(divide="ignore"):
            needed_w /= needed_w <= max_w
    return needed_w


def over_maximum(needed_w: Floats, max_w: float) -> Floats:
    """Return the needed power divided by the maximum. With no maximum it is 0, or inf for a missing link."""
    return np.where(np.isinf(needed_w), needed_w, 0) if max_w == np.inf else needed_w * (1 / max_w)
