"""Learn to score routes, and test on other draws: python examples/learned_scheduler.py"""

import numpy as np
from scipy.special import softmax

import relaysim


def features(price_w: np.ndarray) -> np.ndarray:
    """[draw, robot, mode, rb, 2]: the log power of a route, and the robots' mean log power on its RB."""
    log_w = np.log(price_w)
    return np.stack(np.broadcast_arrays(log_w, log_w.mean(axis=(1, 2), keepdims=True)), axis=-1)


# The sweep below has the default seed, 1. Training on that would test the model on draws that it has seen.
data = relaysim.dataset(realizations=500, seed=2)
routes, weights = features(data["price_w"]), np.zeros(2)
optimal = routes[*np.indices(data["mode"].shape), data["mode"], data["rb"]]
for _ in range(200):  # gradient ascent on the likelihood of the optimal route, under a softmax of the scores
    expected = (softmax(routes @ weights, axis=(2, 3))[..., None] * routes).sum(axis=(2, 3))
    weights += 0.5 * (optimal - expected).mean(axis=(0, 1))


@relaysim.batched
def learned(draws: relaysim.Draw) -> tuple[np.ndarray, np.ndarray]:
    """Robots choose in turn, each the route with the best score on a free RB."""
    score = features(draws.price_w) @ weights
    mode, rb = np.zeros((2, *score.shape[:2]), int)
    for k in range(draws.scenario.K):
        mode[:, k], rb[:, k] = np.divmod(score[:, k].reshape(len(score), -1).argmax(axis=1), draws.scenario.M)
        score[np.arange(len(score)), :, :, rb[:, k]] = -np.inf
    return mode, rb


summary = relaysim.sweep(methods=["exact", "greedy", learned], realizations=2000, table="summary")
print(summary[["method", "power_w_mean", "gap_mean", "gap_low", "gap_high"]].to_string(index=False))
