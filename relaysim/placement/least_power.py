"""Choosing relay sites, and judging the choice on draws that the search never saw."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from relaysim.config.place_spec import PlaceSpec
from relaysim.errors import SettingError
from relaysim.methods.exact import assign, exact
from relaysim.methods.registry import Method
from relaysim.model.arrays import Floats, axes_of, watts
from relaysim.model.channel.gains import draw_channels
from relaysim.model.channel.layout import relay_positions
from relaysim.model.problem import Problems
from relaysim.model.runs import Runs
from relaysim.model.scenario import Point, Scenario
from relaysim.placement.sites import Sites, candidate_sites, with_relays
from relaysim.study import statistics
from relaysim.study.progress import Progress
from relaysim.study.tasks import Task, batches, run_task
from relaysim.study.workers import Workers

EXHAUSTIVE_SETS = 3000  # up to this many sets of sites, every one is tried
MAX_SEARCH_CELLS = 20_000_000  # search_realizations·K·M
RING_THETAS = tuple(step / 40 for step in range(1, 41))
_CACHE_BYTES = 600_000_000
# Realization numbers far beyond any that a sweep can reach, so the three sets of draws never meet.
FIRST_SEARCH_DRAW, _FIRST_CHOICE_DRAW = 2**40, 2**41
_CHOICE_DRAWS = 4  # times the search's


class Score(NamedTuple):
    """Compared in order. Under the power objective the two counts are 0."""

    outage_runs: int
    unserved: int
    power_w: float


@dataclass(frozen=True)
class Choice:
    """The sites for one number of relays, and the runs of the held-out draws."""

    sites: Sites
    runs: Runs
    ring_theta: float | None  # None without relays
    ring: Sites
    ring_runs: Runs


@dataclass(frozen=True)
class Placement:
    scenario: Scenario
    objective: str
    candidates: Sites
    exhaustive: bool
    choices: list[Choice]  # for 0 to N relays
    outage_seen: bool  # with the chosen sites, in the search's draws; if not, power decided


def _relay_cap_w(scenario: Scenario) -> float:
    return min(watts(scenario.relay_max_dbm), watts(scenario.relay_total_max_dbm))


def _together_w(task: tuple[Scenario, int, range, Sites]) -> Floats:
    """Each robot's power [R, K] under `exact`, infinite if unserved."""
    scenario, seed, realizations, sites = task
    scenario, parts = with_relays(scenario, sites), []
    for batch in batches(scenario, realizations):
        problems = Problems(scenario, seed, batch, draw_channels(scenario, seed, batch))
        mode, rb = exact(problems).routes
        parts.append(np.where(rb < 0, np.inf, problems.price_w[(*axes_of(rb), mode, rb)]))
    return np.concatenate(parts)


class Search:
    """Scores sets of sites with `exact` on fixed draws.

    The relay in slot n has the same fading wherever it stands, as in a sweep. A site is then preferred
    for its position, and not for having drawn lucky channels.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        objective: str,
        realizations: range,
        workers: Workers | None = None,
    ) -> None:
        self._workers = workers or Workers()
        self.scenario, self.seed, self.objective, self.realizations = scenario, seed, objective, realizations
        # Under the power objective, leaving a robot out must not pay: it costs the most that a route can.
        self.forfeit_w = watts(scenario.robot_max_dbm) + _relay_cap_w(scenario)
        # Where one relay's links or load depend on the others, nothing can be kept from set to set.
        self._coupled = bool(scenario.shadowing_correlation_m) or scenario.limited
        self.direct_w = self._prices(None, 0)
        self._relay_w = lru_cache(max(_CACHE_BYTES // self.direct_w.nbytes, 1))(self._prices)

    def _prices(self, site: Point | None, slot: int) -> Floats:
        """Prices [M, R, K] through one relay, or direct."""
        scenario = with_relays(self.scenario, (site,) if site else ())
        parts = []
        for batch in batches(scenario, self.realizations):
            channels = draw_channels(scenario, self.seed, batch, relays=np.full(scenario.N, slot))
            parts.append(Problems(scenario, self.seed, batch, channels).price_w[:, :, -1])
        return np.ascontiguousarray(np.concatenate(parts).transpose(2, 0, 1))

    def robot_powers_w(self, sites: Sites, beat: Score | None = None) -> Floats | None:
        """Each robot's power [R, K], infinite if unserved; None if the sites are sure not to beat a score."""
        if self._coupled:
            return _together_w((self.scenario, self.seed, self.realizations, sites))
        price_w = self.direct_w
        for slot, site in enumerate(sites):
            price_w = np.minimum(price_w, self._relay_w(site, slot))
        if beat and self.score(price_w.min(axis=0)) >= beat:  # even with no competition for RBs
            return None
        cost_w = price_w.transpose(1, 2, 0)
        rb = assign(cost_w)
        return np.where(rb < 0, np.inf, np.take_along_axis(cost_w, rb[..., None], axis=2)[..., 0])

    def charged_w(self, power_w: Floats) -> Floats:
        """Each run's power [R], with the forfeit for unserved robots under the power objective."""
        return np.where(np.isinf(power_w), self.forfeit_w if self.objective == "power" else 0, power_w).sum(
            axis=1
        )

    def score(self, power_w: Floats) -> Score:
        unserved = np.isinf(power_w) & (self.objective == "outage")
        return Score(
            int(unserved.any(axis=1).sum()), int(unserved.sum()), float(self.charged_w(power_w).mean())
        )

    def best(self, options: Iterable[Sites]) -> Sites:
        """The first of the best-scoring options."""
        if self._coupled:
            tasks = [(self.scenario, self.seed, self.realizations, sites) for sites in options]
            scores = {
                task[-1]: self.score(own_w) for task, own_w in self._workers.as_finished(_together_w, tasks)
            }
            return min((task[-1] for task in tasks), key=scores.__getitem__)
        best: Sites = ()
        beat = None
        for sites in options:
            power_w = self.robot_powers_w(sites, beat)
            if power_w is not None and (beat is None or self.score(power_w) < beat):
                best, beat = sites, self.score(power_w)
        return best

    def improved(self, sites: Sites, candidates: Sites) -> Sites:
        """Move one relay at a time to its best site, until none wants to move."""
        slot = settled = 0
        while settled < len(sites):
            moves = [(*sites[:slot], site, *sites[slot + 1 :]) for site in candidates if site not in sites]
            moved = self.best([sites, *moves])
            sites, settled, slot = moved, settled + 1 if moved == sites else 1, (slot + 1) % len(sites)
        return sites

    def surely_better(self, sites: Sites, rival: Sites) -> bool:
        """Whether the paired 95% interval favours `sites`, on the first measure that tells them apart."""
        ours, theirs = (self.robot_powers_w(option) for option in (sites, rival))
        assert ours is not None and theirs is not None
        lost: Any = np.isinf(ours).any(axis=1) * 1.0 - np.isinf(theirs).any(axis=1)
        if self.objective == "outage" and lost.any():
            return statistics.mean(lost).high < 0
        return statistics.mean(self.charged_w(ours) - self.charged_w(theirs)).high < 0


