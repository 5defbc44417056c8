"""Figures of rare outage: against a swept key, against transmit power, and as a map of the floor."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from relaysim.config.axes import CASE
from relaysim.figures.key_axis import KeyAxis
from relaysim.figures.labels import listed, setting_label, value_label
from relaysim.figures.markup import plain
from relaysim.figures.page import Page
from relaysim.figures.plotter import TARGET, Curve, entry, plot_curves
from relaysim.figures.refresh import Drawing
from relaysim.figures.render import NothingToDrawError
from relaysim.figures.style import MAX_CURVES, Note, Panel, compose, first_panels, line_style
from relaysim.figures.units import with_unit
from relaysim.files.digest import short_digest
from relaysim.model.arrays import Floats, in_blocks
from relaysim.planning.rare_events import wording
from relaysim.planning.rare_events.margin_map import MAP_NOTE, map_panel
from relaysim.planning.rare_events.outage_files import read_study
from relaysim.planning.rare_events.outage_study import PointOutage, RobotOutage, Study
from relaysim.planning.rare_events.outcome import IMPRECISE, Outage, finite_or_endless
from relaysim.store.manifest import OUTAGE_RECORD

_ANY_ROBOT: dict[str, Any] = {"linewidth": 0.5, "markersize": 2.5, "markerfacecolor": None}
_DECADES_UNDER_TARGET = 4
_IMPRECISE = Note("Some estimates stopped short of the requested precision.", "some points imprecise")
_WORST_ROBOT = Note("Some robots are fixed, so each is judged alone and the worst is shown.", "worst robot")
_BOUNDED = Note("A filled triangle marks an upper bound, where the probability is too small to estimate.")
_UNAVAILABILITY = Note(
    "Unavailability is the probability that a robot loses packets for longer than its survival time, to "
    "outage or to decoding errors (an upper bound, where robots differ or the channel estimate is imperfect)."
)
_MARGINS = "Link margin of each case: by how much all maximum powers could fall with the target still met."
_CORRECTED = "relaysim has been corrected since these results were computed."
_STILL_RAY = (
    "The results with Rician fading and a survival time leave out the Doppler shift of the line-of-sight "
    "ray, and can be far too optimistic."
)


class OutageDrawing(Drawing):
    """Draws the figure for a result folder that the command `relaysim outage` wrote."""

    def draw(self, read: dict[str, str]) -> tuple[Page, list[str]]:
        if self.options.pairs:
            raise NothingToDrawError("its rare outage is not drawn, as these options are for sweeps")
        read[OUTAGE_RECORD] = short_digest(self.folder / OUTAGE_RECORD)
        study = read_study(self.folder)
        return draw_outage(study), _if_outdated(study)


def _if_outdated(study: Study) -> list[str]:
    cause = _STILL_RAY if study.lacks_ray_doppler else _CORRECTED
    return [f"{cause} Run `relaysim outage` again."] if study.outdated else []


def draw_outage(study: Study) -> Page:
    points = study.points
    sweep = {key: tuple(dict.fromkeys(point.values[key] for point in points)) for key in points[0].values}
    varied = [key for key in sweep if len(sweep[key]) > 1 and key not in study.unnamed]

    def named(point: PointOutage, keys: Sequence[str | None]) -> str:
        return setting_label({key: point.values[key] for key in varied if key in keys}, sweep)

    series: dict[str, list[PointOutage]] = {}
    for point in points:
        series.setdefault(named(point, [key for key in varied if key != study.x]), []).append(point)
    # With a survival time or fixed robots, the target is for the unavailability of each robot.
    unavailability = any(point.scenario.lost_cycles or point.robots for point in points)
    panels = []
    for name, members in series.items():
        if study.x == CASE and len(members) > MAX_CURVES:  # too many for curves
            height_in = 0.6 + 0.15 * len(members)
            panels.append(Panel(partial(_margins, members), name, height_in, caption=_MARGINS))
            continue
        parts = [(named(point, [study.x]), _deciding(point)) for point in members]
        parts = [(label, part) for label, part in parts if part.outage.curves.any()]
        for some in in_blocks(parts, MAX_CURVES):
            curves = [(label, part.outage) for label, part in some]
            panels.append(power_panel(curves, [part.target for _, part in some], name, unavailability))
    if len(points) > 1 or not panels:
        blocks = in_blocks(list(series.items()), MAX_CURVES)
        panels[:0] = [_key_panel(study.x, dict(some), unavailability) for some in blocks]
    panels, notes = first_panels(panels)
    maps = [map_panel(point.scenario, point.floor, named(point, varied)) for point in points if point.floor]
    if maps:
        notes.append(MAP_NOTE)
    return compose(panels + maps, study.title, _caveats(study) + notes)


def _deciding(point: PointOutage) -> PointOutage | RobotOutage:
    """Return a sweep point's outage estimate; if each robot has its own, that with the least link margin."""
    return min(point.judged, key=lambda part: part.margin_db.value)


