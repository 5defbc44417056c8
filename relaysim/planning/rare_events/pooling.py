"""Pooling noisy estimates of a smooth function: Gaussian-process regression around a linear trend."""

from itertools import product

import numpy as np
from scipy.spatial.distance import cdist

from relaysim.model.arrays import Floats

_LENGTHS = 2.0 ** np.arange(1, 8)  # in the features' units
_NOISE_SHARES = 10 ** np.arange(-5, 1.1, 0.25)
_TREND_LENGTH = 30.0


def pooled(features: Floats, values: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """Fit a smooth function to noisy `values`; return it and its standard error at the `wanted` features."""
    centre, mean = features.mean(axis=0), values.mean()
    known, wanted, values = features - centre, wanted - centre, values - mean

    def kernel(a: Floats, b: Floats, length: float) -> Floats:
        apart = np.sqrt(5) * cdist(a, b) / length  # Matérn's, which allows for bends
        return (1 + apart + apart**2 / 3) * np.exp(-apart) + a @ b.T / _TREND_LENGTH**2

    spectra = {length: np.linalg.eigh(kernel(known, known, length)) for length in _LENGTHS}

    def variance_and_misfit(choice: tuple[float, float]) -> tuple[float, float]:
        (spectrum, axes), noise = spectra[choice[0]], choice[1]
        variance = max(((values @ axes) ** 2 / (spectrum + noise)).mean(), 1e-12)
        return variance, np.log(variance) + np.log(spectrum + noise).mean()

    length, noise = min(product(_LENGTHS, _NOISE_SHARES), key=lambda choice: variance_and_misfit(choice)[1])
    spectrum, axes = spectra[length]
    across = kernel(wanted, known, length) @ axes
    unexplained = (
        1 + (wanted**2).sum(axis=1) / _TREND_LENGTH**2 - (across**2 / (spectrum + noise)).sum(axis=1)
    )
    error = np.sqrt(variance_and_misfit((length, noise))[0] * np.maximum(unexplained, 0))
    return mean + across @ (values @ axes / (spectrum + noise)), error
