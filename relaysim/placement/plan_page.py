"""plan.html: one self-contained page on a placement, with the answer first."""

import base64
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from relaysim.figures.margin_map import map_panel
from relaysim.figures.page import as_bytes
from relaysim.figures.rare_outage import power_panel
from relaysim.figures.style import compose, save
from relaysim.files.writing import label, write_text
from relaysim.model.channel.propagation import antenna_heights_m
from relaysim.model.scenario import DEFAULTS, GROUPS, KEYS, Scenario
from relaysim.placement import answer
from relaysim.placement.fewest import SitePlan
from relaysim.placement.sites import with_relays
from relaysim.rare_events import wording
from relaysim.rare_events.floor_map import LEFT_OUT, FloorMap
from relaysim.version import __version__

# The plan sets the relays, and is judged with `exact`.
_NOT_ASSUMED = {"N", "theta", "relay_numbering", "relay_positions_m", *GROUPS["algorithm"], *GROUPS["survey"]}


def _assumptions(scenario: Scenario) -> dict[str, list[tuple[str, str, bool, str]]]:
    """By group: each key that has an effect, its value, whether that is a default, and its meaning."""
    groups = {
        group: [
            (name, label(value), value == DEFAULTS[name], KEYS[name].meaning.replace("`", ""))
            for name in names
            if name not in _NOT_ASSUMED and not KEYS[name].idle(scenario)
            for value in [getattr(scenario, name)]
        ]
        for group, names in GROUPS.items()
    }
    return {
        "robots and packets" if group == "paper" else group: rows for group, rows in groups.items() if rows
    }


def write_plan(
    folder: Path, name: str, seed: int, plan: SitePlan, floor: FloorMap, warnings: list[str]
) -> None:
    """Also saves the map as map.pdf and map.png."""
    trial = plan.trials[-1]
    scenario = with_relays(plan.scenario, trial.sites)
    save(compose([map_panel(scenario, floor)], notes=[LEFT_OUT]), folder / "map", ("pdf", "png"))
    curves = [
        (case.name.capitalize(), case.outage)
        for case in answer.by_count(plan)[-6:]
        if case.outage.curves.any()
    ]
    panels = {
        "map": [map_panel(scenario, floor)],
        "power": [power_panel(curves, [plan.target])] * bool(curves),
    }
    images = {
        key: base64.b64encode(as_bytes(compose(own), "svg")).decode() for key, own in panels.items() if own
    }

    def rows(cases: list[answer.Case]) -> list[dict[str, Any]]:
        return [
            {
                "name": case.name.capitalize(),
                "outage": wording.chance_text(case.outage.judged),
                "margin": wording.margin_text(case.outage.margin_db(plan.target)),
                "meets": case.outage.judged.high <= plan.target,
            }
            for case in cases
        ]

    environment = Environment(
        loader=PackageLoader("relaysim.placement"), autoescape=True, undefined=StrictUndefined
    )
    page = environment.get_template("plan.html").render(
        name=name,
        seed=seed,
        version=__version__,
        plan=plan,
        met=plan.meets(trial),
        headline=answer.headline(plan),
        error=float(scenario.error_limits.max()),
        outage=plan.worst(trial).judged,
        sites=trial.sites,
        height_m=antenna_heights_m(scenario)[1],
        floor=floor,
        images=images,
        counts=rows(answer.by_count(plan)),
        failures=rows(answer.failures(trial)),
        assumptions=_assumptions(scenario),
        warnings=warnings,
        left_out=LEFT_OUT,
        wording=wording,
    )
    write_text(folder / "plan.html", page)
