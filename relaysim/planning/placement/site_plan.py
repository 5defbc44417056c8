"""Finding the fewest relays for a loss target, and comparing wired access points or a moved controller."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from relaysim.config.place_spec import PlaceSpec
from relaysim.errors import SettingError
from relaysim.model.arrays import Floats
from relaysim.parallel.progress import Progress
from relaysim.planning.placement.fewest import FewestRelays, LayoutVerdict, Trial
from relaysim.planning.placement.points import spots_of
from relaysim.planning.placement.ranking import MAX_ROUTES, Ranking
from relaysim.planning.placement.search import Resources, search
from relaysim.planning.placement.venue import Sites, Venue
from relaysim.planning.rare_events import estimator
from relaysim.planning.rare_events.floor_map import FloorMap, check_floor, floor_map, spot_margins
from relaysim.planning.rare_events.lone_robot import fixed_count
from relaysim.planning.rare_events.survival import at_standstill, can_stop, outage_target

RELAYS, WIRED, MOVED = "relays", "wired", "controller"
_FAR_MISS_DB = 3.0

_Objective = Callable[[Venue, Sites], FewestRelays]  # for one option in a venue, choosing among those mounts


@dataclass(frozen=True)
class Option:
    kind: str  # RELAYS, WIRED or MOVED
    trials: list[Trial]  # the best for each number of sites that was judged; the last is the answer

    @property
    def answer(self) -> Trial:
        return self.trials[-1]


@dataclass(frozen=True)
class SitePlan:
    placed: Venue  # with the sites of the first option
    spec: PlaceSpec
    candidates: Sites
    usable: Sites  # the candidates that the first option can use
    options: list[Option]  # the first is the config's own
    worst: LayoutVerdict  # at the worst point of all, with the first option's sites
    floor: FloorMap | None  # of a hall; at standstill if the plan is
    # Of a lone robot at each spot of a survey; at standstill where the plan is.
    spot_margins_db: Floats | None

    @property
    def answer(self) -> Trial:
        return self.options[0].answer

    @property
    def stopped(self) -> LayoutVerdict | None:
        """The outage result of a robot stopped at the worst position; None if stopping changes nothing."""
        return self.answer.deciding.stopped if can_stop(self.placed.scenario) else None

    @property
    def all_fixed(self) -> bool:
        return not self.placed.survey and fixed_count(self.placed.scenario) == self.placed.scenario.K

    @property
    def failing_share(self) -> float:
        """The fraction of positions where even a lone robot misses the loss target; NaN if not computed."""
        if self.spot_margins_db is not None:
            return float((self.spot_margins_db < self.spec.min_margin_db).mean())
        scenario = self.placed.scenario
        if not self.floor or scenario.robot_clusters_m or self.all_fixed:
            return np.nan
        return 1 - self.floor.passing(bool(scenario.robot_paths_m), self.spec.min_margin_db)


def check_plan_size(venue: Venue, candidates: Sites) -> None:
    estimator.check_size(venue.with_relays(candidates[: venue.scenario.N]).scenario)
    if not venue.survey:
        check_floor(venue.scenario)
    elif (points := len(spots_of(venue))) * len(candidates) > MAX_ROUTES:
        raise SettingError(
            "relay_names",
            f"{points:,} spots times {len(candidates):,} mounts is past the limit of {MAX_ROUTES:,}",
        )


def plan_site(
    venue: Venue, candidates: Sites, spec: PlaceSpec, seed: int, compare: bool, resources: Resources
) -> SitePlan:
    if spec.standstill is True:
        venue, spec = replace(venue, still=True), replace(spec, coverage=1)
    planner = _Planner(candidates, min(venue.scenario.N, len(candidates)), spec, seed, resources)
    objective = planner.objective(venue)
    trials = planner.trials(objective, venue)
    trials[-1] = objective.completed(trials[-1], with_failures=True)
    first = 0 if venue.still is True else -1  # any row that standstill decides shows both margins
    trials[first:] = [planner.at_both_speeds(trial, venue, planner.objective) for trial in trials[first:]]
    answer, options = trials[-1], [Option(_kind(venue), trials)]
    worst = answer.whole if spec.coverage == 1 else objective.verdict(answer.sites, 1, thorough=True)
    if compare and not trials[0].met:
        other = _with_other_nodes(venue, resources.progress) if planner.most else None
        if other and other.usable(candidates):
            options.append(planner.fewest(other))
        options.append(planner.moved(venue))

    placed = venue.with_relays(answer.sites)
    target = outage_target(venue.scenario, spec.target_loss)
    report = partial(resources.progress.update, "margins everywhere")
    work = (seed, target, resources.workers, resources.journal, report)
    floor, margins_db = None, None
    stopped = at_standstill(placed.scenario) if can_stop(placed.scenario) else placed.scenario
    mapped = stopped if placed.still is True else placed.scenario
    if placed.survey:
        margins_db, _ = spot_margins(mapped, range(len(placed.survey.robots)), *work, placed.survey)
        if isinstance(placed.still, tuple):
            machines = [placed.survey.robots.index(name) for name in placed.still]
            margins_db[machines], _ = spot_margins(stopped, machines, *work, placed.survey)
    else:
        floor = floor_map(mapped, *work, with_modes=False)
    return SitePlan(placed, spec, candidates, venue.usable(candidates), options, worst, floor, margins_db)


def _with_other_nodes(venue: Venue, progress: Progress) -> Venue | None:
    """Return the setup with wired access points in place of relays or the reverse; None if it is invalid."""
    scenario = venue.scenario
    if not scenario.wired:
        return venue.changed(relaying="wired")
    # Relays of unlimited power would be no fair rival.
    unlimited = scenario.relay_cap_dbm is None
    total_dbm = scenario.robot_max_dbm if unlimited else scenario.relay_total_max_dbm
    try:
        return venue.changed(relaying="df", error_split="equal", relay_total_max_dbm=total_dbm)
    except SettingError as error:
        progress.notify(f"relays are left out of the comparison, since with them {error}")
        return None


def _kind(venue: Venue) -> str:
    return WIRED if venue.scenario.wired else RELAYS


@dataclass(frozen=True)
class _Planner:
    candidates: Sites
    most: int
    spec: PlaceSpec
    seed: int
    resources: Resources

    def _ranking(self, venue: Venue, mounts: Sites | None, direct: bool = True) -> Ranking:
        mounts = self.candidates if mounts is None else mounts
        return Ranking(venue, mounts, self.spec.target_loss or 0, self.seed, self.resources, direct)

    def objective(self, venue: Venue, mounts: Sites | None = None) -> FewestRelays:
        nodes = "access points" if venue.scenario.wired else "relays"

        def stage(count: int) -> str:
            return f"judging {count} of at most {self.most} {nodes}"

        return FewestRelays(
            venue.with_relays, self._ranking(venue, mounts), self.spec, self.seed, self.resources, stage
        )

    def trials(
        self, objective: FewestRelays, venue: Venue, skip: Callable[[Sites], bool] = lambda sites: False
    ) -> list[Trial]:
        usable = venue.usable(self.candidates)
        most = min(self.most, len(usable))
        forecast = partial(self.resources.progress.forecast, f"going on to N={most}, if that is needed,")
        return search(objective, usable, most, skip, forecast)

    def fewest(self, venue: Venue) -> Option:
        """Find the fewest wired access points that meet the loss target, to compare with a plan of relays.

        If the plan is wired, find the fewest relays instead. Sites that are clearly too weak are skipped.
        """
        objective = self.objective(venue)
        trials = self.trials(objective, venue, lambda sites: not sites or objective.hopeless(sites))
        trial = objective.completed(trials[-1], with_failures=False)
        return self._compared(_kind(venue), trial, venue, self.objective)

    def _moved_objective(self, venue: Venue, mounts: Sites | None = None) -> FewestRelays:
        """Return the evaluator that finds the best new position for the controller, with no relays at all.

        The positions are the candidate relay sites, `mounts`. To reuse the code that ranks relay sites, each
        is modelled as a wired access point with the controller's antennas, and as the robots' only receiver.
        """
        antennas = venue.scenario.controller_antennas
        as_wired = venue.changed(relaying="wired", relay_antennas=antennas, relay_max_robots=None)
        return FewestRelays(
            lambda sites: venue.with_controller_at(sites[0]),
            self._ranking(as_wired, mounts, direct=False),
            replace(self.spec, survive_failure=False),
            self.seed,
            self.resources,
            lambda count: "judging the controller on a mount",
        )

    def moved(self, venue: Venue) -> Option:
        objective = self._moved_objective(venue)
        trial = objective.judge(objective.best([(site,) for site in self.candidates]))
        trial = objective.completed(trial, with_failures=False)
        return self._compared(MOVED, trial, venue, self._moved_objective)

    def _compared(self, kind: str, trial: Trial, venue: Venue, objective: _Objective) -> Option:
        """Wrap the result of an alternative to the plan, such as wired access points, for the comparison
        table. A stopped robot is simulated too, unless moving robots already miss the loss target by far.
        """
        if venue.still is True or trial.deciding.margin_db > self.spec.min_margin_db - _FAR_MISS_DB:
            trial = self.at_both_speeds(trial, venue, objective)
        return Option(kind, [trial])

    def at_both_speeds(self, trial: Trial, venue: Venue, objective: _Objective) -> Trial:
        """Return these relay sites' outage results both for robots at top speed and for a stopped robot.

        `trial` holds the results at one of these speeds, and the other is simulated here. Without a survival
        time, stopping changes nothing, so `trial` is returned unchanged.
        """
        if not venue.scenario.lost_cycles:
            return trial
        must_stop = venue.still is True
        other_speed = objective(replace(venue, still=not must_stop), trial.sites)

        def joined(searched: LayoutVerdict) -> LayoutVerdict:
            other = other_speed.verdict(searched.sites, 1, searched.confidence, thorough=True)
            moving, stopped = (other, searched) if must_stop else (searched, other)
            return replace(moving, stopped=stopped, must_stop=must_stop)

        failures = (
            tuple(map(joined, trial.failures)) if must_stop or trial.survive_failure else trial.failures
        )
        return replace(trial, whole=joined(trial.whole), failures=failures)