def _caveats(study: Study) -> list[Note]:
    points, notes = study.points, [Note(wording.MODEL_TAILS, "extrapolated from the channel model")]
    if any(point.scenario.limited and point.scenario.N for point in points):
        notes.append(Note(wording.UNDER_LIMITS, "outage is an upper bound"))
    if any(point.scenario.lost_cycles for point in points):
        survival = listed([with_unit(s, "s") for s in sorted({p.scenario.survival_time_s for p in points})])
        cycle = listed([with_unit(s, "s") for s in sorted({p.scenario.cycle_s for p in points})])
        notes.append(Note(f"The survival time is {survival}, and the cycle time is {cycle}."))
    notes += [Note(warning, "results are out of date") for warning in _if_outdated(study)]
    if IMPRECISE in study.statuses:
        notes.append(_IMPRECISE)
    if any(point.robots for point in points):
        notes.append(_WORST_ROBOT)
    return notes + [Note(plain(p.lossy_links), "the survey has lossy links") for p in points if p.lossy_links]


def _key_panel(x: str | None, series: dict[str, list[PointOutage]], unavailability: bool) -> Panel:
    points = [point for members in series.values() for point in members]
    axis = KeyAxis([x] if x else [], [point.values for point in points])
    if unavailability:
        caption = f"Unavailability of a robot{axis.against}."
        return Panel(partial(_draw_unavailability, axis, series), caption=caption, notes=[_UNAVAILABILITY])
    caption = f"Probability that a given robot, and that any robot, is in outage{axis.against}."
    notes = [_BOUNDED] if any(point.outage.robot.value == 0 for point in points) else []
    return Panel(partial(_against_key, axis, series), caption=caption, notes=notes)


def _positions(axis: KeyAxis, series: dict[str, list[PointOutage]]) -> list[Floats]:
    """Return the x positions of each series' points, offset a little so that the series do not overlap."""
    ends = np.cumsum([len(points) for points in series.values()])
    return [
        x + axis.offset(index, len(series)) for index, x in enumerate(np.split(axis.positions, ends[:-1]))
    ]


def _draw_unavailability(axis: KeyAxis, series: dict[str, list[PointOutage]], axes: Axes) -> list[Artist]:
    curves, targets = [], []
    for index, ((name, points), x) in enumerate(zip(series.items(), _positions(axis, series), strict=True)):
        curves.append(Curve(name, x, [point.outage.unavailability for point in points], line_style(index)))
        targets += [_full_target(part.target, part.outage) for part in map(_deciding, points)]
    entries = plot_curves(axes, curves, joined=axis.numeric, probability=True, targets=targets)
    axis.draw(axes)
    axes.set_ylabel("Unavailability")
    return entries


def _full_target(target: float, outage: Outage) -> float:
    """Return the unavailability target: the outage `target` plus what decoding errors alone cause."""
    return float(f"{target + outage.error_floor:.6g}")


def _against_key(axis: KeyAxis, series: dict[str, list[PointOutage]], axes: Axes) -> list[Artist]:
    curves, alone = [], len(series) == 1
    for index, ((name, points), x) in enumerate(zip(series.items(), _positions(axis, series), strict=True)):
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
        entries.insert(len(series), entry("A given robot", **grey))
        entries.insert(len(series) + 1, entry("Any robot", **grey | _ANY_ROBOT))
    return entries


def _margins(points: list[PointOutage], axes: Axes) -> list[Artist]:
    """Plot each sweep point's link margin and confidence interval on its own row, unless it is infinite."""
    rows, names = np.arange(len(points)), [value_label(point.values[CASE], ()) for point in points]
    value, low, high = np.array([point.margin_db for point in points]).T
    axes.hlines(rows, low, high, colors="k", linewidth=0.7)
    axes.plot(value, rows, "ko", markerfacecolor="none")
    axes.axvline(0, **TARGET)
    axes.set_yticks(rows, names)
    axes.set(xlabel="Link margin at the target (dB)", ylim=(len(rows) - 0.5, -0.5))
    return [entry("Target", **TARGET)]


def power_panel(
    curves: list[tuple[str, Outage]], targets: list[float], title: str = "", unavailability: bool = False
) -> Panel:
    """Return a plot of outage against transmit power, with one outage target in all or one per curve."""
    outages = [outage for _, outage in curves]
    unavailability = unavailability or any(outage.excess for outage in outages)
    alike = all(outage.robots_alike for outage in outages)
    if unavailability:
        label = "Unavailability"
        estimates = [outage.unavailability_curve for outage in outages]
        targets = list(map(_full_target, np.broadcast_to(targets, len(outages)), outages))
    else:
        label = "Outage of a given robot" if alike else "Outage of any robot"
        estimates = [outage.curves[1 if alike else 0] for outage in outages]
    lines = []
    for index, ((name, outage), table) in enumerate(zip(curves, estimates, strict=True)):
        shown = (outage.judged_curve[0] > 0) & np.isfinite(finite_or_endless(outage.raised_db))
        style = line_style(index) | {"markersize": 2.6}
        lines.append(Curve(name, outage.raised_db[shown], table.T[shown], style))
    caption = f"{label} when all maximum transmit powers change by the same number of dB."
    notes = [_UNAVAILABILITY] if unavailability else []
    return Panel(partial(_against_power, lines, targets, label), title, caption=caption, notes=notes)


def _against_power(curves: list[Curve], targets: list[float], label: str, axes: Axes) -> list[Artist]:
    entries = plot_curves(axes, curves, probability=True, targets=targets)
    axes.axvline(0, color="k", linewidth=0.5)
    axes.set(xlabel="Change in the maximum transmit powers (dB)", ylabel=label)
    axes.set_ylim(bottom=max(axes.get_ylim()[0], min(targets) / 10**_DECADES_UNDER_TARGET))
    return entries
