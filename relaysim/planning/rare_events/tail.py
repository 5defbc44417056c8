"""Outage probability against transmit power, as estimated by a single run of subset simulation.

Subset simulation follows the cause of outage that is commonest at each power. A relay's link to the
controller is strong but shared, so its failure can be absent at low powers and dominate at high ones. So a
second run looks at that cause alone. If a preliminary (pilot) run finds that the first run may overlook it,
the second counts the outages due to that link, and the first counts the rest.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from relaysim.model.arrays import Floats
from relaysim.planning.rare_events.score import ALONE, ANY, ROBOT, Scorer
from relaysim.planning.rare_events.subset_simulation import Effort, Levels, Stage, SubsetRun
from relaysim.planning.rare_events.survival import burst_errors

_NEGLIGIBLE = 0.02
_FARTHEST_DB = 20.0  # that a curve is continued


@dataclass(frozen=True)
class Question:
    """A request to estimate outage by subset simulation. A run stops once it has reached the maximum powers
    and outage is under `depth`, or at any power once outage is under `floor`.
    """

    scorer: Scorer
    seed: tuple[int, ...]
    depth: float
    floor: float
    effort: Effort
    split: bool = False  # into a lone robot's outage and what competition adds

    @property
    def target(self) -> float:
        return 10 * self.depth

    @property
    def burst_errors(self) -> float:
        return burst_errors(self.scorer.scenario, self.scorer.robot)


class TailEstimate(NamedTuple):
    runs: list[Levels]  # only a pilot has them
    chances: list[Floats]  # for each run, [row of `Scorer.losses`, level]
    evaluations: int

    def as_json(self) -> list[Any]:
        return [[vars(run) for run in self.runs], [rows.tolist() for rows in self.chances], self.evaluations]

    @staticmethod
    def from_json(runs: list[Any], chances: list[Any], evaluations: int) -> "TailEstimate":
        return TailEstimate([Levels(**run) for run in runs], list(map(np.array, chances)), evaluations)

    def rough_at(self, row: int, places_db: Floats) -> Floats:
        """Return a preliminary simulation's outage probability with the maximum powers raised by `places_db`.
        If failures of the relay-controller links had a run of their own, the larger estimate is taken.
        """
        pairs = zip(self.runs, self.chances, strict=True)
        return np.max([tail_at(run, chances[row], places_db) for run, chances in pairs], axis=0)


def _chances(scorer: Scorer, stage: Stage, less_onward: bool = False) -> Floats:
    if not stage.probability:
        return np.zeros(ALONE + 1 if scorer.competition else ALONE)
    losses = scorer.losses(stage.seeds, stage.level_db)
    if less_onward:
        losses *= scorer.scores_db(stage.seeds, True, stage.level_db) <= stage.level_db
    shares = losses.mean(axis=1)
    if scorer.competition and not shares[ROBOT]:
        # This score only bounds competition. Where none of the draws has any, one is counted, to be safe.
        shares[ANY] = max(shares[ANY], 1 / len(stage.seeds))
        shares[ROBOT] = 1 / len(stage.seeds) / scorer.robots
    return stage.probability * shares


def pilot(question: Question, both: bool = True) -> TailEstimate:
    """Make a preliminary run of subset simulation, which chooses the thresholds for later runs. If `both` is
    true, also test whether failures of the relay-controller links need a separate run.
    """
    scorer = question.scorer
    both = both and scorer.scenario.relays_transmit
    first, found, onward_met = Levels(onward=False), [], []
    run = SubsetRun(scorer, first, question.effort, [*question.seed, False, 0], pilot=True)
    for stage in run:
        found.append(_chances(scorer, stage))
        if both and stage.probability:
            onward_db = scorer.scores_db(stage.seeds, True, stage.level_db)
            onward_met.append((onward_db > stage.level_db).mean() >= _NEGLIGIBLE)
        if _deep_enough(question, stage, found[-1]):
            break
    chances, evaluations = np.transpose(found), run.evaluations
    if not both:
        return TailEstimate([first], [chances], evaluations)

    top_db, negligible = stage.level_db, _NEGLIGIBLE * stage.probability
    second, found = Levels(onward=True), []
    run = SubsetRun(scorer, second, question.effort, [*question.seed, True, 0], pilot=True)
    for stage in run:
        found.append(_chances(scorer, stage))
        if _deep_enough(question, stage, found[-1]):
            break
        if stage.level_db < top_db and stage.probability < negligible:
            break
    onward_chances, evaluations = np.transpose(found), evaluations + run.evaluations

    # The first run alone is unbiased too, and half the work. The sooner it meets the cause, the more of it
    # can be left to it.
    allowed = 3 if any(onward_met[:2]) else 0.5 if any(onward_met) else _NEGLIGIBLE
    places_db = np.array([min(top_db, 0), top_db])
    onward_tail = tail_at(second, onward_chances[ANY], places_db)
    if (onward_tail <= allowed * tail_at(first, chances[ANY], places_db)).all():
        return TailEstimate([first], [chances], evaluations)
    return TailEstimate([first, second], [chances, onward_chances], evaluations)


def _deep_enough(question: Question, stage: Stage, chances: Floats) -> bool:
    past_target = stage.level_db >= 0 and chances[question.scorer.judged] < question.depth
    return past_target or stage.probability < question.floor


def repeat(question: Question, runs: list[Levels], number: int) -> TailEstimate:
    """Repeat subset simulation at the fixed thresholds in `runs`. `number`, from 1, sets the random seed."""
    chances: list[Floats] = []
    evaluations = 0
    for levels in runs:
        run = SubsetRun(question.scorer, levels, question.effort, [*question.seed, levels.onward, number])
        less_onward = len(runs) > 1 and not levels.onward
        found = np.transpose([_chances(question.scorer, stage, less_onward) for stage in run])
        chances.append(np.pad(found, [(0, 0), (0, len(levels.levels_db) - found.shape[1])]))
        evaluations += run.evaluations
    return TailEstimate([], chances, evaluations)


def tail_at(levels: Levels, chances: Floats, places_db: Floats) -> Floats:
    """Interpolate or extrapolate outage probabilities, on a log scale, to the power offsets `places_db`."""
    levels_db, seen = np.array(levels.levels_db), int((chances > 0).cumprod().sum())
    if not seen:
        return np.zeros(len(places_db))
    logs = np.log(chances[:seen])
    if seen < len(chances):  # none passed the next level; up to it, the last chance errs on the safe side
        return np.exp(np.interp(places_db, levels_db[:seen], logs)) * (places_db < levels_db[seen])
    back = max(seen - 3, 0)
    slope = min((logs[-1] - logs[back]) / max(levels_db[-1] - levels_db[back], 1e-9), 0)
    return np.exp(np.interp(places_db, levels_db, logs) + slope * np.maximum(places_db - levels_db[-1], 0))


def crossing_db(levels_db: Floats, chances: Floats, target: float) -> float:
    """Return the dB of extra power beyond which outage stays under `target`; infinite if it never does."""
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
