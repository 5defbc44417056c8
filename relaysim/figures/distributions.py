"""Distributions over runs: of the power, and of the gap to the optimum."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from relaysim.figures.style import MAX_CURVES, Panel, line_style
from relaysim.figures.units import Unit, power_unit
from relaysim.figures.view import Facet, View, band_entry, entry
from relaysim.study.statistics import proportion
from relaysim.study.summary import OPTIMAL_GAP


def cdf(view: View) -> Iterator[Panel]:
    counts = view.results.counts
    if (counts.power_runs < counts.realizations).any():
        view.note("A run with an unserved robot ranks above any power, so a curve may end below 1.")
    return _panels(view, "power_w", "realizations")


def gap_cdf(view: View) -> Iterator[Panel]:
    if "exact" in view.plan.methods:
        yield from _panels(
            replace(view, methods=[name for name in view.methods if name != "exact"]), "gap", "gap_runs"
        )


def _panels(view: View, column: str, count: str) -> Iterator[Panel]:
    data = view.table("quantiles", ["quantile", column]).dropna()
    data = data[data[column] > (OPTIMAL_GAP if column == "gap" else 0)]
    data = data.merge(view.table("summary", [count]).rename(columns={count: "runs"}))
    unit = Unit("%", 0.01) if column == "gap" else power_unit(view.spec.unit, data[column])
    several = len(view.methods) == 1 or view.chosen or "sweep" in view.plan.sweep
    for facet in view.facets(False, max(MAX_CURVES // max(len(view.methods), 1), 1) if several else 1):
        if data.point.isin([series.points[0] for series in facet.series]).any():
            yield Panel(partial(_draw, view, facet, data, column, unit), facet.title, scale=column)


def _draw(view: View, facet: Facet, data: pd.DataFrame, column: str, unit: Unit, axes: Axes) -> list[Artist]:
    by_series, tail = len(facet.series) > 1, column == "gap"
    entries = []
    for index, (series, method) in enumerate(
        (series, method) for series in facet.series for method in view.methods
    ):
        own = data[(data.point == series.points[0]) & (data.method == method)]
        style = line_style(index) if by_series else view.method_style(method)
        style["marker"] = ""
        names = [view.method_label(method)] * (len(view.methods) > 1 or not by_series) + [
            series.label
        ] * by_series
        style["label"] = ", ".join(names)
        entries.append(entry(**style))
        if own.empty:
            continue
        runs, x = int(own.runs.iloc[0]), unit.of(own[column].to_numpy())
        rank = np.maximum(np.ceil((own["quantile"].to_numpy() * runs).round(6)), 1)
        # The runs at or above a gap, or at or below a power.
        value, low, high = np.array([proportion(n, runs) for n in (runs + 1 - rank if tail else rank)]).T
        if view.bands:
            axes.fill_between(x, low, high, color=style["color"], alpha=0.15, linewidth=0)
        axes.plot(x, value, **style)[0].set_marker("o" * bool(x[0] == x[-1]))
    axes.set_xscale("linear" if unit.decibels else view.spec.xscale or "log")
    if tail:
        axes.set(
            xlabel="Power above the optimum (%)", ylabel="Share of runs at least that far above", yscale="log"
        )
        axes.set_ylim(0.5 / data.runs.max(), 1)
        low, high = axes.get_xlim()
        axes.set_xlim(max(low, min(0.05, high / 100)), high)
    else:
        axes.set(
            xlabel=f"Total transmit power ({unit.name})", ylabel="Cumulative probability", ylim=(0, 1.02)
        )
    axes.set(**{f"{side}label": view.labels[side] for side in "xy" if side in view.labels})
    if by_series and len(view.methods) == 1:
        entries.append(entry(f"Lines: {view.method_label(view.methods[0])}", linestyle=""))
    return entries + [band_entry()] * view.bands
