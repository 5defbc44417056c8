"""The fewest relays, and their sites, that meet a target for a packet's loss.

For each number of relays, three sieves of rising cost narrow the sets of sites. The worst scores of some
plain draws tell all sets apart, even where none has an outage. Short runs of splitting rank the best few at
the target's own depth. A full estimate, on draws that neither saw, then decides.
"""

import math
from collections.abc import Callable, Iterable, MutableMapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from itertools import combinations
from typing import Any

import numpy as np

from relaysim.config.place_spec import PlaceSpec
from relaysim.errors import SettingError
from relaysim.model.arrays import Floats
from relaysim.model.scenario import Scenario
from relaysim.placement.sites import Sites, candidate_sites, with_relays
from relaysim.rare_events import estimator, tail
from relaysim.rare_events.normals import standard_normals
from relaysim.rare_events.score import FAR_DB, Scorer
from relaysim.study.progress import Progress
from relaysim.study.workers import Workers

PRECISION = 0.25
EXHAUSTIVE_SETS = 600
_FINALISTS, _ROUGH_RUNS, _MORE_TRIES = 16, 2, 3
_HOPEFUL_DB = -3.0  # a rough margin above this may be a pass
_TAIL_SHARE, _TAIL_VALUES, _SETS_A_TASK = 0.05, 3_000_000, 4
_SEARCH, _VERDICT = 1, 2  # streams of random values


@dataclass(frozen=True)
class Trial:
    """A set of sites on fresh draws. `failures` has its outage without each relay in turn, where known."""

    sites: Sites
    outage: estimator.Outage
    failures: tuple[estimator.Outage, ...] = ()


@dataclass(frozen=True)
class SitePlan:
    scenario: Scenario
    target_loss: float
    survive_failure: bool
    candidates: Sites
    trials: list[Trial]  # the best for 0, 1, … relays; the last is the answer

    @property
    def target(self) -> float:
        return estimator.outage_target(self.scenario, self.target_loss)

    @property
    def exhaustive(self) -> bool:
        return all(math.comb(len(self.candidates), n) <= EXHAUSTIVE_SETS for n in range(len(self.trials)))

    def worst(self, trial: Trial) -> estimator.Outage:
        """The case that the target is judged by."""
        cases = (trial.outage, *trial.failures[: len(trial.failures) * self.survive_failure])
        return max(cases, key=lambda outage: outage.judged.high)

    def meets(self, trial: Trial) -> bool:
        return self.worst(trial).judged.high <= self.target


def check_plan(scenario: Scenario, spec: PlaceSpec) -> SitePlan:
    """A plan with no trials yet, or a refusal."""
    candidates = candidate_sites(scenario, spec)
    if scenario.robot_max_dbm is None:
        raise SettingError("target_loss", "without robot_max_dbm there is no outage, and no relay is needed")
    if spec.objective == "power":
        raise SettingError("objective", "give target_loss or objective: power, not both")
    estimator.outage_target(scenario, spec.target_loss)
    scenario = replace(scenario, N=min(scenario.N, len(candidates)), relay_positions_m=None)
    estimator.check_size(scenario)
    return SitePlan(scenario, spec.target_loss or 0, spec.survive_failure, candidates, [])


def _without_each(sites: Sites) -> list[Sites]:
    return [sites[:index] + sites[index + 1 :] for index in range(len(sites))]


@lru_cache(maxsize=2)
def _common_draws(seed: int, draws: int, size: int) -> Floats:
    return standard_normals(np.random.default_rng([seed, _SEARCH]), draws, size)


