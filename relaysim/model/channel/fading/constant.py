"""Without fading, every antenna has its link's mean gain on every resource block."""

import numpy as np

from relaysim.model.arrays import Flags
from relaysim.model.channel.fading.base import Fading
from relaysim.model.channel.links import Links
from relaysim.model.channel.source import RandomSource
from relaysim.model.scenario import Scenario


def no_fading(scenario: Scenario, source: RandomSource, links: Links, los: Flags) -> Fading:
    return Fading(lambda antenna, span: np.ones((*los[:, span].shape, scenario.M)))
