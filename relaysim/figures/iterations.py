"""Figures of single runs: the power of each, and the course of the SCA loop."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from relaysim.figures.curves import draw_curve
from relaysim.figures.style import Panel, Style
from relaysim.figures.units import Unit, power_unit
from relaysim.figures.view import View, band_entry, entry, method_entry
from relaysim.study.statistics import mean_power, median, proportion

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
    unit = power_unit(view.spec.unit, data.power_w)
    for title, _, own in _by_point(view, data[data.status.isin(["ok", "max_iterations"])]):
        yield Panel(partial(_draw_runs, view, own, unit), title, height_in=1.8, scale="runs")


def _draw_runs(view: View, data: pd.DataFrame, unit: Unit, axes: Axes) -> list[Artist]:
    entries = []
    for method in view.methods:
        own = data[data.method == method]
        style: Style = {"linestyle": "", "markersize": 3, "markeredgewidth": 0.55}
        if method == "exact" and len(own) > 1:
            style = {"marker": "", "linewidth": 0.6}
        many = len(own) > _MAX_VECTOR_POINTS
        axes.plot(
            own.realization,
            unit.of(own.power_w),
            **view.method_style(method, **style),
            label=view.method_label(method),
            rasterized=many,
        )
        entries.append(method_entry(view, method, **style))
    axes.set(xlabel="Realization", ylabel=f"Total transmit power ({unit.name})")
    if not unit.decibels:
        view.set_y_scale(axes, unit.of(data.power_w), from_zero=False)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return entries


def convergence(view: View) -> Iterator[Panel]:
    """The power at each iteration, which rare bad runs can drag about, and the share that have stopped."""
    column = "power_w_mean" if view.spec.statistic in (None, "mean") else "power_w_p50"
    summary, marks = view.results.table("summary", [column]), view.marks()
    for title, point, own in _by_point(view, view.table("traces", ["realization", "iteration", "power_w"])):
        optimum_w = summary[(summary.point == point) & (summary.method == "exact")][column]
        steps = np.arange(1, own.iteration.max() + 1)
        # A run that has stopped keeps its last power, so that every iteration covers every run.
        powers = {
            method: rows.pivot(index="iteration", columns="realization", values="power_w").reindex(steps)
            for method, rows in own.groupby("method")
        }
        signs = {
            name: view.signs(name, [point], marks if column == "power_w_mean" else None) for name in powers
        }
        yield Panel(partial(_draw_power, view, powers, signs, list(optimum_w)), title, 1.8, "relaxed")
        yield Panel(partial(_draw_stopped, view, powers), title, 1.8, "stopped")


def _draw_power(
    view: View, powers: dict[str, pd.DataFrame], signs: dict[str, str], optimum_w: list[float], axes: Axes
) -> list[Artist]:
    word, estimate = ("Mean", mean_power) if view.spec.statistic in (None, "mean") else ("Median", median)
    curves_w = {
        name: np.array([estimate(row) for row in own.ffill().to_numpy()]).T for name, own in powers.items()
    }
    values_w = np.concatenate([optimum_w, *(curve[0] for curve in curves_w.values())])
    unit, entries = power_unit(view.spec.unit, values_w), []
    for method, curve_w in curves_w.items():
        style = view.method_style(method, label=view.method_label(method) + signs[method])
        draw_curve(
            axes, powers[method].index.to_numpy(), unit.of(curve_w), style, True, False, 0.1 * view.bands
        )
        entries.append(entry(**style))
    for level_w in optimum_w:
        axes.axhline(unit.of(level_w), color="k", linewidth=0.8)
        entries.append(method_entry(view, "exact", marker=""))
    axes.set(xlabel="Iteration", ylabel=f"{word} relaxed power ({unit.name})")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if not unit.decibels:
        view.set_y_scale(axes, unit.of(values_w), from_zero=False)
    return entries + [band_entry()] * view.bands


def _draw_stopped(view: View, powers: dict[str, pd.DataFrame], axes: Axes) -> list[Artist]:
    entries = []
    for method, own in powers.items():
        lengths = own.notna().sum()
        stopped = [proportion(int((lengths <= step).sum()), len(lengths)) for step in own.index]
        style = view.method_style(
            method, label=f"{view.method_label(method)}: {lengths.mean():.1f} iterations on average"
        )
        draw_curve(
            axes, own.index.to_numpy(), 100 * np.array(stopped).T, style, True, False, 0.1 * view.bands
        )
        entries.append(entry(**style))
    axes.set(xlabel="Iteration", ylabel="Runs that have stopped (%)", ylim=(-3, 103))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return entries
