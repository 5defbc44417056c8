"""Panels that plot power, energy, outage, excess power or run time against a swept key."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from relaysim.analysis import heavy_tails
from relaysim.analysis.tables import x_key
from relaysim.errors import InputError
from relaysim.figures import captions
from relaysim.figures.comparison import comparison
from relaysim.figures.labels import OUTAGE_LABEL, setting_label
from relaysim.figures.looks import setting_style
from relaysim.figures.plotter import Curve, entry, plot_curves, spaced_markers
from relaysim.figures.style import DASHES, MAX_CURVES, Note, Panel, Style
from relaysim.figures.units import power_unit, prefixed
from relaysim.figures.view import Facet, View, at_points
from relaysim.model.scenario import Scenario

_MOST_MARKERS = 25
_NOT_LEAST_ENERGY = Note(
    "The optimum has the least power, and not the least energy: where the two phases differ in length, "
    "another schedule can need less energy.",
    "the optimum has the least power, not the least energy",
)
_ENGINES = {"auto": "relaysim's compiled solver (engine auto)", "cvxpy": "cvxpy in Python (engine cvxpy)"}


@dataclass(frozen=True)
class Quantity:
    name: str  # as it begins a caption
    label: str  # of the vertical axis
    estimates: pd.DataFrame  # value, low and high, by point and method
    marks: pd.Series | None = None  # whether each value is heavy-tailed
    notes: Sequence[Note] = ()
    span: pd.Series | None = None  # what the axis must hold, if other panels share it
    decibels: bool = False
    probability: bool = False
    served_only: bool = True  # it leaves out the runs with an outage


def heavy_tailed(view: View) -> list[str]:
    """Return the methods whose mean power is heavy-tailed at more than half of the sweep's points."""
    mostly = (view.column("rare_runs") == heavy_tails.YES).groupby("method").mean() > 0.5
    return [method for method in view.methods if mostly.get(method)]


def _methods_by_statistic(view: View) -> dict[str, Sequence[str]]:
    """Group the methods by whether their mean or their median power is plotted.

    With `statistic: auto`, heavy-tailed methods get medians. These need a panel of their own, because a
    median beside a mean would flatter its method.
    """
    if view.spec.statistic != "auto":
        return {view.spec.statistic or "mean": view.methods}
    heavy = heavy_tailed(view)
    groups = {
        "mean": [method for method in view.methods if method not in heavy],
        "median": [method for method in view.methods if heavy and method in ("exact", *heavy)],
    }
    return {statistic: methods for statistic, methods in groups.items() if methods}


def power(view: View) -> Iterator[Panel]:
    views = {name: replace(view, methods=methods) for name, methods in _methods_by_statistic(view).items()}
    columns = {"mean": ("power_w", "_mean"), "median": ("power_w_p50", "")}
    estimates_w = {
        statistic: part.estimates("summary", *columns[statistic]) for statistic, part in views.items()
    }
    span_w = pd.concat([table.value for table in estimates_w.values()])
    unit = power_unit(view.spec.unit, span_w)
    for statistic, part in views.items():
        name = f"{statistic.capitalize()} total transmit power"
        marks, notes = _about_means(part) if statistic == "mean" else (None, _about_medians(part))
        estimates, span = unit.of(estimates_w[statistic]), unit.of(span_w)
        quantity = Quantity(name, f"{name} ({unit.name})", estimates, marks, notes, span, unit.decibels)
        for facet in _facets(part, quantity):
            below = comparison(view, facet) if statistic == list(views)[-1] else None
            yield replace(_panel(part, facet, quantity), scale="power", below=below)


def _about_medians(view: View) -> list[Note]:
    if heavy := heavy_tailed(view):
        reason = f"a few outliers can dominate the mean of {view.method_list(heavy)}"
        return [Note(f"Medians are shown because {reason}.")]
    return []


def _about_means(view: View) -> tuple[pd.Series | None, list[Note]]:
    if note := captions.outliers_absent(view):
        return None, [note]
    return view.column("rare_runs"), _about_random(view)


def _about_random(view: View) -> list[Note]:
    if "random" in view.methods and any(_mean_is_infinite(point.scenario) for point in view.plan.points):
        name = view.method_list(["random"])
        return [Note(f"Deep fades make the mean of {name} grow without limit with the sample size.")]
    return []


