"""Minimum powers when the relays are wired access points: the second hop needs no power and never fails.

The robot's hop gets the whole error target ε_max, and the first phase of the slot. The radio link from a
relay to the controller is never used.
"""

import numpy as np

from relaysim.model.arrays import Flags, Floats
from relaysim.model.link.hops import Hops, MinimumPowers, error_share, needed_w, over_maximum, within_maximum
from relaysim.model.link.verify import carries
from relaysim.model.scenario import Scenario


def minimum_powers(scenario: Scenario, hops: Hops, with_errors: bool) -> MinimumPowers:
    robot_w = within_maximum(needed_w(scenario, hops.access, 1.0), hops.access.max_w)
    return MinimumPowers(robot_w, np.zeros_like(robot_w), error_share(scenario, 1.0, robot_w), 0.0)


def shortfall(scenario: Scenario, hops: Hops) -> Floats:
    return over_maximum(needed_w(scenario, hops.access, 1.0), hops.access.max_w)


def broken(scenario: Scenario, hops: Hops, sent: MinimumPowers, used: Flags) -> dict[str, Flags]:
    arrives = carries(scenario, hops.access, sent.robot_w, sent.robot_error, used)
    return {"carries fewer than B bits to its access point": ~arrives}
