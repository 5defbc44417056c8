"""An example path loss. Run it with: relaysim sweep CONFIG --set path_loss=examples.dual_slope:loss_db"""

import numpy as np

BREAKPOINT_M = 50.0


def loss_db(distance_m: np.ndarray) -> np.ndarray:
    """Free space at 3.5 GHz up to the breakpoint, and a path-loss exponent of 4 beyond it."""
    return 43.3 + 20 * np.log10(distance_m) + 20 * np.log10(np.maximum(distance_m / BREAKPOINT_M, 1))