def _mean_is_infinite(scenario: Scenario) -> bool:
    """Return whether a random route has infinite mean power, as under deep fades with no power limit."""
    one_antenna = scenario.controller_antennas == 1 or (scenario.N > 0 and scenario.relay_antennas == 1)
    fades_deeply = scenario.gaussian_fading or (scenario.fading == "nakagami" and scenario.nakagami_m <= 1)
    unbounded = scenario.robot_max_dbm is None and not scenario.imperfect_csi
    return scenario.faded and fades_deeply and one_antenna and unbounded


def energy(view: View) -> Iterator[Panel]:
    energy_j = view.estimates("summary", "energy_per_packet_j", "_mean")
    unit, name = prefixed("J", energy_j.value, 1), "Mean energy per packet"
    view, notes = replace(view, optimum_label="Least power (exact)"), _about_random(view)
    # If both phases are equally long, energy is proportional to power, and one schedule minimises both.
    scenarios = [point.scenario for point in view.plan.points]
    if "exact" in view.methods and any(s.N and not s.wired and s.tau1_s != s.tau2_s for s in scenarios):
        view = replace(view, optimum_label="Least power, not least energy")
        notes.append(_NOT_LEAST_ENERGY if "exact" in view.labels else _NOT_LEAST_ENERGY._replace(tag=""))
    return _panels(
        view, Quantity(name, f"{name} ({unit.name})", unit.of(energy_j), view.column("rare_runs"), notes)
    )


def outage(view: View) -> Iterator[Panel]:
    estimates = view.estimates("summary", "outage_probability")
    notes = []
    if (estimates.value == 0).any():
        notes.append(Note("Where no outage was seen, a triangle marks the upper confidence bound."))
    name = "Outage probability (that any robot is unserved)"
    quantity = Quantity(name, OUTAGE_LABEL, estimates, notes=notes, probability=True, served_only=False)
    return _panels(view, quantity)


def gap(view: View) -> Iterator[Panel]:
    view = view.without_optimum()
    if "exact" not in view.plan.methods:
        return
    notes = _about_random(view)
    missed = 1 - view.column("optimal_fraction").groupby("method").min()
    if often := [method for method in view.methods if missed.get(method, 0) > 0.5]:
        notes.append(Note(f"At some points, most runs of {view.method_list(often)} miss the optimum."))
    percent = 100 * view.estimates("summary", "gap", "_mean")
    name, axis_label = "Mean excess power over the optimum", "Mean excess power (%)"
    yield from _panels(view, Quantity(name, axis_label, percent, view.column("gap_rare_runs"), notes))


def change(view: View) -> Iterator[Panel]:
    """Yield the panels of the change in mean power from a reference setting, in percent.

    If power falls everywhere, the saving is drawn instead, so that the axis can be logarithmic.
    """
    along, stored_x = view.plan.axis(view.x), x_key(view.plan)
    percent = 100 * view.estimates("changes", "change")
    if along != view.plan.axis(stored_x):
        raise InputError(
            f"the changes of this sweep are paired along {stored_x}; to draw them against {view.x}, "
            f"set x: {view.x} under figure in the config, and run the sweep again"
        )
    reference = view.facets(along_x=True)[0].series[0]
    percent = percent[~percent.index.get_level_values("point").isin(reference.points)]
    firsts = {key: values[0] for key, values in view.plan.sweep.items() if key not in along}
    setting = setting_label(firsts, view.plan.sweep, view.labels)
    note = Note(f"The reference is {setting}, on the same realizations.", f"relative to {setting}")
    name = "Change in mean power"
    if (percent.value.dropna() < 0).all():
        name = "Mean power saved"
        percent = -percent.assign(low=percent.high, high=percent.low)
    return _panels(
        view, Quantity(name, f"{name} (%)", percent, view.column("rare_runs"), [note] if firsts else [])
    )


def timing(view: View) -> Iterator[Panel]:
    """Yield the panels of run time per realization. With several methods, each setting gets a panel."""
    seconds = view.column("seconds_per_run", "timing")
    unit = prefixed("s", seconds, 1)
    estimates = pd.DataFrame({"value": unit.of(seconds), "low": np.nan, "high": np.nan})
    name = "Run time per realization"
    quantity = Quantity(name, f"{name} ({unit.name})", estimates, notes=_about_times(view), served_only=False)
    return _panels(view, quantity, one_series=len(view.methods) > 1)


