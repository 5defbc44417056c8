"""The rows of the tables that `place` writes: placement.csv, options.csv and spots.csv."""

from itertools import pairwise
from typing import Any

import numpy as np

from relaysim.analysis import statistics
from relaysim.analysis.summary import full_power_w, outage, paired_powers_w
from relaysim.model.runs import Runs, Status
from relaysim.planning.placement.fewest import LayoutVerdict
from relaysim.planning.placement.least_power import Placement
from relaysim.planning.placement.site_plan import MOVED, SitePlan
from relaysim.planning.placement.venue import Sites
from relaysim.planning.rare_events.outcome import finite_or_endless

Row = dict[str, Any]


def power_rows(placement: Placement) -> list[Row]:
    """Return placement.csv's rows when no loss target is set: no relays, and then for each number of relays
    the best sites and the paper's circular layout.
    """
    runs, sites_column = placement.runs, "relay_names" if placement.venue.survey else "sites_m"

    def row(layout: str, sites: Sites, fewer: Sites | None = None, ring: Sites | None = None) -> Row:
        measures = _counted(runs[sites], *(None if other is None else runs[other] for other in (fewer, ring)))
        return {"relays": len(sites), "layout": layout} | measures | {sites_column: sites}

    rows = [row("none", ())]
    for fewer, choice in pairwise(placement.choices):
        rows.append(row("placed", choice.sites, fewer.sites, choice.ring))
        if choice.ring:
            rows.append(row("ring", choice.ring, fewer.ring) | {"theta": choice.ring_theta})
    return rows


def _counted(runs: Runs, fewer: Runs | None, ring: Runs | None) -> Row:
    power_w = full_power_w(runs)
    power_w = power_w[np.isfinite(power_w)]
    row = {
        "theta": np.nan,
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
    return row


def plan_rows(plan: SitePlan) -> list[Row]:
    """Return placement.csv's rows given a loss target: each layout simulated, and each relay's failure."""
    rows = []
    for trial in plan.options[0].trials:
        cases = {"placed" if trial.sites else "none": trial.whole}
        cases |= {f"relay {number} failed": case for number, case in enumerate(trial.failures, 1)}
        for layout, verdict in cases.items():
            rows.append({"relays": len(trial.sites), "layout": layout} | _estimated(verdict, verdict.sites))
    return rows


def option_rows(plan: SitePlan) -> list[Row]:
    """Return options.csv's rows: the best layout of relays, of access points, and of the moved controller."""
    return [
        {"option": option.kind, "nodes": 0 if option.kind == MOVED else len(option.answer.sites)}
        | _estimated(option.answer.deciding, option.answer.sites)
        for option in plan.options
    ]


def _estimated(verdict: LayoutVerdict, sites: Sites) -> Row:
    outage, spot, scenario = verdict.outage, verdict.spot, verdict.scenario
    # One robot's outage says nothing of the chance that any robot is unserved.
    any_robot = statistics.UNKNOWN if spot and scenario.K > 1 else outage.any_robot
    return {
        **any_robot.named("outage_probability"),
        **outage.robot.named("robot_outage_probability"),
        "evaluations": outage.evaluations,
        **outage.margin_db(verdict.target).named("margin_db"),
        "meets_target": verdict.met,
        "relay_names" if scenario.channels else "sites_m": sites,
        "point": spot.where if spot and spot.where else np.nan,
        **outage.unavailability.named("unavailability"),
        "unavailability_bound": verdict.bound.unavailability.high,
        "mtbf_s": outage.mtbf_s(scenario),
        "standstill_margin_db": verdict.stopped.margin_db if verdict.stopped else np.nan,
    }


def spot_rows(plan: SitePlan) -> list[Row]:
    """Return spots.csv's rows: the link margin of a robot alone at each surveyed position, worst first."""
    survey, margins_db = plan.placed.survey, plan.spot_margins_db
    if survey is None or margins_db is None:
        return []
    order = np.argsort(margins_db, kind="stable")
    return [
        {"spot": survey.robots[at], "margin_db": float(finite_or_endless(margins_db[at]))} for at in order
    ]
