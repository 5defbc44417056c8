"""Links that no power can use: a user's path loss may be infinite, and a user's fading may give zero gains.

They cause outage even without a maximum power. If a link vanishes abruptly, the power shortfall gives subset
simulation no hint of it, so such an outage is found only as often as plain Monte Carlo would find it.
"""

import math
from contextlib import suppress

import numpy as np
from scipy.special import ndtr

from relaysim.errors import InputError
from relaysim.model.channel.fading.user_quantile import quantiles
from relaysim.model.channel.layout import controller_position, relay_positions
from relaysim.model.channel.propagation import antenna_heights_m
from relaysim.model.channel.user_function import evaluate
from relaysim.model.scenario import Scenario
from relaysim.planning.rare_events.score import FAR_DB
from relaysim.user_code import UserFunction

_PROBABILITIES = ndtr(np.linspace(-8, 7, 15_001))  # from 6e-16, at which a user's fading is tried
_JUMP = 0.01  # a power gain that leaps from zero to more than this does so abruptly
# A power overflows at 3,000 dB. The ranges of the keys leave at least this much of that for walls and racks.
_MOST_OBSTACLES_DB = 1000


def _zero_gains(scenario: Scenario) -> tuple[float, float]:
    """The probability of a zero gain on one RB and antenna, rounded up, and the least gain above zero."""
    if not (scenario.faded and isinstance(scenario.fading, UserFunction)):
        return 0.0, 0.0
    gains = quantiles(scenario, _PROBABILITIES)
    first = min(int(np.count_nonzero(gains == 0)), len(gains) - 1)
    return (float(_PROBABILITIES[first]), float(gains[first])) if first else (0.0, 0.0)


def faded_out_probability(scenario: Scenario) -> float:
    """The probability that fading leaves a direct link a gain of zero on every RB and antenna."""
    rbs = 1 if scenario.delay_spread_s == 0 else scenario.M
    return _zero_gains(scenario)[0] ** (rbs * scenario.controller_antennas)


def _obstacles_db(scenario: Scenario) -> float:
    """The most that walls and racks can add to the loss of one link."""
    loss_db = sum(wall[5] for wall in scenario.walls or ())
    for x1, y1, x2, y2, height_m, loss_db_per_m in scenario.racks or ():
        loss_db += loss_db_per_m * math.hypot(x2 - x1, y2 - y1, height_m)
    return loss_db


def may_lack_links(scenario: Scenario) -> bool:
    """Whether a drawn channel may have a gain of zero, as far as its keys show without calling a function."""
    return ":" in f"{scenario.path_loss} {scenario.fading}" or _obstacles_db(scenario) > _MOST_OBSTACLES_DB


def has_every_link(scenario: Scenario) -> bool:
    """Whether every gain is sure to be above zero. No trial can prove that of a user's path loss."""
    if scenario.channels or isinstance(scenario.path_loss, UserFunction):
        return False
    return _obstacles_db(scenario) <= _MOST_OBSTACLES_DB and not _zero_gains(scenario)[0]


def _path_loss_has_gaps(scenario: Scenario) -> bool:
    """Whether a user's path loss leaves out links of some length that robots at random positions can have."""
    fixed = scenario.robot_positions_m or scenario.layout_seed is not None
    drawn = not (scenario.channels or fixed or len(scenario.fixed_robots) == scenario.K)
    if not (drawn and isinstance(scenario.path_loss, UserFunction)):
        return False
    receivers_m = [controller_position(scenario), *relay_positions(scenario)]
    floor_m = max(math.dist(receiver_m, scenario.centre_m) for receiver_m in receivers_m)
    floor_m += scenario.radius_m if scenario.hall == "disc" else math.hypot(*scenario.half_size_m)
    longest_m = math.hypot(floor_m, np.ptp(antenna_heights_m(scenario)))
    for distances_m in np.split(np.linspace(scenario.min_distance_m, longest_m, 20_000), 100):
        with suppress(InputError):  # a law need not hold at distances that no link has
            if evaluate("path_loss", scenario.path_loss, distances_m).max() > FAR_DB:
                return True
    return False


def abrupt_gap_warnings(scenario: Scenario, at_given_points: bool = False) -> list[str]:
    """A warning for each of the user's functions that makes links vanish abruptly and at random."""
    keys = ["fading"] if _zero_gains(scenario)[1] > _JUMP else []
    keys += ["path_loss"] if not at_given_points and _path_loss_has_gaps(scenario) else []
    return [
        f"{key}={getattr(scenario, key)} leaves links out abruptly, and subset simulation cannot steer "
        "towards that, so it can miss an outage of this cause that is rarer than about 1e-4; let the "
        f"{'gain fall to zero' if key == 'fading' else 'loss rise'} gradually instead"
        for key in keys
    ]
