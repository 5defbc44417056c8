"""Outage as a weighted sum of terms, one for each cause, each estimated by repeated subset simulation.

1. `Term.summary` turns a term's repeats into Student's confidence intervals, and bounds what none reached.
2. `total` adds the terms up, and says how wide the sum's interval is and which terms make it so.
3. `tighter` and `of_all_robots` combine finished estimates.

The "ends" of an estimate are its value and the two ends of its interval. An array of them has the axis
(value, low, high) before that of levels. Level 0 is the maximum powers as they are, and the rest are the
curve of outage against the dB by which those powers are raised.

A "row" is one of the quantities that the same draws estimate, such as the outage of any robot (`ANY`) or of
a given one (`ROBOT`); score.py lists them. estimator.py says what the terms are, and when one is minor.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from relaysim.analysis.statistics import Estimate, proportion
from relaysim.model.arrays import Floats
from relaysim.planning.rare_events import survival
from relaysim.planning.rare_events.missing_links import missable_outage
from relaysim.planning.rare_events.outcome import (
    FLOOR,
    IMPOSSIBLE,
    IMPRECISE,
    NONE_SEEN,
    OK,
    UNDER_FLOOR,
    Outage,
)
from relaysim.planning.rare_events.score import ALONE, ANY, ANY_AT_LEAST, ROBOT, ROBOT_AT_LEAST
from relaysim.planning.rare_events.subset_simulation import KEPT, STEP_DB, Levels
from relaysim.planning.rare_events.tail import Question, TailEstimate, tail_at

# The factor by which a pilot's own estimate may well be off. Decisions that rest on a pilot allow for it, so
# that its noise does not start costly runs. No benchmark set it.
PILOT_ERROR = 3.0
_WITHOUT_OUTAGE = (NONE_SEEN, UNDER_FLOOR, IMPOSSIBLE)  # a sum has the first that one of its terms has


class Summary(NamedTuple):
    """The probability of one cause of outage with its confidence interval, by outage measure and power."""

    ends: Floats  # [row, (value, low, high), 1 + levels]
    unseen: Floats  # [row]: a bound on what the runs did not reach, which belongs on the upper end at level 0
    status: str


@dataclass(frozen=True)
class Term:
    """One event whose probability, times `weight`, is a part of the outage or the unavailability."""

    question: Question
    weight: float = 1.0
    minor: bool = False  # expected to be small, so that a few repeats may bound it
    repeats: int = 0  # that are wanted
    found: Sequence[TailEstimate] = ()  # the pilot, and then the repeats

    @property
    def levels_db(self) -> Floats:
        """The offsets from the maximum transmit powers, in dB, at which this cause of outage is estimated."""
        pilot = self.found[0]
        levels_db = [level_db for run in pilot.runs for level_db in run.levels_db]
        if self.question.split or not self.question.scorer.one_bottleneck:
            # Without fading, a curve ends in a step, which a sum with other curves must not smooth over.
            pairs = zip(pilot.runs, pilot.chances, strict=True)
            levels_db += [run.levels_db[-1] - STEP_DB for run, chances in pairs if not chances[ANY, -1]]
        return np.unique(levels_db)

    @property
    def evaluations(self) -> int:
        return sum(tails.evaluations for tails in self.found)

    def rough_at(self, places_db: Floats) -> Floats:
        """Roughly estimate the outage from this cause, with the maximum powers raised by `places_db`."""
        return self.weight * self.found[0].rough_at(self.question.scorer.judged, places_db)

    def summary(self, raised_db: Floats) -> Summary:
        """Combine repeated runs into confidence intervals, at the maximum powers and `raised_db` above."""
        runs, repeats = self.found[0].runs, self.found[1:]
        rows = len(self.found[0].chances[0])
        at_zero, unseen = np.zeros((len(repeats), rows)), np.zeros(rows)
        curves = np.zeros((rows, 3, len(raised_db)))
        for index, run in enumerate(runs):
            chances = np.array([repeat.chances[index] for repeat in repeats])
            ends = _interval(chances).transpose(1, 0, 2)
            if 0.0 in run.levels_db:
                at_zero += chances[..., run.levels_db.index(0.0)]
            else:  # this cause went under the floor
                unseen += ends[:, 2, -1]
            curves += self._curve(run, ends, raised_db)
        status = OK
        if not at_zero[:, ANY].any():
            status, bound = self._without_outage()
            unseen = np.full(rows, bound) if status == IMPOSSIBLE else np.maximum(unseen, bound)
        scorer, draws = self.question.scorer, self.repeats * self.question.effort.chains * KEPT
        if not (self.minor or scorer.competition) and (missable := missable_outage(scorer.scenario)):
            # The upper end must cover the outage from abrupt gaps that plain draws could have missed.
            least = np.minimum(missable * np.resize([scorer.robots, 1], rows), proportion(0, draws).high)
            status = NONE_SEEN if status != OK and least[ANY] > self.question.floor else status
            unseen = np.maximum(unseen, least - _interval(at_zero)[2])
        return Summary(np.concatenate([_interval(at_zero).T[..., None], curves], axis=2), unseen, status)

    def _curve(self, run: Levels, ends: Floats, raised_db: Floats) -> Floats:
        """Interpolate a run's outage estimates and confidence limits to the power offsets `raised_db`."""
        curve = np.array([[tail_at(run, end, raised_db) for end in row] for row in ends])
        if self.minor:  # the upper ends of a few repeats are too noisy to give a slope
            spread = ends[:, 2] / np.where(ends[:, 0] > 0, ends[:, 0], 1)
            curve[:, 2] = curve[:, 0] * [np.interp(raised_db, run.levels_db, row).clip(1) for row in spread]
        return curve

    def _without_outage(self) -> tuple[str, float]:
        """Return the status and the upper bound on outage to report when no simulation run found any."""
        asked, levels_db = self.question, self.found[0].runs[0].levels_db
        if not asked.scorer.places.size:
            return IMPOSSIBLE, FLOOR
        floor = asked.floor / asked.scorer.robots if asked.scorer.competition else asked.floor
        if 0.0 not in levels_db:
            return UNDER_FLOOR, floor
        # The scores tied below 0, so the last step was plain counting. The bound is the probability of the
        # level before it, times the binomial bound for no outage in all that step's trials.
        before, trials, reached = levels_db.index(0.0) - 1, self.repeats * asked.effort.chains, 1.0
        if before < 0:
            trials *= KEPT
        else:
            reached = _interval(np.array([tails.chances[0][ANY, before] for tails in self.found[1:]]))[2]
        return NONE_SEEN, max(floor, reached * proportion(0, trials).high)


