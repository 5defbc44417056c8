"""The tail of a scenario's score, from one pilot or one repeat of multilevel splitting.

Splitting follows the cause of outage that is commonest at each level. A relay's link to the controller is
strong but shared, so its failure can be absent at the first levels and rule the last. So a second climb
looks at that cause alone. If the pilot finds that the first climb may miss it, it counts the outages that it
explains, and the first climb counts the rest.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from relaysim.model.arrays import Floats
from relaysim.rare_events.score import Scorer
from relaysim.rare_events.subset_simulation import Effort, Levels, Stage, SubsetRun

# The chance that any robot is unserved and that a given one is, each at most and at least.
ANY, ROBOT, ANY_AT_LEAST, ROBOT_AT_LEAST = range(4)
_NEGLIGIBLE = 0.02
_FARTHEST_DB = 20.0  # that a curve is continued


@dataclass(frozen=True)
class Question:
    """A climb ends past 0 dB with a robot's outage under `depth`, or with any robot's under `floor`."""

    scorer: Scorer
    seed: tuple[int, ...]
    depth: float
    floor: float
    effort: Effort


class Tails(NamedTuple):
    ladders: list[Levels]
    chances: list[Floats]  # for each ladder, [4, levels]
    evaluations: int

    def as_json(self) -> list[Any]:
        return [
            [vars(ladder) for ladder in self.ladders],
            [own.tolist() for own in self.chances],
            self.evaluations,
        ]

    @staticmethod
    def from_json(ladders: list[Any], chances: list[Any], evaluations: int) -> "Tails":
        return Tails([Levels(**own) for own in ladders], list(map(np.array, chances)), evaluations)


def _judged(scorer: Scorer) -> int:
    return ROBOT if scorer.scenario.robots_alike else ANY


def _chances(scorer: Scorer, stage: Stage, less_onward: bool = False) -> Floats:
    if not stage.probability:
        return np.zeros(4)
    unserved = scorer.unserved(stage.seeds, stage.level_db)
    if less_onward:
        unserved *= scorer.scores_db(stage.seeds, onward=True) <= stage.level_db
    shares = np.stack([unserved > 0, unserved / scorer.scenario.K], axis=1).mean(axis=-1)
    return stage.probability * shares.ravel()


def pilot(question: Question, both: bool = True) -> Tails:
    """Choose the ladders. Its own chances are a rough estimate, for the larger of the two causes."""
    scorer, evaluations = question.scorer, 0
    ladders: list[Levels] = []
    chances: list[Floats] = []
    enough = 0.0  # a cause this rare is negligible wherever the first climb went
    both, met = both and scorer.scenario.N > 0, []
    for onward in (False, True)[: 1 + both]:
        ladder, found = Levels(onward), []
        climb = SubsetRun(scorer, ladder, question.effort, [*question.seed, onward, 0], pilot=True)
        for stage in climb:
            found.append(_chances(scorer, stage))
            if both and not onward and stage.probability:
                met.append(
                    (scorer.scores_db(stage.seeds, onward=True) > stage.level_db).mean() >= _NEGLIGIBLE
                )
            deep = stage.level_db >= 0 and found[-1][_judged(scorer)] < question.depth
            if deep or stage.probability < max(question.floor, enough * (stage.level_db < _top_db(ladders))):
                break
        evaluations += climb.evaluations
        ladders.append(ladder)
        chances.append(np.transpose(found))
        enough = _NEGLIGIBLE * stage.probability
    if len(ladders) > 1:
        places_db = np.array([min(_top_db(ladders[:1]), 0), _top_db(ladders[:1])])
        first, second = (
            tail_at(ladder, own[ANY], places_db) for ladder, own in zip(ladders, chances, strict=True)
        )
        # The first climb alone is unbiased too, and half the work. The sooner it meets the cause, the more of
        # it can be left to it.
        if (second <= first * (3 if any(met[:2]) else 0.5 if any(met) else _NEGLIGIBLE)).all():
            del ladders[1], chances[1]
    return Tails(ladders, chances, evaluations)


def _top_db(ladders: list[Levels]) -> float:
    return ladders[0].levels_db[-1] if ladders else -np.inf


def repeat(question: Question, ladders: list[Levels], number: int) -> Tails:
    """Repeats count from 1. The ladders' chances add up."""
    chances: list[Floats] = []
    evaluations = 0
    for ladder in ladders:
        climb = SubsetRun(question.scorer, ladder, question.effort, [*question.seed, ladder.onward, number])
        found = np.zeros((4, len(ladder.levels_db)))
        for index, stage in enumerate(climb):
            found[:, index] = _chances(question.scorer, stage, len(ladders) > 1 and not ladder.onward)
        chances.append(found)
        evaluations += climb.evaluations
    return Tails([], chances, evaluations)


def tail_at(ladder: Levels, chances: Floats, places_db: Floats) -> Floats:
    """Chances between the levels, and beyond the last, by lines through their logarithms."""
    levels_db, seen = np.array(ladder.levels_db), int((chances > 0).cumprod().sum())
    if not seen:
        return np.zeros(len(places_db))
    logs = np.log(chances[:seen])
    if seen < len(chances):  # none passed the next level; up to it, the last chance errs on the safe side
        return np.exp(np.interp(places_db, levels_db[:seen], logs)) * (places_db < levels_db[seen])
    back = max(seen - 3, 0)
    slope = min((logs[-1] - logs[back]) / max(levels_db[-1] - levels_db[back], 1e-9), 0)
    return np.exp(np.interp(places_db, levels_db, logs) + slope * np.maximum(places_db - levels_db[-1], 0))


def crossing_db(levels_db: Floats, chances: Floats, target: float) -> float:
    """The level from which the chances stay under the target; infinite if they never get there."""
    above = np.flatnonzero(chances > target)
    if not len(above):
        return float(levels_db[0])
    last = above[-1]
    if last == len(chances) - 1:  # the pilot may have stopped short, so go a little way along the slope
        back = max(last - 2, 0)
        fall = np.log(chances[back] / chances[last]) / max(levels_db[last] - levels_db[back], 1e-9)
        further_db = np.log(chances[last] / target) / fall if fall > 0 else np.inf
        return float(levels_db[last] + further_db) if further_db < _FARTHEST_DB else np.inf
    if not chances[last + 1]:
        return float(levels_db[last + 1])
    part = np.log(chances[last] / target) / np.log(chances[last] / chances[last + 1])
    return float(levels_db[last] + part * (levels_db[last + 1] - levels_db[last]))


def rough_margin_db(question: Question, target: float, both: bool = True) -> float:
    """From a pilot alone: the dB by which the caps could fall with a robot's outage at the target."""
    ladders, chances, _ = pilot(question, both)
    levels_db = np.unique(np.concatenate([ladder.levels_db for ladder in ladders]))
    levels_db = np.r_[levels_db, levels_db[-1] + 3]
    tails = [
        tail_at(ladder, own[_judged(question.scorer)], levels_db)
        for ladder, own in zip(ladders, chances, strict=True)
    ]
    return -crossing_db(levels_db, np.max(tails, axis=0), target)
