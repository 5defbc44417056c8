"""This module formats the table of results that `relaysim sweep` prints when it ends."""

import math
from typing import Any

from relaysim.analysis.heavy_tails import MEANINGS, SIGNS
from relaysim.analysis.statistics import Estimate
from relaysim.analysis.tables import Block
from relaysim.config.axes import CASE
from relaysim.files.writing import aligned, label
from relaysim.store.manifest import SweepPlan

_MAX_ROWS = 20

Row = dict[str, Any]


def summary_text(plan: SweepPlan, summary: list[Block]) -> str:
    """Return a sweep's results as text: a row for each point and method, or ranges if there are many."""
    rows = [block.columns for block in summary]
    problems = [s for s in ("max_iterations", "outage", "failed") if any(row[f"count_{s}"] for row in rows)]
    capped = any(
        s.robot_max_dbm is not None or (s.relay_max_dbm is not None and s.relays_transmit)
        for s in (point.scenario for point in plan.points)
    )
    build = _each_point if len(summary) <= _MAX_ROWS else _each_method
    text = aligned(build(plan, summary, problems, capped or "outage" in problems))
    signs = [f"{sign} {MEANINGS[mark]}" for mark, sign in SIGNS.items() if sign in text]
    if build is _each_method:
        keys = [key for key in plan.naming_keys if key != CASE or not _by_case(plan)]
        text += f"\nEach range runs from the lowest to the highest value over the sweep of {', '.join(keys)}."
    return "\n".join([text + _limits(plan, rows), *signs])


def _by_case(plan: SweepPlan) -> bool:
    """Return whether a large sweep has few enough named `cases` for the printed summary to list each one."""
    return 0 < len(set(plan.sweep.get(CASE, ()))) * len(plan.methods) <= _MAX_ROWS


def _optimal(rows: list[Row]) -> str:
    """Return the share of runs that found the optimum, as text. It is rounded down, so 100% means all."""
    compared = [row for row in rows if row.get("gap_runs")]
    if not compared:
        return ""
    runs = sum(row["gap_runs"] for row in compared)
    optimal = sum(round(row["optimal_fraction"] * row["gap_runs"]) for row in compared)
    return f"{100 * optimal // runs}% of runs"


def _limits(plan: SweepPlan, rows: list[Row]) -> str:
    if not plan.limited:
        return ""
    text = f"\nA limit on relays binds in {_span(rows, 'limit_binds', '.1%') or 'none'} of a point's draws."
    if unproven := sum(row["count_unproven"] for row in rows):
        gap = max(row["optimality_gap_max"] for row in rows)
        size = (
            f"their power is within {100 * gap:.2g}% of the least"
            if gap < math.inf
            else "more robots might be served"
        )
        text += f"\n{unproven:,} run(s) are not proven optimal; {size}."
    return text


def _sign(rows: list[Row], column: str) -> str:
    return "".join(sign for mark, sign in SIGNS.items() if any(row.get(column) == mark for row in rows))


def _each_point(
    plan: SweepPlan, summary: list[Block], problems: list[str], with_outage: bool
) -> list[list[str]]:
    some_left_out = any(block.columns["power_runs"] < block.columns["realizations"] for block in summary)
    marked, keys = _sign([block.columns for block in summary], "rare_runs"), plan.naming_keys
    powers = ["median power, W [95%]", "mean power, W [95%]", "optimal in", "mean excess"]
    table = [[*keys, "method", "runs", *powers, "P(outage) [95%]", "fully served runs", *problems]]
    for block in summary:
        row, values = block.columns, dict(zip(plan.sweep, block.values, strict=True))
        compared = row.get("gap_runs") and row["method"] != "exact"
        table.append(
            [
                *(label(values[key])[:32] for key in keys),
                row["method"],
                f"{row['realizations']:,}",
                Estimate.in_row(row, "power_w_p50").text(".4g") if marked else "",
                Estimate.in_row(row, "power_w", "_mean").text(".4g") + _sign([row], "rare_runs") or "-",
                _optimal([row]) if compared else "",
                f"{row['gap_mean']:.2%}{_sign([row], 'gap_rare_runs')}" if compared else "",
                Estimate.in_row(row, "outage_probability").text(".3g") if with_outage else "",
                f"{row['power_runs']:,}" if some_left_out else "",
                *(f"{row[f'count_{status}']:,}" for status in problems),
            ]
        )
    return table


def _each_method(
    plan: SweepPlan, summary: list[Block], problems: list[str], with_outage: bool
) -> list[list[str]]:
    marked = _sign([block.columns for block in summary], "rare_runs")
    powers = ["median power, W", "mean power, W", "optimal in"]
    table = [[CASE, "method", "runs", *powers, "worst P(outage) [95%]", *problems]]
    groups: dict[tuple[str, str], list[Row]] = {}
    for block in summary:
        case = dict(zip(plan.sweep, block.values, strict=True))[CASE] if _by_case(plan) else ""
        groups.setdefault((label(case), block.columns["method"]), []).append(block.columns)
    for (case, method), rows in groups.items():
        worst = max(rows, key=lambda row: row["outage_probability_high"])
        table.append(
            [
                case,
                method,
                f"{sum(row['realizations'] for row in rows):,}",
                _span(rows, "power_w_p50", "#.3g") if marked else "",
                _span(rows, "power_w_mean", "#.3g") + _sign(rows, "rare_runs"),
                _optimal(rows) if method != "exact" else "",
                Estimate.in_row(worst, "outage_probability").text(".3g") if with_outage else "",
                *(f"{sum(row[f'count_{status}'] for row in rows):,}" for status in problems),
            ]
        )
    return table


def _span(rows: list[Row], column: str, style: str) -> str:
    values = [row[column] for row in rows if column in row and row[column] == row[column]]
    ends = dict.fromkeys(f"{end(values):{style}}" for end in (min, max)) if any(values) else ()
    return " to ".join(ends)
