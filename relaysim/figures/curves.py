"""A mean or a probability against a swept key, with its 95% band."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from relaysim.figures.labels import method_label
from relaysim.figures.style import MAX_CURVES, Panel, line_style
from relaysim.figures.view import Facet, View, band_entry, entry, method_entry
from relaysim.model.arrays import Floats

_PARTS = ["value", "low", "high"]


def estimates(view: View, table: str, name: str, suffix: str = "") -> pd.DataFrame:
    """The columns value, low and high, by point and method."""
    columns = [name + suffix, f"{name}_low", f"{name}_high"]
    return view.table(table, columns).set_index(["point", "method"]).set_axis(_PARTS, axis=1)


def along(data: pd.DataFrame, points: list[int], method: str) -> Floats:
    """Values, lows and highs [3, points], with NaN where nothing is stored."""
    return data.reindex([(point, method) for point in points]).to_numpy(float).T


def power(view: View) -> Iterator[Panel]:
    return _panels(view, estimates(view, "summary", "power_w", "_mean"), "Mean total transmit power (W)")


def energy(view: View) -> Iterator[Panel]:
    data = estimates(view, "summary", "energy_per_packet_j", "_mean") * 1e6
    return _panels(view, data, "Mean energy per packet (µJ)")


def outage(view: View) -> Iterator[Panel]:
    data = estimates(view, "summary", "outage_probability")
    return _panels(view, data, "Probability that a robot is unserved", probability=True)


def gap(view: View) -> Iterator[Panel]:
    view = replace(view, methods=[method for method in view.methods if method != "exact"])
    if "exact" in view.plan.methods:
        yield from _panels(
            view, estimates(view, "summary", "gap", "_mean") * 100, "Mean power above the optimum (%)"
        )


def change(view: View) -> Iterator[Panel]:
    """Drawn as a saving when every change is one, so that small and large can share a logarithmic axis."""
    data = estimates(view, "changes", "change") * 100
    first = view.facets(along_x=True)[0].series[0]
    data = data[~data.index.get_level_values("point").isin(first.points)]
    view.notes.append("Changes are from the first listed value of each key in the legend, on the same draws.")
    if (data.value.dropna() < 0).all():
        return _panels(view, -data.set_axis(["value", "high", "low"], axis=1)[_PARTS], "Mean power saved (%)")
    return _panels(view, data, "Change in mean power (%)")


def _panels(view: View, data: pd.DataFrame, y_label: str, probability: bool = False) -> Iterator[Panel]:
    stored = set(data.dropna(subset="value").index.get_level_values("point"))
    for facet in view.facets(True, MAX_CURVES if view.overlaid or len(view.methods) == 1 else 1):
        facet = facet._replace(series=[series for series in facet.series if stored & set(series.points)])
        if facet.series:
            yield Panel(partial(_draw, view, facet, data, y_label, probability), facet.title)


def _draw(
    view: View, facet: Facet, data: pd.DataFrame, y_label: str, probability: bool, axes: Axes
) -> list[Artist]:
    x, numeric = view.x_positions()
    order = np.argsort(x)
    by_series = view.overlaid or len(view.methods) == 1
    lines = ["exact"] if view.overlaid else view.methods
    entries, drawn = [], []
    for index, (series, method) in enumerate((series, method) for series in facet.series for method in lines):
        style = line_style(index) if by_series else view.method_style(method)
        if view.overlaid:
            style["marker"] = "" if numeric else "_"
        if len(x) > 25:
            style["markersize"] = 1.5
        points = [series.points[position] for position in order]
        shift = 0 if numeric else 0.6 * ((index + 0.5) / (len(facet.series) * len(lines)) - 0.5)
        curve = along(data, points, method)
        _curve(axes, x[order] + shift, curve, style, numeric, probability)
        entries.append(entry(series.label if by_series else method_label(method), **style))
        drawn.append(curve)
        for other in set(view.methods) - set(lines):
            value = along(data, points, other)[0]
            # The stem ties a marker to its curve where they part, and keeps that readable in grey.
            axes.vlines(x[order] + shift, curve[0], value, colors=style["color"], linewidth=0.35)
            axes.plot(
                x[order] + shift,
                value,
                **view.method_style(other) | {"color": style["color"], "linestyle": ""},
            )

    if by_series:
        entries = [item for item in entries if item.get_label()[:1] not in ("", "_")]
        markers = [
            method_entry(view, method, color="k", linestyle="")
            for method in view.methods
            if method not in lines
        ]
        prefix = "Lines: " * (len(facet.series) > 1)
        sample = {"linestyle": ""} if entries else style
        entries += [entry(prefix + method_label(lines[0]), **sample), *markers]
    if numeric:
        entries.append(band_entry())
    else:
        entries.append(entry("95% interval", color="0.4", linestyle="", marker="|", markersize=8))
    view.set_x_axis(axes, x, numeric)
    axes.set_ylabel(y_label)
    value, low, high = np.hstack(drawn)
    if probability:
        axes.set_yscale("log")
        axes.set_ylim(np.nanmin(np.where(value > 0, low.clip(value / 4), high)) / 3, 1.5)
        if (value == 0).any():
            entries.append(entry("None seen: upper bound", color="k", linestyle="", marker="v"))
    else:
        view.set_y_scale(axes, value)
    return entries


def _curve(
    axes: Axes, x: Floats, curve: Floats, style: dict[str, Any], joined: bool, probability: bool
) -> None:
    value, low, high = curve
    colour = style["color"]
    if probability:
        axes.plot(x[value == 0], high[value == 0], color=colour, linestyle="", marker="v")
        value, low = np.where(value > 0, value, np.nan), low.clip(1e-12)
    known = np.isfinite(curve[0])
    alone = known & ~np.r_[False, known[:-1]] & ~np.r_[known[1:], False] if joined else known
    if joined:
        axes.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)
    axes.plot(x, value, **style | ({} if joined else {"linestyle": ""}))
    axes.vlines(x[alone], low[alone], high[alone], colors=colour, linewidth=0.7)
    if joined and not style["marker"]:
        axes.plot(x[alone], value[alone], color=colour, linestyle="", marker="_")
