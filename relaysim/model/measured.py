"""Channels that were measured or ray-traced, and the realizations taken from them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from relaysim.model.arrays import Ints
from relaysim.model.channel.gains import Channels, with_fading
from relaysim.model.scenario import Scenario
from relaysim.model.streams import Chance, Purpose, uniform


@dataclass(frozen=True)
class Measured:
    """Every draw, robot, relay and RB of a channel file."""

    path: Path
    gains: Channels
    robots: tuple[str, ...]
    relays: tuple[str, ...]
    digest: str  # of the file's links, however the file spells them

    @property
    def draws(self) -> int:
        return len(self.gains.direct)

    @property
    def sizes(self) -> dict[str, int]:
        return {"K": len(self.robots), "N": len(self.relays), "M": self.gains.direct.shape[-1]}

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
        draw = (realizations - 1) % self.draws
        robot = self.chosen_robots(scenario, seed, realizations)
        gains = Channels(
            direct=self.gains.direct[draw[:, None], robot, : scenario.M],
            access=self.gains.access[draw[:, None], robot, : scenario.N, : scenario.M],
            forward=self.gains.forward[draw, : scenario.N, : scenario.M],
        )
        return with_fading(scenario, gains, Chance(seed, realizations)) if scenario.add_fading else gains
