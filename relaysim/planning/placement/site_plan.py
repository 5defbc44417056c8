"""A site plan: the fewest relays that meet a target, beside the other ways of meeting it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from relaysim.config.place_spec import PlaceSpec
from relaysim.errors import SettingError
from relaysim.model.arrays import Floats
from relaysim.model.scenario import Scenario
from relaysim.parallel.progress import Progress
from relaysim.planning.placement.fewest import FewestRelays, Trial, Verdict
from relaysim.planning.placement.points import fixed_positions_m, spots_of
from relaysim.planning.placement.ranking import MAX_ROUTES, Ranking
from relaysim.planning.placement.search import Resources, search
from relaysim.planning.placement.venue import Sites, Venue
from relaysim.planning.rare_events import estimator
from relaysim.planning.rare_events.floor_map import FloorMap, check_floor, floor_map, spot_margins
from relaysim.planning.rare_events.survival import outage_target

RELAYS, WIRED, MOVED = "relays", "wired", "controller"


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
    worst: Verdict  # at the worst point of all, with the first option's sites
    floor: FloorMap | None  # of a hall
    spot_margins_db: Floats | None  # of a lone robot at each spot of a survey

    @property
    def answer(self) -> Trial:
        return self.options[0].answer

    @property
    def all_fixed(self) -> bool:
        scenario = self.placed.scenario
        return not self.placed.survey and len(fixed_positions_m(scenario)) == scenario.K

    @property
    def failing_share(self) -> float:
        """Of the points, for a robot that is alone; NaN where robots keep to a part of the mapped floor."""
        if self.spot_margins_db is not None:
            return float((self.spot_margins_db < 0).mean())
        scenario = self.placed.scenario
        if not self.floor or scenario.robot_clusters_m or self.all_fixed:
            return np.nan
        return 1 - self.floor.passing(on_path=bool(scenario.robot_paths_m))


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
    planner = _Planner(candidates, min(venue.scenario.N, len(candidates)), spec, seed, resources)
    objective = planner.objective(venue)
    trials = planner.trials(objective, venue)
    trials[-1] = objective.completed(trials[-1], with_failures=True)
    answer, options = trials[-1], [Option(_kind(venue.scenario), trials)]
    worst = answer.whole if spec.coverage == 1 else objective.verdict(answer.sites, 1, thorough=True)
    if compare and not trials[0].met:
        other = _with_other_nodes(venue, resources.progress) if planner.most else None
        if other and other.usable(candidates):
            options.append(planner.fewest(other))
        options.append(planner.moved(venue))

    placed, target = venue.with_relays(answer.sites), outage_target(venue.scenario, spec.target_loss)
    report = partial(resources.progress.update, "margins everywhere")
    work = (seed, target, resources.workers, resources.journal, report)
    floor, margins_db = None, None
    if placed.survey:
        margins_db, _ = spot_margins(placed.scenario, range(len(placed.survey.robots)), *work, placed.survey)
    else:
        floor = floor_map(placed.scenario, *work, with_modes=False)
    return SitePlan(placed, spec, candidates, venue.usable(candidates), options, worst, floor, margins_db)


def _with_other_nodes(venue: Venue, progress: Progress) -> Venue | None:
    """Wired access points in place of relays, or the reverse."""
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


def _kind(scenario: Scenario) -> str:
    return WIRED if scenario.wired else RELAYS


@dataclass(frozen=True)
class _Planner:
    candidates: Sites
    most: int
    spec: PlaceSpec
    seed: int
    resources: Resources

    def _ranking(self, venue: Venue, direct: bool = True) -> Ranking:
        return Ranking(venue, self.candidates, self.spec.target_loss or 0, self.seed, self.resources, direct)

    def objective(self, venue: Venue) -> FewestRelays:
        nodes = "access points" if venue.scenario.wired else "relays"

        def stage(count: int) -> str:
            return f"judging {count} of at most {self.most} {nodes}"

        return FewestRelays(
            venue.with_relays, self._ranking(venue), self.spec, self.seed, self.resources, stage
        )

    def trials(
        self, objective: FewestRelays, venue: Venue, skip: Callable[[Sites], bool] = lambda sites: False
    ) -> list[Trial]:
        usable = venue.usable(self.candidates)
        most = min(self.most, len(usable))
        forecast = partial(self.resources.progress.forecast, f"going on to N={most}, if that is needed,")
        return search(objective, usable, most, skip, forecast)

    def fewest(self, venue: Venue) -> Option:
        """For a comparison, which needs only the answer, and knows that the controller alone misses."""
        objective = self.objective(venue)
        trials = self.trials(objective, venue, lambda sites: not sites or objective.hopeless(sites))
        return Option(_kind(venue.scenario), [objective.completed(trials[-1], with_failures=False)])

    def moved(self, venue: Venue) -> Option:
        """The controller on a mount is ranked as a wired access point with the controller's antennas."""
        antennas = venue.scenario.controller_antennas
        as_wired = venue.changed(relaying="wired", relay_antennas=antennas, relay_max_robots=None)
        objective = FewestRelays(
            lambda sites: venue.with_controller_at(sites[0]),
            self._ranking(as_wired, direct=False),
            replace(self.spec, survive_failure=False),
            self.seed,
            self.resources,
            lambda count: "judging the controller on a mount",
        )
        trial = objective.judge(objective.best([(site,) for site in self.candidates]))
        return Option(MOVED, [objective.completed(trial, with_failures=False)])
