"""Approximate outage of one robot's direct and relayed routes, for many robot positions and relay sites.

The power that a link needs, in dB, is its mean loss, plus shadowing, plus a fading part whose distribution is
the same for all links of a kind. One run of subset simulation gives the tail of that part, and the rest is
arithmetic. The approximation takes routes as independent, joins a route's two hops by a rule that is exact
only for independent resource blocks, and with a survival time counts only outage in every cycle of it.
"""

from collections.abc import MutableMapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, cast

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from relaysim.model.arrays import Floats
from relaysim.model.channel.fading import draw_fading
from relaysim.model.channel.gains import Channels
from relaysim.model.channel.layout import Layout, controller_position
from relaysim.model.channel.links import Links
from relaysim.model.channel.measured import Measured
from relaysim.model.channel.path_loss import path_loss_model
from relaysim.model.channel.propagation import antenna_heights_m, mean_gains
from relaysim.model.channel.source import RandomSource
from relaysim.model.keys.rules import MIN_IMPERFECT_CSI_ERROR
from relaysim.model.scenario import Scenario
from relaysim.parallel.workers import Workers
from relaysim.planning.rare_events.estimator import name_of
from relaysim.planning.rare_events.lone_robot import lone_robot
from relaysim.planning.rare_events.missing_links import faded_out_probability
from relaysim.planning.rare_events.normals import Normals, standard_normals
from relaysim.planning.rare_events.outcome import finite_or_endless
from relaysim.planning.rare_events.score import FAR_DB, Scorer
from relaysim.planning.rare_events.subset_simulation import Effort, Levels, SubsetRun
from relaysim.planning.rare_events.survival import burst_errors
from relaysim.store.resumable import cached_map

_CHAINS, _PLAIN_DRAWS, _STREAM = 400, 1000, 4
_COMMON_CHANCES = np.array([0.999, 0.9, 0.7, 0.5, 0.35])  # down to these, plain draws give the tail
_SLOPES = (-20.0, -0.05)  # of the logarithm of a tail for each dB, where it is continued
_GRID_DB = np.r_[-60:60:0.2, 60 : 3 * FAR_DB : 10]  # around a tail's median
_DEVIATIONS = np.linspace(-8, 8, 321)


class _Tail(NamedTuple):
    """A link's log outage probability against its mean received power in dBm, `levels_db`."""

    levels_db: Floats
    logs: Floats

    def at(self, levels_db: Floats) -> Floats:
        return np.interp(levels_db, self.levels_db, self.logs, left=0.0)

    def level_db(self, chance: float) -> float:
        return float(np.interp(-np.log(chance), -self.logs, self.levels_db))

    def at_least(self, probability: float) -> "_Tail":
        return self._replace(logs=self.logs.clip(np.log(probability))) if probability else self

    def shadowed(self, spread_db: float) -> "_Tail":
        if not spread_db:
            return self
        levels_db, weights = self.level_db(0.5) + _GRID_DB, np.exp(-(_DEVIATIONS**2) / 2)
        logs = self.at(levels_db[:, None] + spread_db * _DEVIATIONS)
        return _Tail(levels_db, logsumexp(logs, b=weights / weights.sum(), axis=1).clip(max=0))


class _State(NamedTuple):
    """The mean received powers and fading of links given LoS, or given NLoS, and that state's probability."""

    chance: Floats
    power_dbm: Floats  # received on average, at the maximum transmit power
    tail: _Tail


