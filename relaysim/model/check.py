"""This module checks that a schedule meets every constraint, before its power is reported.

It works from the channel gains and the finite-blocklength rate with the exact channel dispersion, and shares
no code with any scheduling method.
"""

import numpy as np

from relaysim.model.arrays import Flags, Floats, Ints, axes_of, watts
from relaysim.model.channel.gains import Channels
from relaysim.model.link.hops import MinimumPowers
from relaysim.model.link.relaying import PROTOCOLS
from relaysim.model.link.verify import SLACK, carries
from relaysim.model.scenario import Scenario
from relaysim.model.schedule import UNSERVED, Schedules, hops_on


def find_faults(scenario: Scenario, channels: Channels, schedules: Schedules) -> dict[int, str]:
    """Return a message on the first constraint that each invalid schedule breaks, keyed by its index."""
    faults: dict[int, str] = {}
    for rule, broken in _rules(scenario, channels, schedules).items():
        for draw, robot in zip(*np.nonzero(broken), strict=True):
            faults.setdefault(int(draw), f"robot {robot + 1} {rule}")
    return faults


def _rules(scenario: Scenario, channels: Channels, schedules: Schedules) -> dict[str, Flags]:
    mode, rb = schedules.routes
    served = (mode >= 0) & (mode <= scenario.N) & (rb >= 0) & (rb < scenario.M)
    unserved = (mode == UNSERVED) & (rb == UNSERVED)
    relayed = served & (mode > 0)
    draw, _ = axes_of(rb)
    rb, relay = np.where(served, rb, 0), np.where(relayed, mode - 1, 0)

    slot = draw * scenario.M + rb
    load = np.bincount(slot[served], minlength=len(rb) * scenario.M)
    hops = hops_on(scenario, channels, relay, rb)
    direct = served & ~relayed
    heard = carries(scenario, hops.direct, schedules.robot_w, schedules.robot_error, direct)
    sent = MinimumPowers(schedules.robot_w, schedules.relay_w, schedules.robot_error, schedules.relay_error)
    error = schedules.robot_error + schedules.relay_error
    total_w = schedules.robot_w + schedules.relay_w
    of_protocol = PROTOCOLS[scenario.relaying].broken(scenario, hops, sent, relayed)
    return {
        "has a route that does not exist": ~served & ~unserved,
        "shares its resource block": served & (load[slot] > 1),
        "has a route with a missing link, or one beyond the maximum powers": ~np.isfinite(total_w),
        "sends above robot_max_dbm": schedules.robot_w > watts(scenario.robot_max_dbm) * SLACK,
        "has its relay send above relay_max_dbm": schedules.relay_w > watts(scenario.relay_max_dbm) * SLACK,
        **_limits(scenario, np.where(relayed, mode, 0), schedules.relay_w),
        "exceeds eps_max": ~(error <= scenario.error_limits * SLACK),
        "carries fewer than B bits to the controller": direct & ~heard,
        **{rule: relayed & broken for rule, broken in of_protocol.items()},
    }


def _limits(scenario: Scenario, mode: Ints, relay_w: Floats) -> dict[str, Flags]:
    if not scenario.limited:
        return {}
    together = (mode[:, :, None] == mode[:, None]) & (mode[:, None] > 0)
    most = np.inf if scenario.relay_max_robots is None else scenario.relay_max_robots
    total_w = np.einsum("rkj,rj->rk", together, np.nan_to_num(relay_w))
    return {
        "is at a relay with more than relay_max_robots": together.sum(axis=2) > most,
        "is at a relay that sends above relay_total_max_dbm": total_w
        > watts(scenario.relay_total_max_dbm) * SLACK,
    }
