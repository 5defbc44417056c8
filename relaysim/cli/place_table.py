"""What `relaysim place` prints."""

from typing import Any

from relaysim.cli import common
from relaysim.placement import answer
from relaysim.placement.fewest import SitePlan
from relaysim.placement.least_power import Placement
from relaysim.placement.sites import Sites
from relaysim.rare_events import wording
from relaysim.study.statistics import Estimate


def _sites(sites: Sites) -> str:
    return ", ".join(f"({x:g}, {y:g})" for x, y in sites)


def plan_text(plan: SitePlan) -> str:
    lines = [["", "a robot's outage [95%]", "dB to spare", "target", "sites, m"]]
    for name, sites, outage in (*answer.by_count(plan), *answer.failures(plan.trials[-1])):
        verdict = "met" if outage.judged.high <= plan.target else "missed"
        margin = wording.margin_text(outage.margin_db(plan.target))
        lines.append([name, wording.chance_text(outage.judged), margin, verdict, _sites(sites)])
    notes = [f"The target leaves {plan.target:.2g} for outage. {wording.MODEL_TAILS}"]
    notes += ["Each number of relays is shown with its worst single failure."] * plan.survive_failure
    notes += [wording.UNDER_LIMITS] * plan.scenario.limited
    return "\n".join([answer.headline(plan), "", common.aligned(lines), "", *notes])


def placement_text(placement: Placement, rows: list[dict[str, Any]], searched: int) -> str:
    choice, search = placement.choices[-1], "every set tried" if placement.exhaustive else "local search"
    head = f"Least {placement.objective}"
    if placement.objective == "outage" and not placement.outage_seen:
        head = (
            f"Outage could not separate the best sites: they had none in {searched:,} draws. To see rarer "
            "outage, set target_loss.\nLeast power"
        )
    head += (
        f" among {len(placement.candidates)} sites ({search}), "
        f"judged on {rows[0]['realizations']:,} unseen draws with 95% intervals."
    )
    measures = ["outage"] * (placement.scenario.robot_max_dbm is not None) + ["power"]
    is_ring = " (the best ring: no other sites were clearly better)" * (choice.sites == choice.ring)
    tables = (_table(rows, measure) for measure in measures)
    return "\n\n".join([head, *tables, f"Sites, m: {_sites(choice.sites)}{is_ring}"])


def _table(rows: list[dict[str, Any]], measure: str) -> str:
    """Outage, or power. A power over fewer than all the draws says how many served every robot."""
    title = "outage probability" if measure == "outage" else "mean power, W"
    lines = [["relays", "layout", title, "against one fewer", "against the ring"]]
    for row in rows:
        changes = [f"{measure}_change_from_{rival}" for rival in ("one_fewer", "ring")]
        if measure == "outage":
            cells = [Estimate.in_row(row, "outage_probability").text(".2g")]
            cells += [Estimate.in_row(row, change).text("+.2g") for change in changes]
        else:
            cells = [Estimate.in_row(row, "power_w", "_mean").text(".4g")]
            cells += [Estimate.in_row(row, change).text("+.1%") for change in changes]
            for index, count in enumerate(row[f"{name}_runs"] for name in ("power", *changes)):
                cells[index] += f" over {count:,} draws" * (0 < count < row["realizations"])
        layout = f"ring θ={row['theta']:g}" if row["layout"] == "ring" else row["layout"]
        lines.append([str(row["relays"]), layout, *cells])
    return common.aligned(lines)
