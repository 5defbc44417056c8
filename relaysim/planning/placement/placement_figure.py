"""The figure of a relay placement: a map of the sites, and power and outage against the number of relays."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from relaysim.analysis.statistics import Estimate
from relaysim.figures.floor import CONTROLLER, RELAY, draw_hall, floor_height_in, number
from relaysim.figures.labels import OUTAGE_LABEL
from relaysim.figures.page import Page
from relaysim.figures.plotter import Curve, entry, plot_curves
from relaysim.figures.style import Panel, Style, compose, line_style
from relaysim.model.channel.layout import draw_layout
from relaysim.model.channel.streams import CounterRng
from relaysim.planning.placement.least_power import Placement
from relaysim.planning.placement.table import Row

_ROBOT_DOTS = 400
_FAINT: Style = {"linestyle": "", "markeredgewidth": 0.4}
_RING: Style = RELAY | {"marker": "o", "color": "k", "markerfacecolor": "none", "markersize": 6}


def draw_placement(placement: Placement, rows: list[Row], seed: int) -> Page:
    panels = []
    if not placement.venue.survey:
        caption = "The sites chosen for the largest number of relays, and the best ring of as many."
        height_in = floor_height_in(placement.venue.scenario)
        panels.append(Panel(partial(_map, placement, seed), height_in=height_in, caption=caption))
    power_caption = "The mean total transmit power"
    if any(row["outage_probability"] > 0 for row in rows):
        caption = "The probability that any robot is unserved."
        panels.append(Panel(partial(_against_relays, rows, True), height_in=2, caption=caption))
        power_caption += ", over the realizations in which every robot is served"
    panels.append(Panel(partial(_against_relays, rows, False), height_in=2, caption=f"{power_caption}."))
    source = "that the search never saw" if placement.unseen else "of the survey"
    return compose(
        panels, notes=[f"Schedules are optimal, on {rows[0]['realizations']:,} realizations {source}."]
    )


def _map(placement: Placement, seed: int, axes: Axes) -> list[Artist]:
    scenario, choice = placement.venue.scenario, placement.choices[-1]
    fixtures = draw_hall(axes, scenario)
    layout = draw_layout(scenario, CounterRng(seed, np.arange(1, _ROBOT_DOTS // scenario.K + 2)))
    layers: list[tuple[str, Any, Style]] = [
        ("Candidate sites", placement.candidates, _FAINT | {"marker": "+", "color": "0.55", "markersize": 3}),
        ("Robots, sampled", layout.robots_m, _FAINT | {"marker": ".", "color": "#0072b2", "markersize": 1.5}),
        ("Controller", layout.controller_m, CONTROLLER),
        ("Best ring", choice.ring, _RING),
        ("Chosen sites", choice.sites, RELAY),
    ]
    for _, positions_m, style in layers:
        axes.plot(*np.reshape(positions_m, (-1, 2)).T, **style)
    for index, site in enumerate(choice.sites, 1):
        number(axes, f"R{index}", site, np.mean(choice.sites, axis=0), RELAY["color"])
    return [entry(label, **style) for label, _, style in layers] + fixtures


def _against_relays(rows: list[Row], is_outage: bool, axes: Axes) -> list[Artist]:
    column = ("outage_probability", "") if is_outage else ("power_w", "_mean")
    curves = []
    for index, (layout, label) in enumerate((("ring", "Best ring"), ("placed", "Chosen sites"))):
        steps = [row for row in rows if row["layout"] in ("none", layout)]
        if len(steps) > 1:
            estimates = [Estimate.in_row(row, *column) for row in steps]
            covered = 1.0 if is_outage else [row["power_runs"] / row["realizations"] for row in steps]
            curves.append(
                Curve(label, [row["relays"] for row in steps], estimates, line_style(index), covered)
            )
    entries = plot_curves(axes, curves, probability=is_outage)
    axes.set(
        xlabel="Number of relays $N$", ylabel=OUTAGE_LABEL if is_outage else "Mean total transmit power (W)"
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if not is_outage:
        axes.set_ylim(bottom=0)
    return entries