def _tail_margins_db(task: tuple[Scenario, int, int, list[Sites]]) -> list[float]:
    """Minus the mean of the worst scores. Sets of one size share their draws."""
    scenario, seed, draws, sets = task
    margins_db = []
    for sites in sets:
        scorer = Scorer(with_relays(scenario, sites))
        count = min(draws, max(_TAIL_VALUES // (scorer.places.size + 1), 200))
        scores_db = np.sort(scorer.scores_db(_common_draws(seed, count, scorer.places.size)))
        margins_db.append(-float(scores_db[-math.ceil(_TAIL_SHARE * count) :].mean()))
    return margins_db


def _rough_margins_db(task: tuple[Scenario, int, float, list[Sites]]) -> list[float]:
    scenario, seed, target, sets = task

    def rough_db(sites: Sites, run: int) -> float:
        asked = estimator.question(Scorer(with_relays(scenario, sites)), (seed, _SEARCH, run), target)
        margin_db = tail.rough_margin_db(replace(asked, depth=target, floor=target), target, scenario.K > 1)
        return float(np.clip(margin_db, -FAR_DB, FAR_DB))

    return [float(np.mean([rough_db(sites, run) for run in range(_ROUGH_RUNS)])) for sites in sets]


@dataclass
class Search:
    plan: SitePlan
    seed: int
    draws: int  # for the first sieve
    workers: Workers
    kept: MutableMapping[str, Any] = field(default_factory=dict)
    progress: Progress = field(default_factory=Progress)

    def run(self) -> SitePlan:
        plan = self.plan
        sites: Sites = ()
        for relays in range(plan.scenario.N + 1):
            finalists = self._finalists(relays, sites)
            plan.trials.append(self._best_trial(finalists))
            sites = finalists[0]
            if plan.meets(plan.trials[-1]):
                break
        plan.trials[-1] = self.trial(plan.trials[-1].sites, with_failures=True)
        return plan

    def trial(self, sites: Sites, with_failures: bool) -> Trial:
        scenario, target = self.plan.scenario, self.plan.target
        scorers = [
            Scorer(with_relays(scenario, own)) for own in [sites, *_without_each(sites) * with_failures]
        ]
        asked = [
            estimator.question(scorer, (self.seed, _VERDICT), target, target / 1000) for scorer in scorers
        ]
        outage, *failures = estimator.estimate(
            asked,
            PRECISION,
            self.workers,
            self.kept,
            partial(self.progress.update, f"N={len(sites)}, on fresh draws"),
            settled=lambda found: found.judged.low > 3 * target or found.judged.high < target / 3,
        )
        return Trial(sites, outage, tuple(failures))

    def _finalists(self, relays: int, fewer: Sites) -> list[Sites]:
        """The best sets by the first sieve: of all, or of those met while moving one relay at a time."""
        candidates, seen = self.plan.candidates, {}

        def best(sets: Iterable[Sites]) -> Sites:
            margins_db = self._margins_db(
                _tail_margins_db, self.plan.scenario, self.draws, sets, _SETS_A_TASK
            )
            seen.update(margins_db)
            return max(margins_db, key=margins_db.__getitem__)

        def with_one_more(others: Sites) -> list[Sites]:
            return [tuple(sorted((*others, site))) for site in candidates if site not in others]

        if math.comb(len(candidates), relays) <= EXHAUSTIVE_SETS:
            best(combinations(sorted(candidates), relays))
        else:
            sites: Sites = ()
            moved = best(with_one_more(fewer))
            while moved != sites:
                sites = moved
                moved = best(
                    [sites, *(own for others in _without_each(sites) for own in with_one_more(others))]
                )
        return sorted(seen, key=lambda own: -seen[own])[:_FINALISTS]

    def _best_trial(self, finalists: list[Sites]) -> Trial:
        plan, scenario = self.plan, self.plan.scenario
        if len(finalists) == 1:
            return self.trial(finalists[0], plan.survive_failure)
        # One robot alone is far cheaper to score, and others can only lower its margin.
        alone = replace(scenario, K=1) if scenario.robots_alike else scenario
        margins_db = self._margins_db(_rough_margins_db, alone, plan.target, finalists)
        first, *others = sorted(finalists, key=lambda own: -margins_db[own])
        trials = [self.trial(first, plan.survive_failure)]
        if not plan.meets(trials[0]):
            hopeful = [sites for sites in others if margins_db[sites] > _HOPEFUL_DB]
            margins_db = self._margins_db(_rough_margins_db, scenario, plan.target, hopeful)
            for sites in sorted(hopeful, key=lambda own: -margins_db[own])[:_MORE_TRIES]:
                if margins_db[sites] > _HOPEFUL_DB and not plan.meets(trials[-1]):
                    trials.append(self.trial(sites, plan.survive_failure))
        return min(trials, key=lambda trial: plan.worst(trial).judged.high)

    def _margins_db(
        self,
        sieve: Callable[[Any], list[float]],
        scenario: Scenario,
        detail: float,
        sets: Iterable[Sites],
        size: int = 1,
    ) -> dict[Sites, float]:
        """Each set's margin by a sieve; the least without any one relay, if the plan must survive that."""
        cases = {sites: (self.plan.survive_failure and _without_each(sites)) or [sites] for sites in sets}
        prefix = estimator.name_of(scenario, sieve.__name__, self.seed, detail)
        missing = list(
            dict.fromkeys(
                own for parts in cases.values() for own in parts if f"{prefix}{own}" not in self.kept
            )
        )
        tasks = [
            (scenario, self.seed, detail, missing[start : start + size])
            for start in range(0, len(missing), size)
        ]
        for (*_, done), margins_db in self.workers.as_finished(sieve, tasks):
            self.kept.update(
                {f"{prefix}{own}": margin_db for own, margin_db in zip(done, margins_db, strict=True)}
            )
            self.progress.update(f"N={len(next(iter(cases)))}, comparing sites", len(self.kept), None)
        return {sites: min(self.kept[f"{prefix}{own}"] for own in parts) for sites, parts in cases.items()}
