"""The check that every schedule passes before it counts.

It works from the gains and the rate formula with the true V, and uses no price and no method's code.
"""

import numpy as np

from relaysim.model.arrays import Flags, Floats, axes_of, watts
from relaysim.model.channel.gains import Channels
from relaysim.model.link.rate import carried_bits
from relaysim.model.scenario import Scenario
from relaysim.model.schedule import UNSERVED, Schedules

_SLACK = 1 + 1e-9


def find_faults(scenario: Scenario, channels: Channels, schedules: Schedules) -> dict[int, str]:
    """The first broken rule of each invalid schedule, by its index in the batch."""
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
    draw, robot = axes_of(rb)
    rb, relay = np.where(served, rb, 0), np.where(relayed, mode - 1, 0)

    slot = draw * scenario.M + rb
    load = np.bincount(slot[served], minlength=len(rb) * scenario.M)
    first_gain, second_gain = channels.direct[draw, robot, rb], np.zeros(rb.shape)
    if scenario.N:
        first_gain = np.where(relayed, channels.access[draw, robot, relay, rb], first_gain)
        second_gain = channels.forward[draw, relay, rb]

    def carries(gain: Floats, power_w: Floats, error: Floats, uses: float) -> Flags:
        with np.errstate(invalid="ignore", divide="ignore"):
            bits = carried_bits(gain * power_w / scenario.noise_w, error, uses)
        return bits * _SLACK >= scenario.packet_bits

    first_ok = carries(first_gain, schedules.robot_w, schedules.robot_error, scenario.first_uses)
    second_ok = carries(second_gain, schedules.relay_w, schedules.relay_error, scenario.second_uses)
    error = schedules.robot_error + schedules.relay_error
    return {
        "has a route that does not exist": ~served & ~unserved,
        "shares its resource block": served & (load[slot] > 1),
        "has a route with a missing link, or one beyond the power caps": ~np.isfinite(
            schedules.robot_w + schedules.relay_w
        ),
        "sends above robot_max_dbm": schedules.robot_w > watts(scenario.robot_max_dbm) * _SLACK,
        "has its relay send above relay_max_dbm": schedules.relay_w > watts(scenario.relay_max_dbm) * _SLACK,
        "exceeds eps_max": ~(error <= scenario.error_limits * _SLACK),
        "carries fewer than B bits on its own hop": served & ~first_ok,
        "carries fewer than B bits on its relay's hop": relayed & ~second_ok,
    }
