"""A placement's map, and what each further relay buys."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from relaysim.figures.floor import CONTROLLER, RELAY, draw_hall, floor_height_in, number
from relaysim.figures.style import Panel, compose, line_style
from relaysim.figures.view import band_entry, entry, label_log_axis
from relaysim.model.layout import draw_layout
from relaysim.study.placement import Placement

_ROBOT_DOTS = 400


def draw_placement(placement: Placement, rows: list[dict[str, Any]], seed: int) -> Figure:
    height_in = floor_height_in(placement.scenario)
    notes = [f"Method: optimum (exact), on {rows[0]['realizations']:,} draws that the search never saw."]
    if placement.objective == "power" and any(row["power_runs"] < row["realizations"] for row in rows):
        notes.append("Means cover the runs in which every robot is served.")
    panels = [
        Panel(partial(_map, placement, seed), height_in=height_in),
        Panel(partial(_gain, placement, rows), height_in=2),
    ]
    return compose(panels, notes=notes)


def _map(placement: Placement, seed: int, axes: Axes) -> list[Artist]:
    scenario, choice = placement.scenario, placement.choices[-1]
    draw_hall(axes, scenario)
    layout = draw_layout(scenario, seed, np.arange(1, _ROBOT_DOTS // scenario.K + 2))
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
        number(axes, f"R{index}", site, color=RELAY["color"])
    return [entry(label, **style) for label, _, style in layers]


def _gain(placement: Placement, rows: list[dict[str, Any]], axes: Axes) -> list[Artist]:
    name, suffix = ("power_w", "_mean") if placement.objective == "power" else ("outage_probability", "")
    entries, lowest = [], []
    for index, (layout, label) in enumerate((("ring", "Best ring"), ("placed", "Chosen sites"))):
        own = [row for row in rows if row["layout"] in ("none", layout)]
        relays, value, low, high = np.array(
            [[row[key] for key in ("relays", name + suffix, f"{name}_low", f"{name}_high")] for row in own],
            float,
        ).T
        style = line_style(index)
        axes.fill_between(relays, low.clip(1e-300), high, color=style["color"], alpha=0.15, linewidth=0)
        axes.plot(relays, np.where(value > 0, value, np.nan), **style)
        axes.plot(relays[value == 0], high[value == 0], color=style["color"], linestyle="", marker="v")
        entries.append(entry(label, **style))
        lowest += [part for part in np.where(value > 0, value, high) if part > 0]
    y_label = "Mean total transmit power (W)" if suffix else "Probability that a robot is unserved"
    axes.set(xlabel="Number of relays $N$", ylabel=y_label, yscale="log")
    axes.set_ylim(min(lowest, default=1) / 2, max(lowest, default=1) * 1.6)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    label_log_axis(axes.yaxis)
    if any(row[name + suffix] == 0 for row in rows):
        entries.append(entry("None seen: upper bound", color="k", linestyle="", marker="v"))
    return [*entries, band_entry()]
