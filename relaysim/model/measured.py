"""Channels that were measured or ray-traced, and the realizations taken from them."""

import re
from dataclasses import dataclass

import numpy as np

from relaysim.model.arrays import Floats, Ints
from relaysim.model.channel.gains import Channels, with_fading
from relaysim.model.channel.source import RandomSource
from relaysim.model.scenario import Scenario
from relaysim.model.streams import CounterRng, Purpose, uniform


@dataclass(frozen=True)
class Measured:
    """Every draw, robot, relay and RB of a channel file."""

    gains: Channels
    robots: tuple[str, ...]
    relays: tuple[str, ...]
    rb_numbers: tuple[int, ...]  # as a schedule gives them; empty if one gain serves every RB
    rb_titles: tuple[str, ...]  # of the RBs' columns, if their numbers are other than those
    digest: str  # of the file's links, however the file spells them

    @property
    def draws(self) -> int:
        return len(self.gains.direct)

    @property
    def sizes(self) -> dict[str, int]:
        """What the file holds. One gain for all RBs sets no M."""
        rbs = {"M": len(self.rb_numbers)} if self.rb_numbers else {}
        return {"K": len(self.robots), "N": len(self.relays), **rbs}

    @property
    def numbered(self) -> bool:
        """Whether the robots' names give their order."""
        return all(re.fullmatch(r"robot\d+", robot) for robot in self.robots)

    def resamples(self, scenario: Scenario) -> bool:
        """Whether realizations differ in robots or fading, and so can outnumber the file's draws."""
        faded = scenario.add_fading and scenario.fading != "none"
        return faded or (scenario.robot_sample == "random" and len(self.robots) > scenario.K)

    def chosen_robots(self, scenario: Scenario, seed: int, realizations: Ints) -> Ints:
        """Indices [R, K] into `robots`. A larger K keeps the robots of a smaller one."""
        if scenario.robot_sample == "first":
            return np.tile(np.arange(scenario.K), (len(realizations), 1))
        order = uniform(seed, Purpose.ROBOT_SAMPLE, realizations[:, None], np.arange(len(self.robots)))
        return np.argsort(order, axis=1)[:, : scenario.K]

    def take(self, scenario: Scenario, seed: int, realizations: Ints) -> Channels:
        """K robots, the first N relays and the first M RBs; the file's draws are used in turn."""
        robot = self.chosen_robots(scenario, seed, realizations)
        return self._taken(scenario, (realizations - 1) % self.draws, robot, CounterRng(seed, realizations))

    def sampled(self, scenario: Scenario, source: RandomSource) -> Channels:
        """The same, with the file's draw chosen at random too."""
        draw, robot = np.zeros(len(source), int), np.tile(np.arange(scenario.K), (len(source), 1))
        if self.draws > 1:
            draw = (source.of_robots(Purpose.ROBOT_SAMPLE, 1, 1)[:, 0] * self.draws).astype(int)
        if scenario.robot_sample == "random":
            robot = source.of_robots(Purpose.ROBOT_SAMPLE, len(self.robots), 0).argsort()[:, : scenario.K]
        return self._taken(scenario, draw.clip(max=self.draws - 1), robot, source)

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
