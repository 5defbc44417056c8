"""Approximate link margins at every robot position, quick enough to rank all sets of relay sites.

A robot is in outage only if each of its routes is, so the routes' outage probabilities are multiplied. That
leaves out competition between robots and the correlation between routes, so the ranking only chooses which
sites and points are simulated in full.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from relaysim.model.arrays import Floats, Ints, in_blocks
from relaysim.planning.placement.points import Spot, packet_at, spots_of
from relaysim.planning.placement.search import Resources
from relaysim.planning.placement.venue import Sites, Venue
from relaysim.planning.rare_events.lone_robot import lone_robot
from relaysim.planning.rare_events.routes import route_tails
from relaysim.planning.rare_events.survival import at_standstill, outage_target

# By which every maximum power is raised. The steps are finest where verdicts turn.
LEVELS_DB = np.r_[-100:-20:16, -20:-8:4, -8:8:2, 8:20:4, 20:101:16].astype(float)
MAX_ROUTES = 10_000_000  # a survey's spots times its mounts, at about 100 bytes each
_BLOCK_ROUTES = 200_000
_WORST_POINTS = 4
_ALIKE = 1.0  # two points count as one if their routes' log-probabilities differ by less
_TIE_DB = 0.05  # among sets whose worst points are this close, the one with fewer such points is better


class Ranking:
    def __init__(
        self,
        venue: Venue,
        mounts: Sites,
        target_loss: float,
        seed: int,
        resources: Resources,
        direct: bool = True,
    ) -> None:
        """Tabulate the outage of every route from every robot position, over a range of transmit powers.

        `mounts` are the candidate relay sites. Without `direct`, the direct link to the controller is left
        out, which serves to rank those sites as new places for the controller.
        """
        self.mounts, self.spots, self._scenario = mounts, spots_of(venue), venue.scenario
        self.name = venue.name_of(target_loss, seed, direct)
        self._route = {site: index for index, site in enumerate(mounts, 1)}
        self._shares = np.array([spot.share for spot in self.spots])
        self._robots = np.array([spot.robots for spot in self.spots])
        # Fixed robots, and a survey's still machines, must pass whatever the coverage.
        self._fixed = np.array([spot.fixed or spot.still for spot in self.spots])
        # Whether they are judged apart from the average. Robots at listed positions are judged together.
        self._apart = bool(self._fixed.any() and (venue.survey or venue.scenario.fixed_robots))
        self._log_outage = np.empty((1 + len(mounts), len(self.spots), len(LEVELS_DB)), np.float32)
        self._log_target = np.empty((len(self.spots), 1), np.float32)

        alike, speeds_mps = defaultdict(list), venue.scenario.fading_speeds_mps
        for index, spot in enumerate(self.spots):
            alike[*packet_at(venue.scenario, spot), speeds_mps[spot.robot], spot.still].append(index)
        sites = [venue.survey.relays.index(mount) if venue.survey else mount for mount in mounts]
        for (bits, error, _, still), indices in alike.items():
            alone = lone_robot(venue.scenario, robot=self.spots[indices[0]].robot)
            scenario = replace(alone, B=bits, eps_max=error)
            target = outage_target(scenario, target_loss)
            if still:
                scenario = at_standstill(scenario)
            for block in in_blocks(indices, max(_BLOCK_ROUTES // max(len(mounts), 1), 1)):
                where = block if venue.survey else [self.spots[index].where for index in block]
                work = (seed, target, resources.workers, resources.journal)
                tails = route_tails(scenario, where, sites, *work, venue.survey)
                self._log_outage[:, block] = tails.log_outage(LEVELS_DB).transpose(1, 0, 2)
                self._log_target[block] = np.log(tails.target)
        if not direct:
            self._log_outage[0] = 0

    def merit_db(self, sites: Sites, coverage: float | None, softness_db: float = _TIE_DB) -> float:
        """Return the link margin by which this set of relay sites is ranked against others.

        `coverage` is the fraction of robot positions that must meet the target, and the result is a soft
        minimum (over about `softness_db`) of their margins. If it is None, outage is averaged over positions.
        """
        excess = self._excess(sites)
        if coverage is None:
            return float(_margins_db(self._averaged(excess)).min())
        margins_db = _margins_db(excess)
        required_db = margins_db[self._required(margins_db, coverage)]
        near_worst = np.exp((required_db[0] - required_db) / softness_db).sum()
        return float(required_db[0] - softness_db * np.log(near_worst))

    def worst_points(self, sites: Sites, coverage: float | None) -> dict[Spot | None, float]:
        """Map the few worst robot positions to their link margins, worst first. The key None stands for the
        average over all positions.
        """
        excess = self._excess(sites)
        margins_db = _margins_db(excess)
        if coverage is not None:
            order = self._required(margins_db, coverage)
            return {self.spots[index]: margins_db[index] for index in self._distinct(sites, order)}
        average_db = _margins_db(self._averaged(excess))[0]
        if not self._apart:
            return {None: average_db}
        order = np.flatnonzero(self._fixed)[np.argsort(margins_db[self._fixed], kind="stable")]
        cases: dict[Spot | None, float] = {
            self.spots[at]: margins_db[at] for at in self._distinct(sites, order)
        }
        if not self._fixed.all():
            fixed = len(self._scenario.fixed_robots)
            cases[Spot(None, 1, 0, fixed) if fixed else None] = average_db
        return dict(sorted(cases.items(), key=lambda case: case[1]))

    def dependent_points(self, sites: Sites, coverage: float | None) -> list[Spot]:
        """Return, for each relay, the robot position that would fare worst if it could not use that relay."""
        if self._scenario.K == 1 or not (coverage or self._apart):
            return []
        required: Ints = np.flatnonzero(self._fixed)
        if coverage:
            required = self._required(_margins_db(self._excess(sites)), coverage)
        without = (self._excess(tuple(other for other in sites if other != site)) for site in sites)
        return list(
            dict.fromkeys(self.spots[required[_margins_db(rest[required]).argmin()]] for rest in without)
        )

    def _routes(self, sites: Sites) -> list[int]:
        return [0, *(self._route[site] for site in sites)]

    def _excess(self, sites: Sites) -> Floats:
        """Return ln(outage / target) with these relay sites, as [robot position, transmit power]."""
        return self._log_outage[self._routes(sites)].sum(axis=0) - self._log_target

    def _averaged(self, excess: Floats) -> Floats:
        """Average outage over the robot positions, given and returned as ln(outage / target) at each power.

        The first row is for the average robot, or for any robot if robots differ. Each stationary robot that
        must meet the target by itself follows in a row of its own.
        """
        weights = self._robots / (self._scenario.K if self._scenario.robots_alike else 1)
        if self._apart and self._fixed.all():
            return excess
        if self._scenario.fixed_robots:
            weights = self._shares
        average = np.log(weights @ np.exp(excess.clip(-80, 80)))
        return np.vstack([average, excess[self._fixed]]) if self._apart else average[None]

    def _required(self, margins_db: Floats, coverage: float) -> Ints:
        """Return the indices, worst first, of the robot positions that must meet the loss target: the best
        fraction `coverage` of them, and those of stationary robots.
        """
        order = np.argsort(margins_db, kind="stable")
        if coverage == 1:
            return order
        excused = np.cumsum((self._shares * ~self._fixed)[order]) <= 1 - coverage + 1e-9
        return order[self._fixed[order] | ~excused]

    def _distinct(self, sites: Sites, order: Ints) -> list[int]:
        """Return the first few robot positions in `order`, skipping any with link outages like an earlier
        one's, so that near-duplicates are not simulated.
        """
        at_0_db = self._log_outage[..., np.searchsorted(LEVELS_DB, 0)]
        routes = np.sort(at_0_db[self._routes(sites)], axis=0).T
        taken: list[int] = []
        while len(order) and len(taken) < _WORST_POINTS:
            taken.append(int(order[0]))
            order = order[np.abs(routes[order] - routes[order[0]]).max(axis=1) > _ALIKE]
        return taken


def _margins_db(excess: Floats) -> Floats:
    """Return the link margin in dB for each row of ln(outage / target) against the offset in transmit power.

    It is minus the offset at which the row falls through 0, and is limited to the tabulated range of offsets.
    """
    after = (excess > 0).sum(axis=1).clip(1, len(LEVELS_DB) - 1)
    rows = np.arange(len(excess))
    above, below = excess[rows, after - 1], excess[rows, after]
    part = (above / np.maximum(above - below, 1e-9)).clip(0, 1)
    return -(LEVELS_DB[after - 1] + part * (LEVELS_DB[after] - LEVELS_DB[after - 1]))
