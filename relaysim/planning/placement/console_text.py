"""The text and tables that `relaysim place` prints."""

from typing import Any

from relaysim.analysis.statistics import Estimate
from relaysim.files.writing import aligned
from relaysim.planning.placement import answer
from relaysim.planning.placement.least_power import Placement
from relaysim.planning.placement.search import exhaustive
from relaysim.planning.placement.site_plan import SitePlan
from relaysim.planning.placement.table import power_rows
from relaysim.planning.rare_events import wording


def plan_text(plan: SitePlan) -> str:
    sites = "mounts" if plan.placed.survey else "sites, m"
    verdict = [answer.headline(plan), answer.worst_point(plan), answer.stopped_point(plan)]
    blocks = ["\n".join(filter(None, [*verdict, plan.placed.lossy_links, answer.service(plan)]))]
    margins = answer.margin_headings(plan)
    if options := answer.option_lines(plan):
        header = ("option", "target", *margins, f"between failures{answer.at_speed(plan)}", sites)
        rows = [(o.name, o.verdict, *o.margins, f"over {o.between_failures}", o.sites) for o in options]
        blocks.append(aligned([header, *rows]))
    lines = (*answer.count_lines(plan), *answer.failure_lines(plan))
    header = ("layout", "target", *margins, answer.outage_heading(plan), sites)
    blocks.append(aligned([header, *((o.name, o.verdict, *o.margins, o.loss, o.sites) for o in lines)]))
    notes = [*answer.table_notes(plan), answer.relay_power_note(plan), wording.MODEL_TAILS]
    return "\n\n".join([*blocks, "\n".join(filter(None, notes))])


def placement_text(placement: Placement) -> str:
    choice, scenario, rows = placement.choices[-1], placement.venue.scenario, power_rows(placement)
    head = f"Least {placement.objective}"
    if placement.objective == "outage" and not placement.outage_seen:
        head = (
            f"Outage could not separate the best sites: they had none in {placement.searched:,} draws. "
            "To see rarer outage, set target_loss.\nLeast power"
        )
    search = "every set tried" if exhaustive(placement.candidates, scenario.N) else "local search"
    draws = "unseen draws" if placement.unseen else "draws of the survey, which the search saw too,"
    head += (
        f" among {len(placement.candidates)} sites ({search}), "
        f"judged on {rows[0]['realizations']:,} {draws} with 95% confidence intervals."
    )
    with_outage = scenario.robot_max_dbm is not None or any(row["outage_probability"] for row in rows)
    measures = ["outage", "power"] if with_outage else ["power"]
    sites = (
        f"{'Mounts' if placement.venue.survey else 'Sites, m'}: {placement.venue.sites_text(choice.sites)}"
    )
    if choice.sites == choice.ring:
        sites += " (the best ring: no other sites were clearly better)"
    blocks = [head, *(_table(rows, measure) for measure in measures), sites, placement.placed.lossy_links]
    return "\n\n".join(filter(None, blocks))


def _table(rows: list[dict[str, Any]], measure: str) -> str:
    """Return a text table of each layout's outage probability or mean power, as `measure` says.

    A mean power that leaves out realizations with an unserved robot says how many it covers.
    """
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
                if 0 < count < row["realizations"]:
                    cells[index] += f" over {count:,} draws"
        layout = f"ring θ={row['theta']:g}" if row["layout"] == "ring" else row["layout"]
        lines.append([str(row["relays"]), layout, *cells])
    return aligned(lines)
