"""An example penalty. Run it with: relaysim sweep CONFIG --methods qp,examples.entropy_penalty:method"""

import numpy as np

import relaysim


def entropy(phi: np.ndarray) -> np.ndarray:
    """Concave, and 0 where the relaxed assignment φ [draw, robot, mode, rb] is binary."""
    return -(phi * np.log(phi)).sum(axis=(1, 2, 3))


def gradient(phi: np.ndarray) -> np.ndarray:
    return -np.log(phi) - 1


method = relaysim.sca(entropy, gradient)  # to compare with qp
pruned = relaysim.sca(entropy, gradient, pruned=True)  # to compare with qp-pruned