def _interval(values: Floats) -> Floats:
    """Return the mean over the first axis with its 95% interval, from Student's t on a log scale."""
    mean = values.mean(axis=0)
    error = values.std(axis=0, ddof=1) / np.sqrt(len(values)) / np.where(mean > 0, mean, 1)
    spread = np.exp(stdtrit(len(values) - 1, 0.975) * error)
    return np.stack([mean, mean / spread, np.minimum(mean * spread, 1)])


def weighted_sum(terms: Iterable[tuple[float, Floats]]) -> Floats:
    """Add weighted independent estimates (value, low, high), combining their errors in quadrature."""
    scaled = np.array([weight * (ends if weight >= 0 else ends[[0, 2, 1]]) for weight, ends in terms])
    value = scaled[:, 0].sum(axis=0)
    down, up = np.hypot.reduce(np.abs(scaled[:, 1:] - scaled[:, :1]), axis=0)
    return np.maximum([value, value - down, value + up], 0)


def _bounds(summary: Summary, row: int) -> Floats:
    """Return one outage measure's estimate and confidence limits. The lower ignores the relays' load and
    power limits, and the upper adds a bound on outage too rare for the runs to reach.
    """
    ends = summary.ends[row].copy()
    ends[1] = summary.ends[{ANY: ANY_AT_LEAST, ROBOT: ROBOT_AT_LEAST}[row], 1]
    ends[2, 0] += summary.unseen[row]
    return ends


