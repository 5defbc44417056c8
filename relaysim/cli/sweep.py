"""The command `relaysim sweep`, which runs the Monte Carlo simulation that a config describes."""

from contextlib import closing
from pathlib import Path

import click

from relaysim.cli import common, pool
from relaysim.cli.common import say
from relaysim.cli.progress import Bar
from relaysim.cli.summary import summary_text
from relaysim.config.reader import read_config
from relaysim.errors import InputError, RunError
from relaysim.files.ownership import check_writable
from relaysim.paper.records import record
from relaysim.parallel.workers import Workers
from relaysim.store.folder import ResultFolder
from relaysim.store.job import Job
from relaysim.store.reuse import folders_to_reuse
from relaysim.study.grid import prepare
from relaysim.study.scenarios import input_files
from relaysim.study.sweep import changes, result_folder, run_sweep, sweep_warnings
from relaysim.study.timing import TIMING


@click.command("sweep")
@click.argument("configs", metavar="CONFIG...", nargs=-1, required=True, type=common.PATH)
@common.out_option
@common.realizations_option
@common.seed_option
@click.option(
    "--methods",
    metavar="a,b",
    multiple=True,
    help="Run these methods in place of the config's: built-in names, or module:function for your own.",
)
@common.set_option
@pool.workers_option
@common.engine_option
@pool.scheduler_option
@click.option(
    "--no-runs",
    "runs",
    flag_value="false",
    default=None,
    help="Do not write runs.csv, the large table with a row for every run.",
)
@click.option("--fresh", is_flag=True, help="Discard the stored runs, and compute them all again.")
@click.option(
    "--timing",
    is_flag=True,
    help="Also measure how long each method takes for one run, and write that to timing.csv.",
)
@click.option(
    "--reuse",
    type=common.PATH,
    metavar="DIR",
    multiple=True,
    help="Copy finished runs from the result folder DIR, or from result folders inside it, instead of "
    "computing them again. May be repeated.",
)
def command(
    configs: tuple[Path, ...],
    out: Path,
    methods: tuple[str, ...],
    assignments: tuple[str, ...],
    workers: int | None,
    engine: str,
    scheduler: str | None,
    fresh: bool,
    timing: bool,
    reuse: tuple[Path, ...],
    **options: str | None,
) -> None:
    """Run each config's Monte Carlo simulation. Runs that are already stored are checked and reused."""
    options["methods"] = ",".join(methods) if methods else None
    loaded = [read_config(path).with_options(assignments, **options) for path in dict.fromkeys(configs)]
    jobs = [prepare(config, engine) for config in loaded]
    others = folders_to_reuse(reuse)
    names = [job.plan.name for job in jobs]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"two of the configs are named '{name}' and would share a folder")
    inputs = [path for config in loaded for path in input_files(config)]
    folders = [result_folder(out / job.plan.name, job.plan, inputs, timing) for job in jobs]
    check_writable((path for owned in folders for path in owned.files), inputs)

    faults: list[InputError | RunError] = []
    with pool.pool_of(workers, scheduler) as started:
        for job, owned in zip(jobs, folders, strict=True):
            try:
                faults += map(RunError, _sweep(job, owned, started, fresh, timing, others))
            except (InputError, RunError) as fault:  # which is no reason to leave out the other configs
                faults.append(fault)
    common.raise_together(faults)


def _sweep(
    job: Job, owned: ResultFolder, workers: Workers, fresh: bool, timing: bool, others: list[Path]
) -> list[str]:
    """Run one config and print its summary. Return a message for each method that had failed runs."""
    plan, folder = job.plan, owned.path
    common.say_surveys(job.measured)
    common.warn(f"{plan.name}: {warning}" for warning in sweep_warnings(job))
    if not fresh and (line := changes(folder, plan)):
        say(line)
    with closing(Bar(plan.name, "run")) as bar:
        finished = run_sweep(job, owned, workers, bar, fresh, timing, others)
    record(owned, say)
    click.echo(summary_text(plan, finished.summary))
    kept = f"; {finished.set_aside:,} others stay in the store" if finished.set_aside else ""
    say(f"{folder}: {finished.computed:,} runs computed, {plan.runs - finished.computed:,} reused{kept}")
    if timing:
        say(f"{folder / TIMING}: the time for a run, without start-up and compilation")
    return finished.errors
