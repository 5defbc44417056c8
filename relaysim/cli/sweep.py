"""relaysim sweep"""

import logging
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from relaysim.cli import common
from relaysim.cli.common import say
from relaysim.errors import InputError, RunError

if TYPE_CHECKING:
    from relaysim.files.manifest import Plan
    from relaysim.study.tables import Block

_MAX_TABLE_ROWS = 20


@click.command("sweep")
@click.argument("configs", metavar="CONFIG...", nargs=-1, required=True, type=common.PATH)
@common.out_option
@common.realizations_option
@common.seed_option
@click.option(
    "--methods", metavar="a,b", multiple=True, help="Built-in methods or module:function, in place of the config's."
)
@common.set_option
@click.option("--workers", type=click.IntRange(1, 1024), metavar="W", help="Processes.  [default: all cores]")
@common.engine_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@click.option("--fresh", is_flag=True, help="Discard the folder's stored results first.")
def command(
    configs: tuple[Path, ...],
    out: Path,
    methods: tuple[str, ...],
    assignments: tuple[str, ...],
    workers: int | None,
    engine: str,
    scheduler: str | None,
    fresh: bool,
    **options: str | None,
) -> None:
    """Run every point, realization and method of each config. Stored runs are not computed again."""
    from relaysim.cli.progress import Bar
    from relaysim.files.config import read_config
    from relaysim.study.grid import prepare
    from relaysim.study.pools import start_workers
    from relaysim.study.sweep import check_folder, run_sweep
    from relaysim.study.workers import available_cores

    options["methods"] = ",".join(methods) if methods else None
    jobs = [
        prepare(read_config(path).with_options(assignments, **options), engine)
        for path in dict.fromkeys(configs)
    ]
    names = [job.plan.name for job in jobs]
    for job in jobs:
        if names.count(job.plan.name) > 1:
            raise InputError(f"two of the configs are named '{job.plan.name}' and would share a folder")
        if not fresh:
            check_folder(out / job.plan.name, job.plan)

    if scheduler:
        logging.disable(logging.ERROR)  # Dask logs a traceback for each fault that we report in a line
    errors = []
    with closing(start_workers(workers or available_cores(), scheduler, say)) as pool:
        for job in jobs:
            plan, folder = job.plan, out / job.plan.name
            common.warn(f"{plan.name}: {warning}" for warning in job.warnings)
            with closing(Bar(plan.name)) as bar:
                finished = run_sweep(job, folder, pool, bar, fresh)
            click.echo(_table(plan, finished.summary))
            kept = f"; {finished.set_aside:,} others stay in the store" * (finished.set_aside > 0)
            reused = plan.runs - finished.computed
            say(f"{folder}: {finished.computed:,} runs computed, {reused:,} reused{kept}")
            errors += finished.errors
    if errors:
        raise RunError("\n".join(errors))


def _table(plan: "Plan", summary: "list[Block]") -> str:
    """Every point of a small sweep; for a large one, each method's range over the points."""
    from relaysim.files.writing import label

    problems = [
        status
        for status in ("max_iterations", "outage", "failed")
        if any(block.columns[f"count_{status}"] for block in summary)
    ]
    some_left_out = any(block.columns["power_runs"] < block.columns["realizations"] for block in summary)
    if len(summary) <= _MAX_TABLE_ROWS:
        rows = [[*plan.sweep, "method", "runs", "mean power, W [95%]", "over runs", "above exact", *problems]]
        for block in summary:
            row = block.columns
            gap = row.get("gap_mean", float("nan"))
            rows.append(
                [
                    *(label(value)[:24] for value in block.values),
                    row["method"],
                    f"{row['realizations']:,}",
                    common.with_interval(row, "power_w", ".4g", "_mean") or "-",
                    f"{row['power_runs']:,}" * some_left_out,
                    f"{gap:.2%}" * (gap == gap and row["method"] != "exact"),
                    *(f"{row[f'count_{status}']:,}" for status in problems),
                ]
            )
        return common.aligned(rows)
    rows = [["method", "points", "runs", "mean power, W", "above exact", *problems]]
    for method in plan.methods:
        own = [block.columns for block in summary if block.columns["method"] == method]
        spans = []
        for column, style in (("power_w_mean", ".4g"), ("gap_mean", ".2%")):
            values = [row[column] for row in own if column in row and row[column] == row[column]]
            spans.append(f"{min(values):{style}} to {max(values):{style}}" if any(values) else "")
        counts = [
            sum(row[column] for row in own) for column in ("realizations", *(f"count_{s}" for s in problems))
        ]
        rows.append(
            [method, str(len(own)), f"{counts[0]:,}", *spans, *(f"{count:,}" for count in counts[1:])]
        )
    return common.aligned(rows)
