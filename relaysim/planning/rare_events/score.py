"""The score that subset simulation follows: the dB by which all maximum powers must rise to end an outage.

A Monte Carlo draw is in outage if this power shortfall is above 0 dB. For all robots in one cycle it is
exact: the least rise at which each robot can have its own resource block (RB). Otherwise it is an upper
bound, which only steers the Markov chains; `Scorer.losses` then counts what is really lost.

- Competition. A robot is lost either because it has no usable route, or because others took the RBs or relays
  that it needs. The scheduler may drop any robot of such a crowd, so each one that is not sure to be served
  counts as dropped. Under limits on relays, a greedy rule stands in for the optimum.
- Bursts. With a survival time of n cycles, a draw holds a burst of n + 1. It ends once any cycle is served,
  so its shortfall is the least over the cycles. The worst of a few directions of travel counts (bursts.py).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relaysim.model.arrays import Floats, keep_freed_memory
from relaysim.model.channel.gains import Channels, channels_from
from relaysim.model.channel.layout import draw_layout
from relaysim.model.channel.measured import Measured
from relaysim.model.limits import limits_of
from relaysim.model.link.hops import all_hops, needed_w, over_maximum, snr_needed
from relaysim.model.link.relaying import PROTOCOLS
from relaysim.model.scenario import Scenario
from relaysim.planning.rare_events.bursts import cycle_mixing
from relaysim.planning.rare_events.lone_robot import fixed_count, lone_robot
from relaysim.planning.rare_events.normals import Normals, VectorLayout

# Stands for a draw that no power serves, or that needs none.
FAR_DB = 300.0
# Values in one batch of arrays: enough to hide Python's overhead, few enough to stay in the cache.
BATCH_VALUES = 400_000
_PERFECT = 1e10

# The rows of `Scorer.losses`. ANY is whether any robot is lost, and ROBOT is the share of robots that are.
# The next two are the same with limits on relays ignored, and so are lower bounds. ALONE exists only with
# `competition`: in the draws that count, it is the share of robots that would be lost even if alone.
ANY, ROBOT, ANY_AT_LEAST, ROBOT_AT_LEAST, ALONE = range(5)


class RouteShortfalls(NamedTuple):
    """The ratio of needed to maximum power on each route, with the relays' load and power limits."""

    direct: Floats  # [R, K, M]
    relayed: Floats  # [R, K, N, M]
    share: Floats  # of a relay's total power; empty without limits
    most: int  # robots that a relay serves

    def best(self) -> Floats:
        """Return the ratio of needed to maximum power on each robot's best route, as [draw, robot, RB]."""
        best = self.direct
        for relay in range(self.relayed.shape[2] if self.most else 0):
            best = np.minimum(best, self.relayed[:, :, relay])
        return best


