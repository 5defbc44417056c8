"""Choosing sites for 1 to N relays for the least mean power or outage, when no loss target is set."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from relaysim.analysis import statistics
from relaysim.config.place_spec import PlaceSpec
from relaysim.errors import SettingError
from relaysim.files.digest import digest
from relaysim.methods.exact import assign, exact
from relaysim.methods.registry import Method
from relaysim.model.arrays import Floats, axes_of, in_blocks, watts
from relaysim.model.channel.gains import draw_channels
from relaysim.model.channel.layout import relay_positions
from relaysim.model.problem import Problems
from relaysim.model.runs import Runs, joined
from relaysim.model.scenario import Point, Scenario
from relaysim.parallel.tasks import batches, problems_of, run_task, split
from relaysim.parallel.workers import Workers
from relaysim.planning.placement.points import rounded
from relaysim.planning.placement.search import Resources, search
from relaysim.planning.placement.venue import Sites, Venue
from relaysim.planning.rare_events.missing_links import has_every_link
from relaysim.store.resumable import cached_map

MAX_SEARCH_CELLS = 20_000_000  # search_realizations·K·M
RING_THETAS = tuple(step / 40 for step in range(1, 41))
# Realization numbers far beyond any that a sweep can reach, so the three sets of draws never meet.
FIRST_SEARCH_DRAW, _FIRST_CHOICE_DRAW = 2**40, 2**41
_CHOICE_DRAWS = 4  # times the search's
_CACHE_BYTES = 600_000_000
_SETS_A_TASK = 200


class Score(NamedTuple):
    """The outage and mean power of a set of relay sites. Lower is better, and fields are compared in order.

    If the goal is least power, the outage counts are 0, and unserved robots add a penalty to `power_w`.
    """

    outage_runs: int
    unserved: int
    power_w: float


@dataclass(frozen=True)
class Choice:
    """The sites chosen for one number of relays, and as a baseline the paper's circle of relays around the
    controller at its best relative radius θ. Measured channels have no such baseline.
    """

    sites: Sites
    ring: Sites | None = None
    ring_theta: float | None = None


@dataclass(frozen=True)
class Placement:
    venue: Venue
    objective: str
    candidates: Sites
    choices: list[Choice]  # for 0 to N relays
    runs: dict[Sites, Runs]  # of every layout in the choices
    outage_seen: bool  # with the chosen sites, in the search's draws; if not, power decided
    searched: int  # realizations
    unseen: bool  # whether the runs are from other realizations than the search's

    @property
    def placed(self) -> Venue:
        return self.venue.with_relays(self.choices[-1].sites)


def check_search_size(scenario: Scenario, spec: PlaceSpec, candidates: Sites) -> None:
    if not 1 <= scenario.N <= len(candidates):
        raise SettingError(
            "N", f"N must be from 1 to the number of sites, {len(candidates)}, not {scenario.N}"
        )
    if spec.search_realizations * scenario.K * scenario.M > MAX_SEARCH_CELLS:
        raise SettingError(
            "search_realizations", f"search_realizations·K·M is past the limit of {MAX_SEARCH_CELLS:,}"
        )


class SampleAverage:
    """Scores sets of relay sites by the optimal schedules on one fixed set of channel realizations.

    The n-th relay has the same fading wherever it stands, as in a sweep. A site is then preferred for its
    position, and not for having drawn lucky channels.
    """

    def __init__(self, venue: Venue, seed: int, objective: str, realizations: range) -> None:
        self.venue, self.seed, self.objective, self.realizations = venue, seed, objective, realizations
        scenario = venue.scenario
        self.name = venue.name_of(seed, objective, realizations)
        # Under the power objective, leaving a robot out must not pay: it costs the most that a route can.
        self._forfeit_w = watts(scenario.robot_max_dbm) + (
            0 if scenario.wired else watts(scenario.relay_cap_dbm)
        )
        # Without a maximum power that cost has no bound, so fewer unserved robots always go first.
        self._outage_first = objective == "outage" or self._forfeit_w == np.inf
        # Where one relay's links or load depend on the others, nothing can be kept from set to set.
        self.coupled = bool(scenario.shadowing_correlation_m or scenario.limited or venue.survey)
        if not self.coupled:
            self._direct_w = self._route_powers_w(None, 0)
            self._relayed_w = lru_cache(max(_CACHE_BYTES // self._direct_w.nbytes, 1))(self._route_powers_w)
        unbounded = objective == "power" and self._outage_first
        if unbounded and not has_every_link(scenario) and np.isinf(self.robot_powers_w(())).any():
            self.name += " unserved first"  # searches stored without this mark compared infinite powers

    def _route_powers_w(self, site: Point | None, slot: int) -> Floats:
        """Return the minimum powers [RB, realization, robot] via a relay at `site`, or direct for None."""
        scenario = self.venue.with_relays((site,) if site else ()).scenario
        parts = []
        for batch in batches(scenario, self.realizations):
            channels = draw_channels(scenario, self.seed, batch, relays=np.full(scenario.N, slot))
            parts.append(Problems(scenario, self.seed, batch, channels).price_w[:, :, -1])
        return np.ascontiguousarray(np.concatenate(parts).transpose(2, 0, 1))

    def _cheapest_w(self, sites: Sites) -> Floats:
        power_w = self._direct_w
        for slot, site in enumerate(sites):
            power_w = np.minimum(power_w, self._relayed_w(site, slot))
        return power_w

    def robot_powers_w(self, sites: Sites) -> Floats:
        """Return the optimal power [realization, robot] with these sites; infinite for an unserved robot."""
        if self.coupled:
            return np.concatenate(list(self._solved_w(self.venue.with_relays(sites))))
        cost_w = self._cheapest_w(sites).transpose(1, 2, 0)
        rb = assign(cost_w)
        return np.where(rb < 0, np.inf, np.take_along_axis(cost_w, rb[..., None], axis=2)[..., 0])

    def _solved_w(self, venue: Venue) -> Iterator[Floats]:
        for batch in batches(venue.scenario, self.realizations):
            problems = problems_of(venue.scenario, self.seed, batch, venue.survey)
            mode, rb = exact(problems).routes
            yield np.where(rb < 0, np.inf, problems.price_w[(*axes_of(rb), mode, rb)])

    def _charged_w(self, power_w: Floats) -> Floats:
        """Return each realization's total power, with any penalty for the robots that are unserved."""
        forfeit_w = 0 if self._outage_first else self._forfeit_w
        return np.where(np.isinf(power_w), forfeit_w, power_w).sum(axis=1)

    def _score(self, power_w: Floats) -> Score:
        unserved = np.isinf(power_w) & self._outage_first
        mean_w = float(self._charged_w(power_w).mean())
        return Score(int(unserved.any(axis=1).sum()), int(unserved.sum()), mean_w)

    def least(self, sets: Sequence[Sites]) -> list[Any]:
        """Return the outage counts and mean power of the best of these sets of sites, and then its index."""
        least, first = self._score(self.robot_powers_w(sets[0])), 0
        for index, sites in enumerate(sets[1:], 1):
            if not self.coupled and self._score(self._cheapest_w(sites).min(axis=0)) >= least:
                continue  # it is no better even without competition for RBs
            if (score := self._score(self.robot_powers_w(sites))) < least:
                least, first = score, index
        return [*least, first]

    def surely_better(self, pair: tuple[Sites, Sites]) -> bool:
        """Whether the first set of sites beats the second by a paired 95% confidence interval.

        Outage is compared if it is the objective and the sets differ in it, and otherwise power.
        """
        first_w, second_w = map(self.robot_powers_w, pair)
        lost: Any = np.isinf(first_w).any(axis=1) * 1.0 - np.isinf(second_w).any(axis=1)
        if self._outage_first and lost.any():
            return statistics.mean(lost).high < 0
        return statistics.mean(self._charged_w(first_w) - self._charged_w(second_w)).high < 0


