"""A batched method. Run it with: relaysim sweep CONFIG --methods greedy,examples.batched_greedy:schedule"""

import numpy as np

import relaysim


def take_turns(cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Robots choose in turn, each the route of least cost [draw, robot, mode, rb] on a free RB."""
    cost, draw = cost.copy(), np.arange(len(cost))
    mode, rb = np.full((2, *cost.shape[:2]), -1)
    for robot in range(cost.shape[1]):
        offers = cost[:, robot].reshape(len(cost), -1)
        served = draw[np.isfinite(offers.min(axis=1))]
        mode[served, robot], rb[served, robot] = np.divmod(offers.argmin(axis=1)[served], cost.shape[3])
        cost[served, :, :, rb[served, robot]] = np.inf
    return mode, rb


schedule = relaysim.batched(lambda draws: take_turns(draws.price_w))
