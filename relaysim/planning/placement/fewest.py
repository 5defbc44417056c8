"""Finding the fewest relays with which robots meet a target for packet loss.

Three measures of rising cost narrow the choice. The link margins of a robot without competitors rank every
set of sites and every robot position (ranking.py). Single runs of subset simulation, with all robots
competing, give rough margins for the few that the ranking leaves in doubt. A full estimate, on fresh
realizations, then decides whether a set meets the target.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from relaysim.config.place_spec import PlaceSpec
from relaysim.files.digest import digest
from relaysim.model.scenario import Scenario
from relaysim.planning.placement.points import Spot, scorer_at
from relaysim.planning.placement.ranking import Ranking
from relaysim.planning.placement.search import Resources, grown, improved
from relaysim.planning.placement.venue import Sites, Venue
from relaysim.planning.rare_events import estimator
from relaysim.planning.rare_events.outcome import Outage
from relaysim.planning.rare_events.score import FAR_DB, Scorer
from relaysim.planning.rare_events.survival import at_standstill, error_floor, outage_target
from relaysim.store.resumable import cached_map

PRECISION = 0.25
_CLEAR = 3  # an outage this many times above or below the target needs no more precision
_FINALISTS, _MORE_TRIES = 12, 3
# How far off a cheap margin may be, and how far apart two ranked margins must be to settle their order.
_DOUBT_DB, _TIE_DB = 3.0, 0.5
_SOFTNESS_DB = (4.0, 1.0)
_SEARCH, _VERDICT = 1, 2  # streams of random values


@dataclass(frozen=True)
class LayoutVerdict:
    """The estimated outage of one set of relay sites, and whether it meets the target."""

    sites: Sites
    spot: Spot | None  # where the judged robot was held; without one, robots are spread as usual
    scenario: Scenario
    outage: Outage  # with 95% confidence intervals
    target: float  # for outage
    confidence: float  # higher than 95%, to allow for the choice among layouts
    reserve_db: float = 0.0  # the link margin that is required
    stopped: "LayoutVerdict | None" = None  # the same sites, with a robot stopped at their worst point
    must_stop: bool = False  # whether `stopped` decides

    @cached_property
    def bound(self) -> Outage:
        """The outage with its confidence intervals widened from 95% to `confidence`."""
        return self.outage.at_confidence(self.confidence)

    @property
    def passes(self) -> bool:
        """Whether the upper confidence bound on outage meets the target, at the simulated robot speed."""
        return _meets(self.bound, self.target, self.reserve_db)

    @property
    def binding(self) -> "LayoutVerdict":
        """The outage result that must meet the target: a stopped robot's if the user asks, else this one."""
        return self.stopped if self.stopped and self.must_stop else self

    @property
    def met(self) -> bool:
        return self.binding.passes

    @property
    def margin_db(self) -> float:
        return self.outage.margin_db(self.target).value

    @property
    def lacking_db(self) -> float:
        """The dB by which maximum powers must rise for outage's upper confidence bound to meet the target."""
        return self.reserve_db - self.bound.margin_db(self.target).low


@dataclass(frozen=True)
class Trial:
    """The outage results of one set of relay sites: with all relays working, and with each failed in turn."""

    whole: LayoutVerdict
    failures: tuple[LayoutVerdict, ...] = ()
    survive_failure: bool = False

    @property
    def sites(self) -> Sites:
        return self.whole.sites

    @property
    def deciding(self) -> LayoutVerdict:
        """The outage result with all relays working, or the worst if a relay's failure must be survived."""
        cases = [self.whole, *self.failures] if self.survive_failure else [self.whole]
        worst = _worst(cases)
        if len(cases) > 1 and worst.stopped:  # at standstill, another failure may be the worst
            return replace(worst, stopped=_worst([case.stopped for case in cases if case.stopped]))
        return worst

    @property
    def met(self) -> bool:
        return self.deciding.met


def _worst(verdicts: Sequence[LayoutVerdict]) -> LayoutVerdict:
    return min(verdicts, key=lambda verdict: (verdict.passes, verdict.margin_db))


def _meets(outage: Outage, target: float, reserve_db: float) -> bool:
    """Whether the upper confidence bound on outage meets the target, with `reserve_db` of link margin."""
    return outage.judged.high <= target and (not reserve_db or outage.margin_db(target).low >= reserve_db)


def _clearly_misses(outage: Outage, target: float, reserve_db: float) -> bool:
    """Whether even the lower bound on outage is far above the target, with powers `reserve_db` lower."""
    far = _CLEAR * target
    return outage.judged.low > far or bool(reserve_db and outage.margin_db(far).high < reserve_db)


def without_each(sites: Sites) -> list[Sites]:
    return [sites[:index] + sites[index + 1 :] for index in range(len(sites))]


