"""What a figure shows of a sweep: its methods, and its points sorted into panels and curves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from relaysim.figures.labels import axis_label, method_label, setting_label, value_label
from relaysim.figures.style import MAX_CURVES, Style, line_style
from relaysim.files.manifest import Plan
from relaysim.model.arrays import Floats
from relaysim.study.results import Results

_PRUNED = {"ncp-pruned", "qp-pruned"}
_METHOD_ORDER = ("exact", "ncp", "qp", "ncp-pruned", "qp-pruned")


class Series(NamedTuple):
    label: str
    points: list[int]


class Facet(NamedTuple):
    title: str
    series: list[Series]


@dataclass
class View:
    results: Results
    methods: list[str]
    x: str | None
    notes: list[str] = field(default_factory=list)

    @property
    def plan(self) -> Plan:
        return self.results.plan

    @property
    def overlaid(self) -> bool:
        """The pruned methods lie so near the optimum that they are drawn as markers on its curves."""
        return len(self.methods) > 1 and set(self.methods) - _PRUNED == {"exact"}

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def table(self, name: str, columns: Sequence[str]) -> pd.DataFrame:
        frame = self.results.table(name, columns)
        return frame[frame.method.isin(self.methods)]

    def facets(self, along_x: bool, most_series: int = MAX_CURVES) -> list[Facet]:
        """Swept keys other than x make the series; those that would make too many make panels."""
        sweep = self.plan.sweep
        keys = [key for key in sweep if not (along_x and key == self.x) and len(sweep[key]) > 1]
        inner = list(keys)
        while math.prod(len(sweep[key]) for key in inner) > most_series and (
            len(inner) > 1 or most_series == 1
        ):
            inner.pop()
        groups: dict[tuple[Any, ...], dict[tuple[Any, ...], list[int]]] = {}
        outer = [key for key in keys if key not in inner]
        for index, point in enumerate(self.plan.points):
            values = dict(zip(sweep, point.values, strict=True))
            panel = groups.setdefault(tuple((key, values[key]) for key in outer), {})
            panel.setdefault(tuple((key, values[key]) for key in inner), []).append(index)
        facets = []
        for title, panel in groups.items():
            series = [Series(setting_label(dict(name), sweep), points) for name, points in panel.items()]
            for start in range(0, len(series), most_series):
                facets.append(Facet(setting_label(dict(title), sweep), series[start : start + most_series]))
        return facets

    def method_style(self, method: str, **changes: Any) -> Style:
        """The optimum is black; where both are shown, NCP is a circle and QP a cross."""
        ranked = sorted(self.methods, key=lambda name: (*_METHOD_ORDER, name).index(name))
        return line_style(ranked.index(method) + ("exact" not in ranked)) | changes

    def x_positions(self) -> tuple[Floats, bool]:
        """Where each value of x stands on the axis, and whether they are numbers that a line may join."""
        values = self.plan.sweep[self.x] if self.x else (None,)
        numeric = len(values) > 1 and all(isinstance(value, int | float) for value in values)
        return (np.array(values, float) if numeric else np.arange(len(values), dtype=float)), numeric

    def set_x_axis(self, axes: Axes, positions: Floats, numeric: bool) -> None:
        values = self.plan.sweep[self.x] if self.x else ()
        axes.set_xlabel(axis_label(self.x) if self.x else "")
        if not numeric:
            labels = [value_label(value, values) for value in values] or [""]
            slanted = sum(map(len, labels)) > 56 and not labels[0].startswith("$")
            axes.set_xticks(positions, labels, rotation=30 * slanted, ha="right" if slanted else "center")
            axes.set_xlim(-0.5, len(positions) - 0.5)
        elif positions.min() > 0 and (self.plan.figure.xscale or _scale(positions, 100)) == "log":
            axes.set_xscale("log")
        elif all(isinstance(value, int) for value in values):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))

    def set_y_scale(self, axes: Axes, values: Any, from_zero: bool = True) -> None:
        """Logarithmic for values that span more than a factor of 25, unless the config says otherwise."""
        values = np.asarray(values, float)
        values = values[np.isfinite(values)]
        if len(values) and values.min() > 0 and (self.plan.figure.yscale or _scale(values, 25)) == "log":
            axes.set_yscale("log")
            label_log_axis(axes.yaxis)
        elif from_zero and len(values) and values.min() >= 0:
            axes.set_ylim(bottom=0)


def _scale(values: Floats, span: float) -> str:
    return "log" if values.max() >= span * values.min() else "linear"


def label_log_axis(axis: Any) -> None:
    """An axis that spans few decades gets plain numbers at 1, 2 and 5."""
    low, high = axis.get_view_interval()
    if 5 < high / low < 300 and low > 1e-4 and high < 1e5:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())


def entry(label: str, **style: Any) -> Artist:
    """A legend entry."""
    return Line2D([], [], label=label, **style)


def method_entry(view: View, method: str, **changes: Any) -> Artist:
    return entry(method_label(method), **view.method_style(method, **changes))


def band_entry(joined: bool = True) -> Artist:
    if joined:
        return Patch(color="0.85", linewidth=0, label="95% interval")
    return entry("95% interval", color="k", linestyle="", marker="|", markersize=8)
