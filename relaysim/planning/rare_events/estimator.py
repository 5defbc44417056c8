"""Estimating rare outage by repeating subset simulation until the confidence interval is narrow enough.

The outage probability is a sum of terms, one for each cause (terms.py). Each term has a preliminary (pilot)
run, which chooses the intermediate thresholds (levels), and independent repeats at those levels, whose spread
gives the interval (tail.py). `_Sampler.outages` takes these steps:

1. `_main_term` is outage in all cycles. Most outage is one robot's deep fade, so if the question is "split",
   this term draws a lone robot, at a fraction of the cost.
2. `_with_minor_terms` adds competition for RBs and relays, and bursts with packets lost to decoding errors.
   They are usually so small that a few short repeats bound them.
3. `_reviewed` gives a minor term the effort of a main one if its pilot shows that it is not small.
4. `_extended` adds repeats to the least certain terms, round by round, until the sum is precise enough.

Two probabilities say when a run stops. Its *depth* is for the link margin: the run goes on past the maximum
powers until outage is under a tenth of the target, so that the curve crosses the target. Its *floor* is for
outage too rare to matter: the run gives up there, even short of the maximum powers, and only an upper bound
is reported. A minor term's depth and floor are divided by its weight, because only its weighted part counts.
Lowering either costs time and biases nothing, but both are part of the key under which a run is cached.

With a survival time and imperfect CSI, `estimate` may take the steps again for a single cycle, whose loss
also bounds that of a burst. All questions go through each step together, which keeps the workers busy.
"""

import math
from collections.abc import Callable, Iterable, MutableMapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relaysim.analysis.statistics import Estimate
from relaysim.errors import SettingError
from relaysim.files.digest import digest
from relaysim.model.scenario import Scenario
from relaysim.parallel.workers import Workers
from relaysim.planning.rare_events import survival, tail
from relaysim.planning.rare_events.missing_links import has_every_link
from relaysim.planning.rare_events.outcome import FLOOR, IMPOSSIBLE, Outage
from relaysim.planning.rare_events.score import FAR_DB, Scorer
from relaysim.planning.rare_events.subset_simulation import Effort, Levels
from relaysim.planning.rare_events.tail import Question, TailEstimate
from relaysim.planning.rare_events.terms import PILOT_ERROR, Sum, Term, Total, tighter, total
from relaysim.store.resumable import cached_map

# The benchmarks named here are parts of benchmarks/rare_accuracy.py. Run them after changing a constant.

# Repeats are skewed, so a few can all come out low and close together: 20 once gave half the truth with a
# narrow interval. `coverage` checks 32. A lone robot's repeats have twice the chains, so half as many do.
_FIRST_REPEATS = 32

# These keep the rough interval of a minor term from spoiling that of the sum. They were chosen by judgement,
# and `split_coverage` checks them together, at the edge of what is minor.
_SMALL_SHARE = 0.1  # a term is minor up to this share of the main one
_FEWEST_REPEATS = 4  # that a minor term starts with
_MOST_MINOR_REPEATS = 16  # a minor term that needs more starts again, with the effort of a main one
_MINOR_SHARE = 0.03  # under this share of the outage and the target, a bound stands in for a minor term

# These only save time or memory, and no benchmark set them.
_SMALL_GAIN = 0.15  # a bound that is lower by this share, within the usual precision, is not worth estimating
_NEAR_LARGEST = 0.7  # a term gets more repeats if its error is this share of the largest
_LEAST_GROWTH, _MOST_GROWTH = 1.2, 2  # of the repeats in a round: few rounds, and little overshoot
MAX_REPEATS = 2048
_MAX_VALUES = 3e10  # random values scored for an estimate to ±25%, which take some minutes of one core
_MAX_SIZE = 2_000_000  # random values in one draw, since a run holds hundreds of draws in memory


def check_size(scenario: Scenario) -> None:
    antennas = max(scenario.controller_antennas, scenario.relay_antennas)
    values = 2 * scenario.routes * antennas * (scenario.lost_cycles + 1)
    if values > _MAX_SIZE:
        raise SettingError(
            "K", f"a draw has about {values:,} random values, but rare outage takes at most {_MAX_SIZE:,}"
        )


def name_of(scenario: Scenario, *details: object) -> str:
    """Return a hash of the scenario and details, as the key under which simulation results are cached."""
    # The 1 is part of every name in stored journals, so it must stay.
    return digest((1, sorted(scenario.identity_keys().items()), details), length=20)


