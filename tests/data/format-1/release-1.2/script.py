import json

import numpy as np

import relaysim


def entropy(phi):
    return -(phi * np.log(phi)).sum(axis=(1, 2, 3))


@relaysim.batched
def own_rb(draws):
    robots = np.arange(draws.scenario.K)
    mode = draws.price_w[:, robots, :, robots].argmin(axis=2).T
    return mode, np.broadcast_to(robots, mode.shape)


config = {"scenario": {"K": 3, "N": 2, "M": 4}}
penalty = relaysim.sca(entropy, gradient=lambda phi: -np.log(phi) - 1)
runs = relaysim.sweep(config, methods=[penalty, own_rb, "exact"], realizations=4, seed=3)
labelled = relaysim.dataset(config, realizations=2, seed=9)
mounts = {"mounts_m": [[-150, 0], [150, 0], [0, 150]], "search_realizations": 20}
placed = relaysim.place(config | {"place": mounts}, realizations=30, seed=2)
shown = {
    "runs": runs[["method", "status", "power_w"]].to_dict("list"),
    "dataset": {name: labelled[name].tolist() for name in ("direct_gain", "mode", "rb", "power_w")},
    "place": placed[["relays", "layout", "power_w_mean", "sites_m"]].to_dict("list"),
}
print(json.dumps(shown))
