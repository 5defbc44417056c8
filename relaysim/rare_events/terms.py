"""Outage as a weighted sum of terms, each estimated by repeats of subset simulation.

Arrays of ends have the axis (value, low, high) before the axis of levels. Level 0 is the caps as they are,
and the rest are the curve.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from relaysim.model.arrays import Floats
from relaysim.rare_events.outcome import FLOOR, IMPOSSIBLE, NONE_SEEN, OK, UNDER_FLOOR
from relaysim.rare_events.score import ANY, ANY_AT_LEAST, ROBOT, ROBOT_AT_LEAST
from relaysim.rare_events.subset_simulation import KEPT
from relaysim.rare_events.tail import Question, Tails, tail_at
from relaysim.study.statistics import proportion


class Summary(NamedTuple):
    """What a term's repeats show. The first axis has the rows of `Scorer.losses`."""

    ends: Floats  # [row, (value, low, high), 1 + levels]
    unseen: Floats  # [row]: a bound on what the runs did not reach, which belongs on the upper end at level 0
    status: str


@dataclass
class Term:
    question: Question
    weight: float = 1.0
    minor: bool = False  # expected to be small, so that a few repeats may bound it
    repeats: int = 0  # that are wanted
    found: list[Tails] = field(default_factory=list)  # the pilot, and then the repeats

    @property
    def levels_db(self) -> Floats:
        """Where the term's curve bends."""
        pilot = self.found[0]
        levels_db = [level_db for run in pilot.runs for level_db in run.levels_db]
        if self.question.split or not self.question.scorer.one_bottleneck:
            # Without fading, a curve ends in a step, which a sum with other curves must not smooth over.
            pairs = zip(pilot.runs, pilot.chances, strict=True)
            levels_db += [run.levels_db[-1] - 1e-6 for run, chances in pairs if not chances[ANY, -1]]
        return np.unique(levels_db)

    @property
    def first_db(self) -> float:
        return self.found[0].runs[0].levels_db[0]

    @property
    def evaluations(self) -> int:
        return sum(tails.evaluations for tails in self.found)

    def rough_at(self, places_db: Floats) -> Floats:
        """The pilot's estimate of the judged outage, with its weight."""
        return self.weight * self.found[0].rough_at(self.question.scorer.judged, places_db)

    def summary(self, raised_db: Floats) -> Summary:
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
            curve = np.array([[tail_at(run, end, raised_db) for end in row] for row in ends])
            if self.minor:  # the upper ends of a few repeats are too noisy to give a slope
                spread = ends[:, 2] / np.where(ends[:, 0] > 0, ends[:, 0], 1)
                curve[:, 2] = curve[:, 0] * [
                    np.interp(raised_db, run.levels_db, row).clip(1) for row in spread
                ]
            curves += curve
        status = OK
        if not at_zero[:, ANY].any():
            status, bound = self._without_outage()
            unseen = np.full(rows, bound) if status == IMPOSSIBLE else np.maximum(unseen, bound)
        return Summary(np.concatenate([_interval(at_zero).T[..., None], curves], axis=2), unseen, status)

    def _without_outage(self) -> tuple[str, float]:
        """Why no repeat found an outage, and the least that its upper end may be."""
        asked, levels_db = self.question, self.found[0].runs[0].levels_db
        if not asked.scorer.places.size:
            return IMPOSSIBLE, FLOOR
        floor = asked.floor / asked.scorer.robots if asked.scorer.competition else asked.floor
        if 0.0 not in levels_db:
            return UNDER_FLOOR, floor
        # The scores tied below 0, and the last step was plain counting.
        before, trials, reached = levels_db.index(0.0) - 1, self.repeats * asked.effort.chains, 1.0
        if before < 0:
            trials *= KEPT
        else:
            reached = _interval(np.array([tails.chances[0][ANY, before] for tails in self.found[1:]]))[2]
        return NONE_SEEN, max(floor, reached * proportion(0, trials).high)


def _interval(values: Floats) -> Floats:
    """[(mean, low, high), ...] over the first axis: Student's interval on the logarithm of the mean."""
    mean = values.mean(axis=0)
    error = values.std(axis=0, ddof=1) / np.sqrt(len(values)) / np.where(mean > 0, mean, 1)
    spread = np.exp(stdtrit(len(values) - 1, 0.975) * error)
    return np.stack([mean, mean / spread, np.minimum(mean * spread, 1)])


def weighted_sum(terms: Iterable[tuple[float, Floats]]) -> Floats:
    """The ends of a sum of independent estimates: their distances from the values add in quadrature."""
    scaled = np.array([weight * (ends if weight >= 0 else ends[[0, 2, 1]]) for weight, ends in terms])
    value = scaled[:, 0].sum(axis=0)
    down, up = np.hypot.reduce(np.abs(scaled[:, 1:] - scaled[:, :1]), axis=0)
    return np.maximum([value, value - down, value + up], 0)


def bounds(summary: Summary, row: int) -> Floats:
    """The ends of `ANY` or `ROBOT`. The lower ignores relay limits, and the upper has what was not seen."""
    ends = summary.ends[row].copy()
    ends[1] = summary.ends[{ANY: ANY_AT_LEAST, ROBOT: ROBOT_AT_LEAST}[row], 1]
    ends[2, 0] += summary.unseen[row]
    return ends
