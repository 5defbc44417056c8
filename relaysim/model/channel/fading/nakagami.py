"""With Nakagami-m fading, the power gain has a gamma distribution of shape m and mean 1."""

from functools import lru_cache

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from relaysim.model.arrays import Flags, Floats
from relaysim.model.channel.fading.base import Fading
from relaysim.model.channel.fading.paired import LEAST_RAYLEIGH, paired_fading
from relaysim.model.channel.links import Links
from relaysim.model.channel.source import RandomSource
from relaysim.model.scenario import Scenario

# The inverse gamma function is far too slow for every link and RB. The logarithm of the gain is nearly linear
# in that of the Rayleigh gain, so it is interpolated in a table, to within a millionth of the gain.
_STEPS_PER_NEPER = 256
_LOG_RAYLEIGH = np.arange(np.log(LEAST_RAYLEIGH), np.log(700), 1 / _STEPS_PER_NEPER)


def nakagami(scenario: Scenario, source: RandomSource, links: Links, los: Flags) -> Fading:
    return paired_fading(scenario, source, links, lambda gains: from_rayleigh(gains, scenario.nakagami_m))


def from_rayleigh(rayleigh: Floats, m: float) -> Floats:
    if m == 1:
        return rayleigh
    log_gains, slopes = _table(m)
    position = np.log(rayleigh)
    position -= _LOG_RAYLEIGH[0]
    position *= _STEPS_PER_NEPER
    row = position.astype(np.intp)
    position -= row
    position *= slopes.take(row, mode="clip")
    position += log_gains.take(row, mode="clip")
    return np.exp(position, out=position)


@lru_cache(maxsize=32)
def _table(m: float) -> tuple[Floats, Floats]:
    rayleigh = np.exp(_LOG_RAYLEIGH)
    # Each tail is inverted from its own probability, which is the one that keeps its digits.
    fades, peaks = rayleigh[rayleigh < 1], rayleigh[rayleigh >= 1]
    log_gains = np.log(np.r_[gammaincinv(m, -np.expm1(-fades)), gammainccinv(m, np.exp(-peaks))] / m)
    return log_gains, np.diff(log_gains)
