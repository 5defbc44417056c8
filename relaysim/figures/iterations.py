"""Figures of single runs: the power of each, and the course of the SCA loop."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from relaysim.figures.labels import method_label
from relaysim.figures.style import Panel, Style
from relaysim.figures.view import View, band_entry, entry, label_log_axis, method_entry
from relaysim.study.statistics import mean_power

_MAX_VECTOR_POINTS = 2000


def _by_point(view: View, data: pd.DataFrame) -> Iterator[tuple[str, int, pd.DataFrame]]:
    groups = data.groupby("point")
    for facet in view.facets(along_x=False, most_series=1):
        point = facet.series[0].points[0]
        if point in groups.groups:
            yield facet.title, point, groups.get_group(point)


def runs(view: View) -> Iterator[Panel]:
    data = view.table("runs", ["realization", "status", "power_w"])
    expected = view.results.counts[view.results.counts.method.isin(view.methods)].realizations.sum()
    if len(data) < expected:
        view.note(f"Partial table: runs.csv has {len(data):,} of {expected:,.0f} runs.")
    for title, _, own in _by_point(view, data[data.status.isin(["ok", "max_iterations"])]):
        yield Panel(partial(_draw_runs, view, own), title, height_in=2.0)


def _draw_runs(view: View, data: pd.DataFrame, axes: Axes) -> list[Artist]:
    entries = []
    for method in view.methods:
        own = data[data.method == method]
        style: Style = {"linestyle": "", "markersize": 3, "markeredgewidth": 0.55}
        if method == "exact" and len(own) > 1:
            style = {"marker": "", "linewidth": 0.6}
        many = len(own) > _MAX_VECTOR_POINTS
        axes.plot(own.realization, own.power_w, **view.method_style(method, **style), rasterized=many)
        entries.append(method_entry(view, method, **style))
    axes.set(xlabel="Realization", ylabel="Total transmit power (W)", yscale=view.plan.figure.yscale or "log")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    if axes.get_yscale() == "log":
        label_log_axis(axes.yaxis)
    return entries


def convergence(view: View) -> Iterator[Panel]:
    summary = view.table("summary", ["power_w_mean"])
    for title, point, own in _by_point(view, view.table("traces", ["realization", "iteration", "power_w"])):
        optimum_w = summary[(summary.point == point) & (summary.method == "exact")].power_w_mean
        yield Panel(partial(_draw_convergence, view, own, list(optimum_w)), title, height_in=2.0)


def _draw_convergence(view: View, data: pd.DataFrame, optimum_w: list[float], axes: Axes) -> list[Artist]:
    entries, means = [], list(optimum_w)
    steps = np.arange(1, data.iteration.max() + 1)
    for method, own in data.groupby("method"):
        # A run that has stopped keeps its last power, so that every mean covers every run.
        powers = own.pivot(index="iteration", columns="realization", values="power_w").reindex(steps).ffill()
        value, low, high = np.array([mean_power(row) for row in powers.to_numpy()]).T
        style = view.method_style(method)
        axes.fill_between(steps, low, high, color=style["color"], alpha=0.15, linewidth=0)
        axes.plot(steps, value, **style)
        entries.append(
            entry(f"{method_label(method)}: stops after {len(own) / powers.shape[1]:.1f} on average", **style)
        )
        means += list(value)
    for level_w in optimum_w:
        axes.axhline(level_w, color="k", linewidth=0.8)
        entries.append(method_entry(view, "exact", marker=""))
    axes.set(xlabel="Iteration", ylabel="Mean relaxed power (W)")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    view.set_y_scale(axes, means, from_zero=False)
    return [*entries, band_entry()]
