"""Judging whether a mean power is heavy-tailed, so that its confidence interval cannot be trusted.

Rare outliers may be absent from a sample, so what theory says of a method takes priority over the data.
"""

import math
from functools import lru_cache

import numpy as np

from relaysim.model.arrays import Floats
from relaysim.model.channel.user_function import evaluate
from relaysim.model.scenario import Scenario
from relaysim.user_code import UserFunction

YES, NO, UNKNOWN = "yes", "no", "unknown"
SIGNS = {YES: "†", UNKNOWN: "‡"}
MEANINGS = {
    YES: "Heavy-tailed: a few outliers dominate the mean, so its confidence interval is too narrow. "
    "Read the median.",
    UNKNOWN: "Too few runs to tell whether outliers dominate the mean; its confidence interval may be "
    "too narrow.",
}

_FEWEST_RUNS = 30  # in fewer, one run often stands out by chance
_CONCLUSIVE_RUNS = 1000  # enough to meet a fault of one run in 200, as NCP's and QP's is
_FEWEST_MISSES = 10


def by_design(method: str, scenario: Scenario) -> bool:
    """Return whether theory says that a method's total power is heavy-tailed in this scenario.

    It always is for the paper's penalty methods (NCP and QP), which can end on a deeply faded hop. Otherwise
    power goes as 1/gain, whose variance is finite only if the diversity order over a robot's RBs exceeds 2.
    """
    if method in ("ncp", "qp"):
        return True
    if _bounded(scenario):
        return False
    if not scenario.faded:  # a file's own gains may hold fades
        return method == "random" and bool(scenario.channels) and scenario.fading != "none"
    if method == "random" or scenario.robot_max_dbm is not None:
        rbs = 1
    elif method == "greedy" and scenario.N == 0:
        rbs = scenario.M - scenario.K + 1  # what is left for the last robot
    else:
        rbs = scenario.M
    return rbs * _diversity_order(scenario) <= 2


def _diversity_order(scenario: Scenario) -> float:
    """Return the fading's diversity order d on one RB: the chance of a gain below x falls as x^d."""
    if isinstance(scenario.fading, UserFunction):
        return _users_order(scenario.fading)
    return scenario.nakagami_m if scenario.fading == "nakagami" else 1.0


@lru_cache(maxsize=32)
def _users_order(quantile: UserFunction) -> float:
    deep, shallow = evaluate("fading", quantile, np.array([1e-6, 1e-4]))
    if deep <= 0:
        return 0.0
    return round(math.log(100) / math.log(shallow / deep), 1) if shallow > deep else math.inf


def _bounded(scenario: Scenario) -> bool:
    relays_bounded = scenario.relay_cap_dbm is not None
    return scenario.robot_max_dbm is not None and (relays_bounded or not scenario.relays_transmit)


def in_sample(power_w: Floats) -> bool:
    """Return whether the runs' powers look heavy-tailed: one run causes over half of the variance, or Hill's
    estimate of the tail index is below 2."""
    count = len(power_w)
    if count < _FEWEST_RUNS or power_w.max() < 2 * power_w.mean():
        return False
    tail = int(np.sqrt(count))
    threshold, *top = np.partition(power_w, count - tail - 1)[-tail - 1 :]
    alone = (power_w.max() - power_w.mean()) ** 2 > 0.5 * count * power_w.var()
    return bool(alone or np.log(np.divide(top, threshold)).mean() > 0.5)


def of_power(method: str, scenario: Scenario, power_w: Floats) -> str:
    if not len(power_w):
        return ""
    if by_design(method, scenario) or in_sample(power_w):
        return YES
    # Little is known of users' code, and shadowing's tail is too long for a small sample to show.
    doubtful = ":" in method or scenario.shadowed or (scenario.faded and ":" in str(scenario.fading))
    return UNKNOWN if doubtful and len(power_w) < _CONCLUSIVE_RUNS else NO


def of_gap(method: str, power: str, misses: int) -> str:
    """Return whether a method's excess power over the optimum is heavy-tailed: YES, NO or UNKNOWN.

    The answer is normally `power`, which says whether its total power is heavy-tailed. But NO becomes UNKNOWN
    if `misses`, the number of runs that were not optimal, is too small to tell.
    """
    if method == "exact":
        return power and NO
    return UNKNOWN if power == NO and misses < _FEWEST_MISSES else power