class _Hops(NamedTuple):
    states: list[_State]
    heard: Floats  # the share of RBs on which a link exists

    def log_outage(self, levels_db: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            parts = [
                np.log(state.chance)[..., None] + state.tail.at(levels_db + state.power_dbm[..., None])
                for state in self.states
            ]
        return self.heard[..., None] * np.logaddexp.reduce(parts).clip(max=0)


@dataclass(frozen=True)
class RouteTails:
    target: float  # for the product of the routes' outage probabilities
    direct: _Hops
    access: _Hops | None  # None without mounts
    forward: _Hops | None  # None too if they are wired
    branches: float  # independent RBs that would give a link's tail its slope

    def log_outage(self, levels_db: Floats) -> Floats:
        """Return ln(outage) as [robot position, route, level], with maximum powers raised by `levels_db`."""
        levels_db = np.asarray(levels_db, float)
        direct = self.direct.log_outage(levels_db)
        if self.access is None:
            return direct
        relayed = self.access.log_outage(levels_db)
        if self.forward is not None:  # on each branch, either hop may fail
            first, second = relayed / self.branches, self.forward.log_outage(levels_db) / self.branches
            with np.errstate(divide="ignore"):
                relayed = self.branches * np.logaddexp(first, second + np.log(-np.expm1(first))).clip(max=0)
        return np.concatenate([direct, relayed], axis=1)

    def margins_db(self) -> Floats:
        """Return the link margin at each robot position if every candidate site has a relay."""
        levels_db, step_db = np.zeros((len(self.direct.heard), 1, 1)), FAR_DB / 2
        while step_db > 0.002:
            fails = self.log_outage(levels_db).sum(axis=1, keepdims=True) > np.log(self.target)
            levels_db += np.where(fails, step_db, -step_db)
            step_db /= 2
        return finite_or_endless(-levels_db.ravel())


@dataclass(frozen=True)
class _OneLink(Scorer):
    """Gives subset simulation the power that one link needs because of fading alone, at a mean gain of 1."""

    los: bool = True

    def _channels(self, source: Normals) -> Channels:
        links = Links(1, np.arange(0))
        known, unknown = draw_fading(self.scenario, source, links, np.full((len(source), 1), self.los))
        if unknown is None:
            return Channels(*links.split(known))
        unknown = np.broadcast_to(unknown[..., None], known.shape)
        return Channels(*links.split(known), unknown=Channels(*links.split(unknown)))


def _fading_tail(task: tuple[_OneLink, int, float]) -> list[list[float]]:
    link, seed, floor = task
    vectors = standard_normals(np.random.default_rng([seed, _STREAM]), _PLAIN_DRAWS, link.places.size)
    levels_db = np.quantile(link.scores_db(vectors), 1 - _COMMON_CHANCES).tolist()
    chances = _COMMON_CHANCES.tolist()
    if link.places.size:
        for stage in SubsetRun(link, Levels(onward=False), Effort(_CHAINS), [seed, _STREAM], pilot=True):
            if stage.probability:
                levels_db.append(max(stage.level_db, levels_db[-1]))
                chances.append(min(stage.probability, chances[-1]))
            if stage.probability < floor:
                break
    logs = np.log(chances)
    slope = np.clip((logs[-1] - logs[-4]) / max(levels_db[-1] - levels_db[-4], 1e-9), *_SLOPES)
    return [[*levels_db, levels_db[-1] + 4 * FAR_DB], [*logs.tolist(), float(logs[-1] + slope * 4 * FAR_DB)]]


def _as_direct_links(scenario: Scenario) -> list[Scenario]:
    """Return one-link scenarios that mimic the robot-controller, robot-relay and relay-controller links."""
    error = float(scenario.error_limits.min())
    relay_limits = ["relay_max_dbm", "relay_total_max_dbm", "relay_max_robots"]
    unused: dict[str, Any] = dict.fromkeys(["controller_position_m", "relay_positions_m", *relay_limits])
    direct = replace(
        lone_robot(scenario),
        **unused,
        N=0,
        robot_max_dbm=0.0,
        relaying="df",
        relay_antennas=1,
    )
    if scenario.relaying not in ("af", "wired"):  # each hop is decoded
        error = max(error / 2, MIN_IMPERFECT_CSI_ERROR if scenario.imperfect_csi else 1e-100)
    access = replace(direct, eps_max=error, controller_antennas=scenario.relay_antennas)
    if scenario.wired:
        return [direct, access]
    standing = replace(direct, robot_speed_mps=0.0, csi_age_s=0.0, survival_time_s=0.0, cycle_time_s=None)
    return [direct, access, replace(standing, eps_max=error, tau1_s=scenario.tau2_s)]


class _Means(NamedTuple):
    """The mean gains of one kind of link, such as robot to relay, as [robot position or 1, receiver]."""

    gain_db: dict[bool, Floats]  # with and without line of sight
    los_chance: Floats
    heard: Floats


@dataclass(frozen=True)
class _ForcedSight:
    """Replaces the random generator so that every link has line of sight if `los`, or else as few as can."""

    los: bool
    spots: int

    def uniform(self, purpose: object, links: Links) -> Floats:
        return np.full((self.spots, len(links)), 0.0 if self.los else 1.0)


def _drawn_means(scenario: Scenario, spots_m: Floats, mounts_m: Floats) -> list[_Means]:
    layout = Layout(controller_position(scenario), mounts_m, spots_m[:, None])
    links, model = Links(1, np.arange(len(mounts_m))), path_loss_model(scenario)
    unshadowed = replace(
        scenario, K=1, N=len(mounts_m), relay_positions_m=None, shadowing_db=0.0, shadowing_correlation_m=None
    )
    gains_db = {}
    for los in (True, False):
        gains = mean_gains(unshadowed, cast(RandomSource, _ForcedSight(los, len(spots_m))), links, layout)[0]
        direct, access, forward = links.split(10 * np.log10(gains.clip(1e-300))[..., None])
        gains_db[los] = direct[..., 0], access[:, 0, :, 0], forward[:1, :, 0]
    robot_m, relay_m, controller_m = antenna_heights_m(scenario)
    kinds = [
        (cdist(spots_m, [layout.controller_m]), (robot_m, controller_m)),
        (cdist(spots_m, mounts_m), (robot_m, relay_m)),
        (cdist([layout.controller_m], mounts_m), (relay_m, controller_m)),
    ]
    return [
        _Means(
            {los: gains_db[los][kind] for los in gains_db},
            np.exp(-model.los_decay_per_m(scenario, heights_m) * floor_m),
            np.ones(floor_m.shape),
        )
        for kind, (floor_m, heights_m) in enumerate(kinds)
    ]


def _surveyed_means(scenario: Scenario, gains: Channels) -> list[_Means]:
    """Average a survey's gains over its RBs and draws in dB, since that mean best predicts deep fades."""
    means = []
    for links in (gains.direct[:, :, None], gains.access, gains.forward[:, None]):
        links = links[..., : scenario.M]
        count = (links > 0).sum(axis=(0, 3))
        gain_db = 10 * np.log10(np.where(links > 0, links, 1)).sum(axis=(0, 3)) / np.maximum(count, 1)
        means.append(_Means({True: gain_db}, np.ones(count.shape), count / (len(links) * links.shape[3])))
    return means


def _shadowing_db(scenario: Scenario, los: bool) -> float:
    if not scenario.shadowed:
        return 0.0
    return float(scenario.shadowing_db or path_loss_model(scenario).shadowing_db(np.array(los)))


def route_tails(
    scenario: Scenario,
    spots: Sequence[Any],
    mounts: Sequence[Any],
    seed: int,
    target: float,
    workers: Workers,
    journal: MutableMapping[str, Any],
    survey: Measured | None = None,
) -> RouteTails:
    """Approximate the outage of each route from the robot positions `spots`, direct or through the relay
    sites `mounts`, for the most demanding packet. With a measured `survey`, both are indices into it.
    """
    if burst_errors(scenario) < 0.9 * target:
        target -= burst_errors(scenario)
    else:  # the loss of a single cycle is the better bound
        scenario = replace(scenario, survival_time_s=0.0)
    if survey:
        means = _surveyed_means(scenario, survey.with_robots(spots).with_relays(mounts).gains)
    else:
        means = _drawn_means(scenario, np.array(spots, float), np.array(mounts, float).reshape(-1, 2))
    if scenario.relay_max_robots == 0:
        means[1] = means[1]._replace(heard=np.zeros(means[1].heard.shape))
    kinds = _as_direct_links(scenario)[: 3 if len(mounts) else 1]

    chances = [{True: kind.los_chance, False: 1 - kind.los_chance} for kind in means]
    names = [
        {los: f"{name_of(kind, seed, target, los)}/fading" for los in chance if chance[los].any()}
        for kind, chance in zip(kinds, chances, strict=False)
    ]
    tasks = {
        name: (_OneLink(kind, los=los), seed, target / 10)
        for kind, by_sight in zip(kinds, names, strict=True)
        for los, name in by_sight.items()
    }
    stored = cached_map(_fading_tail, tasks, workers, journal)
    tails = {name: _Tail(*map(np.array, points)) for name, points in stored.items()}

    relay_dbm = 2 * FAR_DB if scenario.relay_cap_dbm is None else scenario.relay_cap_dbm
    robot_dbm = 2 * FAR_DB if scenario.robot_max_dbm is None else scenario.robot_max_dbm
    hops: list[Any] = [None] * 3
    for kind, by_sight in enumerate(names):
        cap_dbm = robot_dbm if kind < 2 else relay_dbm
        faded_out = faded_out_probability(kinds[kind])  # no power helps, so the tail levels off there
        states = [
            _State(
                chances[kind][los],
                means[kind].gain_db[los] + cap_dbm,
                tails[name].shadowed(_shadowing_db(scenario, los)).at_least(faded_out),
            )
            for los, name in by_sight.items()
        ]
        hops[kind] = _Hops(states, means[kind].heard)
    direct, access, forward = hops
    return RouteTails(target, direct, access, forward, _branches(scenario, (access or direct).states[0].tail))


def _branches(scenario: Scenario, tail: _Tail) -> float:
    """Estimate a link's diversity order: the decades by which its outage falls for 10 dB more power."""
    if scenario.fading == "none":
        return 1.0
    if faded_out_probability(scenario):  # a tail that levels off has no slope to go by
        return 1.0 if scenario.delay_spread_s == 0 else float(scenario.M)
    return float(np.clip(30 / max(tail.level_db(1e-6) - tail.level_db(1e-3), 1e-9), 1, scenario.M))
