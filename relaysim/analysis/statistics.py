"""Estimates with 95% confidence intervals. Each is NaN where the data cannot give it."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, betaincinv, gammaincinv, stdtrit

from relaysim.model.arrays import Flags, Floats, Ints

_TAIL = 0.025
_FEWEST_EVENTS = 10


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def named(self, name: str, suffix: str = "") -> dict[str, float]:
        return {name + suffix: self.value, f"{name}_low": self.low, f"{name}_high": self.high}

    @staticmethod
    def in_row(row: Mapping[str, float], name: str, suffix: str = "") -> "Estimate":
        """Read an estimate and its confidence limits from the columns `name`, `name_low`, `name_high`."""
        return Estimate(row[name + suffix], row[f"{name}_low"], row[f"{name}_high"])

    def text(self, style: str) -> str:
        """Format the estimate as "value [low, high]" in the format `style`, without any part that is NaN."""
        if np.isnan(self.value):
            return ""
        if np.isnan(self.low):
            return f"{self.value:{style}}"
        return f"{self.value:{style}} [{self.low:{style}}, {self.high:{style}}]"

    def shifted(self, offset: float) -> "Estimate":
        return Estimate(*(part + offset for part in self))


UNKNOWN = Estimate(np.nan, np.nan, np.nan)


def _half_width(values: Floats) -> float:
    count = len(values)
    return float(stdtrit(count - 1, 1 - _TAIL) * values.std(ddof=1) / np.sqrt(count)) if count > 1 else np.nan


def mean(values: Floats) -> Estimate:
    """Return the sample mean, with Student's t confidence interval."""
    if not len(values):
        return UNKNOWN
    value, half = float(values.mean()), _half_width(values)
    return Estimate(value, value - half, value + half)


def _relative(value: float, influence: Floats) -> Estimate:
    """Return a positive estimate with its confidence interval, by the delta method on its logarithm.

    `influence` holds each sample's first-order effect on that logarithm. The interval stays positive and
    reaches further up than down, which suits right-skewed powers.
    """
    spread = float(np.exp(_half_width(influence)))
    return Estimate(float(value), float(value / spread), float(value * spread))


def mean_power(power_w: Floats) -> Estimate:
    return _relative(power_w.mean(), power_w / power_w.mean()) if len(power_w) else UNKNOWN


def ratio(above: Floats, below: Floats) -> Estimate:
    """Estimate mean(above)/mean(below), with its confidence interval, from positive, paired samples."""
    if not len(above):
        return UNKNOWN
    return _relative(above.mean() / below.mean(), above / above.mean() - below / below.mean())


def median(values: Floats) -> Estimate:
    """Return the median, with a confidence interval from order statistics, which needs six values."""
    count = len(values)
    if not count:
        return UNKNOWN
    # How many values fall below the true median is binomial; the answer is near its normal approximation.
    ranks = np.arange(-3, 4) + int(count / 2 - 0.98 * np.sqrt(count))
    ranks = ranks[(ranks >= 0) & (bdtr(ranks.clip(0, count), count, 0.5) <= _TAIL)]
    ordered = np.sort(values)
    value = float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2
    if not len(ranks):
        return Estimate(value, np.nan, np.nan)
    return Estimate(value, float(ordered[ranks[-1]]), float(ordered[-1 - ranks[-1]]))


def excess(above: Floats, below: Floats) -> Estimate:
    """Estimate mean(above)/mean(below) − 1 from paired samples, such as a method's and the optimal powers.

    In most pairs `above` equals `below`, and it is never less. The excess is thus a sum of a few rare terms,
    so the confidence interval is the gamma interval of Fay and Feuer (Statistics in Medicine 16, 1997): its
    upper end allows for one more term as large as the largest seen.
    """
    value, low, _ = ratio(above, below).shifted(-1)
    if np.isnan(low):
        return Estimate(value, np.nan, np.nan)
    terms = (above - below) / below.sum()
    variance = float(np.var(terms - value * below / below.sum(), ddof=1) * len(terms))
    if value <= 0 or variance <= 0:
        return Estimate(value, max(value, 0.0), max(value, 0.0))

    def quantile(centre: float, spread: float, level: float) -> float:
        return float(gammaincinv(centre**2 / spread, level) * spread / centre)

    largest = float(terms.max())
    return Estimate(
        value, quantile(value, variance, _TAIL), quantile(value + largest, variance + largest**2, 1 - _TAIL)
    )


def function_of_means(function: Callable[..., float], *samples: Floats) -> Estimate:
    """Estimate a smooth function of the nonzero means of paired samples, by the delta method."""
    means = np.array([values.mean() for values in samples])
    influence = np.zeros(len(samples[0]))
    with np.errstate(divide="ignore", invalid="ignore"):
        for values, nudge in zip(samples, np.diag(1e-6 * means), strict=True):
            influence += (
                values * (function(*(means + nudge)) - function(*(means - nudge))) / (2 * nudge.sum())
            )
        value, half = float(function(*means)), _half_width(influence)
    return Estimate(value, value - half, value + half)


def proportion(events: float, trials: int) -> Estimate:
    """Estimate a probability, with the Clopper-Pearson interval: up to about 3.7/trials for no events."""
    if not trials:
        return UNKNOWN
    low = betaincinv(events, trials - events + 1, _TAIL) if events > 0 else 0.0
    high = betaincinv(events + 1, trials - events, 1 - _TAIL) if events < trials else 1.0
    return Estimate(float(events / trials), float(low), float(high))


def proportion_change(after: Flags, before: Flags) -> Estimate:
    """Estimate the change in an event's probability from paired trials, with a conservative interval."""
    gained, lost = (proportion(int(only.sum()), len(after)) for only in (after & ~before, before & ~after))
    return Estimate(gained.value - lost.value, gained.low - lost.high, gained.high - lost.low)


def share(uses: Ints, runs: int, robots: int) -> Estimate:
    """Estimate the fraction of robots that use one transmission mode (direct, or a given relay).

    With c the number of robots in that mode in a run, `uses` holds Σc, Σc², and the numbers of runs with c >
    0 and with c < `robots`. The confidence interval is Student's t over the runs. For a mode used rarely or
    nearly always, it is the wider binomial interval with the runs as trials, never of zero width.
    """
    total, squares, used, left = map(int, uses)
    if min(used, left) < _FEWEST_EVENTS:
        return proportion(total / robots, runs)
    error = np.sqrt((runs * squares - total**2) / (runs - 1)) / (runs * robots)
    value, half = total / (runs * robots), float(stdtrit(runs - 1, 1 - _TAIL) * error)
    return Estimate(value, max(value - half, 0.0), min(value + half, 1.0))
