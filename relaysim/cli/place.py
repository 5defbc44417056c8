"""relaysim place"""

from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from relaysim.cli import common, pool
from relaysim.cli.place_table import placement_text, plan_text
from relaysim.cli.progress import Bar
from relaysim.config.reader import Config, read_config
from relaysim.errors import InputError
from relaysim.figures.style import save
from relaysim.model.scenario import Scenario
from relaysim.placement.answer import plan_rows
from relaysim.placement.fewest import Search, check_plan
from relaysim.placement.least_power import check_placement, place
from relaysim.placement.output import JOURNAL, check_placed_folder, write_placed
from relaysim.placement.placement_figure import draw_placement
from relaysim.placement.placement_table import placement_rows
from relaysim.placement.plan_page import write_plan
from relaysim.placement.sites import with_relays
from relaysim.rare_events.floor_map import floor_map
from relaysim.store.journal import Journal
from relaysim.store.lock import locked
from relaysim.study.scenarios import first_scenario
from relaysim.study.workers import Workers

HELD_OUT_REALIZATIONS = 10_000


@click.command("place")
@click.argument("config", type=common.PATH)
@common.out_option
@common.realizations_option
@common.seed_option
@common.set_option
@pool.workers_option
@pool.scheduler_option
@click.option("--fresh", is_flag=True, help="Replace an earlier placement of another config.")
def command(
    config: Path,
    out: Path,
    assignments: tuple[str, ...],
    workers: int | None,
    scheduler: str | None,
    fresh: bool,
    **options: str | None,
) -> None:
    """Find the fewest relays that meet a target, or the best sites for N; judge them on unseen draws."""
    loaded = read_config(config).with_options(assignments, **options)
    loaded, folder = (
        replace(loaded, realizations=loaded.realizations or HELD_OUT_REALIZATIONS),
        out / loaded.name,
    )
    if "N" in loaded.sweep and not {"N", "channels"} & loaded.scenario.keys():
        raise InputError(f"{loaded.places['N']}: N is swept; say how many relays to place, as in --set N=3")
    # N is what is sought, so a sweep over it alone is for the other commands and needs no warning.
    loaded = replace(loaded, sweep={key: values for key, values in loaded.sweep.items() if key != "N"})
    scenario, _, warnings = first_scenario(loaded)
    with loaded.located():
        (check_plan if loaded.place.target_loss else check_placement)(scenario, loaded.place)
    if not fresh:
        check_placed_folder(folder, loaded, scenario)
    if scenario.shadowed and not scenario.shadowing_correlation_m:
        warnings.append("without shadowing_correlation_m, relays close together look better than they are")
    common.warn(warnings)
    with closing(pool.pool_of(workers, scheduler)) as started, common.warnings_said():
        if loaded.place.target_loss:
            _meet_target(loaded, scenario, folder, started, warnings, fresh)
        else:
            _place_all(loaded, scenario, folder, started)


def _meet_target(
    config: Config, scenario: Scenario, folder: Path, workers: Workers, warnings: list[str], fresh: bool
) -> None:

    with locked(folder, common.say):
        if fresh:
            (folder / JOURNAL).unlink(missing_ok=True)
        plan, kept = check_plan(scenario, config.place), Journal(folder / JOURNAL)
        with closing(Bar(config.name)) as bar:
            Search(plan, config.seed, config.place.search_realizations, workers, kept, bar).run()
            sites = plan.trials[-1].sites
            placed = with_relays(scenario, sites)
            floor = floor_map(placed, config.seed, plan.target, workers, kept, partial(bar.update, "map"))
        written = write_placed(folder, config, scenario, sites, list(plan_rows(plan)))
        write_plan(folder, config.name, config.seed, plan, floor, warnings)
    click.echo(plan_text(plan))
    common.say(f"Wrote {folder / 'plan.html'} and {written}, which relaysim sweep and outage run")


def _place_all(config: Config, scenario: Scenario, folder: Path, workers: Workers) -> None:

    with closing(Bar(config.name, "relay")) as bar:
        placement = place(scenario, config.seed, config.place, config.realizations or 0, bar, workers)
    rows = placement_rows(placement)
    written = write_placed(folder, config, scenario, placement.choices[-1].sites, rows)
    (folder / "plan.html").unlink(missing_ok=True)  # it would describe an earlier placement
    save(draw_placement(placement, rows, config.seed), folder / "map", ("pdf", "png"))
    click.echo(placement_text(placement, rows, config.place.search_realizations))
    common.say(f"Wrote {folder / 'map.png'} and {written}, which relaysim sweep runs")
