"""How often the summary's 95% intervals, from 100 draws, hold the value of all the draws together."""

import sys
from typing import Any

import pandas as pd

from relaysim.analysis.heavy_tails import NO
from relaysim.analysis.summary import summary_rows
from relaysim.methods.registry import NAMES, find_method
from relaysim.model.runs import added
from relaysim.model.scenario import Scenario
from relaysim.parallel.tasks import Task, run_task

DRAWS = 100
SETTINGS: dict[str, dict[str, Any]] = {
    "the defaults": {},
    "K=2, N=2": {"K": 2, "N": 2},
    "B=256": {"B": 256.0},
    "one layout, θ=0.7": {"K": 5, "theta": 0.7, "layout_seed": 1},
    "a robot cap": {"robot_max_dbm": 18.0},
    "inf-dl, both caps": {
        "hall": "rectangle",
        "path_loss": "inf-dl",
        "robot_max_dbm": 0.0,
        "relay_max_dbm": 0.0,
    },
}
# Each estimate's column, the stem of its interval's, and the column that marks it.
ESTIMATES = {
    "mean": ("power_w_mean", "power_w", "rare_runs"),
    "median": ("power_w_p50", "power_w_p50", None),
    "gap": ("gap_mean", "gap", "gap_rare_runs"),
    "outage": ("outage_probability", "outage_probability", None),
    "direct": ("direct_share", "direct_share", None),
    "relay 2": ("relay2_share", "relay2_share", None),
}


def coverage(scenario: Scenario, methods: tuple[str, ...], blocks: int) -> pd.DataFrame:
    """For each method and estimate: the blocks left unmarked, how many of them cover, and how many of all."""
    spans = [range(first, first + DRAWS) for first in range(1, blocks * DRAWS, DRAWS)]
    runs = [
        {name: run_task(Task("", scenario, 1, find_method(name), span)).tally() for name in methods}
        for span in spans
    ]
    whole = {name: added([block[name] for block in runs]) for name in methods}
    parts = pd.DataFrame([row for block in runs for row in summary_rows(scenario, block, scenario.N)])
    rows = []
    for truth in summary_rows(scenario, whole, scenario.N):
        own = parts[parts.method == truth["method"]]
        for name, (value, stem, mark) in ESTIMATES.items():
            covers = (own[f"{stem}_low"] <= truth[value]) & (truth[value] <= own[f"{stem}_high"])
            unmarked = covers[(own[mark] == NO if mark else True) & own[f"{stem}_low"].notna()]
            rows.append((truth["method"], name, len(unmarked), unmarked.mean(), covers.mean()))
    return pd.DataFrame(rows, columns=["method", "estimate", "unmarked", "covered", "covered_of_all"])


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    found = {name: coverage(Scenario(**keys), NAMES, count) for name, keys in SETTINGS.items()}
    table = pd.concat(found, names=["setting"]).droplevel(1).reset_index()
    print(table.round(3).to_string(index=False))
    judged = table[table.unmarked >= count / 10]  # fewer cannot tell 90% from 95%
    print(f"\nUnmarked intervals, over {count} blocks of {DRAWS} draws")
    print(judged.groupby("estimate").covered.agg(["min", "median", "max"]).round(3))
    print(
        "Under 90%:",
        judged[judged.covered < 0.9].to_string(index=False) if judged.covered.min() < 0.9 else "none",
    )
