"""The command `relaysim outage`, which estimates very small outage probabilities."""

from contextlib import closing
from pathlib import Path

import click

from relaysim.cli import common, pool
from relaysim.cli.progress import Bar
from relaysim.config.reader import read_config
from relaysim.planning.rare_events.console_text import study_text
from relaysim.planning.rare_events.outage_files import TABLES, changes, checked_folder, run_into
from relaysim.planning.rare_events.outage_study import checked
from relaysim.study.scenarios import input_files


@click.command("outage")
@click.argument("config", type=common.PATH)
@click.option(
    "--precision",
    type=float,
    default=0.25,
    metavar="P",
    show_default=True,
    help="Sample until the 95% confidence interval is within this fraction of the estimate.",
)
@click.option(
    "--map",
    "with_map",
    is_flag=True,
    help="Also compute a map of the link margin that a single robot has at each point of the floor.",
)
@common.out_option
@common.seed_option
@common.set_option
@pool.workers_option
@pool.scheduler_option
@click.option("--fresh", is_flag=True, help="Discard the stored outage estimates, and start again.")
def command(
    config: Path,
    precision: float,
    with_map: bool,
    out: Path,
    seed: str | None,
    assignments: tuple[str, ...],
    workers: int | None,
    scheduler: str | None,
    fresh: bool,
) -> None:
    """Estimate each setting's outage probability (down to 1e-12), unavailability and link margin."""
    loaded = read_config(config).with_options(assignments, seed=seed)
    request, folder = checked(loaded, precision, with_map), out / loaded.name
    owned = checked_folder(folder, request, input_files(loaded))
    common.say_surveys(request.job.measured)
    common.warn(request.job.warnings)
    if not fresh and (line := changes(folder, request)):
        common.say(line)
    with pool.pool_of(workers, scheduler) as started, closing(Bar(loaded.name)) as bar:
        study = run_into(owned, request, started, bar, fresh)
    click.echo(study_text(study))
    common.say(f"Wrote {folder / TABLES['outage']}; relaysim plot {folder} draws it")
