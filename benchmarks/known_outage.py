"""Scenarios whose outage is known in closed form or by enumeration, one for each cause.

Robots and relays stand still, and links fade as independent Rayleigh, so a link is dead on an RB with the
chance 1 − exp(−needed SNR/mean SNR). Nothing here uses the package.
"""

import math
from collections.abc import Callable
from itertools import product
from statistics import NormalDist
from typing import Any, NamedTuple

from scipy.optimize import brentq
from scipy.stats import binom

_NOISE_DBM = -174 + 10 * math.log10(360e3)


class Known(NamedTuple):
    keys: dict[str, Any]
    outage: float


def dead(distance_m: float, cap_dbm: float, error: float = 0.5e-5) -> float:
    """The chance that the paper's 1000 bits do not get over a link on one RB."""
    needed = math.expm1(1000 * math.log(2) / 180 - NormalDist().inv_cdf(error) / math.sqrt(180))
    return -math.expm1(-needed / 10 ** ((cap_dbm - 35.3 - 37.6 * math.log10(distance_m) - _NOISE_DBM) / 10))


def lost_robot(cap_dbm: float) -> Known:
    """One robot, two relays and four RBs: every route is dead."""
    hop, onward = dead(math.hypot(130, 40), cap_dbm), dead(math.hypot(120, 40), cap_dbm)
    keys = {"robot_positions_m": [[250, 0]], "relay_positions_m": [[120, 40], [120, -40]], "M": 4}
    each = dead(250, cap_dbm, 1e-5) * (1 - (1 - hop) * (1 - onward)) ** 2
    return Known(keys | {"robot_max_dbm": cap_dbm, "relay_max_dbm": cap_dbm}, each**4)


def _unmatched(robots: int, rbs: int, chances: list[float]) -> float:
    """The chance that robots cannot all have an RB, when each is dead on RB m with chances[m]."""
    states = {frozenset([0]): 1.0}  # the sets of RBs, as bits, that the robots so far could fill
    for _ in range(robots):
        grown: dict[frozenset[int], float] = {}
        for (sets, chance), alive in product(states.items(), product((0, 1), repeat=rbs)):
            new = frozenset(s | 1 << m for s in sets for m in range(rbs) if alive[m] and not s >> m & 1)
            own = math.prod(1 - q if up else q for q, up in zip(chances, alive, strict=True))
            grown[new] = grown.get(new, 0) + chance * own
        states = grown
    return states.get(frozenset(), 0.0)


def dead_rb(cap_dbm: float) -> Known:
    """K = M = 3 without relays: a dead RB is as likely as a lost robot."""
    keys = {"robot_positions_m": [[200, 0]] * 3, "N": 0, "M": 3, "robot_max_dbm": cap_dbm}
    return Known(keys, _unmatched(3, 3, [dead(200, cap_dbm, 1e-5)] * 3))


def shared_relay(relay_dbm: float, robot_dbm: float) -> Known:
    """Four robots far from the controller share one relay, which needs four good RBs of five."""
    keys = {"robot_positions_m": [[290, 0]] * 4, "relay_positions_m": [[280, 0]], "M": 5}
    far, near, onward = dead(290, robot_dbm, 1e-5), dead(10, robot_dbm), dead(280, relay_dbm)
    outage = sum(
        binom.pmf(down, 5, onward) * _unmatched(4, 5, [far] * down + [far * near] * (5 - down))
        for down in range(6)
    )
    return Known(keys | {"robot_max_dbm": robot_dbm, "relay_max_dbm": relay_dbm}, float(outage))


def hidden_relay(relay_dbm: float) -> Known:
    """K = M = 8 behind one relay: any dead RB of the relay's is an outage.

    The robots' own links rule every fade down to about 1e-7, yet add under 1e-14 to the outage.
    """
    keys = {"robot_positions_m": [[290, 0]] * 8, "relay_positions_m": [[280, 0]], "M": 8}
    outage = -math.expm1(8 * math.log1p(-dead(280, relay_dbm)))
    return Known(keys | {"robot_max_dbm": -8, "relay_max_dbm": relay_dbm}, outage)


def two_causes(dbm: float) -> Known:
    """Both caps move, so that the robots' links and the relay's fail about equally often."""
    return shared_relay(2.5 * dbm + 96, dbm)


CAUSES: dict[str, tuple[Callable[[float], Known], float, float]] = {
    "a lost robot": (lost_robot, 0, 60),
    "a dead RB at K = M": (dead_rb, 0, 90),
    "a shared relay": (lambda dbm: shared_relay(dbm, 0), 0, 110),
    "a shared relay, hidden by weak robots": (hidden_relay, 30, 150),
    "both in equal parts": (two_causes, -35, 0),
}


def known(cause: str, outage: float) -> Known:
    """The scenario of that cause with that outage."""
    build, low, high = CAUSES[cause]
    return build(brentq(lambda dbm: math.log(build(dbm).outage / outage), low, high, xtol=1e-3))
