"""Writing plan.html, a self-contained page that gives a site plan's answer, map and assumptions."""

import base64
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from relaysim.figures.page import Page, as_bytes
from relaysim.figures.style import compose
from relaysim.files.writing import write_text
from relaysim.model.channel.propagation import antenna_heights_m
from relaysim.planning.placement import answer, assumptions
from relaysim.planning.placement.floor_plan import Picture
from relaysim.planning.placement.search import exhaustive
from relaysim.planning.placement.site_plan import SitePlan
from relaysim.planning.placement.table import spot_rows
from relaysim.planning.rare_events import wording
from relaysim.planning.rare_events.margin_map import MAP_NOTE, Marks, map_panel
from relaysim.planning.rare_events.outage_figure import power_panel
from relaysim.version import __version__

_MOST_CURVES, _WORST_SPOTS = 6, 10


def draw_map(plan: SitePlan, picture: Picture | None) -> Page | None:
    """Draw the hall coloured by link margin, with the chosen sites; None if the channels are measured."""
    if plan.floor is None:
        return None
    worst, stopped = plan.worst, plan.stopped
    worst_m = worst.spot.where if worst.spot else None
    marks = Marks(plan.candidates, worst_m, picture, reserve_db=worst.reserve_db)
    if stopped and stopped.spot:
        marks = marks._replace(worst_stopped=(stopped.spot.where, stopped.margin_db))
    if stopped and worst.must_stop:
        marks = marks._replace(worst=None, stopped=True)
    return compose([map_panel(plan.placed.scenario, plan.floor, marks=marks)], notes=[MAP_NOTE])


def _draw_power(plan: SitePlan) -> Page | None:
    names = [line.name.capitalize() for line in answer.count_lines(plan)]
    outages = [trial.deciding.binding.outage for trial in plan.options[0].trials]
    curves = [(name, outage) for name, outage in zip(names, outages, strict=True) if outage.curves.any()]
    if not curves:
        return None
    title = ("At standstill" if plan.worst.must_stop else f"At {answer.speed(plan)}") if plan.stopped else ""
    bursts = plan.placed.scenario.lost_cycles > 0
    return compose(
        [power_panel(curves[-_MOST_CURVES:], [plan.answer.deciding.binding.target], title, bursts)]
    )


def _embedded(figure: Page | None) -> str:
    return base64.b64encode(as_bytes(figure, "svg")).decode() if figure else ""


def write_page(
    path: Path, name: str, seed: int, plan: SitePlan, floor_map: Page | None, warnings: list[str]
) -> None:
    scenario = plan.placed.scenario
    environment = Environment(
        loader=PackageLoader("relaysim.planning.placement"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    page = environment.get_template("plan.html").render(
        name=name,
        seed=seed,
        version=__version__,
        plan=plan,
        answer=answer,
        node=answer.node_name(plan),
        height_m=antenna_heights_m(scenario)[1],
        exhaustive=all(exhaustive(plan.candidates, count) for count in range(len(plan.answer.sites) + 1)),
        map_svg=_embedded(floor_map),
        map_caption=floor_map.caption if floor_map else "",
        power_svg=_embedded(_draw_power(plan)),
        worst_spots=spot_rows(plan)[:_WORST_SPOTS],
        assumptions=assumptions.in_words(plan.placed),
        keys=assumptions.raw_keys(scenario),
        warnings=warnings,
        model_tails=wording.MODEL_TAILS,
    )
    write_text(path, page)
