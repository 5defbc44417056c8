"""A placement's results on the held-out draws, as rows."""

from typing import Any

import numpy as np

from relaysim.model.runs import Runs, Status
from relaysim.placement.least_power import Placement
from relaysim.study import statistics
from relaysim.study.summary import full_power_w, outage, paired_powers_w


def placement_rows(placement: Placement) -> list[dict[str, Any]]:
    """One row for no relays, then the chosen sites and the best ring for each number of relays."""
    rows = []
    for relays, choice in enumerate(placement.choices):
        if not relays:
            rows.append(_row(0, "none", None, choice.runs, None, None))
            continue
        fewer = placement.choices[relays - 1]
        rows.append(
            _row(relays, "placed", None, choice.runs, fewer.runs, choice.ring_runs)
            | {"sites_m": choice.sites}
        )
        rows.append(
            _row(relays, "ring", choice.ring_theta, choice.ring_runs, fewer.ring_runs, None)
            | {"sites_m": choice.ring}
        )
    return rows


def _row(
    relays: int, layout: str, theta: float | None, runs: Runs, fewer: Runs | None, ring: Runs | None
) -> dict[str, Any]:
    power_w = full_power_w(runs)
    power_w = power_w[np.isfinite(power_w)]
    row = {
        "relays": relays,
        "layout": layout,
        "theta": theta or np.nan,
        "realizations": len(runs.status),
        **statistics.mean_power(power_w).named("power_w", "_mean"),
        "power_runs": len(power_w),
        **outage(runs).named("outage_probability"),
    }
    for name, other in (("one_fewer", fewer), ("ring", ring)):
        pair_w = paired_powers_w(runs, other)
        row |= statistics.ratio(*pair_w).shifted(-1).named(f"power_change_from_{name}")
        row[f"power_change_from_{name}_runs"] = len(pair_w[0])
        lost = statistics.UNKNOWN
        if other:
            lost = statistics.proportion_change(runs.status >= Status.OUTAGE, other.status >= Status.OUTAGE)
        row |= lost.named(f"outage_change_from_{name}")
    return row | {"sites_m": ()}
