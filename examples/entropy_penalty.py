"""An example penalty. Run it with: relaysim sweep CONFIG --methods qp,examples.entropy_penalty:method"""

import numpy as np

import relaysim


def entropy(phi: np.ndarray) -> np.ndarray:
    """Concave, and 0 where the relaxed assignment φ [draw, robot, mode, rb] is binary."""
    return -(phi * np.log(phi)).sum(axis=(1, 2, 3))


method = relaysim.sca(entropy, gradient=lambda phi: -np.log(phi) - 1)
