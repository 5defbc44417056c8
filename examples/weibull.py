"""An example fading. Run it with: relaysim sweep CONFIG --set fading=examples.weibull:power_gain"""

import math

import numpy as np

SHAPE = 1.5  # of the power gain; 1 is Rayleigh fading


def power_gain(probability: np.ndarray) -> np.ndarray:
    """The quantile function of Weibull fading, scaled to a mean power of 1."""
    return (-np.log1p(-probability)) ** (1 / SHAPE) / math.gamma(1 + 1 / SHAPE)
