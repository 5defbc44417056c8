"""Site plans from made-up estimates, so that tests of the verdict need no simulation.

A test gives the link margins of each layout. A layout is named by its mounts, as in "AB" or "wired A" or
"controller C", and "" is the controller alone. Outage falls tenfold for every 10 dB.
"""

from dataclasses import dataclass

import numpy as np

from relaysim.analysis.statistics import Estimate
from relaysim.config.reader import read_config
from relaysim.parallel.progress import Progress
from relaysim.planning.placement import site_plan, workflow
from relaysim.planning.placement.points import Spot
from relaysim.planning.placement.search import Resources
from relaysim.planning.rare_events import estimator
from relaysim.planning.rare_events.floor_map import FloorMap
from relaysim.planning.rare_events.outcome import OK, Outage
from relaysim.planning.rare_events.survival import can_stop

MOUNTS = {name: (10.0 * number, 0.0) for number, name in enumerate("ABCDEFGHIJKLMNOP", 1)}
# The corner has to pass only at a coverage of 1, and the machine is a fixed robot.
POINTS = {"aisle": (0.0, 10.0), "bay": (0.0, 20.0), "corner": (0.0, 30.0), "machine": (0.0, 40.0)}
_NAMES = {place: name for name, place in (MOUNTS | POINTS).items()}
_RAISED_DB = np.arange(-60.0, 61.0, 10)


@dataclass(frozen=True)
class Margin:
    """In dB. The two cheap measures are right unless they are given."""

    true: float
    ranked: float | None = None  # of a lone robot
    rough: float | None = None  # from a single run, with competition
    interval: float = 0.5  # to each end of the 95% confidence interval
    first_interval: float | None = None  # the same after the first repeats, where an estimate may stop
    stopped: float | None = None  # the true margin at standstill, if it is another
    crowded: bool = False  # the ranking lists the point only as one that depends on a relay


def outage_with(margin_db, interval_db, target, robots_alike=True):
    def chances(raised_db):
        ends_db = np.add.outer([0, interval_db, -interval_db], margin_db + raised_db)
        return np.minimum(target * 10 ** (-ends_db / 10), 1)

    now = Estimate(*chances(0.0).tolist())
    raised_db = _RAISED_DB if margin_db < np.inf else np.array([-1000.0, 0.0])
    return Outage(OK, now, now, 1000, raised_db, np.array([chances(raised_db)] * 2), robots_alike, 1e-5)


def name_of(sites):
    """A survey gives its names in lower case."""
    return "".join(sorted(_NAMES.get(site) or site.upper() for site in sites))


def _is_still(point, still):
    return still is True or point in (still or ())


