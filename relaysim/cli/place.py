"""The command `relaysim place`, which chooses the number of relays and their positions."""

from contextlib import closing
from pathlib import Path

import click

from relaysim.cli import common, pool
from relaysim.cli.progress import Bar
from relaysim.config.reader import read_config
from relaysim.planning.placement import workflow
from relaysim.planning.placement.console_text import placement_text, plan_text
from relaysim.planning.placement.site_plan import SitePlan
from relaysim.store.folder import PLACED_CONFIG


@click.command("place")
@click.argument("config", type=common.PATH)
@common.out_option
@common.realizations_option
@common.seed_option
@common.set_option
@click.option(
    "--no-compare",
    is_flag=True,
    help="Plan only the kind of node, relay or wired access point, that the config describes. By default, a "
    "plan with a target_loss also tries wired access points, and moving the controller.",
)
@pool.workers_option
@pool.scheduler_option
@click.option("--fresh", is_flag=True, help="Discard the stored search results, and start again.")
def command(
    config: Path,
    out: Path,
    assignments: tuple[str, ...],
    no_compare: bool,
    workers: int | None,
    scheduler: str | None,
    fresh: bool,
    **options: str | None,
) -> None:
    """Find the fewest relays that meet a reliability target, or else the best positions for N relays."""
    request = workflow.checked(read_config(config).with_options(assignments, **options), not no_compare)
    folder = out / request.config.name
    owned = workflow.checked_folder(folder, request)
    common.say_surveys([request.venue.survey])
    common.warn(request.warnings)
    if not fresh and (line := workflow.changes(folder, request)):
        common.say(line)
    with (
        pool.pool_of(workers, scheduler) as started,
        common.warnings_said(),
        closing(Bar(request.config.name)) as bar,
    ):
        result = workflow.run_into(owned, request, started, bar, fresh)
    if isinstance(result, SitePlan):
        click.echo(plan_text(result))
        written, commands = folder / workflow.PAGE, "relaysim sweep or relaysim outage"
    else:
        click.echo(placement_text(result))
        written, commands = folder / f"{workflow.MAP}.png", "relaysim sweep"
    common.say(f"Wrote {written}. To study this layout further, pass {folder / PLACED_CONFIG} to {commands}.")
