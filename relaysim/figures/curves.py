"""A mean or a probability against a swept key, with its 95% band."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from relaysim.figures.labels import OUTAGE_LABEL, method_label
from relaysim.figures.style import MAX_CURVES, Panel, Style, line_style
from relaysim.figures.view import Facet, View, band_entry, entry, method_entry
from relaysim.files.writing import label
from relaysim.model.arrays import Floats

_PARTS = ["value", "low", "high"]
_WELL_COVERED = 0.95


def estimates(view: View, table: str, name: str, suffix: str = "") -> pd.DataFrame:
    """The columns value, low and high, by point and method."""
    columns = [name + suffix, f"{name}_low", f"{name}_high"]
    return view.table(table, columns).set_index(["point", "method"]).set_axis(_PARTS, axis=1)


def along(data: pd.DataFrame, points: list[int], method: str) -> Floats:
    """The columns at the points, [columns, points], with NaN where nothing is stored."""
    return data.reindex([(point, method) for point in points]).to_numpy(float).T


def power(view: View) -> Iterator[Panel]:
    return _panels(view, estimates(view, "summary", "power_w", "_mean"), "Mean total transmit power (W)")


def energy(view: View) -> Iterator[Panel]:
    data = estimates(view, "summary", "energy_per_packet_j", "_mean") * 1e6
    return _panels(view, data, "Mean energy per packet (µJ)")


def outage(view: View) -> Iterator[Panel]:
    return _panels(view, estimates(view, "summary", "outage_probability"), OUTAGE_LABEL)


def gap(view: View) -> Iterator[Panel]:
    view = replace(view, methods=[method for method in view.methods if method != "exact"])
    if "exact" in view.plan.methods:
        data = estimates(view, "summary", "gap", "_mean") * 100
        yield from _panels(view, data, "Mean power above the optimum (%)")


def change(view: View) -> Iterator[Panel]:
    """Drawn as a saving when every change is one, so that small and large can share a logarithmic axis."""
    data = estimates(view, "changes", "change") * 100
    first = view.facets(along_x=True)[0].series[0]
    data = data[~data.index.get_level_values("point").isin(first.points)]
    firsts = ", ".join(
        f"{key} = {label(values[0])}" for key, values in view.plan.sweep.items() if key != view.x
    )
    if firsts:
        view.note(f"Compared with {firsts}, on the same draws.")
    if (data.value.dropna() < 0).all():
        return _panels(view, -data.set_axis(["value", "high", "low"], axis=1)[_PARTS], "Mean power saved (%)")
    return _panels(view, data, "Change in mean power (%)")


def _panels(view: View, data: pd.DataFrame, y_label: str) -> Iterator[Panel]:
    stored = set(data.dropna(subset="value").index.get_level_values("point"))
    for facet in view.facets(True, MAX_CURVES if view.overlaid or len(view.methods) == 1 else 1):
        facet = facet._replace(series=[series for series in facet.series if stored & set(series.points)])
        if facet.series:
            yield Panel(partial(_draw, view, facet, data, y_label), facet.title)


def _draw(view: View, facet: Facet, data: pd.DataFrame, y_label: str, axes: Axes) -> list[Artist]:
    positions, joined = view.x_positions()
    order, is_outage = np.argsort(positions), y_label == OUTAGE_LABEL
    lines = ["exact"] if view.overlaid else view.methods
    marked = [method for method in view.methods if method not in lines]
    curves = [(series, method) for series in facet.series for method in lines]
    counts = view.results.counts.set_index(["point", "method"])[["power_runs", "realizations"]]
    entries, drawn, means = [], [], []
    for index, (series, method) in enumerate(curves):
        style = line_style(index) if len(lines) == 1 else view.method_style(method)
        style |= {"marker": ""} if marked else {"markersize": 1.5} if len(order) > 25 else {}
        points = [series.points[position] for position in order]
        x = positions[order] + (0 if joined else 0.6 * ((index + 0.5) / len(curves) - 0.5))
        drawn.append(along(data, points, method))
        draw_curve(axes, x, drawn[-1], style, joined, is_outage)
        entries.append(
            entry(series.label if len(lines) == 1 and series.label else method_label(method), **style)
        )
        for other in marked:
            value = along(data, points, other)[0]
            # The stem ties a marker to its curve where they part, and keeps that readable in grey.
            axes.vlines(x, drawn[-1][0], value, colors=style["color"], linewidth=0.35)
            axes.plot(x, value, **view.method_style(other, color=style["color"], linestyle=""))
        means.append([x, drawn[-1][0], *along(counts, points, method)])

    if len(lines) == 1 and facet.series[0].label:
        entries.append(entry(f"Lines: {method_label(lines[0])}", linestyle=""))
    entries += [method_entry(view, method, color="k", linestyle="") for method in marked]
    entries.append(band_entry(joined))
    view.set_x_axis(axes, positions, joined)
    axes.set_ylabel(y_label)
    if is_outage:
        return entries + set_probability_axis(axes, np.hstack(drawn))
    view.set_y_scale(axes, np.hstack(drawn)[0])
    return entries + ring_thin_means(axes, *np.hstack(means))


def draw_curve(axes: Axes, x: Floats, curve: Floats, style: Style, joined: bool, probability: bool) -> None:
    """Values, lows and highs [3, points] as a line in a band; a point with no neighbour gets a bar."""
    value, low, high = curve
    colour, known = style["color"], np.isfinite(value)
    if probability:
        axes.plot(x[value == 0], high[value == 0], color=colour, linestyle="", marker="v")
        value, low = np.where(value > 0, value, np.nan), low.clip(1e-12)
    alone = known & ~np.r_[False, known[:-1]] & ~np.r_[known[1:], False] if joined else known
    if joined:
        axes.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)
    axes.plot(x, value, **style)[0].set_linestyle(style["linestyle"] if joined else "")
    axes.vlines(x[alone], low[alone], high[alone], colors=colour, linewidth=0.7)
    if not style["marker"]:
        axes.plot(x[alone], value[alone], color=colour, linestyle="", marker="_", markersize=9)


def set_probability_axis(axes: Axes, curves: Floats) -> list[Artist]:
    """A logarithmic axis, and the legend's entry for estimates of 0 if there are any."""
    value, low, high = curves
    axes.set_yscale("log")
    axes.set_ylim(np.nanmin(np.where(value > 0, low.clip(value / 4), high)) / 3, 1.5)
    return [entry("None seen: upper bound", color="k", linestyle="", marker="v")] * bool((value == 0).any())


def ring_thin_means(axes: Axes, x: Floats, y: Floats, covered: Floats, runs: Floats) -> list[Artist]:
    """Ring the means that leave out many runs, which were the hard ones. Returns any legend entry."""
    thin = (covered < _WELL_COVERED * runs) & np.isfinite(y)
    style: Style = {
        "color": "0.45",
        "linestyle": "",
        "marker": "o",
        "markerfacecolor": "none",
        "markersize": 8.5,
    }
    axes.plot(x[thin], y[thin], **style)
    return [entry(f"Mean of < {_WELL_COVERED:.0%} of runs", **style)] * bool(thin.any())
