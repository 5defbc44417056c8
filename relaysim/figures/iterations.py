"""Figures of single runs: the power of each, and the convergence of iterative methods."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from relaysim.analysis.statistics import UNKNOWN, mean_power, median, proportion
from relaysim.figures import captions
from relaysim.figures.plotter import Curve, entry, plot_curves
from relaysim.figures.style import Note, Panel
from relaysim.figures.units import Unit, power_unit
from relaysim.figures.view import View

_RUNS_SHOWN = 100  # more cannot be told apart in a column
_HEIGHT_IN = 1.8
_WITH_OUTAGE = Note(
    "A run with an outage counts with the power of the robots that it serves, so the curves cannot be "
    "compared with the power of schedules that serve every robot.",
    "runs with an outage included",
)


def _by_point(view: View, data: pd.DataFrame) -> Iterator[tuple[str, int, pd.DataFrame]]:
    groups = data.groupby("point")
    for facet in view.facets(along_x=False, most_series=1):
        point = facet.points[0]
        if point in groups.groups:
            yield facet.title, point, groups.get_group(point)


def runs(view: View) -> Iterator[Panel]:
    data = view.table("runs", ["realization", "status", "power_w"])
    which = (
        f"of the first {_RUNS_SHOWN} realizations" if data.realization.max() > _RUNS_SHOWN else "realization"
    )
    caption = f"Total transmit power of {view.method_list()} in each {which}."
    data = data[data.realization <= _RUNS_SHOWN]
    unit = power_unit(view.spec.unit, data.power_w)
    for title, point, rows in _by_point(view, data[data.status.isin(["ok", "max_iterations"])]):
        draw, left_out = partial(_draw_runs, view, rows, unit), captions.served_only(view, [point])
        yield Panel(draw, title, _HEIGHT_IN, "runs", caption, notes=left_out)


def _draw_runs(view: View, data: pd.DataFrame, unit: Unit, axes: Axes) -> list[Artist]:
    entries = []
    for method in view.methods:
        rows = data[data.method == method]
        style = view.method_style(method, linestyle="", markersize=3, markeredgewidth=0.55)
        if method == "exact" and len(rows) > 1:
            style = view.method_style(method, marker="", linewidth=0.6)
        style["label"] = view.method_label(method)
        axes.plot(rows.realization, unit.of(rows.power_w), **style)
        entries.append(entry(**style))
    axes.set_xlabel(view.labels.get("x", "Realization"))
    axes.set_ylabel(view.labels.get("y", f"Total transmit power ({unit.name})"))
    if not unit.decibels:
        view.set_y_scale(axes, unit.of(data.power_w), from_zero=False)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return entries


def convergence(view: View) -> Iterator[Panel]:
    """Yield two panels a point: the power at each iteration, and the share of runs that have stopped."""
    statistic = "Mean" if view.spec.statistic in (None, "mean") else "Median"
    column = "power_w_mean" if statistic == "Mean" else "power_w_p50"
    summary = view.results.table("summary", [column])
    marks = view.column("rare_runs")
    all_traces = view.table("traces", ["realization", "iteration", "power_w", "penalty_w"])
    # A failed run of a generator has no power in any row.
    priced = all_traces.groupby(["point", "method", "realization"]).power_w.transform("count") > 0
    for title, point, traces in _by_point(view, all_traces[priced]):
        optimum_w = list(summary[(summary.point == point) & (summary.method == "exact")][column])
        steps = np.arange(1, traces.iteration.max() + 1)
        # A schedule that leaves out robots counts as infinite, and NaN is left for a run that has stopped.
        by_method = traces.fillna({"power_w": np.inf}).groupby("method")
        powers_w = {
            str(method): rows.pivot(index="iteration", columns="realization", values="power_w").reindex(steps)
            for method, rows in by_method
        }
        relaxed = [str(method) for method, rows in by_method if rows.penalty_w.notna().any()]
        tails = captions.tails(marks.loc[[point]] if statistic == "Mean" else None, powers_w)
        if statistic == "Mean" and (instead := captions.outliers_absent(view)):
            tails = captions.HeavyTailSigns({}, [instead])
        quantity = (
            "total power of the relaxed problem" if relaxed == list(powers_w) else "total transmit power"
        )
        caption = (
            f"{statistic} {quantity} at each iteration of {view.method_list(list(powers_w))}, "
            "where a run that has stopped keeps its last value."
        )
        notes = [*tails.notes, *_convergence_notes(view, point, powers_w, relaxed)]
        draw = partial(_draw_power, view, statistic, powers_w, relaxed, tails, optimum_w)
        yield Panel(draw, title, _HEIGHT_IN, "relaxed", caption, notes=notes)
        caption = "Share of runs that have converged or stopped by each iteration."
        yield Panel(partial(_draw_stopped, view, powers_w), title, _HEIGHT_IN, "stopped", caption)


def _convergence_notes(
    view: View, point: int, powers_w: dict[str, pd.DataFrame], relaxed: list[str]
) -> Iterator[Note]:
    """Yield the caption's caveats on comparing convergence curves, and name the methods that have none."""
    if relaxed and relaxed != list(powers_w):
        yield Note(
            f"The power of {view.method_list(relaxed)} is that of the relaxed problem, and can lie below "
            "the optimum. One iteration is a different amount of work in each method."
        )
    if any(np.isinf(table.to_numpy()).any() for table in powers_w.values()):
        yield Note("A curve has no point at an iteration where some run serves fewer robots than at its end.")
    if view.column("count_outage").loc[point].any():
        yield _WITH_OUTAGE
    if absent := [method for method in view.methods if method != "exact" and method not in powers_w]:
        yield Note(
            f"There is no curve for {view.method_list(absent)}, for which no iterations were recorded."
        )