def _about_times(view: View) -> list[Note]:
    engines = " or ".join(text for engine, text in _ENGINES.items() if engine in view.plan.engine)
    own = ", whereas a user's method runs as it was written" if ":" in "".join(view.methods) else ""
    implementations = (
        "The times compare implementations, and not algorithms: built-in methods are compiled or "
        f"vectorised{own}, and any convex subproblems are solved by {engines}."
    )
    machine = "They leave out start-up and compilation, and hold only for the machine that ran the sweep."
    return [Note(implementations, "times compare implementations, not algorithms"), Note(machine)]


def _panels(view: View, quantity: Quantity, one_series: bool = False) -> Iterator[Panel]:
    return (_panel(view, facet, quantity) for facet in _facets(view, quantity, one_series))


def _facets(view: View, quantity: Quantity, one_series: bool = False) -> Iterator[Facet]:
    """Group the sweep's points into the figure's panels and curves, leaving out curves with no data."""
    stored = set(quantity.estimates.dropna(subset="value").index.get_level_values("point"))
    one_series = one_series or (len(view.methods) > 1 and not view.crossed)
    for facet in view.facets(along_x=True, most_series=1 if one_series else MAX_CURVES):
        if series := [series for series in facet.series if stored & set(series.points)]:
            yield facet._replace(series=series)


def _panel(view: View, facet: Facet, quantity: Quantity) -> Panel:
    values = quantity.estimates.value
    drawn = [method for method in view.methods if np.isfinite(at_points(values, facet.points, method)).any()]
    view = replace(view, methods=drawn or view.methods)
    # A sign stands for a method in all panels, so that they can share a legend.
    tails, title = captions.tails(quantity.marks, view.methods), facet.title
    if len(view.all_methods) == 1 and len(facet.series) > 1:  # the legend is left to the settings
        title = view.title(view.methods[0], facet, tails.signs.get(view.methods[0], ""))
    served_only = captions.served_only(view, facet.points) if quantity.served_only else []
    return Panel(
        partial(_draw, view, facet, quantity, tails),
        title,
        scale=quantity.label,
        caption=f"{quantity.name}{view.axis.against}, for {view.method_list()}.",
        notes=[*quantity.notes, *tails.notes, *served_only, *view.axis.notes],
    )


def _look(
    view: View, facet: Facet, index: int, method: str, tails: captions.HeavyTailSigns
) -> tuple[str, Style]:
    """Return a curve's legend label and line style. If a panel shows several methods at several parameter
    settings, the colour shows the method and the dash pattern shows the setting."""
    setting = facet.series[index].label
    if len(facet.series) == 1:
        return ", ".join(filter(None, [tails.label(view, method), setting])), view.method_style(method)
    if len(view.all_methods) == 1:
        return setting, setting_style(index)
    return "", view.method_style(method, linestyle=DASHES[index], linewidth=0.8)


def _draw(
    view: View, facet: Facet, quantity: Quantity, tails: captions.HeavyTailSigns, axes: Axes
) -> list[Artist]:
    counts = view.results.counts.set_index(["point", "method"])
    served = counts.power_runs / counts.realizations
    curves: list[Curve] = []
    for index, series in enumerate(facet.series):
        for method in view.methods:
            name, style = _look(view, facet, index, method, tails)
            if len(series.points) > _MOST_MARKERS:
                style |= spaced_markers(len(curves)) if view.axis.numeric else {"markersize": 2.5}
            offset = view.axis.offset(len(curves), len(facet.series) * len(view.methods))
            estimates = at_points(quantity.estimates, series.points, method)
            covered = at_points(served, series.points, method) if quantity.served_only else 1.0
            curves.append(Curve(name, view.axis.positions[series.points] + offset, estimates, style, covered))
    entries = plot_curves(
        axes, curves, joined=view.axis.numeric, bands=view.bands, probability=quantity.probability
    )
    view.axis.draw(axes)
    axes.set_ylabel(view.labels.get("y", quantity.label))
    if not (quantity.probability or quantity.decibels):
        view.set_y_scale(axes, quantity.estimates.value if quantity.span is None else quantity.span)
    if curves[0].label:
        return entries
    settings = [
        entry(series.label, color="0.35", linestyle=DASHES[n]) for n, series in enumerate(facet.series)
    ]
    methods = [
        entry(tails.label(view, method), **view.method_style(method, linestyle="")) for method in view.methods
    ]
    return [*settings, *methods, *entries]