def check_placement(scenario: Scenario, spec: PlaceSpec) -> tuple[str, Sites]:
    """The objective and the candidate sites, or a refusal."""
    candidates = candidate_sites(scenario, spec)
    if spec.survive_failure:
        raise SettingError("survive_failure", "survive_failure needs a target_loss")
    objective = spec.objective or ("power" if scenario.robot_max_dbm is None else "outage")
    if objective == "outage" and scenario.robot_max_dbm is None:
        raise SettingError("objective", "without robot_max_dbm there is no outage to reduce")
    if objective == "power" and scenario.robot_max_dbm is not None and _relay_cap_w(scenario) == np.inf:
        raise SettingError(
            "objective",
            "with one cap, serving nobody takes least power; set relay_max_dbm or minimise outage",
        )
    if not 1 <= scenario.N <= len(candidates):
        raise SettingError(
            "N", f"N must be from 1 to the number of sites, {len(candidates)}, not {scenario.N}"
        )
    if spec.search_realizations * scenario.K * scenario.M > MAX_SEARCH_CELLS:
        raise SettingError(
            "search_realizations", f"search_realizations·K·M is past the limit of {MAX_SEARCH_CELLS:,}"
        )
    return objective, candidates


def ring_sites(scenario: Scenario, relays: int, theta: float) -> Sites:
    ring = replace(scenario, N=relays, theta=theta, relay_positions_m=None)
    return tuple((x + 0.0, y + 0.0) for x, y in relay_positions(ring).round(3).tolist())


def place(
    scenario: Scenario,
    seed: int,
    spec: PlaceSpec,
    held_out: int,
    progress: Progress | None = None,
    workers: Workers | None = None,
) -> Placement:
    """Choose sites for each number of relays up to N."""
    objective, candidates = check_placement(scenario, spec)
    seen = range(FIRST_SEARCH_DRAW, FIRST_SEARCH_DRAW + spec.search_realizations)
    search = Search(scenario, seed, objective, seen, workers)

    def runs_with(sites: Sites) -> Runs:
        return run_task(Task("", with_relays(scenario, sites), seed, Method("exact"), range(1, held_out + 1)))

    no_relays = runs_with(())
    choices = [Choice((), no_relays, None, (), no_relays)]
    found: Sites = ()
    progress = progress or Progress()
    progress.update("", 0, scenario.N)
    for relays in range(1, scenario.N + 1):
        rings = {ring_sites(scenario, relays, theta): theta for theta in RING_THETAS}
        ring = search.best(rings)
        exhaustive = math.comb(len(candidates), relays) <= EXHAUSTIVE_SETS
        if exhaustive:
            found = search.best(combinations(candidates, relays))
        else:
            grown = search.best((*found, site) for site in candidates if site not in found)
            found = search.best(
                search.improved(start, candidates) for start in (grown, _snapped(ring, candidates))
            )
        sites = found
        if spec.mounts_m is None:
            # Relays may stand anywhere, so a ring is allowed too. The search's pick was fitted to its own
            # draws, and replaces the ring only if it wins on further ones.
            draws = range(_FIRST_CHOICE_DRAW, _FIRST_CHOICE_DRAW + _choice_draws(scenario, spec))
            sites = found if Search(scenario, seed, objective, draws).surely_better(found, ring) else ring
        choices.append(Choice(sites, runs_with(sites), rings[ring], ring, runs_with(ring)))
        progress.update("", relays, scenario.N)
    power_w = search.robot_powers_w(choices[-1].sites)
    return Placement(
        scenario,
        objective,
        candidates,
        exhaustive,
        choices,
        power_w is not None and bool(np.isinf(power_w).any()),
    )


def _choice_draws(scenario: Scenario, spec: PlaceSpec) -> int:
    return min(_CHOICE_DRAWS * spec.search_realizations, MAX_SEARCH_CELLS // (scenario.K * scenario.M))


def _snapped(points: Sites, candidates: Sites) -> Sites:
    """The nearest free candidate to each point."""
    sites: list[Point] = []
    for point in points:
        sites.append(min((math.dist(point, site), site) for site in candidates if site not in sites)[1])
    return tuple(sites)
