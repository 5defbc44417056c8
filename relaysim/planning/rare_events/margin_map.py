"""Drawing the floor of the hall, coloured by the link margin of a lone robot at each place."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap

from relaysim.figures.floor import CONTROLLER, RELAY, draw_hall, floor_height_in, number
from relaysim.figures.plotter import entry
from relaysim.figures.style import Note, Panel, Style
from relaysim.model.channel.layout import controller_position, relay_positions
from relaysim.model.scenario import Point, Scenario
from relaysim.planning.rare_events.floor_map import LEFT_OUT, FloorMap, cell_size_m
from relaysim.planning.rare_events.survival import can_stop

MAP_NOTE = Note(LEFT_OUT, tag="map for one robot alone")

# Failing cells are dark and passing ones light, so that the line between them survives a grey print.
_EDGES_DB = (-10, -3, 0, 3, 10, 20)
_COLOURS = ("#8c1228", "#c0392f", "#dd7058", "#f3dc8c", "#dcebc8", "#d8ecf4", "#f1f8fc")
_CHOSEN: Style = RELAY | {"markeredgecolor": "k"}
_MOUNT: Style = RELAY | {"color": "w", "markeredgecolor": "0.2", "markersize": 4, "markeredgewidth": 0.5}
_GRID_SITE: Style = {"marker": "+", "color": "0.35", "markersize": 2, "markeredgewidth": 0.3, "linestyle": ""}
_WORST: Style = CONTROLLER | {"marker": "X", "markersize": 8, "markeredgecolor": "w", "zorder": 4.5}
_WORST_STOPPED: Style = _WORST | {
    "marker": "o",
    "markersize": 11,
    "fillstyle": "none",
    "markeredgecolor": "k",
}
_FIXED: Style = CONTROLLER | {"marker": "o", "markersize": 4, "markerfacecolor": "w"}
_MOST_MOUNTS = 60  # more are drawn smaller
_PICTURE_OPACITY = 0.6


class Marks(NamedTuple):
    """What a site plan adds to the link margin map: candidate relay sites, worst positions, a floor plan."""

    mounts: tuple[Point, ...] = ()
    worst: Point | None = None
    picture: Any = None  # grey levels from 0 to 255, with the top row first
    worst_stopped: tuple[Point, float] | None = None  # the worst point at standstill, and its margin in dB
    stopped: bool = False  # whether the map's margins are those at standstill
    reserve_db: float = 0.0  # the margin that a cell needs in order to pass


def map_panel(scenario: Scenario, floor: FloorMap, title: str = "", marks: Marks | None = None) -> Panel:
    marks = marks or Marks()
    shares = f"{_percent(floor.passing(False, marks.reserve_db))} of the floor"
    if floor.on_path.any():
        shares += f" and {_percent(floor.passing(True, marks.reserve_db))} of the paths"
    speed = _speed(scenario, marks)
    # The colour bar gives the speed too, so a long title can do without it.
    shares += (
        f" have {marks.reserve_db:g} dB or more" if marks.reserve_db else f" pass{'' if title else speed}"
    )
    caption = (
        "The link margin at the target: how far all transmit powers could fall, for a robot in each "
        f"cell{speed} (a negative margin misses the target)."
    )
    if can_stop(scenario) and not marks.stopped:
        caption += " A still machine or a stopped robot has less margin than its cell shows."
    return Panel(
        partial(_draw, scenario, floor, marks),
        f"{title}: {shares}" if title else shares,
        floor_height_in(scenario) + 0.6,
        caption=caption,
        notes=[Note("Cells whose centre lies in a rack are left blank.")] if scenario.racks else [],
    )


def _speed(scenario: Scenario, marks: Marks) -> str:
    """Words such as " at 2 m/s" for the speed of the map's robot; empty without a survival time."""
    if not (scenario.lost_cycles and scenario.faded):
        return ""
    speed_mps = 0 if marks.stopped else scenario.fading_speeds_mps[-1]
    return f" at {speed_mps:g} m/s" if speed_mps else " at standstill"


def _percent(share: float) -> str:
    """Format a share as a percentage, rounded down so that 100% means all."""
    return f"{np.floor(100 * share + 1e-9):.0f}%"


def _draw(scenario: Scenario, floor: FloorMap, marks: Marks, axes: Axes) -> list[Artist]:
    _draw_cells(scenario, floor, _speed(scenario, marks), axes)
    if marks.picture is not None:
        _draw_picture(scenario, marks.picture, axes)
    fixtures = draw_hall(axes, scenario)
    sites = relay_positions(scenario)
    unused = [mount for mount in marks.mounts if not (sites == mount).all(axis=1).any()]
    layers: list[tuple[str, Any, Style]] = [
        ("Controller", [controller_position(scenario)], CONTROLLER),
        ("Access point" if scenario.wired else "Relay", sites, _CHOSEN),
        ("Candidate mount", unused, _MOUNT | {"zorder": 3} if len(unused) <= _MOST_MOUNTS else _GRID_SITE),
        ("Fixed robot", scenario.fixed_robots or (scenario.robot_positions_m or ())[: scenario.K], _FIXED),
        ("Worst point", [marks.worst] if marks.worst else [], _WORST),
    ]
    if marks.worst_stopped:
        point, margin_db = marks.worst_stopped
        label = f"Worst at standstill: {margin_db:+.1f} dB".replace("-", "\N{MINUS SIGN}")
        layers.append((label, [point], _WORST_STOPPED))
    entries = []
    for label, positions_m, style in layers:
        if len(positions_m):
            axes.plot(*np.transpose(positions_m), **style)
            entries.append(entry(label, **style))
    for index, site in enumerate(sites, 1):
        number(axes, str(index), site, site, "k")
    return entries + fixtures


def _draw_cells(scenario: Scenario, floor: FloorMap, speed: str, axes: Axes) -> None:
    step_m, size_m = cell_size_m(scenario), 2 * np.array(scenario.half_size_m)
    corner_m, counts = np.subtract(scenario.centre_m, size_m / 2), np.rint(size_m / step_m).astype(int)
    column, row = ((floor.spots_m[~floor.on_path] - corner_m) // step_m).astype(int).T
    margin_db = np.full(counts[::-1], np.nan)
    margin_db[row, column] = floor.margin_db[~floor.on_path].clip(-99, 99)
    xs, ys = (corner_m[axis] + step_m[axis] * np.arange(counts[axis] + 1) for axis in (0, 1))
    norm = BoundaryNorm(_EDGES_DB, len(_COLOURS), extend="both")
    mesh = axes.pcolormesh(
        xs,
        ys,
        margin_db,
        cmap=ListedColormap(_COLOURS),
        norm=norm,
        zorder=0,
        edgecolors="face",
        linewidth=0.2,
    )
    bar = axes.figure.colorbar(mesh, ax=axes, location="bottom", fraction=0.06, aspect=30, pad=0.02)
    bar.set_label(f"Link margin{speed or ' at the target'} (dB)")


def _draw_picture(scenario: Scenario, picture: Any, axes: Axes) -> None:
    """Draw the floor plan's dark lines over the map, stretched to the hall, with its background clear."""
    ink = np.zeros((*picture.shape, 4), np.uint8)
    ink[..., 3] = _PICTURE_OPACITY * (255 - picture)
    (x, y), (half_x, half_y) = scenario.centre_m, scenario.half_size_m
    axes.imshow(ink, extent=(x - half_x, x + half_x, y - half_y, y + half_y), origin="upper", zorder=0.5)
