"""A user's script for release 1.0.0. script.json is what that release printed; neither ever changes."""

import dataclasses
import json
import warnings

import relaysim


def diagonal(draw):
    return [(int(prices[:, k].argmin()), k) for k, prices in enumerate(draw.price_w)]


warnings.simplefilter("ignore")
found = {}
scenarios = {
    "paper": relaysim.scenario(K=3, theta=0.4),
    "site": relaysim.scenario("site.yaml", robot_max_dbm=23),
    "survey": relaysim.scenario("survey.yaml", N=1),
}
for name, scenario in scenarios.items():
    draw = relaysim.draw(scenario, realization=2, seed=9)
    found[name] = {
        "gains": [draw.direct_gain.tolist(), draw.access_gain[0].tolist(), draw.forward_gain.tolist()],
        "positions": None if draw.robot_positions_m is None else draw.robot_positions_m.tolist(),
        "chance": draw.rng.random(),
        "exact": dataclasses.asdict(relaysim.solve(draw)),
        "own": relaysim.solve(draw, diagonal).power_w,
    }
runs = relaysim.sweep({"sweep": {"N": [0, 2]}}, realizations=3, methods=["qp", "exact"])
found["runs"] = runs[["N", "realization", "method", "status", "power_w", "relayed"]].to_dict("list")
found["summary"] = relaysim.sweep("survey.yaml", table="summary").power_w_mean.tolist()
print(json.dumps(found))
