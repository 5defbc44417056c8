"""A placement's map, and what each further relay buys."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from relaysim.figures.curves import draw_curve, ring_thin_means, set_probability_axis
from relaysim.figures.floor import CONTROLLER, RELAY, draw_hall, floor_height_in, number
from relaysim.figures.labels import OUTAGE_LABEL
from relaysim.figures.style import Panel, compose, line_style
from relaysim.figures.view import band_entry, entry
from relaysim.model.channel.layout import draw_layout
from relaysim.model.streams import CounterRng
from relaysim.placement.least_power import Placement

_ROBOT_DOTS = 400


def draw_placement(placement: Placement, rows: list[dict[str, Any]], seed: int) -> Figure:
    height_in = floor_height_in(placement.scenario)
    notes = [f"Method: optimum (exact), on {rows[0]['realizations']:,} draws that the search never saw."]
    any_outage = any(row["outage_probability"] > 0 for row in rows)
    if any_outage:
        notes.append("Powers cover only the runs that serve every robot.")
    gains = [
        Panel(partial(_gain, rows, is_outage), height_in=2) for is_outage in [True] * any_outage + [False]
    ]
    return compose([Panel(partial(_map, placement, seed), height_in=height_in), *gains], notes=notes)


def _map(placement: Placement, seed: int, axes: Axes) -> list[Artist]:
    scenario, choice = placement.scenario, placement.choices[-1]
    fixtures = draw_hall(axes, scenario)
    layout = draw_layout(scenario, CounterRng(seed, np.arange(1, _ROBOT_DOTS // scenario.K + 2)))
    faint = {"linestyle": "", "markeredgewidth": 0.4}
    layers: list[tuple[str, Any, dict[str, Any]]] = [
        ("Allowed sites", placement.candidates, faint | {"marker": "+", "color": "0.55", "markersize": 3}),
        ("Robots, sampled", layout.robots_m, faint | {"marker": ".", "color": "#0072b2", "markersize": 1.5}),
        ("Controller", layout.controller_m, CONTROLLER),
        (
            "Best ring",
            choice.ring,
            RELAY | {"marker": "o", "color": "k", "markerfacecolor": "none", "markersize": 6},
        ),
        ("Chosen sites", choice.sites, RELAY),
    ]
    for _, positions_m, style in layers:
        axes.plot(*np.reshape(positions_m, (-1, 2)).T, **style)
    for index, site in enumerate(choice.sites, 1):
        number(axes, f"R{index}", site, np.mean(choice.sites, axis=0), RELAY["color"])
    return [entry(label, **style) for label, _, style in layers] + fixtures


def _gain(rows: list[dict[str, Any]], is_outage: bool, axes: Axes) -> list[Artist]:
    name, suffix = ("outage_probability", "") if is_outage else ("power_w", "_mean")
    entries, curves = [], []
    for index, (layout, label) in enumerate((("ring", "Best ring"), ("placed", "Chosen sites"))):
        own = [row for row in rows if row["layout"] in ("none", layout)]
        curves.append(
            np.array([[row[key] for row in own] for key in (name + suffix, f"{name}_low", f"{name}_high")])
        )
        draw_curve(axes, np.arange(len(own), dtype=float), curves[-1], line_style(index), True, is_outage)
        entries.append(entry(label, **line_style(index)))
    axes.set(
        xlabel="Number of relays $N$", ylabel=OUTAGE_LABEL if is_outage else "Mean total transmit power (W)"
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if is_outage:
        entries += set_probability_axis(axes, np.hstack(curves))
    else:
        columns = ("relays", "power_w_mean", "power_runs", "realizations")
        entries += ring_thin_means(axes, *np.array([[row[key] for row in rows] for key in columns]))
        axes.set_ylim(bottom=0)
    return [*entries, band_entry()]
