"""Outage to a wanted precision: repeats of subset simulation, until the confidence interval is narrow enough.

Most outage is one robot's deep fade, which a draw of that robot alone shows at a fraction of the cost. So a
question may be split in two terms: the lone robot's outage, and what competition for RBs and relays adds.
The second needs all robots, but while it is small a few repeats bound it. A survival time adds terms for
bursts in which some packets are lost to errors. Further repeats go to the terms that are least certain.
"""

import math
from collections.abc import Callable, Generator, MutableMapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relaysim.errors import SettingError
from relaysim.files.digest import digest
from relaysim.model.scenario import Scenario
from relaysim.rare_events import survival, tail
from relaysim.rare_events.outcome import FLOOR, IMPOSSIBLE, Outage
from relaysim.rare_events.score import FAR_DB, Scorer
from relaysim.rare_events.subset_simulation import Effort, Levels
from relaysim.rare_events.tail import Question, Tails
from relaysim.rare_events.terms import PILOT_ERROR, Term, tighter, total
from relaysim.study.resumable import cached_map
from relaysim.study.statistics import Estimate
from relaysim.study.workers import Workers

# Raise this when a change to the method changes its results: stored repeats are then run again.
_REVISION = 1
# Repeats are skewed: fewer than this can all come out low and close together, and would stop too soon. A lone
# robot's have more chains each, so half as many do.
_FIRST_REPEATS, MAX_REPEATS = 32, 2048
_FEWEST_REPEATS, _MOST_MINOR_REPEATS = 4, 16
_MINOR_SHARE = 0.03  # of the outage and of the target, down to which a minor term is followed
_SMALL_SHARE = 0.1  # up to which a term is minor
_SMALL_GAIN = 0.15  # well within the usual precision
_MAX_SIZE = 2_000_000  # random values in one draw
_MAX_VALUES = 3e10  # random values scored for one estimate to ±25%: some minutes of one core

Verdict = Callable[[Outage], bool]
# Work on one question. It yields terms whose pilots and wanted repeats must be run before it can go on.
Steps = Generator[list[Term], None, Outage]


def check_size(scenario: Scenario) -> None:
    antennas = max(scenario.controller_antennas, scenario.relay_antennas)
    values = 2 * scenario.routes * antennas * (scenario.lost_cycles + 1)
    if values > _MAX_SIZE:
        raise SettingError(
            "K", f"a draw has about {values:,} random values, but rare outage takes at most {_MAX_SIZE:,}"
        )


def name_of(scenario: Scenario, *details: object) -> str:
    """Equal only for work that gives the same results."""
    return digest((_REVISION, sorted(scenario.identity_keys().items()), details), length=20)


def question(
    scorer: Scorer, seed: tuple[int, ...], target: float, floor: float = FLOOR, split: bool = True
) -> Question:
    """The curve goes on to a tenth of the target. Where robots differ, a question cannot be split."""
    split = split and scorer.robots_alike
    return Question(scorer, seed, target / 10, min(floor, target / 100), _effort(scorer, split), split)