class Sum(NamedTuple):
    """An outage estimate in progress: the request, and the results so far for each cause of outage."""

    asked: Question
    terms: list[Term]  # the main one first
    left_out: float = 0.0  # a bound on terms that are too small to run


class Total(NamedTuple):
    outage: Outage
    width: float  # the half-width that sampling leaves, relative to the estimate
    errors: list[float]  # each term's part in it


def total(sampled: Sum, precision: float) -> Total:
    """Sum the causes of outage into one estimate, with its relative error and each cause's part in that."""
    asked, terms, _ = sampled
    raised_db = np.unique(np.concatenate([term.levels_db for term in terms]))
    raised_db = raised_db[raised_db >= max(term.found[0].runs[0].levels_db[0] for term in terms)]
    pairs = [(term, term.summary(raised_db)) for term in terms]
    outage, width, errors = _added(sampled, pairs, raised_db), 0.0, [0.0] * len(terms)
    for row in (asked.scorer.judged,) if asked.split else (ANY, ROBOT):
        value, _, high = np.array([term.weight * summary.ends[row, :, 0] for term, summary in pairs]).T
        high += [_unreached(term, summary.unseen[row]) for term, summary in pairs]
        if not value.any():  # no outage was found, so the upper bounds say which terms need more repeats
            status = min((summary.status for _, summary in pairs), key=[*_WITHOUT_OUTAGE, OK].index)
            outage = replace(outage, status=status, repeats=terms[0].repeats)
            return Total(outage, np.inf if high.any() else 0.0, high.tolist())
        row_width = math.hypot(*(high - value)) / value.sum()
        if row_width >= width:
            width, errors = row_width, (high - value).tolist()
    status = OK if width <= precision else IMPRECISE
    return Total(replace(outage, status=status, repeats=terms[np.argmax(errors)].repeats), width, errors)


def _added(sampled: Sum, pairs: list[tuple[Term, Summary]], raised_db: Floats) -> Outage:
    """Add up the simulated causes of packet loss. The outage probability counts outage in all the cycles of a
    burst of losses, and the unavailability also counts bursts that are partly due to decoding errors.
    """
    scorer, scenario = sampled.asked.scorer, sampled.asked.scorer.scenario
    in_all_cycles = [summary for term, summary in pairs if term.question.scorer.outages is None]
    robot = weighted_sum((1, _bounds(summary, ROBOT)) for summary in in_all_cycles).clip(max=1)
    any_robot = _any_robot(scorer.robots, *in_all_cycles).clip(robot, 1)
    outage = Outage(
        OK,
        Estimate(*any_robot[:, 0].tolist()),
        Estimate(*robot[:, 0].tolist()),
        sum(term.evaluations for term in sampled.terms),
        raised_db,
        np.array([any_robot[:, 1:], robot[:, 1:]]),
        scorer.robots_alike,
        survival.error_floor(scenario, scorer.robot),
    )
    if not scenario.lost_cycles:
        return outage
    # The excess is the unavailability above the floor that decoding errors set by themselves.
    excess = weighted_sum((term.weight, _bounds(summary, scorer.judged)) for term, summary in pairs)
    excess[2] += sampled.left_out
    excess = (excess + sampled.asked.burst_errors).clip(max=1)
    return replace(outage, excess=Estimate(*excess[:, 0].tolist()), excess_curve=excess[:, 1:])


def _unreached(term: Term, unseen: float) -> float:
    """Bound the outage from a rare cause that was overlooked because its simulation stopped too soon."""
    return term.weight * max(unseen - PILOT_ERROR * term.question.floor, 0) if term.minor else 0.0


