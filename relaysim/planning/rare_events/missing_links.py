"""Links that no power can use: a user's path loss may be infinite, and a user's fading may give zero gains.

They cause outage even without a maximum power. If a link vanishes abruptly, subset simulation has no
gradually weakening gain to steer by, so such an outage is found only as often as plain Monte Carlo would find
it.
"""

import math
from contextlib import suppress

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from relaysim.errors import InputError
from relaysim.model.arrays import Floats
from relaysim.model.channel.fading.user_quantile import quantiles
from relaysim.model.channel.layout import controller_position, relay_positions
from relaysim.model.channel.propagation import antenna_heights_m
from relaysim.model.channel.user_function import evaluate
from relaysim.model.scenario import Scenario
from relaysim.planning.rare_events.lone_robot import fixed_count
from relaysim.planning.rare_events.score import FAR_DB
from relaysim.user_code import UserFunction

_PROBABILITIES = ndtr(np.linspace(-8, 7, 15_001))  # from 6e-16, at which a user's fading is tried
_JUMP = 0.01  # a power gain that leaps from zero to more than this does so abruptly
# A power overflows at 3,000 dB. The ranges of the keys leave at least this much of that for walls and racks.
_MOST_OBSTACLES_DB = 1000


def _zero_gains(scenario: Scenario) -> tuple[float, float]:
    """Return the probability of a zero gain on one RB and antenna, and the least gain above zero."""
    if not (scenario.faded and isinstance(scenario.fading, UserFunction)):
        return 0.0, 0.0
    gains = quantiles(scenario, _PROBABILITIES)
    first = min(int(np.count_nonzero(gains == 0)), len(gains) - 1)
    return (float(_PROBABILITIES[first]), float(gains[first])) if first else (0.0, 0.0)


def faded_out_probability(scenario: Scenario) -> float:
    """Return the probability that zero fading gains break all of a robot's routes on every RB."""
    direct, access = _zero_gains(scenario)[0] ** np.r_[scenario.controller_antennas, scenario.relay_antennas]
    relayed = access if scenario.wired else access + direct * (1 - access)
    return float(direct * relayed**scenario.N) ** (1 if scenario.delay_spread_s == 0 else scenario.M)


def _is_opaque(scenario: Scenario) -> bool:
    """Whether walls and racks may add so much loss to a link that its gain rounds to zero."""
    loss_db = sum(wall[5] for wall in scenario.walls or ())
    for x1, y1, x2, y2, height_m, loss_db_per_m in scenario.racks or ():
        loss_db += loss_db_per_m * math.hypot(x2 - x1, y2 - y1, height_m)
    return loss_db > _MOST_OBSTACLES_DB


def may_lack_links(scenario: Scenario) -> bool:
    """Whether a link's gain may be zero, due to opaque obstacles or any custom path loss or fading model.

    It never calls those models, because a saved scenario holds only their names.
    """
    return ":" in f"{scenario.path_loss} {scenario.fading}" or _is_opaque(scenario)


def has_every_link(scenario: Scenario) -> bool:
    """Whether every link's gain is sure to be above zero. It is never sure with a user's path loss model."""
    unknown = scenario.channels or isinstance(scenario.path_loss, UserFunction)
    return not (unknown or _is_opaque(scenario) or _zero_gains(scenario)[0])


def _gaps_m(scenario: Scenario) -> Floats:
    """Return sampled distances at which a user's path loss is infinite; none if all robots are fixed."""
    fixed = scenario.channels or fixed_count(scenario) == scenario.K
    gaps_m: list[float] = []
    if isinstance(scenario.path_loss, UserFunction) and not fixed:
        longest_m = math.hypot(2 * math.hypot(*scenario.half_size_m), np.ptp(antenna_heights_m(scenario)))
        for distances_m in np.split(np.linspace(scenario.min_distance_m, longest_m, 20_000), 100):
            with suppress(InputError):  # a law need not hold at distances that no link has
                gaps_m.extend(distances_m[evaluate("path_loss", scenario.path_loss, distances_m) > FAR_DB])
    return np.array(gaps_m)


def _lost_routes(scenario: Scenario) -> np.ndarray:
    """Return whether a user's path loss may be infinite on a hop of each route, as [floor cell, route]."""
    if not len(gaps_m := _gaps_m(scenario)):
        return np.zeros((1, 1), bool)
    offsets_m = np.mgrid[-1:1:301j, -1:1:301j].reshape(2, -1).T * scenario.half_size_m
    slack_m = math.hypot(*scenario.half_size_m) / 300  # from a cell's centre to its corner
    if scenario.hall == "disc":
        offsets_m = offsets_m[np.hypot(*offsets_m.T) <= scenario.radius_m + slack_m]
    nodes_m = np.vstack([controller_position(scenario), relay_positions(scenario)])
    # The last row has the relays' links to the controller. The slack also covers the antennas' heights.
    floor_m = cdist(np.vstack([offsets_m + scenario.centre_m, nodes_m[:1]]), nodes_m)
    longest_m = np.hypot(floor_m + slack_m, np.ptp(antenna_heights_m(scenario)))
    lost = gaps_m.searchsorted(floor_m - slack_m) < gaps_m.searchsorted(longest_m)
    return lost[:-1] | (lost[-1] & (not scenario.wired))


def missable_outage(scenario: Scenario) -> float:
    """Bound a robot's outage that subset simulation may overlook: that from a user's fading or path loss
    model dropping the gain abruptly to zero on all its routes. The relays' load and power limits are ignored.
    """
    faded_out = faded_out_probability(scenario) if _zero_gains(scenario)[1] > _JUMP else 0.0
    return 1.0 if _lost_routes(scenario).all(axis=1).any() else faded_out


def abrupt_gap_warnings(scenario: Scenario) -> list[str]:
    """Warn if a user's fading or path loss model makes gains drop abruptly to zero in some realizations."""
    abrupt = {"fading": _zero_gains(scenario)[1] > _JUMP, "path_loss": _lost_routes(scenario).any()}
    return [
        f"{key}={getattr(scenario, key)} leaves links out abruptly. Subset simulation cannot steer towards "
        "that, so it can miss an outage of this cause that is rarer than about 1e-4; let links weaken "
        "gradually instead"
        for key in filter(abrupt.get, abrupt)
    ]
