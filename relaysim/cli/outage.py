"""relaysim outage"""

from contextlib import closing
from pathlib import Path

import click

from relaysim.cli import common, pool
from relaysim.cli.progress import Bar
from relaysim.config.reader import read_config
from relaysim.files.writing import label
from relaysim.rare_events import wording
from relaysim.rare_events.floor_map import LEFT_OUT
from relaysim.rare_events.outage_study import TABLES, Study, checked, run_into


@click.command("outage")
@click.argument("config", type=common.PATH)
@click.option(
    "--precision",
    type=float,
    default=0.25,
    metavar="P",
    show_default=True,
    help="The 95% interval's half-width, relative to the estimate.",
)
@click.option("--map", "with_map", is_flag=True, help="Also map the margin over the floor, at each point.")
@common.out_option
@common.seed_option
@common.set_option
@pool.workers_option
@pool.scheduler_option
@click.option("--fresh", is_flag=True, help="Discard the folder's stored outage work first.")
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
    """Estimate outage down to 1e-12 at each point, and the dB to spare or lacking."""
    loaded = read_config(config).with_options(assignments, seed=seed)
    request, folder = checked(loaded, precision, with_map), out / loaded.name
    common.warn(request.job.warnings)
    with closing(pool.pool_of(workers, scheduler)) as started, closing(Bar(loaded.name)) as bar:
        study = run_into(folder, request, started, bar, fresh)
    click.echo(_table(study))
    common.say(f"Wrote {folder / TABLES['outage']}; relaysim plot {folder} draws it")


def _table(study: Study) -> str:

    points = study.points
    keys = [key for key in points[0].values if key not in study.unnamed]
    rows = [
        [
            *keys,
            "any robot [95%]",
            "a given robot",
            "target",
            "dB to spare",
            "floor",
            "paths",
            "status",
        ]
    ]
    for point in points:
        outage = point.outage
        shares = [point.floor.passing(on_path) if point.floor else float("nan") for on_path in (False, True)]
        rows.append(
            [
                *(label(point.values[key])[:24] for key in keys),
                *map(wording.chance_text, (outage.any_robot, outage.robot)),
                f"{point.target:.2g}",
                wording.margin_text(outage.margin_db(point.target)),
                *(f"{share:.1%} pass" * (share == share) for share in shares),
                outage.status * (outage.status in wording.STATUS_NOTES),
            ]
        )
    statuses = {point.outage.status for point in points}
    notes = [f"{status}: {note}." for status, note in wording.STATUS_NOTES.items() if status in statuses]
    if not all(point.outage.robots_alike for point in points):
        notes.append(
            "Robots differ here: 'a given robot' is their mean, and the dB to spare go by 'any robot'."
        )
    notes += [wording.UNDER_LIMITS] * any(point.scenario.limited and point.scenario.N for point in points)
    notes += [LEFT_OUT] * bool(points[0].floor)
    return "\n".join([common.aligned(rows), "", *notes, wording.MODEL_TAILS])
