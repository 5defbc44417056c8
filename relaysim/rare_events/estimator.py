"""Outage to a wanted precision: repeats of multilevel splitting, until their interval is narrow enough."""

import math
from collections.abc import Callable, MutableMapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import stdtrit

from relaysim.errors import SettingError
from relaysim.files.digest import digest
from relaysim.model.arrays import Floats
from relaysim.model.scenario import Scenario
from relaysim.rare_events import tail
from relaysim.rare_events.score import FAR_DB, Scorer
from relaysim.rare_events.subset_simulation import KEPT, Effort, Levels
from relaysim.rare_events.tail import Question, Tails
from relaysim.study.resumable import cached_map
from relaysim.study.statistics import Estimate, proportion
from relaysim.study.workers import Workers

FLOOR = 1e-13
OK, IMPRECISE, UNDER_FLOOR, NONE_SEEN, IMPOSSIBLE = (
    "ok",
    "imprecise",
    "under_floor",
    "none_seen",
    "impossible",
)

# Raise this when a change to the method changes its results: kept repeats are then run again.
_REVISION = 1
# Repeats are skewed: fewer than this can all come out low and close together, and would stop too soon.
_FIRST_REPEATS, MAX_REPEATS = 32, 2048
_MAX_SIZE = 2_000_000  # random values in one draw
_MAX_VALUES = 3e10  # random values scored for one estimate to ±25%: some minutes of one core


@dataclass(frozen=True)
class Outage:
    """Under relay limits, values and upper ends are of a safe rule, and lower ends ignore the limits."""

    status: str
    any_robot: Estimate
    robot: Estimate
    evaluations: int
    raised_db: Floats  # a curve of both against the dB added to every cap
    curves: Floats  # [any robot or a given one, (value, low, high), levels]
    robots_alike: bool

    @property
    def judged(self) -> Estimate:
        """What a target is judged by: a robot's outage. Where robots differ, any robot's bounds it."""
        return self.robot if self.robots_alike else self.any_robot

    def margin_db(self, target: float) -> Estimate:
        """By how much every cap could fall with the judged outage at the target; negative if they lack."""
        if self.status == IMPOSSIBLE and not len(self.raised_db):
            return Estimate(np.inf, np.inf, np.inf)
        value, best, worst = (
            -tail.crossing_db(self.raised_db, own, target) for own in self.curves[int(self.robots_alike)]
        )
        return Estimate(*(own if abs(own) < FAR_DB else own * np.inf for own in (value, worst, best)))


def outage_target(scenario: Scenario, target_loss: float | None) -> float:
    """What a target for a packet's loss leaves for outage. With none, outage should be as rare as ε_max."""
    error = float(scenario.error_limits.max())
    if target_loss is not None and target_loss <= error:
        raise SettingError(
            "target_loss",
            f"target_loss={target_loss:g} counts eps_max={error:g} too, which leaves nothing for outage; "
            f"set eps_max lower, such as {target_loss / 10:g}",
        )
    return max(error if target_loss is None else target_loss - error, 10 * FLOOR)


def check_size(scenario: Scenario) -> None:
    values = 2 * scenario.routes * max(scenario.controller_antennas, scenario.relay_antennas)
    if values > _MAX_SIZE:
        raise SettingError(
            "K", f"a draw has about {values:,} random values; rare outage takes at most {_MAX_SIZE:,}"
        )


def name_of(scenario: Scenario, *details: object) -> str:
    """Equal only for work that gives the same results."""
    return digest((_REVISION, sorted(scenario.changed().items()), details), length=20)


