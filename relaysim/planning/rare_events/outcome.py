"""An estimate of rare outage, with its link margin, unavailability and mean time between failures."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from relaysim.analysis.statistics import Estimate
from relaysim.model.arrays import Floats
from relaysim.model.scenario import Scenario
from relaysim.planning.rare_events.score import FAR_DB
from relaysim.planning.rare_events.tail import crossing_db

FLOOR = 1e-13
OK = "ok"
IMPRECISE = "imprecise"
UNDER_FLOOR = "under_floor"
NONE_SEEN = "none_seen"
IMPOSSIBLE = "impossible"

# An end that lies further than this factor from its value is mostly a bound, and not sampling error.
_WIDEST_SAMPLING_ERROR = 3.0


def finite_or_endless(margins_db: ArrayLike) -> Floats:
    """Replace link margins near ±300 dB, which mean "any power will do" or "none is enough", by infinity."""
    return np.multiply(margins_db, np.where(np.abs(margins_db) < 0.9 * FAR_DB, 1, np.inf))


@dataclass(frozen=True)
class Outage:
    """Estimated outage probabilities with their confidence intervals, as outage.json stores them.

    With a survival time, they count only outages that outlast it. If relays have a limit on load or total
    power, the estimates and upper confidence limits are upper bounds, and the lower ones ignore that limit.
    """

    status: str
    any_robot: Estimate
    robot: Estimate
    evaluations: int
    raised_db: Floats  # a curve of both against the dB added to every maximum power
    curves: Floats  # [any robot or a given one, (value, low, high), levels]
    robots_alike: bool
    error_floor: float = 0.0  # the unavailability that decoding errors cause by themselves
    repeats: int = 32  # behind the confidence intervals
    # With a survival time or fixed robots: the unavailability above the error floor, and its curve.
    excess: Estimate | None = None
    excess_curve: Floats | None = None

    @property
    def judged(self) -> Estimate:
        """The probability that must meet the outage target: unavailability less decoding errors' part."""
        return self.excess or (self.robot if self.robots_alike else self.any_robot)

    @property
    def judged_curve(self) -> Floats:
        return self.curves[int(self.robots_alike)] if self.excess_curve is None else self.excess_curve

    @property
    def unavailability(self) -> Estimate:
        return Estimate(*(min(end, 1.0) for end in self.judged.shifted(self.error_floor)))

    @property
    def unavailability_curve(self) -> Floats:
        return np.minimum(self.judged_curve + self.error_floor, 1)

    def mtbf_s(self, scenario: Scenario) -> float:
        """Return a lower bound on the mean time between one robot's failures, in seconds."""
        return scenario.cycle_s / self.unavailability.high

    def margin_db(self, target: float) -> Estimate:
        """Return the link margin: the dB by which all maximum powers could fall and still meet `target`."""
        if self.status == IMPOSSIBLE and not len(self.raised_db):
            return Estimate(np.inf, np.inf, np.inf)
        value, best, worst = (-crossing_db(self.raised_db, end, target) for end in self.judged_curve)
        ends = value, min(worst, value), max(best, value)
        return Estimate(*finite_or_endless(ends).tolist())

    def at_confidence(self, level: float) -> "Outage":
        """Return the estimate with its two-sided confidence intervals at this level in place of 95%."""
        more = stdtrit(self.repeats - 1, (1 + level) / 2) / stdtrit(self.repeats - 1, 0.975) - 1

        def widened(ends: Floats) -> Floats:
            value, low, high = ends
            with np.errstate(divide="ignore", invalid="ignore"):
                down, up = np.fmin([value / low, high / value], _WIDEST_SAMPLING_ERROR) ** more
            return np.array([value, low / down, np.minimum(high * up, 1)])

        def interval(estimate: Estimate) -> Estimate:
            return Estimate(*widened(np.array(estimate)).tolist())

        return replace(
            self,
            any_robot=interval(self.any_robot),
            robot=interval(self.robot),
            curves=np.array([widened(curve) for curve in self.curves]),
            excess=self.excess and interval(self.excess),
            excess_curve=None if self.excess_curve is None else widened(self.excess_curve),
        )
