"""Panels that show the factory floor from above, with its nodes and each robot's most frequent route."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Patch, Rectangle

from relaysim.analysis.tables import CLOSE_SECOND
from relaysim.figures.plotter import entry
from relaysim.figures.style import HALO, Note, Panel
from relaysim.figures.view import View
from relaysim.model.scenario import Scenario

CONTROLLER: dict[str, Any] = {"marker": "s", "color": "k", "markersize": 5.5, "linestyle": "", "zorder": 4}
RELAY: dict[str, Any] = CONTROLLER | {"marker": "^", "color": "#d55e00", "markersize": 6.5}
_ROBOT: dict[str, Any] = CONTROLLER | {"marker": "o", "markersize": 4.5, "markerfacecolor": "w"}
_LINKS: dict[str, dict[str, Any]] = {
    "Usual direct link": {"color": "k", "linewidth": 0.8},
    "Usual first hop": {"color": "#0072b2", "linewidth": 0.9, "linestyle": (0, (4, 1.5))},
    "Usual second hop": {"color": "#d55e00", "linewidth": 1.3, "linestyle": (0, (1, 1))},
}
_RACK: dict[str, Any] = {"facecolor": "0.62", "edgecolor": "0.4", "linewidth": 0.3, "zorder": 1}
_WALL: dict[str, Any] = {"color": "0.2", "linewidth": 2.0, "solid_capstyle": "butt", "zorder": 1.5}
_PATH: dict[str, Any] = {"color": "0.4", "linewidth": 0.45, "linestyle": (0, (3, 3)), "zorder": 1.2}
_MAX_NUMBERED = 20


def floor_height_in(scenario: Scenario) -> float:
    half_x, half_y = scenario.half_size_m
    return 0.7 + min(2.9 * half_y / half_x, 2.4)


def draw_hall(axes: Axes, scenario: Scenario) -> list[Artist]:
    """Draw the hall's outline and any racks, walls and robot paths, and return their legend entries."""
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
    """Label a node at `position` with `text`, on the side opposite `away_from` (if None, on the node)."""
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
    data = view.table("layout", ["node", "number", "x_m", "y_m", "usual_mode", "second_mode"])
    data = data[data.method == method]
    for facet in view.facets(along_x=False, most_series=1):
        point = facet.points[0]
        nodes = data[data.point == point]
        if not (nodes.node == "controller").any():
            continue
        scenario = view.plan.points[point].scenario
        caption = "The factory floor from above, with the controller, the relays and the robots"
        caption += "." if scenario.robot_positions_m else " as placed in the first realization."
        routes = f"Lines show the route that {view.method_list([method])} gives each robot most often"
        if data.second_mode.notna().any():
            routes += f", and a second route if that is taken in at least {CLOSE_SECOND:.0%} of the runs"
        notes = [Note(f"{routes}.")] if nodes.usual_mode.notna().any() else []
        draw = partial(_draw, scenario, nodes)
        yield Panel(draw, facet.title, floor_height_in(scenario), caption=caption, notes=notes)


def _draw(scenario: Scenario, nodes: pd.DataFrame, axes: Axes) -> list[Artist]:
    fixtures = draw_hall(axes, scenario)
    at = {(row.node, int(row.number)): (row.x_m, row.y_m) for row in nodes.itertuples()}
    controller = at["controller", 1]
    links: dict[str, set[Any]] = {label: set() for label in _LINKS}
    routes = nodes.melt(["x_m", "y_m"], ["usual_mode", "second_mode"], value_name="mode").dropna()
    for robot in routes.itertuples():
        if relay := at.get(("relay", robot.mode)):
            links["Usual first hop"].add(((robot.x_m, robot.y_m), relay))
            links["Usual second hop"].add((relay, controller))
        else:
            links["Usual direct link"].add(((robot.x_m, robot.y_m), controller))
    entries = []
    for node, style in (("controller", CONTROLLER), ("relay", RELAY), ("robot", _ROBOT)):
        rows = nodes[nodes.node == node]
        if len(rows):
            axes.plot(rows.x_m, rows.y_m, **style)
            entries.append(entry(node.capitalize(), **style))
    for label, ends in links.items():
        for pair in sorted(ends):
            axes.plot(*np.transpose(pair), **_LINKS[label])
        if ends:
            entries.append(entry(label, **_LINKS[label]))
    _number_nodes(axes, scenario, at, [pair for ends in links.values() for pair in sorted(ends)])
    return entries + fixtures


def _number_nodes(axes: Axes, scenario: Scenario, at: dict[tuple[str, int], Any], links: list[Any]) -> None:
    """Number the relays and robots, each on the side that is clearest of other nodes, lines and labels."""
    taken = np.vstack([list(at.values()), *(np.linspace(start, end, 40) for start, end in links)])
    angles = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    if scenario.hall == "disc":
        taken = np.vstack([taken, scenario.half_size_m[0] * circle])
    around_m = 0.09 * max(scenario.half_size_m) * circle[::5]
    kinds = {"relay": ("R", scenario.N, RELAY["color"]), "robot": ("", scenario.K, "k")}
    for (node, index), position in at.items():
        if node in kinds and kinds[node][1] <= _MAX_NUMBERED:
            prefix, _, colour = kinds[node]
            spots = position + around_m
            crowding = (np.linalg.norm(spots[:, None] - taken, axis=2).clip(1e-3) ** -2.0).sum(axis=1)
            best = crowding.argmin()
            number(axes, f"{prefix}{index}", position, position - around_m[best], colour)
            taken = np.vstack([taken, spots[best]])
