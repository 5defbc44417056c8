"""relaysim place"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from relaysim.cli import common
from relaysim.errors import InputError

HELD_OUT_REALIZATIONS = 10_000


@click.command("place")
@click.argument("config", type=common.PATH)
@common.out_option
@common.realizations_option
@common.seed_option
@common.set_option
@click.option("--fresh", is_flag=True, help="Replace an earlier placement of another config.")
def command(
    config: Path, out: Path, assignments: tuple[str, ...], fresh: bool, **options: str | None
) -> None:
    """Choose N relay sites for least power or outage, and judge them on unseen draws."""
    from tqdm import tqdm

    from relaysim.figures.placement import draw_placement
    from relaysim.figures.style import save
    from relaysim.files.config import read_config
    from relaysim.files.placed import check_placed_folder, write_placed
    from relaysim.planning.placement import check_placement, place
    from relaysim.planning.placement_table import placement_rows
    from relaysim.study.scenarios import first_scenario

    loaded = read_config(config).with_options(assignments, **options)
    held_out = loaded.realizations or HELD_OUT_REALIZATIONS
    loaded, folder = replace(loaded, realizations=held_out), out / loaded.name
    scenario, _, warnings = first_scenario(loaded)
    if "N" in loaded.sweep and "N" not in loaded.scenario:
        raise InputError(f"{loaded.places['N']}: N is swept; say how many relays to place, as in --set N=3")
    with loaded.located():
        check_placement(scenario, loaded.place)
    if not fresh:
        check_placed_folder(folder, loaded, scenario)
    if scenario.shadowed:
        warnings.append(
            "shadowing is drawn apart for each link, so relays close together look better than they are"
        )
    common.warn(warnings)
    with tqdm(desc=loaded.name, total=scenario.N, unit="relay") as bar:
        placement = place(scenario, loaded.seed, loaded.place, held_out, bar.update)

    rows, sites = placement_rows(placement), placement.choices[-1].sites
    written = write_placed(folder, loaded, scenario, sites, rows)
    save(draw_placement(placement, rows, loaded.seed), folder / "map", ("pdf", "png"))
    search = "every set tried" if placement.exhaustive else "local search"
    click.echo(
        f"Least {placement.objective} among {len(placement.candidates)} sites ({search}), "
        f"judged on {held_out:,} unseen draws with 95% intervals.\n"
    )
    measures = ["outage"] * (scenario.robot_max_dbm is not None) + ["power"]
    click.echo("\n\n".join(_table(rows, measure) for measure in measures))
    is_ring = " (the best ring: no other sites were clearly better)" * (sites == placement.choices[-1].ring)
    click.echo(f"\nSites, m: {', '.join(f'({x:g}, {y:g})' for x, y in sites)}{is_ring}")
    common.say(f"Wrote {folder / 'map.png'} and {written}, which relaysim sweep runs")


def _table(rows: list[dict[str, Any]], measure: str) -> str:
    """Outage, or power. A power over fewer than all the draws says how many served every robot."""
    title = "outage probability" if measure == "outage" else "mean power, W"
    lines = [["relays", "layout", title, "against one fewer", "against the ring"]]
    for row in rows:
        changes = [f"{measure}_change_from_{rival}" for rival in ("one_fewer", "ring")]
        if measure == "outage":
            cells = [common.with_interval(row, "outage_probability", ".2g")]
            cells += [common.with_interval(row, change, "+.2g") for change in changes]
        else:
            cells = [common.with_interval(row, "power_w", ".4g", "_mean")]
            cells += [common.with_interval(row, change, "+.1%") for change in changes]
            for index, count in enumerate(row[f"{name}_runs"] for name in ("power", *changes)):
                cells[index] += f" over {count:,} draws" * (0 < count < row["realizations"])
        layout = f"ring θ={row['theta']:g}" if row["layout"] == "ring" else row["layout"]
        lines.append([str(row["relays"]), layout, *cells])
    return common.aligned(lines)
