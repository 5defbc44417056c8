"""Panels of the distribution over runs of the total power, and of the excess power over the optimum."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from relaysim.analysis.statistics import proportion
from relaysim.analysis.summary import OPTIMAL_GAP
from relaysim.analysis.views import SWEEP
from relaysim.figures import captions
from relaysim.figures.looks import setting_style
from relaysim.figures.plotter import Curve, plot_curves, spaced_markers
from relaysim.figures.style import DASHES, MAX_CURVES, Note, Panel
from relaysim.figures.units import Unit, power_unit
from relaysim.figures.view import Facet, View


def cdf(view: View) -> Iterator[Panel]:
    notes = []
    if (view.counts.power_runs < view.counts.realizations).any():
        notes.append(Note("A run with an unserved robot ranks above any power, so a curve may end below 1."))
    data = _quantiles(view, "power_w", "realizations", above=0)
    caption = f"Cumulative distribution of the total transmit power of {view.method_list()}."
    for facet, title in _facets(view, data):
        draw = partial(_draw_cdf, view, facet, data, power_unit(view.spec.unit, data.value))
        yield Panel(draw, title, scale="cdf", caption=caption, notes=notes)


def gap_cdf(view: View) -> Iterator[Panel]:
    view = view.without_optimum()
    if "exact" not in view.plan.methods or not view.methods:
        return
    data = _quantiles(view, "gap", "gap_runs", above=OPTIMAL_GAP)
    caption = (
        f"Complementary cumulative distribution of the excess power of {view.method_list()} over the optimum."
    )
    for facet, title in _facets(view, data):
        draw, notes = partial(_draw_gaps, view, facet, data), captions.served_only(view, facet.points)
        yield Panel(draw, title, scale="gap-cdf", caption=caption, notes=notes)


def _quantiles(view: View, column: str, count: str, above: float) -> pd.DataFrame:
    """Read the quantiles of `column` that exceed `above`, with the number of runs they were computed from."""
    data = view.table("quantiles", ["quantile", column]).dropna()
    data = data[data[column] > above].merge(view.table("summary", [count]))
    return data.rename(columns={column: "value", count: "runs"})


def _facets(view: View, data: pd.DataFrame) -> Iterator[tuple[Facet, str]]:
    several = len(view.methods) == 1 or view.chosen or SWEEP in view.plan.sweep
    most_series = max(MAX_CURVES // len(view.methods), 1) if several else 1
    for facet in view.facets(along_x=False, most_series=most_series):
        if data.point.isin(facet.points).any():
            in_title = len(view.methods) == 1 and len(facet.series) > 1
            yield facet, view.title(view.methods[0], facet) if in_title else facet.title


def _curves(view: View, facet: Facet, data: pd.DataFrame, unit: Unit, tail: bool) -> list[Curve]:
    """Build the empirical CDF of each method and setting, or with `tail` the complementary CDF."""
    curves = []
    pairs = [(series, method) for series in facet.series for method in view.methods]
    for index, (series, method) in enumerate(pairs):
        rows = data[(data.point == series.points[0]) & (data.method == method)]
        if rows.empty:
            continue
        name, style = view.method_label(method), view.method_style(method)
        if len(facet.series) > 1 and len(view.methods) > 1:
            name, style["linestyle"] = f"{name}, {series.label}", DASHES[facet.series.index(series)]
        elif len(facet.series) > 1:
            name, style = series.label, setting_style(index)
        runs, x = int(rows.runs.iloc[0]), unit.of(rows.value.to_numpy())
        rank = np.maximum(np.ceil((rows["quantile"].to_numpy() * runs).round(6)), 1)
        estimates = [proportion(count, runs) for count in (runs + 1 - rank if tail else rank)]
        curves.append(Curve(name, x, estimates, style | (spaced_markers(index) if x[0] < x[-1] else {})))
    return curves


def _draw_cdf(view: View, facet: Facet, data: pd.DataFrame, unit: Unit, axes: Axes) -> list[Artist]:
    entries = plot_curves(axes, _curves(view, facet, data, unit, tail=False), bands=view.bands)
    axes.set_xscale("linear" if unit.decibels else view.spec.xscale or "log")
    axes.set_xlabel(view.labels.get("x", f"Total transmit power ({unit.name})"))
    axes.set(ylabel=view.labels.get("y", "Cumulative probability"), ylim=(0, 1.02))
    return entries


def _draw_gaps(view: View, facet: Facet, data: pd.DataFrame, axes: Axes) -> list[Artist]:
    entries = plot_curves(axes, _curves(view, facet, data, Unit("%", 0.01), tail=True), bands=view.bands)
    axes.set(xscale=view.spec.xscale or "log", yscale="log", ylim=(0.5 / data.runs.max(), 1))
    axes.set_xlabel(view.labels.get("x", "Excess power over the optimum (%)"))
    axes.set_ylabel(view.labels.get("y", "Share of runs with at least that excess"))
    low, high = axes.get_xlim()
    axes.set_xlim(max(low, min(0.05, high / 100)), high)
    return entries