def _chains(scorer: Scorer, values: int, fewest: int, most: int) -> int:
    """Enough for about so many random values in a move: small scenarios can afford more chains."""
    return int(np.clip(values // (scorer.places.size + 1), fewest, most))


def _effort(scorer: Scorer, split: bool) -> Effort:
    lone = split and scorer.scenario.K == 1
    return Effort(_chains(scorer, 150_000, 150, 300) if lone else _chains(scorer, 150_000, 60, 150))


def _main_term(asked: Question) -> Term:
    """Outage in all cycles: of a lone robot, if the question is split."""
    errors = survival.burst_errors(asked.scorer.scenario, asked.scorer.robot)
    depth = asked.depth - errors / 10  # they take a part of the target
    if depth > asked.depth / 100:
        asked = replace(asked, depth=depth, floor=min(asked.floor, depth))
    if not asked.split:
        return Term(asked)
    alone = asked.scorer.alone()
    return Term(replace(asked, scorer=alone, effort=_effort(alone, split=True)))


def _minor_terms(asked: Question, main: Term, smallest: float) -> tuple[list[Term], float]:
    """The other terms, each followed down to `smallest`, and the sum of any weights under that."""
    scorer, terms, left_out = asked.scorer, [], 0.0
    for outages, weight in survival.outage_weights(scorer.scenario, scorer.robot).items():
        if weight <= smallest:
            left_out += weight
            continue
        in_all_cycles = outages > scorer.scenario.lost_cycles
        parts = [] if in_all_cycles else [main.question]
        if asked.split and scorer.scenario.K > 1:
            parts.append(replace(asked, scorer=replace(scorer, competition=True)))
        for part in parts:
            competition = part.scorer.competition
            minor = replace(
                part,
                scorer=replace(part.scorer, outages=None if in_all_cycles else outages),
                effort=Effort(_chains(part.scorer, 50_000, 30, 150)),
                seed=(*asked.seed, 2 + competition, outages),
                depth=_MINOR_SHARE * main.question.target / weight,
                # A loss to competition hits one robot or a few, and not all.
                floor=smallest / weight * (max(scorer.robots / 2, 1) if competition else 1),
            )
            terms.append(Term(minor, weight, minor=True))
    return terms, left_out


@dataclass(frozen=True)
class _Stopping:
    precision: float
    settled: Verdict


def _steps(asked: Question, stopping: _Stopping) -> Steps:
    """Answer one question. With imperfect CSI, one cycle's loss may be the tighter bound on a burst's."""
    scorer, scenario = asked.scorer, asked.scorer.scenario
    if scenario.robot_max_dbm is None and not scorer.survey:
        nothing, floor = Estimate(0.0, 0.0, FLOOR), survival.error_floor(scenario, scorer.robot)
        return Outage(IMPOSSIBLE, nothing, nothing, 0, np.empty(0), np.empty((2, 3, 0)), True, floor)
    errors, target = survival.burst_errors(scenario, scorer.robot), asked.target
    one_cycle = replace(asked, scorer=_in_one_cycle(scorer))
    if errors and not scenario.robot_speed_mps:  # all cycles of a burst are the same
        return (yield from _repeated(one_cycle, stopping))
    burst = yield from _repeated(asked, stopping)
    # One cycle's bound is less by at most `errors`, which may be too little to matter.
    if errors <= _SMALL_GAIN * target and (
        errors <= _SMALL_GAIN * burst.judged.value or stopping.settled(burst)
    ):
        return burst

    pilot = _main_term(one_cycle)
    yield [pilot]
    at_target_db = np.clip(-burst.margin_db(target).value, -FAR_DB, FAR_DB)
    now, at_target = pilot.rough_at(np.array([0, at_target_db])) / PILOT_ERROR
    if now > burst.judged.value and at_target > target:
        return burst

    stopping_on_both = replace(stopping, settled=lambda single: stopping.settled(tighter(burst, single)))
    return tighter(burst, (yield from _repeated(one_cycle, stopping_on_both)))


def _in_one_cycle(scorer: Scorer) -> Scorer:
    return replace(scorer, scenario=replace(scorer.scenario, survival_time_s=0.0))


def _in_full(term: Term) -> Term:
    """A minor term that is not small after all starts again, with the effort of a main one."""
    asked = term.question
    return Term(replace(asked, effort=_effort(asked.scorer, asked.split)), term.weight)


def _reviewed(terms: list[Term], level_db: float) -> list[Term]:
    """The same, but in full for a minor term whose pilot is not small beside the main one's at this level."""
    place_db = np.array([min(level_db, FAR_DB)])
    small = max(_SMALL_SHARE * terms[0].rough_at(place_db)[0], PILOT_ERROR * terms[0].question.floor)
    return [_in_full(term) if term.minor and term.rough_at(place_db)[0] > small else term for term in terms]


def _first_repeats(term: Term) -> int:
    if term.minor:
        return _FEWEST_REPEATS
    lone = term.question.split and term.question.scorer.scenario.K == 1
    return max(_FIRST_REPEATS // 2 if lone else _FIRST_REPEATS, _FEWEST_REPEATS)


def _repeated(asked: Question, stopping: _Stopping) -> Steps:
    main, precision = _main_term(asked), stopping.precision
    yield [main]
    target = main.question.target
    smallest = _MINOR_SHARE * min(main.rough_at(np.zeros(1))[0], target)
    minor, left_out = _minor_terms(asked, main, max(float(f"{smallest:.1g}"), main.question.floor))
    # The main term's first repeats keep the other workers busy during the long pilots of the minor ones.
    main.repeats = _first_repeats(main)
    yield [*minor, main]
    at_target_db = tail.crossing_db(main.levels_db, main.rough_at(main.levels_db), target)
    terms = _reviewed(_reviewed([main, *minor], 0.0), at_target_db)
    while True:
        if new := [term for term in terms if not term.found]:
            yield new
        for term in terms:
            term.repeats = max(term.repeats, _first_repeats(term))
        yield terms
        outage, width, doubts = total(asked, terms, left_out, precision)
        if width <= precision or stopping.settled(outage):
            return outage
        uncertain = [term for term, doubt in zip(terms, doubts, strict=True) if doubt >= 0.7 * max(doubts)]
        values = sum(term.evaluations * term.question.scorer.places.size for term in terms)
        too_long = values * min(precision / 0.25, 1) ** 2 > _MAX_VALUES
        if too_long or any(term.repeats >= MAX_REPEATS for term in uncertain):
            return outage
        growth = min(max((width / precision) ** 2, 1.2), 2)
        for term in uncertain:
            term.repeats = min(4 * math.ceil(term.repeats * growth / 4), MAX_REPEATS)
        terms = [
            _in_full(term) if term.minor and term.repeats > _MOST_MINOR_REPEATS else term for term in terms
        ]


def _run(task: tuple[Question, list[Levels], int]) -> list[Any]:
    asked, runs, number = task
    return (tail.repeat(asked, runs, number) if number else tail.pilot(asked)).as_json()


def _name(asked: Question) -> str:
    scorer = asked.scorer
    details = [scorer.survey and scorer.survey.digest, asked.seed, asked.depth, asked.floor]
    if asked.split or not scorer.one_bottleneck:
        details += [scorer.robot, scorer.outages, scorer.competition, tuple(asked.effort)]
    return name_of(scorer.scenario, *details)


def estimate(
    questions: Sequence[Question],
    precision: float,
    workers: Workers,
    journal: MutableMapping[str, Any] | None = None,
    progress: Callable[[int, int], object] = lambda done, planned: None,
    settled: Verdict = lambda outage: False,
) -> list[Outage]:
    """Answer questions side by side. Runs are looked up in the journal, and put there as they finish.

    How many run is decided between rounds, from all that came before, so workers and interruptions change
    nothing. A question stops short of the precision once it is `settled`.
    """
    journal = {} if journal is None else journal
    stopping = _Stopping(precision, settled)
    running = {index: _steps(asked, stopping) for index, asked in enumerate(questions)}
    outages: dict[int, Outage] = {}
    finished = 0

    def report(done: int, planned: int) -> None:
        progress(finished + done, finished + planned)

    while running:
        wanted: list[tuple[Term, str, int]] = []
        for index, steps in list(running.items()):
            try:
                for term in next(steps):
                    name, numbers = _name(term.question), range(len(term.found), term.repeats + 1)
                    wanted += [(term, f"{name}/{number}", number) for number in numbers]
            except StopIteration as end:
                outages[index] = end.value
                del running[index]
        tasks = {
            name: (term.question, term.found[0].runs if number else [], number)
            for term, name, number in wanted
        }
        results = cached_map(_run, tasks, workers, journal, report) if tasks else {}
        for term, name, _ in wanted:
            term.found.append(Tails.from_json(*results[name]))
        finished += len(tasks)
    return [outages[index] for index in range(len(questions))]


def rough_margin_db(scorer: Scorer, seed: tuple[int, ...], target: float, chains: int | None = None) -> float:
    """The link margin from pilot runs alone, which is off by up to about a dB."""
    asked = question(scorer, seed, target, split=False)
    asked = replace(asked, depth=target, floor=target, effort=Effort(chains) if chains else asked.effort)
    scenario = scorer.scenario
    # A lone robot's own link is no steadier than its relay's, unless the relay has more antennas.
    both = scenario.K > 1 or scenario.relay_antennas > scenario.controller_antennas
    errors, margin_db = survival.burst_errors(scenario, scorer.robot), -np.inf
    if errors > target / 2:
        margin_db = rough_margin_db(_in_one_cycle(scorer), seed, target, chains)
    if errors < 0.99 * target:
        left = target - errors
        main = Term(replace(asked, depth=left, floor=left))
        terms = [main, *_minor_terms(asked, main, left / 10)[0]]
        for term in terms:
            term.found.append(tail.pilot(term.question, both))
        levels_db = np.unique(np.concatenate([term.levels_db for term in terms]))
        levels_db = np.r_[levels_db, levels_db[-1] + 3]
        chances = np.sum([term.rough_at(levels_db) for term in terms], axis=0)
        margin_db = max(margin_db, -tail.crossing_db(levels_db, chances, left))
    return margin_db
