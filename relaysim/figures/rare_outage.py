"""Rare outage: against a swept key, against transmit power, and over the floor."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from relaysim.config.axes import CASE
from relaysim.figures.curves import draw_curve
from relaysim.figures.labels import axis_label, key_unit, setting_label, tick_labels, value_label
from relaysim.figures.margin_map import map_panel
from relaysim.figures.style import MAX_CURVES, Panel, compose, line_style
from relaysim.figures.view import band_entry, entry
from relaysim.rare_events import estimator, wording
from relaysim.rare_events.floor_map import LEFT_OUT
from relaysim.rare_events.outage_study import PointOutage, Study
from relaysim.rare_events.score import FAR_DB

_MAX_PANELS = 12
_TARGET: dict[str, Any] = {"color": "0.35", "linewidth": 0.8, "linestyle": (0, (6, 2, 1, 2))}
_BOUND: dict[str, Any] = {"color": "k", "linestyle": "", "marker": "v"}


def draw_study(study: Study) -> tuple[Figure, list[str]]:
    points = study.points
    sweep = {key: tuple(dict.fromkeys(point.values[key] for point in points)) for key in points[0].values}
    varied = [key for key in sweep if len(sweep[key]) > 1 and key not in study.unnamed]

    def named(point: PointOutage, keys: Sequence[str | None] = tuple(varied)) -> str:
        return setting_label({key: point.values[key] for key in varied if key in keys}, sweep)

    series: dict[str, list[PointOutage]] = {}
    for point in points:
        series.setdefault(named(point, [key for key in varied if key != study.x]), []).append(point)
    panels = [
        Panel(partial(_against_key, study.x, sweep, dict(part))) for part in _in_parts(list(series.items()))
    ]
    for name, own in series.items():
        if study.x == CASE and len(own) > MAX_CURVES:  # too many for curves
            panels.append(Panel(partial(_margins, own), name, 0.6 + 0.15 * len(own)))
            continue
        curves = [(named(point, keys=[study.x]), point.outage) for point in own if point.outage.curves.any()]
        panels += [power_panel(part, [point.target for point in own], name) for part in _in_parts(curves)]
    panels = panels[1 if len(points) == 1 and len(panels) > 1 else 0 :]
    maps = [map_panel(point.scenario, point.floor, named(point)) for point in points if point.floor]

    notes = [wording.MODEL_TAILS, *[LEFT_OUT] * bool(maps)]
    notes += [wording.UNDER_LIMITS] * any(point.scenario.limited and point.scenario.N for point in points)
    if any(point.outage.status == estimator.IMPRECISE for point in points):
        notes.append("Some points stopped short of the precision.")
    if len(panels) > _MAX_PANELS:
        notes.append(f"The first {_MAX_PANELS} of {len(panels)} panels of curves are shown.")
    return compose(panels[:_MAX_PANELS] + maps, study.title, notes), notes


def _in_parts(items: list[Any]) -> Iterator[list[Any]]:
    return (items[start : start + MAX_CURVES] for start in range(0, len(items), MAX_CURVES))


def _log_axis(axes: Axes, lowest: float, targets: Sequence[float], label: str) -> list[Artist]:
    axes.set(yscale="log", ylabel=label, ylim=(10 ** math.floor(math.log10(min(lowest, *targets) / 2)), 1.5))
    for target in set(targets):
        axes.axhline(target, **_TARGET)
    return [entry("Target", **_TARGET), band_entry()]


def _against_key(
    x: str | None, sweep: dict[str, tuple[Any, ...]], series: dict[str, list[PointOutage]], axes: Axes
) -> list[Artist]:
    values = sweep[x] if x else (None,)
    numeric = len(values) > 1 and all(isinstance(value, int | float) for value in values)
    entries, curves, unit = [], [], key_unit(x or "", values)
    for index, (name, points) in enumerate(series.items()):
        positions = np.array(
            [(unit.of(v) if numeric else values.index(v)) for v in (p.values.get(x or "") for p in points)],
            float,
        )
        order, style = np.argsort(positions), line_style(index)
        for who, changes in (("robot", {}), ("any_robot", {"linewidth": 0.5, "markersize": 2})):
            curves.append(np.array([getattr(point.outage, who) for point in points]).T[:, order])
            draw_curve(axes, positions[order], curves[-1], style | changes, numeric, True)
        entries.append(entry(name or "A given robot", **style))
    axes.set_xlabel(axis_label(x, unit) if x and x != CASE else "")
    if not numeric:
        texts, slanted = tick_labels([value_label(value, values, unit) if x else "" for value in values])
        axes.set_xticks(range(len(values)), texts, rotation=30 * slanted, ha="right" if slanted else "center")
        axes.set_xlim(-0.5, len(values) - 0.5)
    elif min(values) > 0 and max(values) >= 100 * min(values):
        axes.set_xscale("log")
    elif all(isinstance(value, int) for value in values):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    value, high = np.hstack(curves)[0], np.hstack(curves)[2]
    entries.append(entry("Any robot (thin)", **line_style(0) | {"linewidth": 0.5, "markersize": 2}))
    entries += [entry("Upper bound", **_BOUND)] * bool((value == 0).any())
    targets = [point.target for points in series.values() for point in points]
    return entries + _log_axis(axes, np.where(value > 0, value, high).min(), targets, "Outage probability")


def _margins(points: list[PointOutage], axes: Axes) -> list[Artist]:
    """A row for each case. A margin without an end has no mark."""
    rows, names = np.arange(len(points)), [value_label(point.values[CASE], ()) for point in points]
    value, low, high = np.array([point.outage.margin_db(point.target) for point in points]).T
    axes.hlines(rows, low, high, colors="k", linewidth=0.7)
    axes.plot(value, rows, "ko", markerfacecolor="none")
    axes.axvline(0, **_TARGET)
    axes.set_yticks(rows, names)
    axes.set(xlabel="Margin at the target (dB)", ylim=(len(rows) - 0.5, -0.5))
    return [entry("Target", **_TARGET)]


def power_panel(curves: list[tuple[str, estimator.Outage]], targets: list[float], title: str = "") -> Panel:
    return Panel(partial(_against_power, curves, targets), title)


def _against_power(
    curves: list[tuple[str, estimator.Outage]], targets: list[float], axes: Axes
) -> list[Artist]:
    entries, lowest, alike = [], 1.0, all(outage.robots_alike for _, outage in curves)
    for index, (label, outage) in enumerate(curves):
        curve, style = outage.curves[int(alike)], line_style(index) | {"markersize": 2.2}
        shown = (curve[0] > 0) & (np.abs(outage.raised_db) < FAR_DB)
        draw_curve(axes, outage.raised_db[shown], curve[:, shown], style, True, True)
        lowest = min(lowest, *curve[0, shown], 1)
        entries += [entry(label, **style)] * bool(label)
    axes.axvline(0, color="k", linewidth=0.5)
    axes.set_xlabel("Every power cap raised by (dB)")
    label = "Outage of a given robot" if alike else "Outage of any robot"
    return entries + _log_axis(axes, max(lowest, min(targets) / 1e4), targets, label)
