"""A relay may have limits on its total power and its number of robots. These limits couple the robots."""

from typing import Any

import numpy as np

from relaysim.model.arrays import Flags, Floats, Ints, axes_of, watts
from relaysim.model.scenario import Scenario


def relay_loads(scenario: Scenario, mode: Ints, relay_w: Floats) -> tuple[Ints, Floats]:
    """Return how many robots each relay serves, and its total transmit power, both [draw, relay]."""
    shape = (len(mode), scenario.N + 1)
    slot = (axes_of(mode)[0] * shape[1] + mode.clip(0, scenario.N)).ravel()
    robots = np.bincount(slot, minlength=shape[0] * shape[1])
    power_w: Any = np.bincount(slot, np.ravel(relay_w), minlength=len(robots))
    return robots.reshape(shape)[:, 1:], power_w.reshape(shape)[:, 1:]


def limits_of(scenario: Scenario) -> tuple[int, float]:
    """Return the most robots that one relay may serve, and its maximum total power in watts."""
    most = scenario.K if scenario.relay_max_robots is None else scenario.relay_max_robots
    return most, np.inf if scenario.wired else watts(scenario.relay_total_max_dbm)


def overloaded(scenario: Scenario, mode: Ints, relay_w: Floats) -> Flags:
    """Return for each draw whether some relay serves too many robots or exceeds its total power."""
    (robots, power_w), (most, total_w) = relay_loads(scenario, mode, relay_w), limits_of(scenario)
    return np.asarray(((robots > most) | (power_w > total_w)).any(axis=1))