def _draw_power(
    view: View,
    statistic: str,
    powers_w: dict[str, pd.DataFrame],
    relaxed: list[str],
    tails: captions.HeavyTailSigns,
    optimum_w: list[float],
    axes: Axes,
) -> list[Artist]:
    estimate = mean_power if statistic == "Mean" else median
    estimates_w = {
        method: np.array(
            [estimate(row) if np.isfinite(row).all() else UNKNOWN for row in table.ffill().to_numpy()]
        )
        for method, table in powers_w.items()
    }
    values_w = np.concatenate([optimum_w, *(table[:, 0] for table in estimates_w.values())])
    unit = power_unit(view.spec.unit, values_w)
    all_relaxed = relaxed == list(powers_w)
    names = {method: tails.label(view, method) for method in powers_w}
    names |= {method: f"{names[method]} (relaxed)" for method in relaxed if not all_relaxed}
    curves = [
        Curve(names[method], powers_w[method].index, unit.of(table), view.method_style(method))
        for method, table in estimates_w.items()
    ]
    entries = plot_curves(axes, curves, bands=view.bands)
    for level_w in optimum_w:
        axes.axhline(unit.of(level_w), color="k", linewidth=0.8)
        entries.insert(len(curves), entry(view.method_label("exact"), color="k", linewidth=0.8))
    axes.set_xlabel(view.labels.get("x", "Iteration"))
    quantity = "relaxed power" if all_relaxed else "total power"
    axes.set_ylabel(view.labels.get("y", f"{statistic} {quantity} ({unit.name})"))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if not unit.decibels:
        view.set_y_scale(axes, unit.of(values_w), from_zero=False)
    return entries


def _draw_stopped(view: View, powers_w: dict[str, pd.DataFrame], axes: Axes) -> list[Artist]:
    curves = []
    for method, table in powers_w.items():
        lengths = table.notna().sum()
        stopped = [proportion(int((lengths <= step).sum()), len(lengths)) for step in table.index]
        name = f"{view.method_label(method)}: {lengths.mean():.1f} iterations on average"
        curves.append(Curve(name, table.index, 100 * np.array(stopped), view.method_style(method)))
    entries = plot_curves(axes, curves, bands=view.bands)
    axes.set(xlabel=view.labels.get("x", "Iteration"), ylabel="Runs that have stopped (%)", ylim=(-3, 103))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return entries