def _rough_margin_db(task: tuple[Scorer, tuple[int, ...], float]) -> float:
    return float(np.clip(estimator.rough_margin_db(*task), -FAR_DB, FAR_DB))


@dataclass
class FewestRelays:
    """Ranks and simulates sets of relay sites, in a search for the fewest relays that meet a loss target.

    Use a new object for each search, as it raises its confidence level with the number of sets it has tested.
    """

    layout: Callable[[Sites], Venue]
    ranking: Ranking
    spec: PlaceSpec
    seed: int
    resources: Resources
    stage: Callable[[int], str]  # names the work on so many sites, for the progress bar
    _ranked: dict[Sites, float] = field(default_factory=dict)
    _close_calls: int = 0  # layouts judged so far that did not clearly miss the target

    def best(self, sets: Sequence[Sites]) -> Sites:
        for sites in sets:
            if (ordered := tuple(sorted(sites))) not in self._ranked:
                self._ranked[ordered] = self._merit_db(ordered)
        return max(sets, key=lambda sites: self._ranked[tuple(sorted(sites))])

    def other_starts(self, fewer: Sites) -> list[Sites]:
        """Return a further starting set of relay sites for the local search, one larger than `fewer`.

        Moving one relay seldom helps all the worst robot positions at once, so a search by the worst one gets
        stuck. This set maximises a soft minimum of the link margins, where nearly-worst positions count too.
        """
        if self.spec.coverage is None:
            return []
        sites, mounts = fewer, self.ranking.mounts
        for softness_db in _SOFTNESS_DB:
            best = partial(max, key=partial(self._merit_db, softness_db=softness_db))
            sites = improved(best, grown(best, fewer, mounts) if sites == fewer else sites, mounts)
        return [sites]

    def judge(self, sites: Sites) -> Trial:
        """Simulate these relay sites and, if they miss the loss target, a few runners-up; return the best."""
        first = tuple(sorted(sites))
        trials = [self._trial(first)]
        if not trials[0].met:
            for other in self._runners_up(first):
                trials.append(self._trial(other))
                if trials[-1].met:
                    break
        return max(trials, key=lambda trial: (trial.met, trial.deciding.margin_db))

    def suffices(self, result: Trial) -> bool:
        return result.met

    def hopeless(self, sites: Sites) -> bool:
        """Whether both an approximation and a short simulation find these relay sites far too weak."""
        bar_db = self.spec.min_margin_db - _DOUBT_DB
        if self._merit_db(sites) > bar_db:
            return False
        return self._rough_db([self._hardest_case(sites)], len(sites))[0] < bar_db

    def completed(self, trial: Trial, with_failures: bool) -> Trial:
        """Add what the search skipped to its final result: the true worst robot position and, if
        `with_failures`, the outage with each relay failed.
        """
        coverage, confidence = self.spec.coverage, trial.whole.confidence
        if not trial.met:
            trial = self._judged(trial.sites, confidence, thorough=True)
        if with_failures and not trial.failures:
            failures = (self.verdict(rest, coverage, confidence) for rest in without_each(trial.sites))
            return replace(trial, failures=tuple(failures))
        return trial

    def verdict(
        self, sites: Sites, coverage: float | None, confidence: float = 0.95, thorough: bool = False
    ) -> LayoutVerdict:
        """Estimate outage at the robot positions that may miss the loss target, and return the worst result.

        If `thorough` is false and the first position simulated misses the target, its result is returned at
        once, even if another position is worse.
        """
        (spot, ranked_db), *others = self.ranking.worst_points(sites, coverage).items()
        first = self._estimated(sites, spot, confidence)
        if not (first.met or thorough):
            return first
        # Another point is in doubt if it may miss, or miss by more. The first shows how the ranking errs.
        bar_db = self.spec.min_margin_db + _DOUBT_DB if first.met else first.margin_db + _TIE_DB
        doubtful = [spot for spot, at_db in others if at_db - ranked_db + first.margin_db < bar_db]
        dependent = self.ranking.dependent_points(sites, coverage)
        asked = [(sites, spot) for spot in dependent if spot != first.spot and spot not in doubtful]
        rough_db = zip(asked, self._rough_db(asked, len(sites)), strict=True)
        doubtful += [spot for (_, spot), at_db in rough_db if at_db < bar_db]
        return _worst([first, *(self._estimated(sites, spot, confidence) for spot in doubtful)])

    def _trial(self, sites: Sites) -> Trial:
        """Test relay sites against the loss target, at a confidence level corrected for multiple testing.

        The search keeps the first layout whose upper confidence bound meets the target. If every layout were
        judged at 95%, each one that just misses would get its own chance to pass by luck, and these chances
        would add up. So the 5% is shared out (a Bonferroni correction, known as alpha spending). The first
        layout is judged at 97.5%, the one after the first close call at 98.75%, and so on; the shares sum to
        under 5%. A close call is any layout that does not clearly miss. A clear miss could hardly have
        passed, so it uses up no share.

        The confidence therefore depends on the order of calls. The search's order is fixed, whatever the
        number of workers, so a plan repeats exactly. Another order is just as valid, and so is any rule whose
        shares sum to at most 5%. A change moves `unavailability_bound`, and can flip a layout that is right
        at the target. Cached results stay valid, since their intervals are widened only after loading.

        Every layout that may become the answer must be judged here. To learn more about one that is already
        chosen, call `verdict` with its confidence, as `completed` does; that uses up no share.
        """
        trial = self._judged(sites, 1 - 0.05 / 2 ** (self._close_calls + 1))
        deciding = trial.deciding
        self._close_calls += not _clearly_misses(deciding.outage, deciding.target, deciding.reserve_db)
        return trial

    def _judged(self, sites: Sites, confidence: float, thorough: bool = False) -> Trial:
        cases = [sites, *without_each(sites)] if self.spec.survive_failure else [sites]
        whole, *failures = (self.verdict(case, self.spec.coverage, confidence, thorough) for case in cases)
        return Trial(whole, tuple(failures), self.spec.survive_failure)

    def _cases(self, sites: Sites) -> list[Sites]:
        return without_each(sites) if self.spec.survive_failure and sites else [sites]

    def _merit_db(self, sites: Sites, **options: float) -> float:
        return min(self.ranking.merit_db(case, self.spec.coverage, **options) for case in self._cases(sites))

    def _hardest_case(self, sites: Sites) -> tuple[Sites, Spot | None]:
        """Return the relays left after the worst failure, if one must be survived, and the robot position
        with the least approximate link margin.
        """
        case = min(self._cases(sites), key=partial(self.ranking.merit_db, coverage=self.spec.coverage))
        return case, next(iter(self.ranking.worst_points(case, self.spec.coverage)))

    def _runners_up(self, first: Sites) -> list[Sites]:
        """Return a few other sets of as many relay sites that may meet the loss target, the best first."""
        rivals = [sites for sites in self._ranked if len(sites) == len(first) and sites != first]
        rivals.sort(key=self._ranked.__getitem__, reverse=True)
        bar_db = self.spec.min_margin_db - _DOUBT_DB / 2
        rivals = [sites for sites in rivals[:_FINALISTS] if self._ranked[sites] > bar_db]
        cases = [self._hardest_case(sites) for sites in rivals]
        rough_db = dict(zip(rivals, self._rough_db(cases, len(first)), strict=True))
        rivals.sort(key=rough_db.__getitem__, reverse=True)
        return [sites for sites in rivals[:_MORE_TRIES] if rough_db[sites] > bar_db]

    def _rough_db(self, asked: Sequence[tuple[Sites, Spot | None]], relays: int) -> list[float]:
        tasks, names = {}, []
        for sites, spot in asked:
            scorer, _, target = self._case(sites, spot)
            name = f"{self.ranking.name}/{digest(sites, spot and (spot.where, spot.robot))}"
            names.append(f"{name} at standstill" if spot and spot.still else name)
            tasks[names[-1]] = (scorer, (self.seed, _SEARCH), target)
        found = cached_map(_rough_margin_db, tasks, *self.resources.of_stage(self.stage(relays)))
        return [found[name] for name in names]

    def _case(self, sites: Sites, spot: Spot | None) -> tuple[Scorer, Scenario, float]:
        """Return the outage evaluator, the full-speed scenario and the outage target for a robot position."""
        scorer = scorer_at(self.layout(sites), spot)
        scenario = scorer.scenario
        if spot and spot.still:
            scorer = replace(scorer, scenario=at_standstill(scenario))
        return scorer, scenario, outage_target(scenario, self.spec.target_loss, scorer.robot)

    def _estimated(self, sites: Sites, spot: Spot | None, confidence: float) -> LayoutVerdict:
        scorer, scenario, target = self._case(sites, spot)
        reserve_db = self.spec.min_margin_db
        (outage,) = estimator.estimate(
            [estimator.question(scorer, (self.seed, _VERDICT), target, target / 1000)],
            PRECISION,
            *self.resources.of_stage(self.stage(len(sites))),
            settled=lambda found: (
                _clearly_misses(found, target, reserve_db) or _meets(found, target / _CLEAR, reserve_db)
            ),
        )
        if spot and spot.still:
            outage = replace(outage, error_floor=error_floor(scenario, scorer.robot))
        return LayoutVerdict(sites, spot, scenario, outage, target, confidence, reserve_db)
