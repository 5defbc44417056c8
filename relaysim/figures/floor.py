"""The hall seen from above, and a schedule's routes on it."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Patch, Rectangle

from relaysim.figures.labels import method_label
from relaysim.figures.style import HALO, Panel
from relaysim.figures.view import View, entry
from relaysim.model.scenario import Scenario

CONTROLLER: dict[str, Any] = {"marker": "s", "color": "k", "markersize": 5.5, "linestyle": "", "zorder": 4}
RELAY: dict[str, Any] = CONTROLLER | {"marker": "^", "color": "#d55e00", "markersize": 6.5}
_ROBOT: dict[str, Any] = CONTROLLER | {"marker": "o", "markersize": 4.5, "markerfacecolor": "w"}
_DIRECT: dict[str, Any] = {"color": "k", "linewidth": 0.8}
_ACCESS: dict[str, Any] = {"color": "#0072b2", "linewidth": 0.9, "linestyle": (0, (4, 1.5))}
_FORWARD: dict[str, Any] = {"color": "#d55e00", "linewidth": 1.3, "linestyle": (0, (1, 1))}
_RACK: dict[str, Any] = {"facecolor": "0.62", "edgecolor": "0.4", "linewidth": 0.3, "zorder": 1}
_WALL: dict[str, Any] = {"color": "0.2", "linewidth": 2.0, "solid_capstyle": "butt", "zorder": 1.5}
_PATH: dict[str, Any] = {"color": "0.4", "linewidth": 0.45, "linestyle": (0, (3, 3)), "zorder": 1.2}
_MAX_NUMBERED = 20


def floor_height_in(scenario: Scenario) -> float:
    half_x, half_y = scenario.half_size_m
    return 0.6 + min(2.9 * half_y / half_x, 2.4)


def draw_hall(axes: Axes, scenario: Scenario) -> list[Artist]:
    """The outline, with any racks, walls and paths. Returns the legend's entries for those."""
    (x, y), (half_x, half_y) = scenario.centre_m, scenario.half_size_m
    wall = Circle((x, y), half_x) if scenario.hall == "disc" else Rectangle((0, 0), 2 * half_x, 2 * half_y)
    wall.set(fill=False, edgecolor="0.45", linewidth=0.8)
    axes.add_patch(wall)
    margin = 0.07 * max(half_x, half_y)
    axes.set(xlim=(x - half_x - margin, x + half_x + margin), ylim=(y - half_y - margin, y + half_y + margin))
    axes.set(xlabel="$x$ (m)", ylabel="$y$ (m)", aspect="equal")
    axes.grid(False)
    for x1, y1, x2, y2, *_ in scenario.racks or ():
        axes.add_patch(Rectangle((x1, y1), x2 - x1, y2 - y1, **_RACK))
    for x1, y1, x2, y2, *_ in scenario.walls or ():
        axes.plot([x1, x2], [y1, y2], **_WALL)
    for path in scenario.robot_paths_m or ():
        axes.plot(*np.transpose(path), **_PATH)
    fixtures = [
        (scenario.racks, Patch(label="Rack", **_RACK)),
        (scenario.walls, entry("Wall", **_WALL)),
        (scenario.robot_paths_m, entry("Robots' paths", **_PATH)),
    ]
    return [legend_entry for drawn, legend_entry in fixtures if drawn]


def number(axes: Axes, text: str, position: Any, away_from: Any, colour: str) -> None:
    """Label a node on the side that faces away from its link; with no `away_from`, the spot itself."""
    offset: Any = (0, 0)
    if away_from is not None:
        away = np.subtract(position, away_from)
        offset = (5 + 2 * len(text)) * away / np.hypot(*away) if away.any() else (7, 6)
    label = axes.annotate(text, tuple(position), xytext=(offset[0], offset[1]), textcoords="offset points")
    label.set(ha="center", va="center_baseline", fontsize=7, color=colour, zorder=5, path_effects=HALO)


def layout(view: View) -> Iterator[Panel]:
    method = "exact" if "exact" in view.methods else view.methods[0]
    if any(point.scenario.channels for point in view.plan.points):
        return
    data = view.table("layout", ["node", "number", "x_m", "y_m", "relay", "rb"])
    for facet in view.facets(along_x=False, most_series=1):
        point = facet.series[0].points[0]
        own, scenario = (
            data[(data.point == point) & (data.method == method)],
            view.plan.points[point].scenario,
        )
        if (own.node == "controller").any():
            title = f"{facet.title}; " * bool(facet.title) + f"routes in draw 1: {method_label(method)}"
            yield Panel(partial(_draw, scenario, own), title, floor_height_in(scenario))


def _draw(scenario: Scenario, data: pd.DataFrame, axes: Axes) -> list[Artist]:
    fixtures = draw_hall(axes, scenario)
    at = {(row.node, int(row.number)): (row.x_m, row.y_m) for row in data.itertuples()}
    controller, robots = at["controller", 1], data[data.node == "robot"]
    for row in robots.dropna(subset="rb").itertuples():
        target = at.get(("relay", row.relay), controller)
        axes.plot(*np.transpose([(row.x_m, row.y_m), target]), **_DIRECT if np.isnan(row.relay) else _ACCESS)
    for relay in set(robots.relay.dropna()):
        axes.plot(*np.transpose([at.get(("relay", relay), controller), controller]), **_FORWARD)
    for node, style in (("controller", CONTROLLER), ("relay", RELAY), ("robot", _ROBOT)):
        own = data[data.node == node]
        axes.plot(own.x_m, own.y_m, **style)
        for row in own.itertuples() if node != "controller" and len(own) <= _MAX_NUMBERED else ():
            text = f"{'R' * (node == 'relay')}{row.number:.0f}"
            number(axes, text, (row.x_m, row.y_m), at.get(("relay", row.relay), controller), style["color"])
    marks = {
        "Controller": CONTROLLER,
        "Direct": _DIRECT,
        "Relay": RELAY,
        "To relay": _ACCESS,
        "Robot": _ROBOT,
        "Forwarded": _FORWARD,
    }
    return [entry(label, **style) for label, style in marks.items()] + fixtures