def _any_robot(robots: int, main: Summary, competition: Summary | None = None) -> Floats:
    """Return the probability that any robot is unserved, from one robot's outage when alone (`main`).

    `competition` covers the draws in which robots crowd each other out, or several fail at once. In all other
    draws with outage, exactly one robot fails through its own links. That probability is the sum of the
    robots' outages when alone, less the part of that sum that falls in the draws that `competition` covers.
    """
    if competition is None:
        return _bounds(main, ANY)
    just_one = weighted_sum([(robots, _bounds(main, ROBOT)), (-robots, competition.ends[ALONE])])
    return weighted_sum([(1, just_one), (1, _bounds(competition, ANY))])


def tighter(burst: Outage, single: Outage) -> Outage:
    """Return the estimate of consecutive packet losses, `burst`, with its unavailability capped by the loss
    probability of a single cycle, `single`, which is also an upper bound on it."""
    raised_db = np.union1d(burst.raised_db, single.raised_db)
    raised_db = raised_db[raised_db >= burst.raised_db[0]]
    of_single = np.where(
        raised_db < single.raised_db[0], 1, _resampled(single, single.judged_curve, raised_db)
    )
    lesser = min(burst, single, key=lambda outage: outage.judged.high)
    return replace(
        burst,
        status=lesser.status,
        repeats=lesser.repeats,
        evaluations=burst.evaluations + single.evaluations,
        raised_db=raised_db,
        curves=np.array([_resampled(burst, curve, raised_db) for curve in burst.curves]),
        excess=Estimate(*np.minimum(burst.judged, single.judged).tolist()),
        excess_curve=np.minimum(_resampled(burst, burst.judged_curve, raised_db), of_single),
    )


def of_all_robots(outages: list[Outage], counts: list[int]) -> Outage:
    """Combine per-robot estimates into upper bounds on the outage of any robot (their sum), on that of a
    given robot (their mean), and on unavailability (the worst). `counts` has how many robots share each
    estimate.
    """
    raised_db = np.unique(np.concatenate([outage.raised_db for outage in outages]))
    if not len(raised_db):  # outage is impossible
        return max(outages, key=lambda outage: outage.error_floor)
    raised_db = raised_db[raised_db >= max(outage.raised_db[0] for outage in outages)]
    # Each robot's unavailability is restated as an excess over the highest error floor, to compare them.
    floor = max(outage.error_floor for outage in outages)
    each, excesses = [], []
    for outage in outages:
        each.append(np.column_stack([outage.robot, _resampled(outage, outage.curves[ROBOT], raised_db)]))
        judged = np.column_stack([outage.judged, _resampled(outage, outage.judged_curve, raised_db)])
        excesses.append(judged + (outage.error_floor - floor))
    summed, excess = np.tensordot(counts, each, axes=1), np.max(excesses, axis=0)
    any_robot, robot = summed.clip(max=1), summed / sum(counts)
    any_robot[1] = np.max(each, axis=0)[1]  # robots may all be lost together
    return Outage(
        min((outage.status for outage in outages), key=[IMPRECISE, OK, *_WITHOUT_OUTAGE].index),
        Estimate(*any_robot[:, 0].tolist()),
        Estimate(*robot[:, 0].tolist()),
        sum(outage.evaluations for outage in outages),
        raised_db,
        np.array([any_robot[:, 1:], robot[:, 1:]]),
        sum(counts) == 1,
        floor,
        min(outage.repeats for outage in outages),
        Estimate(*excess[:, 0].tolist()),
        excess[:, 1:],
    )


def _resampled(outage: Outage, curve: Floats, raised_db: Floats) -> Floats:
    """Interpolate a curve of outage against transmit power to the power offsets `raised_db`."""
    levels = Levels(onward=False, levels_db=outage.raised_db.tolist())
    return np.array([tail_at(levels, end, raised_db) for end in curve])
