"""Rare outage: against a swept key, against transmit power, and over the floor."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from relaysim.config.axes import CASE
from relaysim.figures.key_axis import KeyAxis
from relaysim.figures.labels import setting_label, value_label
from relaysim.figures.margin_map import map_panel
from relaysim.figures.page import Page
from relaysim.figures.plotter import TARGET, Curve, entry, plot_curves
from relaysim.figures.style import MAX_CURVES, Note, Panel, compose, first_panels, line_style
from relaysim.rare_events import estimator, wording
from relaysim.rare_events.floor_map import LEFT_OUT
from relaysim.rare_events.outage_study import PointOutage, Study
from relaysim.rare_events.score import FAR_DB

_ANY_ROBOT: dict[str, Any] = {"linewidth": 0.5, "markersize": 2.5, "markerfacecolor": None}
_DECADES_UNDER_TARGET = 4


def draw_study(study: Study) -> tuple[Page, list[str]]:
    """The figure and its warnings, as `draw_sweep` gives them."""
    points = study.points
    sweep = {key: tuple(dict.fromkeys(point.values[key] for point in points)) for key in points[0].values}
    varied = [key for key in sweep if len(sweep[key]) > 1 and key not in study.unnamed]

    def named(point: PointOutage, keys: Sequence[str | None]) -> str:
        return setting_label({key: point.values[key] for key in varied if key in keys}, sweep)

    series: dict[str, list[PointOutage]] = {}
    for point in points:
        series.setdefault(named(point, [key for key in varied if key != study.x]), []).append(point)
    panels = []
    for name, members in series.items():
        if study.x == CASE and len(members) > MAX_CURVES:  # too many for curves
            panels.append(_margin_panel(members, name))
            continue
        curves = [(named(point, [study.x]), point.outage) for point in members if point.outage.curves.any()]
        targets = [point.target for point in members]
        panels += [power_panel(part, targets, name) for part in _in_parts(curves)]
    if len(points) > 1 or not panels:
        panels[:0] = [_key_panel(study.x, dict(part)) for part in _in_parts(list(series.items()))]
    panels, notes = first_panels(panels)
    maps = [map_panel(point.scenario, point.floor, named(point, varied)) for point in points if point.floor]
    if maps:
        notes.append(Note(LEFT_OUT))
    return compose(panels + maps, study.title, _caveats(points) + notes), []


def _caveats(points: list[PointOutage]) -> list[Note]:
    notes = [Note(wording.MODEL_TAILS, "extrapolated from the channel model")]
    if any(point.scenario.limited and point.scenario.N for point in points):
        notes.append(Note(wording.UNDER_LIMITS, "upper bound under relay limits"))
    if any(point.outage.status == estimator.IMPRECISE for point in points):
        notes.append(
            Note("Some estimates stopped short of the requested precision.", "some points imprecise")
        )
    return notes


def _in_parts(items: list[Any]) -> Iterator[list[Any]]:
    return (items[start : start + MAX_CURVES] for start in range(0, len(items), MAX_CURVES))


def _key_panel(x: str | None, series: dict[str, list[PointOutage]]) -> Panel:
    points = [point for members in series.values() for point in members]
    axis = KeyAxis([x] if x else [], [point.values for point in points])
    caption = f"Probability that a given robot, and that any robot, is in outage{axis.against}."
    if any(point.outage.robot.value == 0 for point in points):
        caption += " A filled triangle marks an upper bound, where the probability is too small to estimate."
    return Panel(partial(_against_key, axis, series), caption=caption)


def _against_key(axis: KeyAxis, series: dict[str, list[PointOutage]], axes: Axes) -> list[Artist]:
    curves, start, alone = [], 0, len(series) == 1
    for index, (name, points) in enumerate(series.items()):
        x = axis.positions[start : start + len(points)] + axis.offset(index, len(series))
        start += len(points)
        given, anyone = [point.outage.robot for point in points], [point.outage.any_robot for point in points]
        if alone:
            curves.append(Curve(", ".join(filter(None, ["A given robot", name])), x, given, line_style(0)))
            curves.append(Curve("Any robot", x, anyone, line_style(1)))
        else:
            curves.append(Curve(name, x, given, line_style(index)))
            curves.append(Curve("", x, anyone, line_style(index) | _ANY_ROBOT))
    targets = [point.target for points in series.values() for point in points]
    entries = plot_curves(axes, curves, joined=axis.numeric, probability=True, targets=targets)
    axis.draw(axes)
    axes.set_ylabel("Outage probability")
    if not alone:
        grey = line_style(0) | {"color": "0.5"}
        entries[len(series) : len(series)] = [
            entry("A given robot", **grey),
            entry("Any robot", **grey | _ANY_ROBOT),
        ]
    return entries


def _margin_panel(points: list[PointOutage], title: str) -> Panel:
    caption = "Link margin of each case: by how much all maximum powers could fall with the target still met."
    return Panel(partial(_margins, points), title, 0.6 + 0.15 * len(points), caption=caption)


def _margins(points: list[PointOutage], axes: Axes) -> list[Artist]:
    """A row for each case. A margin without an end has no mark."""
    rows, names = np.arange(len(points)), [value_label(point.values[CASE], ()) for point in points]
    value, low, high = np.array([point.outage.margin_db(point.target) for point in points]).T
    axes.hlines(rows, low, high, colors="k", linewidth=0.7)
    axes.plot(value, rows, "ko", markerfacecolor="none")
    axes.axvline(0, **TARGET)
    axes.set_yticks(rows, names)
    axes.set(xlabel="Link margin at the target (dB)", ylim=(len(rows) - 0.5, -0.5))
    return [entry("Target", **TARGET)]


def power_panel(curves: list[tuple[str, estimator.Outage]], targets: list[float], title: str = "") -> Panel:
    alike = all(outage.robots_alike for _, outage in curves)
    who = "a given robot" if alike else "any robot"
    caption = f"Outage probability of {who} when all maximum transmit powers change by the same number of dB."
    return Panel(partial(_against_power, curves, targets, alike, f"Outage of {who}"), title, caption=caption)


def _against_power(
    outages: list[tuple[str, estimator.Outage]], targets: list[float], alike: bool, label: str, axes: Axes
) -> list[Artist]:
    curves = []
    for index, (name, outage) in enumerate(outages):
        estimates = outage.curves[int(alike)].T
        shown = (estimates[:, 0] > 0) & (np.abs(outage.raised_db) < FAR_DB)
        style = line_style(index) | {"markersize": 2.6}
        curves.append(Curve(name, outage.raised_db[shown], estimates[shown], style))
    entries = plot_curves(axes, curves, probability=True, targets=targets)
    axes.axvline(0, color="k", linewidth=0.5)
    axes.set(xlabel="Change in the maximum transmit powers (dB)", ylabel=label)
    axes.set_ylim(bottom=max(axes.get_ylim()[0], min(targets) / 10**_DECADES_UNDER_TARGET))
    return entries
