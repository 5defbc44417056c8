"""A mean, a median or a probability against a swept key, with its 95% band."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from relaysim.figures.labels import OUTAGE_LABEL
from relaysim.figures.style import MAX_CURVES, Panel, Style, line_style
from relaysim.figures.units import power_unit, prefixed
from relaysim.figures.view import Facet, View, band_entry, entry, method_entry
from relaysim.files.writing import label
from relaysim.model.arrays import Floats
from relaysim.study import heavy_tails

_PARTS = ["value", "low", "high"]
_WELL_COVERED = 0.95


class Quantity(NamedTuple):
    data: pd.DataFrame  # as `estimates` gives it
    label: str
    marks: pd.Series | None = None  # whether rare runs rule each value
    span: pd.Series | None = None  # what the axis must hold, if other panels share it
    decibels: bool = False


def estimates(view: View, table: str, name: str, suffix: str = "") -> pd.DataFrame:
    """The columns value, low and high, by point and method."""
    columns = [name + suffix, f"{name}_low", f"{name}_high"]
    return view.table(table, columns).set_index(["point", "method"]).set_axis(_PARTS, axis=1)


def along(data: pd.DataFrame, points: list[int], method: str) -> Floats:
    """The columns at the points, [columns, points], with NaN where nothing is stored."""
    return data.reindex([(point, method) for point in points]).to_numpy(float).T


def ruled_by_rare_runs(view: View) -> list[str]:
    """The methods whose mean will not do at most points."""
    ruled = (view.marks() == heavy_tails.YES).groupby("method").mean() > 0.5
    return [method for method in view.methods if ruled.get(method)]


def power(view: View) -> Iterator[Panel]:
    """With `auto`, medians get a panel of their own: one beside a mean would flatter its method."""
    marks, statistic = view.marks(), view.spec.statistic or "mean"
    shown = {statistic: view.methods}
    if statistic == "auto":
        ruled = ruled_by_rare_runs(view)
        shown = {"mean": [method for method in view.methods if method not in ruled]}
        if ruled:
            shown["median"] = [method for method in view.methods if method in ("exact", *ruled)]
            names = ", ".join(map(view.method_label, ruled))
            view.note(f"Medians are shown where rare runs rule the mean: {names}.")
    found = {}
    for name, methods in shown.items():
        if methods:
            own = replace(view, methods=methods, styled=view.methods)
            column = ("power_w", "_mean") if name == "mean" else ("power_w_p50", "")
            found[name] = own, estimates(own, "summary", *column)
    span = pd.concat([data.value for _, data in found.values()])
    unit = power_unit(view.spec.unit, span)
    for name, (own, data) in found.items():
        y_label = f"{name.capitalize()} total transmit power ({unit.name})"
        own_marks = marks if name == "mean" else None
        yield from _panels(
            own, Quantity(unit.of(data), y_label, own_marks, unit.of(span), unit.decibels), "power"
        )


def energy(view: View) -> Iterator[Panel]:
    data = estimates(view, "summary", "energy_per_packet_j", "_mean")
    unit = prefixed("J", data.value, 1)
    return _panels(view, Quantity(unit.of(data), f"Mean energy per packet ({unit.name})", view.marks()))


def outage(view: View) -> Iterator[Panel]:
    return _panels(view, Quantity(estimates(view, "summary", "outage_probability"), OUTAGE_LABEL))


def gap(view: View) -> Iterator[Panel]:
    view = replace(view, methods=[name for name in view.methods if name != "exact"], styled=view.methods)
    if "exact" in view.plan.methods:
        data = estimates(view, "summary", "gap", "_mean") * 100
        yield from _panels(
            view, Quantity(data, "Mean power above the optimum (%)", view.marks("gap_rare_runs"))
        )


def change(view: View) -> Iterator[Panel]:
    """Drawn as a saving when every change is one, so that small and large can share a logarithmic axis."""
    data = estimates(view, "changes", "change") * 100
    first = view.facets(along_x=True)[0].series[0]
    data = data[~data.index.get_level_values("point").isin(first.points)]
    firsts = ", ".join(
        f"{key} = {label(values[0])}"
        for key, values in view.plan.sweep.items()
        if key not in view.plan.axis(view.x)
    )
    if firsts:
        view.note(f"Compared with {firsts}, on the same draws.")
    if (data.value.dropna() < 0).all():
        saved = -data.set_axis(["value", "high", "low"], axis=1)[_PARTS]
        return _panels(view, Quantity(saved, "Mean power saved (%)", view.marks()))
    return _panels(view, Quantity(data, "Change in mean power (%)", view.marks()))


def _panels(view: View, quantity: Quantity, scale: str = "") -> Iterator[Panel]:
    stored = set(quantity.data.dropna(subset="value").index.get_level_values("point"))
    for facet in view.facets(True, MAX_CURVES if view.crossed or len(view.methods) == 1 else 1):
        facet = facet._replace(series=[series for series in facet.series if stored & set(series.points)])
        if facet.series:
            yield Panel(partial(_draw, view, facet, quantity), facet.title, scale=scale or quantity.label)


def _draw(view: View, facet: Facet, quantity: Quantity, axes: Axes) -> list[Artist]:
    """Settings differ in colour and dashes, and methods in their markers; or in all, for a single setting."""
    positions, joined = view.x_positions()
    data, is_outage = quantity.data, quantity.label == OUTAGE_LABEL
    lines = ["exact"] if view.overlaid else view.methods
    marked = [method for method in view.methods if method not in lines]
    by_series = len(facet.series) > 1 or (
        len(lines) == 1 and ("exact" in lines or "exact" not in view.styled)
    )
    curves = [(index, series, method) for index, series in enumerate(facet.series) for method in lines]
    counts = view.results.counts.set_index(["point", "method"])[["power_runs", "realizations"]]
    # A sign stands for a method in all panels, so that they can share a legend.
    signs = {m: view.signs(m, range(len(view.plan.points)), quantity.marks) for m in view.methods}
    entries, drawn, means = [], [], []

    def look(method: str) -> Style:
        return {"marker": "" if method == "exact" else view.method_style(method)["marker"]}

    for number, (index, series, method) in enumerate(curves):
        points = sorted(series.points, key=positions.__getitem__)
        style = line_style(index) if by_series else view.method_style(method)
        style |= look(method) if by_series and len(view.methods) > 1 else {}
        style |= {"markersize": 1.5} if len(points) > 25 else {}
        style |= {"linewidth": 0.6} if by_series and len(lines) > 1 and method != "exact" else {}
        x = positions[points] + (0 if joined else 0.6 * ((number + 0.5) / len(curves) - 0.5))
        drawn.append(along(data, points, method))
        name = ", ".join(filter(None, [view.method_label(method) + signs[method], series.label]))
        shade = view.bands * 0.15 / (len(lines) if by_series else 1)
        draw_curve(axes, x, drawn[-1], style | {"label": name}, joined, is_outage, shade)
        if not (by_series and series.label):
            entries += [entry(name, **style)] * bool(np.isfinite(drawn[-1][0]).any())
        elif method == lines[0]:
            entries.append(
                entry(series.label, **line_style(index) | {"marker": ""} if len(view.methods) > 1 else style)
            )
        for other in marked:
            value, own = (
                along(data, points, other)[0],
                view.method_style(other, color=style["color"], linestyle=""),
            )
            # The stem ties a marker to its curve where they part, and keeps that readable in grey.
            axes.vlines(x, drawn[-1][0], value, colors=style["color"], linewidth=0.35)
            axes.plot(
                x, value, **own, label=", ".join(filter(None, [view.method_label(other), series.label]))
            )
        means.append([x, drawn[-1][0], *along(counts, points, method)])

    if by_series and facet.series[0].label:
        for method in sorted(lines, key=lambda method: method != "exact"):
            if len(lines) == 1 or method == "exact":
                lead = "Lines" if len(view.methods) == 1 else "No marker"
                entries.append(entry(f"{lead}: {view.method_label(method)}{signs[method]}", linestyle=""))
            else:
                marked.append(method)
    entries += [method_entry(view, method, signs[method], color="k", linestyle="") for method in marked]
    entries += [band_entry(joined)] * view.bands
    view.set_x_axis(axes, positions, joined)
    axes.set_ylabel(view.labels.get("y", quantity.label))
    if is_outage:
        return entries + set_probability_axis(axes, np.hstack(drawn))
    if not quantity.decibels:
        view.set_y_scale(axes, data.value if quantity.span is None else quantity.span)
    return entries + ring_thin_means(
        axes, *np.hstack(means), word=quantity.label.split()[0].replace("Change", "Mean")
    )


def draw_curve(
    axes: Axes, x: Floats, curve: Floats, style: Style, joined: bool, probability: bool, shade: float = 0.15
) -> None:
    """Values, lows and highs [3, points] as a line in a band; a lone point gets a bar. No shade, no band."""
    value, low, high = curve
    colour, known = style["color"], np.isfinite(value)
    if probability:
        axes.plot(x[value == 0], high[value == 0], color=colour, linestyle="", marker="v")
        value, low = np.where(value > 0, value, np.nan), low.clip(1e-30)
    alone = known & ~np.r_[False, known[:-1]] & ~np.r_[known[1:], False] if joined else known
    if joined and shade:
        axes.fill_between(x, low, high, color=colour, alpha=shade, linewidth=0)
    axes.plot(x, value, **style)[0].set_linestyle(style["linestyle"] if joined else "")
    if shade:
        axes.vlines(x[alone], low[alone], high[alone], colors=colour, linewidth=0.7)
    if not style["marker"]:
        axes.plot(x[alone], value[alone], color=colour, linestyle="", marker="_", markersize=9)


def set_probability_axis(axes: Axes, curves: Floats) -> list[Artist]:
    """A logarithmic axis, and the legend's entry for estimates of 0 if there are any."""
    value, low, high = curves
    axes.set_yscale("log")
    axes.set_ylim(np.nanmin(np.where(value > 0, low.clip(value / 4), high)) / 3, 1.5)
    return [entry("None seen: upper bound", color="k", linestyle="", marker="v")] * bool((value == 0).any())


def ring_thin_means(
    axes: Axes, x: Floats, y: Floats, covered: Floats, runs: Floats, *, word: str = "Mean"
) -> list[Artist]:
    """Ring the means that leave out many runs, which were the hard ones. Returns any legend entry."""
    thin = (covered < _WELL_COVERED * runs) & np.isfinite(y)
    style: Style = {
        "color": "0.45",
        "linestyle": "",
        "marker": "o",
        "markerfacecolor": "none",
        "markersize": 8.5,
    }
    if thin.any():
        axes.plot(x[thin], y[thin], **style)
    return [entry(f"{word} of < {_WELL_COVERED:.0%} of runs", **style)] * bool(thin.any())