class Hall:
    """Stands in for the ranking, the estimator and the map."""

    def __init__(self, monkeypatch):
        monkeypatch.setattr(site_plan, "Ranking", lambda *arguments: _Ranking(self, *arguments))
        monkeypatch.setattr(site_plan, "floor_map", self._floor_map)
        monkeypatch.setattr(site_plan, "spot_margins", lambda *arguments: (np.array(self.spots_db), None))
        monkeypatch.setattr(estimator, "estimate", self._estimate)
        monkeypatch.setattr(estimator, "rough_margin_db", self._rough_margin_db)
        self.map_db, self.path_db, self.spots_db = [5.0], [], [5.0, 5.0]  # a lone robot's margins
        self.progress = Progress()

    def plan(self, margins, keys=None, compare=False, mounts="ABC", **place):
        """`margins` has a margin for each layout, or one for each of its points and for its "average"."""
        self.margins, self.estimated, self.seeds = margins, [], {"search": set(), "verdict": set()}
        keys = {"K": 2, "N": 2, "M": 3, "robot_max_dbm": 20} | (keys or {})
        if "channels" not in keys:
            place["mounts_m"] = [MOUNTS[name] for name in mounts]
        config = read_config({"scenario": keys, "place": {"target_loss": 1e-3} | place})
        return workflow.compute(workflow.checked(config, compare), Resources(progress=self.progress))

    def points(self, layout, still=False):
        """A layout that is not given misses by far. `still` is as in a venue."""
        given = self.margins.get(layout, -20.0)
        given = given if isinstance(given, dict) else {"aisle": given, "average": given}
        given = {name: at if isinstance(at, Margin) else Margin(at) for name, at in given.items()}
        return {
            name: Margin(at.stopped) if at.stopped is not None and _is_still(name, still) else at
            for name, at in given.items()
        }

    def _margin(self, scorer):
        """Only an estimate at standstill has no survival time, where a test gives margins for that."""
        layout, point = self._case(scorer)
        return self.points(layout, still=not scorer.scenario.lost_cycles)[point]

    def _case(self, scorer):
        scenario, survey = scorer.scenario, scorer.survey
        layout = name_of(survey.relays if survey else scenario.relay_positions_m)
        if scenario.controller_position_m:
            layout = f"controller {name_of([scenario.controller_position_m])}"
        elif layout and scenario.wired:
            layout = f"wired {layout}"
        if survey:
            return layout, "average" if survey.held is None else survey.robots[survey.held]
        held = (scenario.robot_positions_m or scenario.fixed_robots)[scorer.robot or 0 :]
        return layout, _NAMES[held[0]] if held and scorer.robot is not None else "average"

    def _estimate(self, questions, precision, *resources, settled=lambda outage: False, **options):
        outages = []
        for asked in questions:
            layout, point = self._case(asked.scorer)
            self.estimated.append((layout, point))
            self.seeds["verdict"].add(asked.seed)
            self.precision, self.lowest_outage = precision, asked.floor
            at, alike = self._margin(asked.scorer), asked.scorer.robots_alike
            first = outage_with(at.true, at.first_interval or at.interval, asked.target, alike)
            outages.append(
                first if settled(first) else outage_with(at.true, at.interval, asked.target, alike)
            )
        return outages

    def _rough_margin_db(self, scorer, seed, *arguments):
        self.seeds["search"].add(seed)
        at = self._margin(scorer)
        return at.true if at.rough is None else at.rough

    def _floor_map(self, *arguments, **options):
        margins_db = np.array([*self.map_db, *self.path_db])
        on_path = np.arange(len(margins_db)) >= len(self.map_db)
        return FloorMap(np.zeros((len(on_path), 2)), on_path, margins_db, 0 * margins_db, 0 * on_path)


class _Ranking:
    def __init__(self, hall, venue, mounts, target_loss, seed, resources, direct=True):
        self._hall, self._venue, self.mounts = hall, venue, mounts
        hall.ranked_for = target_loss
        self._kind = "controller " if not direct else "wired " if venue.scenario.wired else ""
        self.name = venue.name_of(direct)

    def _required(self, sites, coverage):
        points = self._hall.points(self._kind + name_of(sites) if sites else "", self._venue.still)
        names = {None: ("average", "machine"), 1: POINTS}.get(coverage, POINTS.keys() - {"corner"})
        return {self._spot(name): at for name, at in points.items() if name in names}

    def _spot(self, name):
        fixed = len(self._venue.scenario.fixed_robots)
        if name == "average":
            return Spot(None, 1, 0, fixed) if fixed else None
        if name == "machine":
            return Spot(POINTS[name], 0, 1, 0, fixed=True)
        still = _is_still(name, self._venue.still) and can_stop(self._venue.scenario)
        if self._venue.survey:
            return Spot(name, 0.5, 0, 0, still=still)
        return Spot(POINTS[name], 0.25, 0.5, fixed, still=still)

    def worst_points(self, sites, coverage):
        listed = {spot: at for spot, at in self._required(sites, coverage).items() if not at.crowded}
        ranked = {spot: at.true if at.ranked is None else at.ranked for spot, at in listed.items()}
        return {spot: float(np.clip(ranked[spot], -100, 100)) for spot in sorted(ranked, key=ranked.get)}

    def dependent_points(self, sites, coverage):
        return [spot for spot in self._required(sites, coverage) if spot]

    def merit_db(self, sites, coverage, softness_db=0.0):
        margins_db = np.array([*self.worst_points(sites, coverage).values()])
        if not softness_db:
            return margins_db[0]
        return -softness_db * np.log(np.exp(-margins_db / softness_db).sum())