@dataclass(frozen=True)
class Scorer:
    """Gives subset simulation each draw's distance from outage, as the dB of transmit power that it lacks.

    It covers all robots, or one `robot` that is assumed to yield whenever robots compete for resource blocks
    or relays. With a survival time, a robot fails if it is in outage in every one of the consecutive cycles
    simulated, or in at least `outages` of them. With `competition`, a draw counts only if a robot fails
    through competition, or several fail at once: the cases that simulating a single robot cannot account for.
    """

    scenario: Scenario
    survey: Measured | None = None
    robot: int | None = None
    outages: int | None = None
    competition: bool = False

    @cached_property
    def places(self) -> VectorLayout:
        places = VectorLayout()
        self._channels(Normals(places, None, self._mixing))
        return places

    @property
    def robots(self) -> int:
        """The number of robots whose outage is counted: all K, or just one."""
        return self.scenario.K if self.robot is None else 1

    @property
    def robots_alike(self) -> bool:
        """Whether the counted robots all have the same outage probability."""
        held = self.survey is not None and self.survey.held is not None
        return self.robots == 1 or (bool(self.scenario.robots_alike) and not held)

    @property
    def judged(self) -> int:
        """Which outage must meet the target: a given robot's (ROBOT), or any robot's (ANY) if they differ."""
        return ROBOT if self.robots_alike else ANY

    @property
    def one_bottleneck(self) -> bool:
        """Whether this evaluates ordinary outage: any robot unserved, for any reason, in a single cycle."""
        return self.robot is None and not self.competition and not self.scenario.lost_cycles

    def alone(self) -> "Scorer":
        """Return this outage evaluator for the same robot, or a typical one, with no other robots present."""
        scenario, survey, robot = self.scenario, self.survey, self.robot or 0
        position = None
        if survey and (scenario.robot_sample == "first" or (survey.held is not None and robot == 0)):
            survey = survey.with_robots(survey.chosen_robots(scenario, 0, np.ones(1, int))[0, [robot]])
        elif survey and survey.held is not None:
            survey = survey.with_robots(np.delete(np.arange(len(survey.robots)), survey.held))
        elif not survey and robot < fixed_count(scenario):
            position = tuple(draw_layout(scenario, Normals(VectorLayout())).robots_m[0, robot].tolist())
        return Scorer(lone_robot(scenario, position, robot), survey, outages=self.outages)

    def scores_db(self, vectors: Floats, onward: bool = False, above_db: float = -np.inf) -> Floats:
        """Return the dB by which the maximum powers must rise to avoid outage, for each draw. A draw is a row
        of standard normals in `vectors`.

        If `onward` is true, robot-to-relay links never fail, which isolates failures of the
        relay-to-controller links. To save time, results below the threshold `above_db` may be inexact.
        """
        above = 10 ** (above_db / 10)
        shortfall = self._in_batches(lambda routes: self._shortfall(routes, above), vectors, onward)
        shortfall = shortfall.reshape(-1, self._headings).max(axis=1)
        return 10 * np.log10(shortfall.astype(float).clip(10 ** (-FAR_DB / 10), 10 ** (FAR_DB / 10)))

    def losses(self, vectors: Floats, level_db: float) -> Floats:
        """Return each draw's outage with all maximum powers raised by `level_db`, as [measure, draw].

        The measures include whether any robot is unserved, and the fraction that are. With a survival time,
        robots move in the direction that gives the most outage in these draws, which errs on the safe side.
        """
        losses = self._in_batches(lambda routes: self._losses(routes, 10 ** (level_db / 10)), vectors, False)
        losses = losses.reshape(len(losses), -1, self._headings)
        return losses[..., losses[self.judged].sum(axis=0).argmax()]

    def _shortfall(self, routes: RouteShortfalls, above: float) -> Floats:
        from relaysim.planning.rare_events import matching

        # For one robot both ways give the same, unless no relay may serve it, and the second is the faster.
        if self.one_bottleneck and (self.scenario.K > 1 or not routes.most):
            return matching.bottlenecks(*routes, 0.0)[0]
        best = routes.best()
        alone = self._by_cycle(best.min(axis=2))
        if self.scenario.K == 1:
            return self._of_burst(alone)[:, 0]
        # A robot is safe from competition once nobody is crowded out, or once it is sure of an RB itself.
        competing = matching.competition(*routes, above)[:, None]
        dropped = self._by_cycle(np.minimum(competing, self._sure_to_be_served(routes, best)))
        lost = self._of_burst(np.maximum(alone, dropped))
        if not self.competition:
            return lost.max(axis=1)
        # Competition has a part in a burst only if it drops the robot in at least one of the cycles.
        shortfall = np.minimum(lost, dropped.max(axis=1)).max(axis=1)
        if self.robots > 1:  # two robots lost at once count only once in the outage of any robot
            shortfall = np.maximum(shortfall, np.sort(self._of_burst(alone), axis=1)[:, -2])
        return shortfall

    def _losses(self, routes: RouteShortfalls, level: float) -> Floats:
        from relaysim.planning.rare_events.matching import bottlenecks

        unserved = bottlenecks(*routes, level)  # at most and at least, [2, R·C]
        if self.one_bottleneck:
            return np.stack([unserved > 0, unserved / self.robots], axis=1).reshape(4, -1)
        best = routes.best()
        no_route = best.min(axis=2).astype(float) > level
        at_risk = self._sure_to_be_served(routes, best).astype(float) > level
        lost_alone = self._of_burst(self._by_cycle(no_route)).sum(axis=1)
        rows = []
        for count in unserved:
            # In a crowded cycle, every robot at risk counts as lost, but never more than were unserved.
            crowded = count > no_route.sum(axis=1)
            lost = self._of_burst(self._by_cycle(no_route | (at_risk & crowded[:, None]))).sum(axis=1)
            lost = np.minimum(lost, self._of_burst(count.reshape(len(lost), -1))).clip(min=lost_alone)
            if self.competition:
                rows += [(lost > lost_alone) | (lost > 1), (lost - lost_alone) / self.robots]
            else:
                rows += [lost > 0, lost / self.robots]
        if self.competition:
            rows.append(rows[ANY] * lost_alone / self.robots)
        return np.array(rows, float)

    @staticmethod
    def _sure_to_be_served(routes: RouteShortfalls, best: Floats) -> Floats:
        """Return the factor on the maximum powers at which each robot is served whatever the others choose.
        If relays have load or power limits, only direct links are relied on.
        """
        from relaysim.planning.rare_events.matching import sure_to_be_served

        return sure_to_be_served(np.sort(routes.direct if routes.share.size else best, axis=2))

    def _by_cycle(self, values: np.ndarray) -> np.ndarray:
        """Reshape [draws · cycles, robot] to [draw, cycle, robot], keeping the robots whose outage counts."""
        values = values.reshape(-1, self.scenario.lost_cycles + 1, self.scenario.K)
        return values if self.robot is None else values[:, :, self.robot, None]

    def _of_burst(self, values: np.ndarray) -> np.ndarray:
        """Reduce [draw, cycle, ...] to its best cycle's value, or to the n-th worst if n outages count."""
        return values.min(axis=1) if self.outages is None else np.sort(values, axis=1)[:, -self.outages]

    def _in_batches(
        self, function: Callable[[RouteShortfalls], Floats], vectors: Floats, onward: bool
    ) -> Floats:
        keep_freed_memory()
        results = []
        if self.scenario.robot_max_dbm is None and not self.survey:
            vectors = vectors.astype(float)  # any gain above 0 serves, even one that single precision loses
        batches = vectors.size * self._headings // BATCH_VALUES + 1
        for batch in np.array_split(vectors, min(batches, len(vectors))):
            channels = self._channels(Normals(self.places, batch, self._mixing))
            with np.errstate(over="ignore"):
                results.append(function(self._routes(self._always_heard(channels) if onward else channels)))
        return np.hstack(results)

    @cached_property
    def _mixing(self) -> np.ndarray | None:
        return cycle_mixing(self.scenario, self.outages) if self.scenario.lost_cycles else None

    @property
    def _headings(self) -> int:
        """The number of directions of travel that are simulated, to find the one with the longest fades."""
        return 1 if self._mixing is None else self._mixing.shape[1] // (self.scenario.lost_cycles + 1)

    def _channels(self, source: Normals) -> Channels:
        return (self.survey.sampled if self.survey else channels_from)(self.scenario, source)

    def _routes(self, channels: Channels) -> RouteShortfalls:
        scenario, hops = self.scenario, all_hops(self.scenario, channels)
        direct = over_maximum(needed_w(scenario, hops.direct, 1.0), hops.direct.max_w)[:, :, 0]
        relayed = PROTOCOLS[scenario.relaying].shortfall(scenario, hops) if scenario.N else hops.access.gain
        share: Floats = np.empty((0, 0, 0, 0))
        most, total_w = limits_of(scenario)
        if scenario.limited and scenario.N:
            share = np.zeros(hops.forward.gain.shape)
            if total_w < np.inf:
                share = needed_w(scenario, hops.forward, 0.5) / total_w
                relayed = np.maximum(relayed, share)
        direct, relayed, share = (np.ascontiguousarray(part, np.float32) for part in (direct, relayed, share))
        return RouteShortfalls(direct, relayed, share, most)

    def _always_heard(self, channels: Channels) -> Channels:
        """Return channels in which a robot's links to its best relay, and to any in range, cannot fail."""
        access, mean = all_hops(self.scenario, channels).access, channels.access.mean(axis=-1, keepdims=True)
        enough = snr_needed(self.scenario, access, 0.5) * (self.scenario.noise_w / access.max_w)
        heard = mean >= np.minimum(enough, mean.max(axis=2, keepdims=True))
        return replace(channels, access=channels.access * np.where(heard, _PERFECT, 1).astype(mean.dtype))