def question(
    scorer: Scorer, seed: tuple[int, ...], target: float, floor: float = FLOOR, split: bool = True
) -> Question:
    """Return the task of estimating outage against transmit power, down to a tenth of the `target` outage."""
    split = split and scorer.robots_alike  # a lone robot can stand only for robots that are alike
    return Question(scorer, seed, target / 10, min(floor, target / 100), _effort(scorer, split), split)


def _chains(scorer: Scorer, values: int, fewest: int, most: int) -> int:
    """Return how many Markov chains to run so that one step of all draws about `values` random values."""
    return int(np.clip(values // (scorer.places.size + 1), fewest, most))


def _effort(scorer: Scorer, split: bool) -> Effort:
    """Return the number of Markov chains and steps for a full-size run. Fewer chains skew the estimates."""
    lone = split and scorer.scenario.K == 1  # the benchmarks `coverage` and `given_robot` check both cases
    return Effort(_chains(scorer, 150_000, 150, 300) if lone else _chains(scorer, 150_000, 60, 150))


def _main_term(asked: Question) -> Term:
    """Return the task of simulating the main cause of packet loss: outage that outlasts any survival time."""
    # Decoding errors in a burst use up a part of the target, so the curve must go deeper, if any is left.
    depth = asked.depth - asked.burst_errors / 10
    if depth > asked.depth / 100:
        asked = replace(asked, depth=depth, floor=min(asked.floor, depth))
    if not asked.split:
        return Term(asked)
    alone = asked.scorer.alone()  # competition between robots is added separately
    return Term(replace(asked, scorer=alone, effort=_effort(alone, split=True)))


def _minor_terms(asked: Question, main: Term, smallest: float) -> tuple[list[Term], float]:
    """Return the tasks for the rarer causes of packet loss, and a bound on those too rare to simulate.

    These causes are competition between robots, and outage in only some cycles with decoding errors in the
    rest. Each is simulated until its contribution to the loss probability is under `smallest`.
    """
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
                seed=(*asked.seed, 2 + competition, outages),  # independent of every other term
                depth=_MINOR_SHARE * main.question.target / weight,
                # A loss to competition hits one robot or a few, and not all.
                floor=smallest / weight * (max(scorer.robots / 2, 1) if competition else 1),
            )
            terms.append(Term(minor, weight, minor=True))
    return terms, left_out


def _with_minor_terms(begun: Sum) -> Sum:
    """Add the rarer causes of packet loss to an estimate, unless negligible beside the main cause."""
    (main,) = begun.terms
    smallest = _MINOR_SHARE * min(main.rough_at(np.zeros(1))[0], main.question.target)
    smallest = float(f"{smallest:.1g}")  # it enters stored names, which round-off must not change
    minor, left_out = _minor_terms(begun.asked, main, max(smallest, main.question.floor))
    # The main term's repeats start now, to keep the other workers busy during the minor terms' long pilots.
    return Sum(begun.asked, [_in_full(main), *minor], left_out)


def _in_full(term: Term) -> Term:
    """Request a full-size simulation of this cause of outage, discarding any small-scale runs of it."""
    asked = term.question
    if term.minor:
        term = Term(replace(asked, effort=_effort(asked.scorer, asked.split)), term.weight)
    lone = asked.split and asked.scorer.scenario.K == 1
    return replace(term, repeats=max(_FIRST_REPEATS // 2 if lone else _FIRST_REPEATS, _FEWEST_REPEATS))


def _reviewed(piloted: Sum) -> Sum:
    """Request a full-size simulation of each cause of outage that was assumed rare but proves not to be.

    Preliminary runs compare it with the main cause at the maximum transmit powers, and at any higher ones
    that the outage target needs. A cause that matters only at lower powers, such as an overloaded relay,
    falls faster with power than the main one, so its error barely moves the link margin. The check
    `margin_coverage` in benchmarks/rare_accuracy.py tests that.
    """
    main, *minor = piloted.terms
    at_target_db = tail.crossing_db(main.levels_db, main.rough_at(main.levels_db), main.question.target)
    places_db = np.array([0.0, at_target_db]).clip(0, FAR_DB)
    small = np.maximum(_SMALL_SHARE * main.rough_at(places_db), PILOT_ERROR * main.question.floor)
    terms = [
        _in_full(term) if (term.rough_at(places_db) > small).any() else replace(term, repeats=_FEWEST_REPEATS)
        for term in minor
    ]
    return piloted._replace(terms=[main, *terms])


def _extended(sampled: Sum, found: Total, precision: float) -> Sum | None:
    """Request up to twice the runs for the least certain causes of outage; None if the budget is spent."""
    values = sum(term.evaluations * term.question.scorer.places.size for term in sampled.terms)
    if values * min(precision / 0.25, 1) ** 2 > _MAX_VALUES:
        return None
    # An interval narrows with the square root of the repeats.
    growth = min(max((found.width / precision) ** 2, _LEAST_GROWTH), _MOST_GROWTH)
    terms = []
    for term, error in zip(sampled.terms, found.errors, strict=True):
        if error >= _NEAR_LARGEST * max(found.errors):
            if term.repeats >= MAX_REPEATS:
                return None
            term = replace(term, repeats=min(4 * math.ceil(term.repeats * growth / 4), MAX_REPEATS))
        terms.append(_in_full(term) if term.minor and term.repeats > _MOST_MINOR_REPEATS else term)
    return sampled._replace(terms=terms)


_Task = tuple[Question, list[Levels], int]  # with the pilot's levels, and the run's number


def _run(task: _Task) -> list[Any]:
    asked, runs, number = task
    return (tail.repeat(asked, runs, number) if number else tail.pilot(asked)).as_json()


def _name(asked: Question) -> str:
    """Return the key under which the simulation runs of this outage estimate are cached."""
    scorer = asked.scorer
    details = [scorer.survey and scorer.survey.digest, asked.seed, asked.depth, asked.floor]
    if asked.split or not scorer.one_bottleneck:  # newer options enter only if used, to keep old keys
        details += [scorer.robot, scorer.outages, scorer.competition, tuple(asked.effort)]
    if scorer.scenario.robot_max_dbm is None and scorer.scenario.relay_max_robots is not None:
        details.append("relay limit")  # runs stored without this mark may have ignored the limit
    return name_of(scorer.scenario, *details)


def _next_runs(term: Term) -> dict[str, _Task]:
    """Return the runs still due for one cause of outage: the preliminary one, or else the missing repeats."""
    name, runs = _name(term.question), term.found[0].runs if term.found else []
    numbers = range(len(term.found), term.repeats + 1) if term.found else [0]
    return {f"{name}/{number}": (term.question, runs, number) for number in numbers}


def _missing_runs(sums: Iterable[Sum]) -> dict[str, _Task]:
    """Return the simulation runs that these estimates still need, with the slow preliminary runs first."""
    terms = sorted((term for each in sums for term in each.terms), key=lambda term: bool(term.found))
    return {name: task for term in terms for name, task in _next_runs(term).items()}


def _with_results(begun: Sum, results: dict[str, Any]) -> Sum:
    terms = []
    for term in begun.terms:
        new = [TailEstimate.from_json(*results[name]) for name in _next_runs(term)]
        terms.append(replace(term, found=[*term.found, *new]))
    return begun._replace(terms=terms)


@dataclass
class _Sampler:
    """Runs the simulations of several outage estimates in parallel. Dictionaries are keyed by their index."""

    precision: float
    workers: Workers
    journal: MutableMapping[str, Any]
    progress: Callable[[int, int], object]
    finished: int = 0

    def outages(
        self, asked: dict[int, Question], settled: Callable[[int, Outage], bool]
    ) -> dict[int, Outage]:
        sums = self.begun(asked)
        sums = self.run({index: _with_minor_terms(each) for index, each in sums.items()})
        sums = {index: _reviewed(each) for index, each in sums.items()}
        outages = {}
        while sums:
            unfinished = {}
            for index, sampled in self.run(sums).items():
                found = total(sampled, self.precision)
                outages[index] = found.outage
                enough = found.width <= self.precision or settled(index, found.outage)
                if not enough and (more := _extended(sampled, found, self.precision)):
                    unfinished[index] = more
            sums = unfinished
        return outages

    def begun(self, asked: dict[int, Question]) -> dict[int, Sum]:
        """Start each outage estimate with a preliminary simulation of only its main cause of outage."""
        return self.run({index: Sum(each, [_main_term(each)]) for index, each in asked.items()})

    def run(self, sums: dict[int, Sum]) -> dict[int, Sum]:
        """Run the simulations that these outage estimates still need, and return them with the results."""
        while tasks := _missing_runs(sums.values()):
            results = cached_map(_run, tasks, self.workers, self.journal, self._report)
            self.finished += len(tasks)
            sums = {index: _with_results(each, results) for index, each in sums.items()}
        return sums

    def _report(self, done: int, planned: int) -> None:
        self.progress(self.finished + done, self.finished + planned)


def estimate(
    questions: Sequence[Question],
    precision: float,
    workers: Workers,
    journal: MutableMapping[str, Any] | None = None,
    progress: Callable[[int, int], object] = lambda done, planned: None,
    settled: Callable[[Outage], bool] = lambda outage: False,
) -> list[Outage]:
    """Estimate each requested outage probability, until its confidence interval is within the fraction
    `precision` of it, or until the caller's test `settled(estimate)` says that it is good enough.

    `journal` caches finished runs. Neither the number of workers nor an interruption changes a result.
    """
    sampler = _Sampler(precision, workers, {} if journal is None else journal, progress)
    asked = {index: _in_one_cycle(each) if _still(each) else each for index, each in enumerate(questions)}
    asked = {index: each for index, each in asked.items() if not _impossible(each.scorer)}
    found = sampler.outages(asked, lambda _, outage: settled(outage))

    # With imperfect CSI, the loss of one cycle may be a tighter bound than that of a burst.
    loose = {
        index: _in_one_cycle(each) for index, each in asked.items() if _loose(each, found[index], settled)
    }
    pilots = sampler.begun(loose)
    loose = {index: each for index, each in loose.items() if _may_be_tighter(pilots[index], found[index])}
    singles = sampler.outages(loose, lambda index, single: settled(tighter(found[index], single)))
    found |= {index: tighter(found[index], single) for index, single in singles.items()}
    return [_impossible(each.scorer) or found[index] for index, each in enumerate(questions)]


def _impossible(scorer: Scorer) -> Outage | None:
    """Return an outage of zero if no link gain can be zero and robots' power is unlimited; otherwise None."""
    if scorer.scenario.robot_max_dbm is not None or not has_every_link(scorer.scenario):
        return None
    nothing, floor = Estimate(0.0, 0.0, FLOOR), survival.error_floor(scorer.scenario, scorer.robot)
    return Outage(IMPOSSIBLE, nothing, nothing, 0, np.empty(0), np.empty((2, 3, 0)), True, floor)


def _in_one_cycle(asked: Question) -> Question:
    scenario = replace(asked.scorer.scenario, survival_time_s=0.0)
    return replace(asked, scorer=replace(asked.scorer, scenario=scenario))


def _still(asked: Question) -> bool:
    """Whether a survival time applies with imperfect CSI and no robot moving. The loss probability of a
    single cycle is then the tightest bound on the probability of consecutive losses."""
    return bool(asked.burst_errors) and not asked.scorer.scenario.fading_speeds_mps.any()


def _loose(asked: Question, burst: Outage, settled: Callable[[Outage], bool]) -> bool:
    """Tell whether `burst`, an upper bound on the risk of consecutive losses, is so inflated by decoding
    errors under imperfect CSI that simulating a single cycle may give a tighter bound.
    """
    errors = asked.burst_errors
    return errors > _SMALL_GAIN * asked.target or (
        errors > _SMALL_GAIN * burst.judged.value and not settled(burst)
    )


def _may_be_tighter(single: Sum, burst: Outage) -> bool:
    """Whether the loss probability of one cycle, roughly simulated in `single`, may be a tighter upper bound
    on the probability of consecutive losses than `burst`, which simulated the consecutive cycles.
    """
    at_target_db = np.clip(-burst.margin_db(single.asked.target).value, -FAR_DB, FAR_DB)
    now, at_target = single.terms[0].rough_at(np.array([0, at_target_db])) / PILOT_ERROR
    return now <= burst.judged.value or at_target <= single.asked.target


def rough_margin_db(scorer: Scorer, seed: tuple[int, ...], target: float, chains: int | None = None) -> float:
    """Estimate the link margin in dB from unrepeated runs of subset simulation; it can be about 1 dB off."""
    asked = question(scorer, seed, target, split=False)
    asked = replace(asked, depth=target, floor=target, effort=Effort(chains) if chains else asked.effort)
    scenario = scorer.scenario
    # A lone robot's own link is no steadier than its relay's, unless the relay has more antennas.
    both = scenario.K > 1 or scenario.relay_antennas > scenario.controller_antennas
    errors, margin_db = asked.burst_errors, -np.inf
    if errors > target / 2:
        margin_db = rough_margin_db(_in_one_cycle(asked).scorer, seed, target, chains)
    if errors < 0.99 * target:  # otherwise they leave nothing for outage
        left = target - errors
        main = Term(replace(asked, depth=left, floor=left))
        terms = [main, *_minor_terms(asked, main, left / 10)[0]]
        terms = [replace(term, found=[tail.pilot(term.question, both)]) for term in terms]
        levels_db = np.unique(np.concatenate([term.levels_db for term in terms]))
        levels_db = np.r_[levels_db, levels_db[-1] + 3]
        chances = np.sum([term.rough_at(levels_db) for term in terms], axis=0)
        margin_db = max(margin_db, -tail.crossing_db(levels_db, chances, left))
    return margin_db
