"""Whether a mean is heavy-tailed, so that its confidence interval cannot be trusted.

A sample that has not met the outliers looks harmless, so what is known of a method comes before the sample.
"""

import numpy as np

from relaysim.model.arrays import Floats
from relaysim.model.scenario import Scenario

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
    """NCP and QP can end on a dead hop. A link that must be taken however deep its fade does the same."""
    if method in ("ncp", "qp"):
        return True
    if scenario.fading == "none" or (scenario.channels and method != "random") or _bounded(scenario):
        return False
    rbs = scenario.M - (scenario.K - 1) * (method == "greedy" and scenario.N == 0)
    return method == "random" or rbs <= 2 or scenario.robot_max_dbm is not None


def _bounded(scenario: Scenario) -> bool:
    return scenario.robot_max_dbm is not None and (scenario.relay_max_dbm is not None or not scenario.N)


def in_sample(power_w: Floats) -> bool:
    """One run holds half of the variance, or Hill's index of the tail is under 2: no finite variance."""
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
    # Nothing is known of a user's method, and shadowing's tail is too long for a small sample to show.
    doubtful = ":" in method or (scenario.shadowed and not scenario.channels)
    return UNKNOWN if doubtful and len(power_w) < _CONCLUSIVE_RUNS else NO


def of_gap(method: str, power: str, misses: int) -> str:
    """A gap has the outliers of the power, and comes wholly from the runs that miss the optimum."""
    if method == "exact":
        return power and NO
    return UNKNOWN if power == NO and misses < _FEWEST_MISSES else power
