"""The rows of summary.csv: the statistics of each method's runs at one point of a sweep."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from relaysim.analysis import heavy_tails, statistics
from relaysim.model.arrays import Floats
from relaysim.model.runs import STATUS_NAMES, Status, Tally, Totals
from relaysim.model.scenario import Scenario

PERCENTILES = (5, 50, 95, 99)
# A run counts as optimal within this relative gap.
OPTIMAL_GAP = 1e-6
# Columns that release 1.0 did not write. They come last, so that the others keep their places.
LATER_COLUMNS = ("power_w_p50_low", "power_w_p50_high", "rare_runs", "gap_rare_runs")


def full_power_w(runs: Totals) -> Floats:
    """Return each run's total power, or NaN if a robot is unserved, so outage never counts as a saving."""
    return np.where(runs.status < Status.OUTAGE, runs.robot_w + runs.relay_w, np.nan)


def paired_powers_w(runs: Totals, other: Totals | None) -> tuple[Floats, Floats]:
    """Return the total powers of two sets of runs, on the realizations where both serve every robot."""
    if other is None:
        return np.empty(0), np.empty(0)
    pair_w = full_power_w(runs), full_power_w(other)
    if not np.array_equal(runs.realization, other.realization):
        # Both are in order of realization, so the shared ones line up.
        ours = np.isin(runs.realization, other.realization, assume_unique=True)
        theirs = np.isin(other.realization, runs.realization, assume_unique=True)
        pair_w = pair_w[0][ours], pair_w[1][theirs]
    both = np.isfinite(pair_w[0] + pair_w[1])
    return pair_w[0][both], pair_w[1][both]


def outage(runs: Totals) -> statistics.Estimate:
    """Estimate the probability that some robot is unserved. A failed run counts as serving none."""
    return statistics.proportion(int((runs.status >= Status.OUTAGE).sum()), len(runs.status))


def summarise(scenario: Scenario, runs: Tally, most_relays: int, method: str) -> dict[str, Any]:
    count, full = len(runs.status), runs.status < Status.OUTAGE
    power_w = full_power_w(runs)[full]
    ordered_w = np.sort(power_w)
    percentiles = np.percentile(ordered_w, PERCENTILES) if full.any() else np.full(len(PERCENTILES), np.nan)
    energy_j = (runs.robot_w * scenario.tau1_s + runs.relay_w * scenario.tau2_s)[full] / scenario.K
    # Robots of one draw fail together, so draws, not robots, are the trials. That errs on the wide side.
    robot_outage = statistics.proportion(int(count * scenario.K - runs.uses[:, 0].sum()) / scenario.K, count)
    row = {
        "realizations": count,
        **statistics.mean_power(power_w).named("power_w", "_mean"),
        "power_runs": len(power_w),
        **{f"power_w_p{level}": value for level, value in zip(PERCENTILES, percentiles, strict=True)},
        "robot_power_w_mean": runs.robot_w[full].mean() if full.any() else np.nan,
        "relay_power_w_mean": runs.relay_w[full].mean() if full.any() else np.nan,
        **statistics.mean_power(energy_j).named("energy_per_packet_j", "_mean"),
        **outage(runs).named("outage_probability"),
        **robot_outage.named("robot_outage_probability"),
    }
    for mode in range(most_relays + 1):
        used = (
            statistics.UNKNOWN if mode > scenario.N else statistics.share(runs.uses[mode], count, scenario.K)
        )
        row |= used.named(f"relay{mode}_share" if mode else "direct_share")
    row |= {"iterations_mean": runs.iterations.mean(), "fallback_runs": int((runs.fallback_steps > 0).sum())}
    counts = np.bincount(runs.status, minlength=len(Status))
    row |= {f"count_{name}": int(number) for name, number in zip(STATUS_NAMES, counts, strict=True)}
    _, row["power_w_p50_low"], row["power_w_p50_high"] = statistics.median(ordered_w)
    return row | {"rare_runs": heavy_tails.of_power(method, scenario, power_w)}


def relay_loads(scenario: Scenario, runs: Tally, most_relays: int) -> dict[str, Any]:
    """Return the summary's columns on each relay's load and limits, over all runs, even in outage."""
    count = len(runs.status)
    row: dict[str, Any] = {
        **statistics.proportion(int(runs.bound.sum()), count).named("limit_binds"),
        "count_unproven": int((runs.optimality_gap > 0).sum()),
        "optimality_gap_max": float(runs.optimality_gap.max()),
    }
    for n in range(1, most_relays + 1):
        load_w = runs.relay_load_w[:, n - 1].astype(float) if n <= scenario.N else np.array([np.nan])
        row[f"relay{n}_robots_mean"] = runs.uses[n, 0] / count if n <= scenario.N else np.nan
        # Stored in single precision, so further digits would be noise, and could seem to pass a limit.
        row[f"relay{n}_power_w_mean"] = float(f"{load_w.mean():.6g}")
        row[f"relay{n}_power_w_max"] = float(f"{load_w.max():.6g}")
    return row


def gap_to_optimum(runs: Tally, optimum: Tally | None, method: str, rare_runs: str) -> dict[str, Any]:
    """Return the summary's columns on excess power: 0.02 is 2% more than `exact` on the same channels."""
    power_w, best_w = paired_powers_w(runs, optimum)
    gaps = power_w / best_w - 1 if len(best_w) else np.array([np.nan])
    gap = statistics.excess(power_w, best_w)
    return {
        **gap.named("gap", "_mean"),
        "gap_max": gaps.max(),
        "optimal_fraction": (gaps <= OPTIMAL_GAP).mean() if len(best_w) else np.nan,
        "gap_runs": len(best_w),
        "gap_rare_runs": heavy_tails.of_gap(method, rare_runs, int((gaps > OPTIMAL_GAP).sum())),
    }


def summary_rows(
    scenario: Scenario, runs: Mapping[str, Tally | None], most_relays: int, with_loads: bool = False
) -> list[dict[str, Any]]:
    """Return the rows of summary.csv for one point of a sweep, one for each method that has runs."""
    rows = []
    for method, tally in runs.items():
        if tally:
            row = {"method": method, **summarise(scenario, tally, most_relays, method)}
            if "exact" in runs:
                row |= gap_to_optimum(tally, runs["exact"], method, row["rare_runs"])
            row = dict(sorted(row.items(), key=lambda item: item[0] in LATER_COLUMNS))
            rows.append(row | (relay_loads(scenario, tally, most_relays) if with_loads else {}))
    return rows
