"""Estimates with 95% intervals. Each is NaN where the data cannot give it."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, stdtrit

from relaysim.model.arrays import Floats

_TAIL = 0.025


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def named(self, name: str, suffix: str = "") -> dict[str, float]:
        return {name + suffix: self.value, f"{name}_low": self.low, f"{name}_high": self.high}

    def shifted(self, offset: float) -> "Estimate":
        return Estimate(*(part + offset for part in self))


UNKNOWN = Estimate(np.nan, np.nan, np.nan)


def _half_width(values: Floats) -> float:
    count = len(values)
    return float(stdtrit(count - 1, 1 - _TAIL) * values.std(ddof=1) / np.sqrt(count)) if count > 1 else np.nan


def mean(values: Floats) -> Estimate:
    """Student's interval."""
    if not len(values):
        return UNKNOWN
    value, half = float(values.mean()), _half_width(values)
    return Estimate(value, value - half, value + half)


def product_of_means(*factors: tuple[Floats, int]) -> Estimate:
    """Π mean(x)^power for positive, paired samples x, by the delta method on its logarithm.

    The interval stays positive and leans upward, as the sampling error of right-skewed powers does.
    """
    if not len(factors[0][0]):
        return UNKNOWN
    value = float(np.prod([values.mean() ** power for values, power in factors]))
    spread = np.exp(_half_width(np.sum([power * values / values.mean() for values, power in factors], axis=0)))
    return Estimate(value, float(value / spread), float(value * spread))


def mean_power(power_w: Floats) -> Estimate:
    return product_of_means((power_w, 1))


def ratio(above: Floats, below: Floats) -> Estimate:
    """mean(above)/mean(below), paired."""
    return product_of_means((above, 1), (below, -1))


def proportion(events: float, trials: int) -> Estimate:
    """The Clopper-Pearson interval, whose upper end is about 3.7/trials when nothing was seen."""
    if not trials:
        return UNKNOWN
    low = betaincinv(events, trials - events + 1, _TAIL) if events > 0 else 0.0
    high = betaincinv(events + 1, trials - events, 1 - _TAIL) if events < trials else 1.0
    return Estimate(float(events / trials), float(low), float(high))


def share(fractions: Floats) -> Estimate:
    """The mean of per-run fractions, with Student's interval kept within [0, 1]."""
    return Estimate(*np.clip(mean(fractions), 0, 1).tolist())
