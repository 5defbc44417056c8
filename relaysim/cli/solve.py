"""The command `relaysim solve`, which solves one channel realization and prints the schedule."""

import json
import math
from dataclasses import asdict
from pathlib import Path

import click

from relaysim.cli import common
from relaysim.config.figure_spec import method_name
from relaysim.config.reader import read_config
from relaysim.errors import InputError, RunError
from relaysim.files.writing import aligned
from relaysim.methods.registry import find_method
from relaysim.model.plausibility.validity import single_cycle_cautions
from relaysim.study.grid import unread_params
from relaysim.study.scenarios import first_scenario
from relaysim.study.single import Schedule, draw_one, solve_one


@click.command("solve")
@click.argument("config", required=False, type=common.PATH)
@click.option("--channels", type=common.PATH, metavar="FILE", help="Read the channel gains from this file.")
@click.option(
    "--method",
    default="exact",
    metavar="NAME",
    show_default=True,
    help="The method to use: a built-in name, or module:function for your own.",
)
@common.set_option
@common.seed_option
@click.option(
    "--realization",
    type=int,
    default=1,
    metavar="R",
    show_default=True,
    help="The number of the Monte Carlo realization to solve.",
)
@common.engine_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON at full precision instead of a table.")
def command(
    config: Path | None,
    channels: Path | None,
    method: str,
    assignments: tuple[str, ...],
    seed: str | None,
    realization: int,
    engine: str,
    as_json: bool,
) -> None:
    """Solve one channel realization, and print each robot's relay, resource block and power."""
    loaded, method = read_config(config), method_name(method)
    loaded = (loaded.with_channel_file(channels) if channels else loaded).with_options(assignments, seed=seed)
    if channels and loaded.places["channels"] != "--channels":
        raise InputError("--channels and --set channels both name a file; keep one")
    scenario, measured, warnings = first_scenario(loaded)
    warnings += single_cycle_cautions([scenario])
    if scenario.params:
        warnings += unread_params([scenario], [find_method(method, engine)])
    if measured and measured.draws > 1:
        warnings.append(
            f"{scenario.channels} holds {measured.draws} draws; this is --realization {realization}"
        )
    with loaded.located():
        schedule = solve_one(draw_one(scenario, measured, loaded.seed, realization), method, engine)
    if engine != "auto" and not schedule.iterations and not schedule.error:
        warnings.append(f"--engine has no effect on {schedule.method} here: it took no convex step")
    if (gap := schedule.optimality_gap) != 0:
        size = (
            "more robots might be served"
            if gap is None
            else f"it is within {100 * gap:.2g}% of the least power"
        )
        warnings.append(f"the schedule is not proven optimal; {size}")
    common.say_surveys([measured])
    common.warn(warnings)
    rb_titles = measured.rb_titles if measured else ()
    click.echo(json.dumps(asdict(schedule), indent=1) if as_json else _table(schedule, rb_titles))
    if measured and (losses := measured.lossy_links(scenario)):
        click.echo(losses, err=as_json)
    if schedule.error:
        raise RunError(f"{schedule.method} failed: {schedule.error}")


def _power(power_w: float) -> str:
    return f"{power_w:.4g} W ({10 * math.log10(power_w) + 30:.1f} dBm)" if power_w else ""


def _table(schedule: Schedule, rb_titles: tuple[str, ...]) -> str:
    if schedule.power_w is None:
        return f"{schedule.method}: {schedule.status}"
    rows = [["robot", "route", "RB", "column", "robot power", "relay power"]]
    for route in schedule.robots:
        how = "unserved" if route.rb is None else f"via {route.relay_name}" if route.relay else "direct"
        rows.append(
            [
                route.robot_name,
                how,
                "" if route.rb is None else str(route.rb),
                rb_titles[route.rb - 1] if rb_titles and route.rb else "",
                _power(route.robot_power_w),
                _power(route.relay_power_w),
            ]
        )
    steps = f" after {schedule.iterations} iterations" if schedule.iterations else ""
    energy = f"; {schedule.energy_per_packet_j:.4g} J a packet" if schedule.energy_per_packet_j else ""
    return (
        f"{aligned(rows)}\n\n{schedule.method}: {schedule.status}{steps}; "
        f"total {schedule.power_w:.6g} W "
        f"(robots {schedule.robot_power_w:.4g} W, relays {schedule.relay_power_w:.4g} W){energy}"
    )
