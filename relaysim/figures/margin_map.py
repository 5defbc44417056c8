"""The floor, coloured by the margin at the target, with the relay that serves each part of it."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap

from relaysim.figures.floor import CONTROLLER, RELAY, draw_hall, floor_height_in, number
from relaysim.figures.style import Panel
from relaysim.figures.view import entry
from relaysim.model.channel.layout import controller_position, relay_positions
from relaysim.model.scenario import Scenario
from relaysim.rare_events.floor_map import FloorMap, cell_size_m

# Failing cells are dark and passing ones light, so that the line between them survives a grey print.
_EDGES_DB = (-10, -3, 0, 3, 10, 20)
_COLOURS = ("#67001f", "#b2182b", "#d6604d", "#fff3c4", "#e0f0d9", "#c4e2ee", "#a3cbe5")


def map_panel(scenario: Scenario, floor: FloorMap, title: str = "") -> Panel:
    shares = [f"{floor.passing(False):.0%} of the floor"]
    shares += [f"{floor.passing(True):.0%} of the paths"] * bool(floor.on_path.any())
    title = f"{title}: " * bool(title) + f"{' and '.join(shares)} pass"
    return Panel(partial(_draw, scenario, floor), title, floor_height_in(scenario) + 0.6)


def _draw(scenario: Scenario, floor: FloorMap, axes: Axes) -> list[Artist]:
    step_m, size_m = cell_size_m(scenario), 2 * np.array(scenario.half_size_m)
    corner_m, counts = np.subtract(scenario.centre_m, size_m / 2), np.rint(size_m / step_m).astype(int)
    column, row = ((floor.spots_m[~floor.on_path] - corner_m) // step_m).astype(int).T
    margin_db, relay = np.full((2, *counts[::-1]), np.nan)
    margin_db[row, column] = floor.margin_db[~floor.on_path].clip(-99, 99)
    relay[row, column] = floor.relay[~floor.on_path]
    xs, ys = (corner_m[axis] + step_m[axis] * np.arange(counts[axis] + 1) for axis in (0, 1))
    norm = BoundaryNorm(_EDGES_DB, len(_COLOURS), extend="both")
    mesh = axes.pcolormesh(xs, ys, margin_db, cmap=ListedColormap(_COLOURS), norm=norm, zorder=0)
    bar = axes.figure.colorbar(mesh, ax=axes, location="bottom", fraction=0.06, aspect=30, pad=0.02)
    bar.set_label("Margin at the target (dB)")

    entries = draw_hall(axes, scenario)
    border: dict[str, Any] = {"color": "#5b3a8e", "linewidth": 0.8}
    j, i = np.nonzero(np.abs(np.diff(relay, axis=1)) > 0)
    axes.vlines(xs[i + 1], ys[j], ys[j + 1], **border)
    j, i = np.nonzero(np.abs(np.diff(relay, axis=0)) > 0)
    axes.hlines(ys[j + 1], xs[i], xs[i + 1], **border)
    axes.plot(*controller_position(scenario), **CONTROLLER)
    for index, site in enumerate(relay_positions(scenario), 1):
        axes.plot(*site, **RELAY, markeredgecolor="k")
        number(axes, f"R{index}", site, site, "k")
    for mode in np.unique(relay[np.isfinite(relay)]) if scenario.N else ():
        own = floor.spots_m[~floor.on_path & (floor.relay == mode)]
        nodes_m = np.vstack([controller_position(scenario), relay_positions(scenario)])
        clear = own[np.linalg.norm(own[:, None] - nodes_m, axis=2).min(axis=1) > size_m.max() / 12]
        if len(clear):  # the region's name, near its middle and clear of the nodes
            middle = clear[np.linalg.norm(clear - own.mean(axis=0), axis=1).argmin()]
            number(axes, f"via R{mode:.0f}" if mode else "direct", middle, None, border["color"])
    relays = [entry("Relay", **RELAY, markeredgecolor="k"), entry("Best route changes", **border)]
    return [entry("Controller", **CONTROLLER), *relays * (scenario.N > 0), *entries]
