"""Learn to score routes by their gains; test on other draws: python examples/learned_scheduler.py"""

import numpy as np
from scipy.special import softmax

import relaysim


def features(direct: np.ndarray, access: np.ndarray, forward: np.ndarray) -> np.ndarray:
    """[draw, robot, mode, rb, 3]: the log gains of a route's weaker and stronger hop, and 1 if relayed."""
    first = np.concatenate([direct[:, :, None], access], axis=2)
    second = np.concatenate([direct[:, :, None], np.broadcast_to(forward[:, None], access.shape)], axis=2)
    relayed = np.broadcast_to(np.arange(first.shape[2])[:, None] > 0, first.shape)
    return np.stack([np.log(np.minimum(first, second)), np.log(np.maximum(first, second)), relayed], axis=-1)


data = relaysim.dataset(realizations=500, seed=1)
routes = features(data["direct_gain"], data["access_gain"], data["forward_gain"])
routes = routes.reshape(data["mode"].size, -1, 3)
optimal = routes[np.arange(len(routes)), (data["mode"] * data["price_w"].shape[3] + data["rb"]).ravel()]
weights = np.zeros(3)
for _ in range(200):  # gradient ascent on the likelihood of the optimal route, under a softmax of the scores
    weights += 0.5 * (optimal - np.einsum("nr,nrf->nf", softmax(routes @ weights, axis=1), routes)).mean(
        axis=0
    )


@relaysim.batched
def learned(draws: relaysim.Draw) -> tuple[np.ndarray, np.ndarray]:
    """Robots choose in turn, each the route with the best score on a free RB."""
    score = features(draws.direct_gain, draws.access_gain, draws.forward_gain) @ weights
    count, robots, _, rbs = score.shape
    mode, rb = np.zeros((2, count, robots), int)
    for robot in range(robots):
        mode[:, robot], rb[:, robot] = np.divmod(score[:, robot].reshape(count, -1).argmax(axis=1), rbs)
        score[np.arange(count), :, :, rb[:, robot]] = -np.inf
    return mode, rb


summary = relaysim.sweep(methods=["exact", "greedy", learned], realizations=2000, seed=2, table="summary")
print(summary[["method", "power_w_mean", "gap_mean", "gap_low", "gap_high"]].to_string(index=False))
