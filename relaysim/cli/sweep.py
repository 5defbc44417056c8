"""relaysim sweep"""

from contextlib import closing
from pathlib import Path

import click

from relaysim.cli import common, pool
from relaysim.cli.common import say
from relaysim.cli.progress import Bar
from relaysim.cli.summary import summary_text
from relaysim.config.reader import read_config
from relaysim.errors import InputError, RunError
from relaysim.paper.records import record
from relaysim.study.grid import prepare
from relaysim.study.sweep import check_folder, run_sweep


@click.command("sweep")
@click.argument("configs", metavar="CONFIG...", nargs=-1, required=True, type=common.PATH)
@common.out_option
@common.realizations_option
@common.seed_option
@click.option(
    "--methods",
    metavar="a,b",
    multiple=True,
    help="Built-in methods or module:function, in place of the config's.",
)
@common.set_option
@pool.workers_option
@common.engine_option
@pool.scheduler_option
@click.option("--no-runs", "runs", flag_value="false", default=None, help="Do not write runs.csv.")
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

    errors = []
    with closing(pool.pool_of(workers, scheduler)) as started:
        for job in jobs:
            plan, folder = job.plan, out / job.plan.name
            common.warn(f"{plan.name}: {warning}" for warning in job.warnings)
            with closing(Bar(plan.name, "run")) as bar:
                finished = run_sweep(job, folder, started, bar, fresh)
            record(folder, plan)
            click.echo(summary_text(plan, finished.summary))
            kept = f"; {finished.set_aside:,} others stay in the store" if finished.set_aside else ""
            reused = plan.runs - finished.computed
            say(f"{folder}: {finished.computed:,} runs computed, {reused:,} reused{kept}")
            errors += finished.errors
    if errors:
        raise RunError("\n".join(errors))
