"""This module makes fading of any distribution by transforming Rayleigh fading, so that results are paired.

A Rayleigh power gain g lies at the quantile 1 − e^(−g) of its distribution, and the other distribution's gain
is taken at the same quantile. So a deep fade stays a deep fade, which subset simulation relies on too.
"""

from collections.abc import Callable

import numpy as np

from relaysim.model.arrays import Floats
from relaysim.model.channel.fading.base import Fading
from relaysim.model.channel.links import Links
from relaysim.model.channel.source import RandomSource
from relaysim.model.scenario import Scenario

# Keeps logarithms and quantiles finite where a Rayleigh gain underflows.
LEAST_RAYLEIGH = 1e-30


def paired_fading(
    scenario: Scenario, source: RandomSource, links: Links, from_rayleigh: Callable[[Floats], Floats]
) -> Fading:
    """Return fading whose power gains are Rayleigh gains mapped by `from_rayleigh`, in double precision."""
    flat = scenario.delay_spread_s == 0

    def power(antenna: int, span: slice) -> Floats:
        rayleigh = source.diffuse_power(links, 1 if flat else scenario.M, antenna, span)
        gains = from_rayleigh(np.maximum(rayleigh, LEAST_RAYLEIGH, dtype=float))
        gains = gains.astype(rayleigh.dtype, copy=False)
        return gains.repeat(scenario.M, axis=-1) if flat else gains

    return Fading(power)
