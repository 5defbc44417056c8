"""What a figure shows of a sweep: its methods, and its points sorted into panels and curves."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from relaysim.config.axes import CASE
from relaysim.config.figure_spec import FigureSpec
from relaysim.figures.labels import (
    axis_label,
    key_unit,
    method_label,
    setting_label,
    tick_labels,
    value_label,
    value_name,
)
from relaysim.figures.plotter import band_entry, entry  # noqa: F401
from relaysim.figures.style import MAX_CURVES, Note, Style, line_style, plain
from relaysim.figures.units import Unit
from relaysim.files.writing import label
from relaysim.model.arrays import Floats
from relaysim.store.manifest import SweepPlan
from relaysim.study import heavy_tails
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
    notes: list[Note] = field(default_factory=list)
    spec: FigureSpec = field(default_factory=FigureSpec)
    chosen: bool = False  # the user picked these methods, to see them on one axes
    styled: Sequence[str] = ()  # all the figure's methods, where a panel shows only some

    @property
    def plan(self) -> SweepPlan:
        return self.results.plan

    @property
    def overlaid(self) -> bool:
        """The pruned methods lie so near the optimum that they are drawn as markers on its curves."""
        return len(self.methods) > 1 and set(self.methods) - _PRUNED == {"exact"}

    @property
    def crossed(self) -> bool:
        """Whether curves of several methods and several settings share one axes."""
        return len(self.methods) > 1 and (self.chosen or set(self.methods) <= set(_METHOD_ORDER))

    @property
    def bands(self) -> bool:
        return self.spec.bands is not False

    @cached_property
    def labels(self) -> dict[str, str]:
        return {name: plain(text) for name, text in self.spec.labels}

    def method_label(self, method: str) -> str:
        return self.labels.get(method) or method_label(method)

    def signs(self, method: str, points: Sequence[int], marks: pd.Series | None) -> str:
        """What marks a method's means at these points. The sign's meaning becomes a note."""
        found = set() if marks is None else set(marks.reindex([(point, method) for point in points]))
        for mark in heavy_tails.SIGNS:
            if mark in found:
                self.note(f"{heavy_tails.SIGNS[mark]} {heavy_tails.MEANINGS[mark]}")
                return f" {heavy_tails.SIGNS[mark]}"
        return ""

    def marks(self, column: str = "rare_runs") -> pd.Series:
        return self.table("summary", [column]).set_index(["point", "method"])[column]

    def note(self, text: str) -> None:
        if Note(text, text) not in self.notes:
            self.notes.append(Note(text, text))

    def table(self, name: str, columns: Sequence[str]) -> pd.DataFrame:
        frame = self.results.table(name, columns)
        return frame[frame.method.isin(self.methods)]

    def facets(self, along_x: bool, most_series: int = MAX_CURVES) -> list[Facet]:
        """Swept keys other than x make the series; those that would make too many make panels."""
        sweep, along = self.plan.sweep, self.plan.axis(self.x) if along_x else ()
        rows = [dict(zip(sweep, point.values, strict=True)) for point in self.plan.points]
        # A case is named by its name alone.
        axes = [(CASE,) if CASE in axis else axis for axis in self.plan.axes if axis != along]

        def setting(row: dict[str, Any], own: list[tuple[str, ...]]) -> tuple[Any, ...]:
            return tuple((key, row[key]) for axis in own for key in axis)

        axes = [axis for axis in axes if len({setting(row, [axis]) for row in rows}) > 1]
        inner = list(axes)
        while len({setting(row, inner) for row in rows}) > most_series and (
            len(inner) > 1 or most_series == 1
        ):
            inner.pop()
        groups: dict[tuple[Any, ...], dict[tuple[Any, ...], list[int]]] = {}
        for index, row in enumerate(rows):
            panel = groups.setdefault(setting(row, axes[len(inner) :]), {})
            panel.setdefault(setting(row, inner), []).append(index)
        facets = []
        for title, panel in groups.items():
            series = [
                Series(setting_label(dict(name), sweep, self.labels), points)
                for name, points in panel.items()
            ]
            for start in range(0, len(series), most_series):
                facets.append(
                    Facet(setting_label(dict(title), sweep, self.labels), series[start : start + most_series])
                )
        return facets

    def method_style(self, method: str, **changes: Any) -> Style:
        """The optimum is black; where both are shown, NCP is a circle and QP a cross."""
        ranked = sorted(self.styled or self.methods, key=lambda name: (*_METHOD_ORDER, name).index(name))
        return line_style(ranked.index(method) + ("exact" not in ranked)) | changes

    @cached_property
    def _x_steps(self) -> list[tuple[Any, ...]]:
        """Each point's value of x, followed by those of the keys that step with it."""
        keys = [self.x, *(key for key in self.plan.axis(self.x) if key != self.x)] if self.x else []
        columns = [list(self.plan.sweep).index(key) for key in keys]
        return [tuple(point.values[column] for column in columns) for point in self.plan.points]

    @cached_property
    def _x_unit(self) -> Unit:
        return key_unit(self.x, self.plan.sweep[self.x]) if self.x else Unit("")

    def x_positions(self, numeric: bool = True) -> tuple[Floats, bool]:
        """Where each point stands on the axis, and whether those are numbers that a line may join."""
        steps = {step: index for index, step in enumerate(dict.fromkeys(self._x_steps))}
        values = {step[0] for step in steps if step and isinstance(step[0], int | float)}
        if numeric and len(values) == len(steps) > 1:
            return self._x_unit.of(np.array([step[0] for step in self._x_steps], float)), True
        return np.array([steps[step] for step in self._x_steps], float), False

    def set_x_axis(self, axes: Axes, positions: Floats, numeric: bool) -> None:
        x, sweep = self.x or "", self.plan.sweep
        partners = [key for key in self.plan.axis(x) if key != x and x != CASE]
        axes.set_xlabel(self.labels.get("x", axis_label(x, self._x_unit) * (x not in (CASE, "sweep"))))
        steps = list(dict.fromkeys(self._x_steps))
        if partners and numeric:
            for column, key in enumerate(partners, 1):
                unit = key_unit(key, sweep[key])
                first, last = (
                    f"{unit.of(end):g} {unit.name}".strip() if isinstance(end, float) else label(end)
                    for end in (min(steps)[column], max(steps)[column])
                )
                self.note(f"From left to right, {key} goes from {first} to {last}.")
        if not numeric:
            texts = []
            for value, *others in filter(None, steps):
                text = self.labels.get(value_name(x, value), value_label(value, sweep[x], self._x_unit))
                beside = setting_label(dict(zip(partners, others, strict=False)), sweep, self.labels)
                texts.append(text + f"; {beside}" * bool(beside))
            texts, slanted = tick_labels(texts or [""])
            axes.set_xticks(
                range(len(texts)), texts, rotation=30 * slanted, ha="right" if slanted else "center"
            )
            axes.set_xlim(-0.5, len(texts) - 0.5)
        elif positions.min() > 0 and (self.spec.xscale or _scale(positions, 100)) == "log":
            axes.set_xscale("log")
        elif all(isinstance(value, int) for value in sweep[x]):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))

    def set_y_scale(self, axes: Axes, values: Any, from_zero: bool = True) -> None:
        """Logarithmic for values that span more than a factor of 25, unless the config says otherwise."""
        values = np.asarray(values, float)
        values = values[np.isfinite(values)]
        if len(values) and values.min() > 0 and (self.spec.yscale or _scale(values, 25)) == "log":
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


def method_entry(view: View, method: str, sign: str = "", **changes: Any) -> Artist:
    return entry(view.method_label(method) + sign, **view.method_style(method, **changes))
