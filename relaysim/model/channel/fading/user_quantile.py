"""A user gives their own fading as a quantile function, from probabilities in (0, 1) to power gains."""

import numpy as np

from relaysim.model.arrays import Flags, Floats
from relaysim.model.channel.fading.base import Fading
from relaysim.model.channel.fading.paired import paired_fading
from relaysim.model.channel.links import Links
from relaysim.model.channel.source import RandomSource
from relaysim.model.channel.user_function import evaluate, require
from relaysim.model.scenario import Scenario

_BELOW_ONE = np.nextafter(1, 0)


def user_fading(scenario: Scenario, source: RandomSource, links: Links, los: Flags) -> Fading:
    def from_rayleigh(rayleigh: Floats) -> Floats:
        return quantiles(scenario, np.minimum(-np.expm1(-rayleigh), _BELOW_ONE))

    return paired_fading(scenario, source, links, from_rayleigh)


def quantiles(scenario: Scenario, probability: Floats) -> Floats:
    gains = evaluate("fading", scenario.fading, probability)
    rule = "a power gain is linear, finite and never negative"
    require("fading", scenario.fading, probability, gains, (gains >= 0) & (gains < np.inf), rule)
    return gains
