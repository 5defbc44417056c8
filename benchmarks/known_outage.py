"""Scenarios whose outage is known in closed form or by enumeration, one for each cause.

Robots and relays stand still, and links fade as independent Rayleigh, so a link is dead on an RB with the
chance 1 − exp(−needed SNR/mean SNR). Nothing here uses the package.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from itertools import product
from statistics import NormalDist
from typing import Any, NamedTuple

from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import j0
from scipy.stats import binom, ncx2

_NOISE_DBM = -174 + 10 * math.log10(360e3)


class Known(NamedTuple):
    keys: dict[str, Any]
    outage: float


def dead(distance_m: float, cap_dbm: float, error: float = 0.5e-5, bits: int = 1000) -> float:
    """The chance that a packet does not get over a link on one RB."""
    needed = math.expm1(bits * math.log(2) / 180 - NormalDist().inv_cdf(error) / math.sqrt(180))
    return -math.expm1(-needed / 10 ** ((cap_dbm - 35.3 - 37.6 * math.log10(distance_m) - _NOISE_DBM) / 10))


def lost_robot(cap_dbm: float, loss: object = None) -> Known:
    """One robot, two relays and four RBs: every route is dead."""
    hop, onward = dead(math.hypot(130, 40), cap_dbm), dead(math.hypot(120, 40), cap_dbm)
    keys = {"robot_positions_m": [[250, 0]], "relay_positions_m": [[120, 40], [120, -40]], "M": 4}
    each = dead(250, cap_dbm, 1e-5) * (1 - (1 - hop) * (1 - onward)) ** 2
    return Known(keys | {"robot_max_dbm": cap_dbm, "relay_max_dbm": cap_dbm}, each**4)


@cache
def _with_one_more(sets: frozenset[int], alive: tuple[int, ...]) -> frozenset[int]:
    return frozenset(s | 1 << m for s in sets for m, up in enumerate(alive) if up and not s >> m & 1) or sets


def _largest_matchings(robots: int, chances: list[float]) -> dict[frozenset[int], float]:
    """The chance of each family of RB sets, as bits, that the largest matchings of these robots can fill.

    Each robot is dead on RB m with chances[m].
    """
    states = {frozenset([0]): 1.0}
    patterns = [
        (alive, math.prod(1 - q if up else q for q, up in zip(chances, alive, strict=True)))
        for alive in product((0, 1), repeat=len(chances))
    ]
    for _ in range(robots):
        grown: dict[frozenset[int], float] = {}
        for (sets, chance), (alive, pattern) in product(states.items(), patterns):
            new = _with_one_more(sets, alive)
            grown[new] = grown.get(new, 0) + chance * pattern
        states = grown
    return states


def _unmatched(robots: int, chances: list[float]) -> float:
    """The chance that the robots cannot all have an RB."""
    states = _largest_matchings(robots, chances)
    return sum(chance for sets, chance in states.items() if min(sets).bit_count() < robots)


def _dropped(robots: int, chances: list[float]) -> float:
    """The chance that one robot is dead on every RB that the others, served first, could leave free."""
    return sum(
        chance * math.prod(q for m, q in enumerate(chances) if not all(s >> m & 1 for s in sets))
        for sets, chance in _largest_matchings(robots - 1, chances).items()
    )


Loss = Callable[[int, list[float]], float]


def dead_rb(cap_dbm: float, loss: Loss = _unmatched) -> Known:
    """K = M = 3 without relays: a dead RB is as likely as a lost robot."""
    keys = {"robot_positions_m": [[200, 0]] * 3, "N": 0, "M": 3, "robot_max_dbm": cap_dbm}
    return Known(keys, loss(3, [dead(200, cap_dbm, 1e-5)] * 3))


def few_spare_rbs(cap_dbm: float) -> Known:
    """One of three robots on four RBs: mostly it is lost by its own link, and at times to competition."""
    keys = {"robot_positions_m": [[200, 0]] * 3, "N": 0, "M": 4, "robot_max_dbm": cap_dbm}
    return Known(keys, _dropped(3, [dead(200, cap_dbm, 1e-5)] * 4))


def shared_relay(relay_dbm: float, loss: Loss = _unmatched, robot_dbm: float = 0) -> Known:
    """Four robots far from the controller share one relay, which needs four good RBs of five."""
    keys = {"robot_positions_m": [[290, 0]] * 4, "relay_positions_m": [[280, 0]], "M": 5}
    far, near, onward = dead(290, robot_dbm, 1e-5), dead(10, robot_dbm), dead(280, relay_dbm)
    outage = sum(
        binom.pmf(down, 5, onward) * loss(4, [far] * down + [far * near] * (5 - down)) for down in range(6)
    )
    return Known(keys | {"robot_max_dbm": robot_dbm, "relay_max_dbm": relay_dbm}, float(outage))


def hidden_relay(relay_dbm: float, loss: Loss = _unmatched) -> Known:
    """K = M = 8 behind one relay: any dead RB of the relay's is an outage, and any robot may be dropped.

    The robots' own links dominate every fade down to about 1e-7, yet add under 1e-14 to the outage.
    """
    keys = {"robot_positions_m": [[290, 0]] * 8, "relay_positions_m": [[280, 0]], "M": 8}
    outage = -math.expm1(8 * math.log1p(-dead(280, relay_dbm)))
    return Known(keys | {"robot_max_dbm": -8, "relay_max_dbm": relay_dbm}, outage)


def two_causes(dbm: float, loss: Loss = _unmatched) -> Known:
    """Both caps move, so that the robots' links and the relay's fail about equally often."""
    return shared_relay(2.5 * dbm + 96, loss, dbm)


CAUSES: dict[str, tuple[Callable[..., Known], float, float]] = {
    "a lost robot": (lost_robot, 0, 60),
    "a dead RB at K = M": (dead_rb, 0, 90),
    "a shared relay": (shared_relay, 0, 110),
    "a shared relay, hidden by weak robots": (hidden_relay, 30, 150),
    "both in equal parts": (two_causes, -35, 0),
}


def _with_outage(build: Callable[[float], Known], outage: float, low_dbm: float, high_dbm: float) -> Known:
    return build(brentq(lambda dbm: math.log(build(dbm).outage / outage), low_dbm, high_dbm, xtol=1e-3))


@cache
def known(cause: str, outage: float, one_robot: bool = False) -> Known:
    """The scenario of that cause with that outage: of any robot, or of one that loses all competition."""
    build, low_dbm, high_dbm = CAUSES[cause]
    return _with_outage(partial(build, loss=_dropped if one_robot else _unmatched), outage, low_dbm, high_dbm)


def two_cycles(cap_dbm: float, cycle_s: float, error: float = 1e-9, rbs: int = 3) -> Known:
    """The unavailability of one robot at 2 m/s without relays, if it may lose one packet but not two."""
    threshold = -math.log1p(-dead(200, cap_dbm, error, 256))  # of the power gain
    kept = j0(2 * math.pi * 2 * 3.5e9 * cycle_s / 299_792_458) ** 2

    def density(first: float) -> float:
        return math.exp(-first) * ncx2.cdf(2 * threshold / (1 - kept), 2, 2 * kept * first / (1 - kept))

    one, both = (-math.expm1(-threshold)) ** rbs, quad(density, 0, threshold, epsabs=0)[0] ** rbs
    keys = {"robot_positions_m": [[200, 0]], "N": 0, "M": rbs, "B": 256, "eps_max": error}
    keys |= {"robot_max_dbm": cap_dbm, "robot_speed_mps": 2, "carrier_hz": 3.5e9}
    keys |= {"cycle_time_s": cycle_s, "survival_time_s": cycle_s}
    return Known(keys, both + 2 * (one - both) * error + (1 - 2 * one + both) * error**2)


def known_unavailability(unavailability: float, cycle_s: float, error: float = 1e-9) -> Known:
    return _with_outage(partial(two_cycles, cycle_s=cycle_s, error=error), unavailability, 5, 60)