@dataclass
class LeastPower:
    """Ranks sets of relay sites by power or outage, and compares the best with the paper's relay circle."""

    average: SampleAverage
    spec: PlaceSpec
    candidates: Sites
    resources: Resources

    def best(self, sets: Sequence[Sites]) -> Sites:
        average, relays = self.average, len(sets[0])
        size = 1 if average.coupled else _SETS_A_TASK
        tasks = {f"{average.name}/{digest(part)}": part for part in in_blocks(sets, size)}
        stage = f"comparing sites for {relays} of {average.venue.scenario.N} relays"
        workers, journal, report = self.resources.of_stage(stage)
        if not average.coupled:  # the powers that are kept from set to set stay in this process
            workers = Workers()
        found = cached_map(average.least, tasks, workers, journal, report)
        name = min(tasks, key=lambda name: found[name][:-1])
        return tasks[name][found[name][-1]]

    def other_starts(self, fewer: Sites) -> list[Sites]:
        """Return a start for the local search: the candidate sites nearest to the best circle of relays."""
        if self.average.venue.survey:
            return []
        sites: list[Point] = []
        for point in self._best_ring(len(fewer) + 1)[0]:
            free = (site for site in self.candidates if site not in sites)
            sites.append(min((math.dist(point, site), site) for site in free)[1])
        return [tuple(sites)]

    def judge(self, sites: Sites) -> Choice:
        if self.average.venue.survey:
            return Choice(sites)
        if not sites:
            return Choice((), ())
        ring, theta = self._best_ring(len(sites))
        # Without mounts a ring is allowed too. The search's sites were fitted to its own draws, and replace
        # the ring only if they win on further ones.
        if self.spec.mounts_m is None and not self._beats(sites, ring):
            sites = ring
        return Choice(sites, ring, theta)

    def suffices(self, result: Choice) -> bool:
        return False

    def _best_ring(self, relays: int) -> tuple[Sites, float]:
        on_ring = partial(replace, self.average.venue.scenario, N=relays, relay_positions_m=None)
        thetas = {tuple(rounded(relay_positions(on_ring(theta=theta)))): theta for theta in RING_THETAS}
        ring = self.best(list(thetas))
        return ring, thetas[ring]

    def _beats(self, sites: Sites, ring: Sites) -> bool:
        venue = self.average.venue
        most = MAX_SEARCH_CELLS // (venue.scenario.K * venue.scenario.M)
        count = min(_CHOICE_DRAWS * self.spec.search_realizations, most)
        draws = range(_FIRST_CHOICE_DRAW, _FIRST_CHOICE_DRAW + count)
        further = SampleAverage(venue, self.average.seed, self.average.objective, draws)
        return further.surely_better((sites, ring))


