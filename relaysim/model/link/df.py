"""Minimum powers for the paper's decode-and-forward relaying, where two hops share the error target ε_max."""

import numpy as np

from relaysim.model.arrays import Flags, Floats
from relaysim.model.link.hops import Hops, MinimumPowers, error_share, needed_w, over_maximum, within_maximum
from relaysim.model.link.split import best_split, least_shortfall
from relaysim.model.link.verify import carries
from relaysim.model.scenario import Scenario


def minimum_powers(scenario: Scenario, hops: Hops, with_errors: bool) -> MinimumPowers:
    first, second = hops.access, hops.forward
    if scenario.error_split == "equal":
        robot_w, relay_w = needed_w(scenario, first, 0.5), needed_w(scenario, second, 0.5)
        errors = [error_share(scenario, 0.5, first.gain)] * 2
    elif first.unknown is None:
        return best_split(scenario, first, second, with_errors)
    else:
        from relaysim.model.link.split_search import SHARES, search_splits

        robot_w, relay_w, split = search_splits(scenario, first, second, for_shortfall=False)
        shares = (SHARES, SHARES[::-1])
        errors = [error_share(scenario, share[split], split) if with_errors else None for share in shares]
    return MinimumPowers(within_maximum(robot_w, first.max_w), within_maximum(relay_w, second.max_w), *errors)


def shortfall(scenario: Scenario, hops: Hops) -> Floats:
    first, second = hops.access, hops.forward
    if scenario.error_split == "equal":
        robot_w, relay_w = needed_w(scenario, first, 0.5), needed_w(scenario, second, 0.5)
    elif first.unknown is None:
        return least_shortfall(scenario, first, second)
    else:
        from relaysim.model.link.split_search import search_splits

        robot_w, relay_w, _ = search_splits(scenario, first, second, for_shortfall=True)
    return np.maximum(over_maximum(robot_w, first.max_w), over_maximum(relay_w, second.max_w))


def broken(scenario: Scenario, hops: Hops, sent: MinimumPowers, used: Flags) -> dict[str, Flags]:
    first = carries(scenario, hops.access, sent.robot_w, sent.robot_error, used)
    second = carries(scenario, hops.forward, sent.relay_w, sent.relay_error, used)
    return {
        "carries fewer than B bits on its own hop": ~first,
        "carries fewer than B bits on its relay's hop": ~second,
    }