def question(scorer: Scorer, seed: tuple[int, ...], target: float, floor: float = FLOOR) -> Question:
    """The curve goes on to a tenth of the target. Small scenarios get more chains, as they cost little."""
    chains = int(np.clip(150_000 // (scorer.places.size + 1), 60, 150))
    return Question(scorer, seed, target / 10, min(floor, target / 100), Effort(chains))


@dataclass
class _Work:
    question: Question
    name: str
    found: dict[int, Tails] = field(default_factory=dict)  # by repeat; the pilot is 0
    wanted: int = 0
    result: Outage | None = None


def _run(task: tuple[Question, list[Levels], int]) -> list[Any]:
    asked, ladders, number = task
    return (tail.repeat(asked, ladders, number) if number else tail.pilot(asked)).as_json()


def estimate(
    questions: Sequence[Question],
    precision: float,
    workers: Workers,
    kept: MutableMapping[str, Any] | None = None,
    progress: Callable[[int, int], object] = lambda done, planned: None,
    settled: Callable[[Outage], bool] = lambda outage: False,
) -> list[Outage]:
    """Answer questions side by side. Repeats are looked up in `kept`, and put there as they finish.

    How many run is decided between rounds, from all that came before, so workers and interruptions change
    nothing. A question stops early once it is `settled`.
    """
    kept = {} if kept is None else kept
    works = [_Work(asked, _name(asked), result=_impossible(asked.scorer)) for asked in questions]
    while waiting := [work for work in works if not work.result]:
        tasks = {
            f"{work.name}/{number}": (work.question, work.found[0].ladders if number else [], number)
            for work in waiting
            for number in range(work.wanted + 1)
        }
        stored = cached_map(_run, tasks, workers, kept, progress)
        for work in waiting:
            for number in range(len(work.found), work.wanted + 1):
                work.found[number] = Tails.from_json(*stored[f"{work.name}/{number}"])
            _decide(work, precision, settled)
    return [work.result for work in works if work.result]


def _name(asked: Question) -> str:
    scorer = asked.scorer
    return name_of(
        scorer.scenario, scorer.survey and scorer.survey.digest, asked.seed, asked.depth, asked.floor
    )


def _impossible(scorer: Scorer) -> Outage | None:
    if scorer.scenario.robot_max_dbm is not None or scorer.survey:
        return None
    nothing = Estimate(0.0, 0.0, FLOOR)
    return Outage(IMPOSSIBLE, nothing, nothing, 0, np.empty(0), np.empty((2, 3, 0)), True)


def _decide(work: _Work, precision: float, settled: Callable[[Outage], bool]) -> None:
    if not work.wanted:
        work.wanted = _FIRST_REPEATS
        return
    outage, width = _combined(work, precision)
    spent = outage.evaluations * work.question.scorer.places.size * min(precision / 0.25, 1) ** 2
    if outage.status != IMPRECISE or settled(outage) or work.wanted >= MAX_REPEATS or spent > _MAX_VALUES:
        work.result = outage
    else:
        growth = min(max((width / precision) ** 2, 1.2), 2)
        work.wanted = min(4 * math.ceil(work.wanted * growth / 4), MAX_REPEATS)


def _interval(values: Floats) -> Floats:
    """[(mean, low, high), ...] over the first axis: Student's interval on the logarithm of the mean."""
    mean = values.mean(axis=0)
    error = values.std(axis=0, ddof=1) / np.sqrt(len(values)) / np.where(mean > 0, mean, 1)
    spread = np.exp(stdtrit(len(values) - 1, 0.975) * error)
    return np.stack([mean, mean / spread, np.minimum(mean * spread, 1)])


def _combined(work: _Work, precision: float) -> tuple[Outage, float]:
    """The estimate so far, and its half-width relative to itself."""
    asked, ladders = work.question, work.found[0].ladders
    repeats = [work.found[number] for number in range(1, work.wanted + 1)]
    chances = [np.array([own.chances[index] for own in repeats]) for index in range(len(ladders))]

    at_zero, unseen = np.zeros((len(repeats), 4)), np.zeros(4)
    for ladder, own in zip(ladders, chances, strict=True):
        if 0.0 in ladder.levels_db:
            at_zero += own[..., ladder.levels_db.index(0.0)]
        else:  # this cause went under the floor
            unseen += _interval(own[..., -1])[2]
    value, low, high = _interval(at_zero)
    width = float((high[:2] / value[:2]).max() - 1) if value[tail.ANY] else np.inf
    status, levels_db = OK if width <= precision else IMPRECISE, ladders[0].levels_db
    if not value[tail.ANY]:
        status, high = UNDER_FLOOR, np.maximum(unseen, asked.floor)
        if 0.0 in levels_db:  # the scores tied below 0, and the last step was plain counting
            before = levels_db.index(0.0) - 1
            reached = _interval(chances[0][:, tail.ANY, before])[2] if before >= 0 else 1.0
            trials = len(repeats) * asked.effort.chains * (1 if before >= 0 else KEPT)
            status, high = NONE_SEEN, np.maximum(high, reached * proportion(0, trials).high)
        if not asked.scorer.places.size:
            status, high = IMPOSSIBLE, np.full(4, FLOOR)
    else:
        high = np.minimum(high + unseen, 1)

    raised_db = np.unique(np.concatenate([ladder.levels_db for ladder in ladders]))
    raised_db = raised_db[raised_db >= levels_db[0]]
    curves = np.zeros((4, 3, len(raised_db)))
    for ladder, own in zip(ladders, chances, strict=True):
        for measure, ends in enumerate(_interval(own).transpose(1, 0, 2)):
            curves[measure] += [tail.tail_at(ladder, end, raised_db) for end in ends]
    curves[:2, 1] = curves[2:, 1]
    any_robot, robot = (
        Estimate(*map(float, (value[at], low[at + 2], high[at]))) for at in (tail.ANY, tail.ROBOT)
    )
    evaluations = sum(own.evaluations for own in (work.found[0], *repeats))
    alike = asked.scorer.scenario.robots_alike
    return Outage(status, any_robot, robot, evaluations, raised_db, np.minimum(curves[:2], 1), alike), width