def place_relays(
    venue: Venue, candidates: Sites, spec: PlaceSpec, seed: int, realizations: int, resources: Resources
) -> Placement:
    """Choose the best sites for each number of relays up to N, and simulate their power and outage."""
    objective = spec.objective or ("power" if venue.scenario.robot_max_dbm is None else "outage")
    searched = range(FIRST_SEARCH_DRAW, FIRST_SEARCH_DRAW + spec.search_realizations)
    unseen = not venue.survey or venue.survey.resamples(venue.scenario)
    if venue.survey and not unseen:  # the file's own draws are all that there is
        realizations = min(realizations, venue.survey.draws)
        searched = range(1, min(spec.search_realizations, realizations) + 1)
    average = SampleAverage(venue, seed, objective, searched)
    choices = search(LeastPower(average, spec, candidates, resources), candidates, venue.scenario.N)
    layouts = [sites for choice in choices for sites in (choice.sites, choice.ring) if sites is not None]
    runs = _counted(venue, seed, range(1, realizations + 1), layouts, resources)
    outage_seen = bool(np.isinf(average.robot_powers_w(choices[-1].sites)).any())
    return Placement(venue, objective, candidates, choices, runs, outage_seen, len(searched), unseen)


def _counted(
    venue: Venue, seed: int, realizations: range, layouts: list[Sites], resources: Resources
) -> dict[Sites, Runs]:
    """Run the optimal scheduler with each set of relay sites, and return each realization's result."""
    by_name = {str(sites): venue.with_relays(sites) for sites in layouts}
    tasks = (
        task
        for name, placed in by_name.items()
        for task in split(name, placed.scenario, seed, Method("exact"), placed.survey, [realizations])
    )
    parts: dict[str, dict[int, Runs]] = {name: {} for name in by_name}
    done, total = 0, len(by_name) * len(realizations)
    for task, runs in resources.workers.as_finished(run_task, tasks):
        parts[task.point][task.realizations.start] = runs
        done += len(task.realizations)
        resources.progress.update("judging the sites", done, total)
    return {sites: joined([runs for _, runs in sorted(parts[str(sites)].items())]) for sites in layouts}
