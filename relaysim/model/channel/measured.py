"""This module holds measured or ray-traced channels, and takes Monte Carlo realizations from them."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from relaysim.files.digest import digest
from relaysim.model.arrays import Floats, Ints
from relaysim.model.channel.gains import Channels, with_fading
from relaysim.model.channel.source import RandomSource
from relaysim.model.channel.streams import CounterRng, Purpose, splitmix, uniform
from relaysim.model.scenario import Scenario

# `robot_sample: random` has two ways to choose. Stored results of link tables rely on the first: every robot
# gets a random value, and the K lowest are taken. The second takes K random values, however many robots
# there are. Sweeps use it for spots; subset simulation, which has to move every value, also above this count.
MAX_RANKED = 1024
_LINKS_NAMED = 3  # of those that lost packets


def node_name(text: str) -> str:
    """Return a node's name in the form in which names are compared: 'Robot 01' becomes 'robot1'."""
    name = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return re.sub(r"^(robot|relay)[ _-]?0*(?=\d+$)", r"\1", name)


@dataclass(frozen=True)
class Measured:
    """The gains in a file of measured or ray-traced channels, for all its samples, robots, relays and RBs."""

    gains: Channels
    robots: tuple[str, ...]
    relays: tuple[str, ...]
    rb_numbers: tuple[int, ...]  # as a schedule gives them; empty if one gain serves every RB
    rb_titles: tuple[str, ...]  # of the RBs' columns, if their numbers are other than those
    digest: str  # of the file's links, however the file spells them, and of any choice made from them
    controller: str = "controller"
    spots: bool = False  # whether the file has a row for each robot's spot, rather than for each link
    # The share of each link's packets that the survey lost, though its gain does not show it; as one draw.
    lost: Channels | None = None
    held: int | None = None  # the index of a robot that is the first in every realization
    summary: str = ""  # for the user, of what was read from the file
    spellings: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)  # see `written`
    # A node's line in the file, with its coordinates. It is for messages, and does not travel to workers.
    place_of: Callable[[str], str] | None = field(default=None, repr=False, compare=False)
    _orders: dict[Any, Ints] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def draws(self) -> int:
        return len(self.gains.direct)

    @property
    def sizes(self) -> dict[str, int]:
        """The file's numbers of robots, relays and RBs, as K, N and M. M is absent if it has no RBs."""
        rbs = {"M": len(self.rb_numbers)} if self.rb_numbers else {}
        return {"K": len(self.robots), "N": len(self.relays), **rbs}

    @property
    def numbered(self) -> bool:
        """Whether all robots are named robot1, robot2 and so on, so that the names give their order."""
        return all(re.fullmatch(r"robot\d+", robot) for robot in self.robots)

    def written(self, name: str) -> str:
        """Return a node's name as the file spells it, for messages. Tables use the lower-case name."""
        return self.spellings.get(name, name)

    def with_relays(self, indices: Sequence[int] | Ints) -> "Measured":
        """Return these channels with only the given relays, in the given order."""
        at = np.array(indices, int)
        return self._changed(
            lambda links: Channels(links.direct, links.access[:, :, at], links.forward[:, at]),
            relays=tuple(self.relays[index] for index in at),
            digest=digest(self.digest, "relays", [self.relays[index] for index in at]),
        )

    def with_robots(self, indices: Sequence[int] | Ints) -> "Measured":
        """Return these channels with only the given robots, in the given order."""
        at = np.array(indices, int)
        return self._changed(
            lambda links: Channels(links.direct[:, at], links.access[:, at], links.forward),
            robots=tuple(self.robots[index] for index in at),
            digest=digest(self.digest, "robots", [self.robots[index] for index in at]),
            held=None,
        )

    def with_controller(self, relay: int) -> "Measured":
        """Return the channels with the controller moved to this relay's position, and with no relays."""
        return self._changed(
            lambda links: Channels(links.access[:, :, relay], links.access[:, :, :0], links.forward[:, :0]),
            controller=self.relays[relay],
            relays=(),
            digest=digest(self.digest, "controller", self.relays[relay]),
        )

    def holding(self, robot: int) -> "Measured":
        """Return a copy of these channels in which this robot is robot 1 of every realization."""
        return replace(self, held=int(robot), digest=digest(self.digest, "held", self.robots[robot]))

    def first_relays(self, count: int) -> "Measured":
        """Return these channels with only the first `count` relays, keeping the hash that identifies them."""
        return self._changed(
            lambda links: Channels(links.direct, links.access[:, :, :count], links.forward[:, :count]),
            relays=self.relays[:count],
        )

    def _changed(self, select: Callable[[Channels], Channels], **changes: Any) -> "Measured":
        return replace(self, gains=select(self.gains), lost=self.lost and select(self.lost), **changes)

    def resamples(self, scenario: Scenario) -> bool:
        """Return whether the scenario can give more distinct realizations than the channel file holds,
        because it picks the robots at random or adds random fading."""
        faded = scenario.add_fading and scenario.fading != "none"
        return faded or (scenario.robot_sample == "random" and len(self.robots) > scenario.K)

    def chosen_robots(self, scenario: Scenario, seed: int, realizations: Ints) -> Ints:
        """Return the indices of the K robots taken from the channel file in each realization. A larger K
        gives the same robots and some more."""
        count = len(self.robots)
        if scenario.robot_sample == "first" or self.spots or self.held is not None:
            return self._picked(scenario, CounterRng(seed, realizations))
        if count <= MAX_RANKED:
            values = uniform(seed, Purpose.ROBOT_SAMPLE, realizations[:, None], np.arange(count))
            return np.argsort(values, axis=1)[:, : scenario.K]
        # The same choice, at the cost of compiling.
        from relaysim.model.channel.lowest_hashes import lowest_hashes

        states = splitmix(splitmix(np.array([seed], np.uint64), int(Purpose.ROBOT_SAMPLE)), realizations)
        return lowest_hashes(states, count, scenario.K)

    def take(self, scenario: Scenario, seed: int, realizations: Ints) -> Channels:
        """Return the gains of these realizations, for K robots, N relays and M RBs of the file."""
        robot = self.chosen_robots(scenario, seed, realizations)
        return self._taken(scenario, (realizations - 1) % self.draws, robot, CounterRng(seed, realizations))

    def sampled(self, scenario: Scenario, source: RandomSource) -> Channels:
        """Return channel realizations for the rare-outage estimator (subset simulation). The random numbers
        of `source` pick which of the file's samples and robots are used, and any added fading."""
        draw, count = np.zeros(len(source), int), len(self.robots)
        if self.draws > 1:
            draw = (source.of_robots(Purpose.ROBOT_SAMPLE, 1, 1)[:, 0] * self.draws).astype(int)
        if scenario.robot_sample == "first":
            robot = self._picked(scenario, source)
        elif self.spots or self.held is not None or count > MAX_RANKED:
            # In this order, a small step of a Markov chain leads to a spot that is about as weak.
            robot = self._picked(scenario, source, self.weakest_first(scenario))
        else:
            robot = source.of_robots(Purpose.ROBOT_SAMPLE, count, 0).argsort()[:, : scenario.K]
        return self._taken(scenario, draw.clip(max=self.draws - 1), robot, source)

    def weakest_first(self, scenario: Scenario) -> Ints:
        """Return the robots' indices, sorted by the mean gain of each one's best route, weakest first."""
        key = scenario.N, scenario.M, scenario.wired
        if key not in self._orders:
            gains, rbs, relays = self.gains, slice(scenario.M), slice(scenario.N)
            relayed = gains.access[:, :, relays, rbs].mean(axis=(0, 3))
            if not scenario.wired:
                relayed = np.minimum(relayed, gains.forward[:, relays, rbs].mean(axis=(0, 2)))
            best = np.maximum(gains.direct[..., rbs].mean(axis=(0, 2)), relayed.max(axis=1, initial=0))
            self._orders[key] = np.argsort(best, kind="stable")
        return self._orders[key]

    def _picked(self, scenario: Scenario, source: RandomSource, order: Ints | None = None) -> Ints:
        """Return the indices of K different robots for each draw: the first K in `order`, or random ones."""
        ranks = np.zeros((len(source), scenario.K), int)
        if scenario.robot_sample == "random":
            left = len(self.robots) - np.arange(scenario.K)
            values = source.of_robots(Purpose.ROBOT_SAMPLE, scenario.K, 0)
            ranks = np.minimum((values * left).astype(int), left - 1)
        elif self.held is None:
            return ranks + np.arange(scenario.K)
        if self.held is not None:
            ranks[:, 0] = self.held if order is None else np.argmax(order == self.held)
        for robot in range(scenario.K - 2, -1, -1):  # from ranks among those left to ranks among all
            later = ranks[:, robot + 1 :]
            later += later >= ranks[:, robot, None]
        return ranks if order is None else order[ranks]

    def _taken(self, scenario: Scenario, draw: Ints, robot: Ints, source: RandomSource) -> Channels:
        def on_all_rbs(gains: Floats) -> Floats:
            if not self.rb_numbers:
                return gains.repeat(scenario.M, axis=-1)
            lacking = scenario.M - gains.shape[-1]
            return np.pad(gains, [(0, 0)] * (gains.ndim - 1) + [(0, lacking)]) if lacking else gains

        gains = Channels(
            direct=on_all_rbs(self.gains.direct[draw[:, None], robot, : scenario.M]),
            access=on_all_rbs(self.gains.access[draw[:, None], robot, : scenario.N, : scenario.M]),
            forward=on_all_rbs(self.gains.forward[draw, : scenario.N, : scenario.M]),
        )
        return with_fading(scenario, gains, source) if scenario.add_fading else gains

    def lossy_links(self, scenario: Scenario) -> str:
        """Return a warning that names the links on which the survey lost packets, or "" if none did."""
        if self.lost is None:
            return ""
        robots = np.arange(len(self.robots))
        if scenario.robot_sample == "first":
            robots = self.chosen_robots(scenario, 0, np.ones(1, int))[0]
        relays, names = self.relays[: scenario.N], [self.robots[robot] for robot in robots]
        kinds = [
            (names, [self.controller], self.lost.direct[0, robots, None]),
            (names, relays, self.lost.access[0, robots, : scenario.N]),
        ]
        if not scenario.wired:
            kinds.append((list(relays), [self.controller], self.lost.forward[0, : scenario.N, None]))
        count, worst = 0, []
        for senders, receivers, lost in kinds:
            shares = lost[..., : scenario.M].max(axis=-1)
            count += int(np.count_nonzero(shares))
            for at in np.argsort(-shares, axis=None, kind="stable")[:_LINKS_NAMED]:
                tx, rx = np.unravel_index(at, shares.shape)
                rb = int(lost[tx, rx, : scenario.M].argmax())
                on_rb = f" on RB {self.rb_numbers[rb]}" if self.rb_numbers else ""
                worst.append(
                    (shares[tx, rx], f"{self.written(senders[tx])} to {self.written(receivers[rx])}{on_rb}")
                )
        if not count:
            return ""
        worst = sorted(worst, key=lambda link: -link[0])[: min(_LINKS_NAMED, count)]
        listed = ", ".join(f"{100 * share:.3g}% from {link}" for share, link in worst)
        more = f", and some on {count - _LINKS_NAMED:,} more links" if count > _LINKS_NAMED else ""
        return (
            f"The survey lost packets: {listed}{more}. This result rests on mean gains, which do not show "
            "those losses, so it may be far too optimistic."
        )

    def unavoidable_loss(self, scenario: Scenario) -> tuple[float, str]:
        """Return the measured packet loss rate and the name of the robot that fares worst, when each robot
        takes its most reliable route."""
        if self.lost is None:
            return 0.0, ""

        def of_heard(gains: Floats, lost: Floats) -> Floats:
            return np.where(gains.any(axis=0), lost[0], np.inf)[..., : scenario.M]

        relayed = of_heard(self.gains.access, self.lost.access)
        if not scenario.wired:
            relayed = np.maximum(relayed, of_heard(self.gains.forward, self.lost.forward))
        least = of_heard(self.gains.direct, self.lost.direct).min(axis=1)
        least = np.minimum(least, relayed[:, : scenario.N].min(axis=(1, 2), initial=np.inf))
        least[np.isinf(least)] = 0  # a robot with no route is unserved, which every result shows
        return float(least.max()), self.written(self.robots[least.argmax()])

    def __getstate__(self) -> dict[str, Any]:
        """Pickle only the nonzero gains, since most links of a large survey were never heard."""
        lost = self.lost and _packed(self.lost)
        return vars(self) | {"gains": _packed(self.gains), "lost": lost, "place_of": None, "spellings": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        lost = state["lost"] and _unpacked(state["lost"])
        vars(self).update(state, gains=_unpacked(state["gains"]), lost=lost)


_Packed = list[tuple[tuple[int, ...], Any, Floats]]  # shape, a bit for each value that is not 0, those values


def _packed(links: Channels) -> _Packed:
    arrays = links.direct, links.access, links.forward
    return [(array.shape, np.packbits(heard := array > 0), array[heard]) for array in arrays]


def _unpacked(packed: _Packed) -> Channels:
    arrays = []
    for shape, bits, values in packed:
        arrays.append(np.zeros(shape, values.dtype))
        arrays[-1][np.unpackbits(bits, count=arrays[-1].size).view(bool).reshape(shape)] = values
    return Channels(arrays[0], arrays[1], arrays[2])
