"""A batched method. Run it with: relaysim sweep CONFIG --methods greedy,examples.batched_greedy:schedule"""

import numpy as np

import relaysim


@relaysim.batched
def schedule(draws: relaysim.Draw) -> tuple[np.ndarray, np.ndarray]:
    """Robots choose in turn, each its cheapest route on a free RB."""
    power_w = draws.price_w.copy()  # [draw, robot, mode, rb]
    mode, rb = np.full((2, *power_w.shape[:2]), -1)
    for k in range(draws.scenario.K):
        routes_w = power_w[:, k].reshape(len(power_w), -1)
        served = np.isfinite(routes_w).any(axis=1)
        mode[served, k], rb[served, k] = np.divmod(routes_w.argmin(axis=1)[served], draws.scenario.M)
        power_w[served, :, :, rb[served, k]] = np.inf
    return mode, rb
