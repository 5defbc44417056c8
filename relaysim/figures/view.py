"""Choosing what a figure shows of a sweep: which methods, and which points go in which panel and curve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from relaysim.analysis.results import Results
from relaysim.analysis.tables import x_key
from relaysim.config.axes import CASE
from relaysim.config.figure_spec import FigureSpec
from relaysim.figures.key_axis import KeyAxis, is_logarithmic
from relaysim.figures.labels import METHOD_LABELS, listed, method_label, setting_label
from relaysim.figures.looks import method_style
from relaysim.figures.markup import with_math
from relaysim.figures.style import MAX_CURVES, Style
from relaysim.model.arrays import Floats
from relaysim.store.manifest import SweepPlan

_SCA_AND_OPTIMUM = ("exact", "ncp", "qp", "ncp-pruned", "qp-pruned")
_TITLES = {"ncp": "Non-convex penalty (NCP) algorithm", "qp": "Quadratic penalty (QP) algorithm"}
_IN_A_SENTENCE = {
    "exact": "the optimum",
    "ncp-pruned": "pruned NCP",
    "qp-pruned": "pruned QP",
    "direct": "direct transmission in phase I only",
    "nearest-relay": "the nearest-relay rule",
    "greedy": "greedy assignment",
    "random": "random assignment",
}
_LOG_SPAN = 25


class Series(NamedTuple):
    label: str
    points: list[int]


class Facet(NamedTuple):
    title: str
    series: list[Series]

    @property
    def points(self) -> list[int]:
        return [point for series in self.series for point in series.points]


@dataclass(frozen=True)
class View:
    results: Results
    spec: FigureSpec
    methods: Sequence[str]
    all_methods: Sequence[str]  # of the whole figure, where a panel shows only some
    chosen: bool = False  # the user picked the methods, to see them on one axes
    optimum_label: str = METHOD_LABELS["exact"]

    @property
    def plan(self) -> SweepPlan:
        return self.results.plan

    @property
    def x(self) -> str | None:
        return x_key(replace(self.plan, figure=self.spec))

    @property
    def crossed(self) -> bool:
        """Whether several methods and several parameter settings may share a panel. If not, a figure with
        several methods gets one panel for each setting."""
        return len(self.methods) > 1 and (self.chosen or set(self.methods) <= set(_SCA_AND_OPTIMUM))

    @property
    def bands(self) -> bool:
        return self.spec.bands is not False

    @property
    def counts(self) -> pd.DataFrame:
        """A table of the number of runs at each point and method, and of those that serve every robot."""
        return self.results.counts[self.results.counts.method.isin(self.methods)]

    @property
    def written_labels(self) -> list[str]:
        return [text for _, text in self.spec.labels]

    @cached_property
    def labels(self) -> dict[str, str]:
        """The user's custom labels in matplotlib's markup, keyed by the axis, method or value they label."""
        return {name: with_math(text) for name, text in self.spec.labels}

    @cached_property
    def _rows(self) -> list[dict[str, Any]]:
        return [dict(zip(self.plan.sweep, point.values, strict=True)) for point in self.plan.points]

    @cached_property
    def axis(self) -> KeyAxis:
        partners = [key for key in self.plan.axis(self.x) if key != self.x and self.x != CASE]
        return KeyAxis([self.x, *partners] if self.x else [], self._rows, self.labels, self.spec.xscale)

    def without_optimum(self) -> "View":
        return replace(self, methods=[method for method in self.methods if method != "exact"])

    def method_label(self, method: str) -> str:
        return self.labels.get(method) or (self.optimum_label if method == "exact" else method_label(method))

    def title(self, method: str, facet: Facet, sign: str = "") -> str:
        """Return the title of a panel that shows one method: the method's name, and then the setting."""
        name = self.labels.get(method) or _TITLES.get(method) or self.method_label(method)
        return "; ".join(filter(None, [f"{name} {sign}".rstrip(), facet.title]))

    def method_list(self, methods: Sequence[str] = ()) -> str:
        """Return the methods as words for a caption, such as "NCP, QP and the optimum"."""
        names = _IN_A_SENTENCE | self.labels
        return listed([names.get(method) or method_label(method) for method in methods or self.methods])

    def method_style(self, method: str, **changes: Any) -> Style:
        return method_style(method, self.plan.methods) | changes

    def table(self, name: str, columns: Sequence[str]) -> pd.DataFrame:
        frame = self.results.table(name, columns)
        return frame[frame.method.isin(self.methods)]

    def column(self, name: str, table: str = "summary") -> pd.Series:
        return self.table(table, [name]).set_index(["point", "method"])[name]

    def estimates(self, table: str, name: str, suffix: str = "") -> pd.DataFrame:
        """Read a statistic and its confidence interval as value, low and high, by point and method."""
        columns = [name + suffix, f"{name}_low", f"{name}_high"]
        return (
            self.table(table, columns)
            .set_index(["point", "method"])
            .set_axis(["value", "low", "high"], axis=1)
        )

    def facets(self, along_x: bool, most_series: int = MAX_CURVES) -> list[Facet]:
        """Sort the sweep's points into panels, each with at most `most_series` curves for one method.

        Each combination of the swept keys other than x is a curve. If that gives too many curves, the last
        keys get a panel for each of their values instead.
        """
        along = self.plan.axis(self.x) if along_x else ()
        # A case is named by its name alone.
        axes = [(CASE,) if CASE in axis else axis for axis in self.plan.axes if axis != along]
        axes = [axis for axis in axes if self._count([axis]) > 1]
        inner, fewest_axes = len(axes), 0 if most_series == 1 else 1
        while inner > fewest_axes and self._count(axes[:inner]) > most_series:
            inner -= 1
        panels: dict[tuple[Any, ...], dict[tuple[Any, ...], list[int]]] = {}
        for point, row in enumerate(self._rows):
            panel = panels.setdefault(_setting(row, axes[inner:]), {})
            panel.setdefault(_setting(row, axes[:inner]), []).append(point)
        facets = []
        for title, panel in panels.items():
            series = [Series(self._setting_label(setting), points) for setting, points in panel.items()]
            for start in range(0, len(series), most_series):
                facets.append(Facet(self._setting_label(title), series[start : start + most_series]))
        return facets

    def _count(self, axes: Sequence[tuple[str, ...]]) -> int:
        return len({_setting(row, axes) for row in self._rows})

    def _setting_label(self, setting: tuple[Any, ...]) -> str:
        return setting_label(dict(setting), self.plan.sweep, self.labels)

    def set_y_scale(self, axes: Axes, values: Any, from_zero: bool = True) -> None:
        """Make the y axis logarithmic if the values span a large factor, unless the config sets it."""
        values = np.asarray(values, float)
        values = values[np.isfinite(values)]
        if is_logarithmic(values, self.spec.yscale, _LOG_SPAN):
            axes.set_yscale("log")
            _label_log_axis(axes.yaxis)
        elif from_zero and len(values) and values.min() >= 0:
            axes.set_ylim(bottom=0)


def at_points(data: pd.DataFrame | pd.Series, points: Sequence[int], method: str) -> Floats:
    """Return a method's values at these points from a table by point and method; NaN where it has none."""
    return data.reindex([(point, method) for point in points]).to_numpy(float)


def _setting(row: dict[str, Any], axes: Sequence[tuple[str, ...]]) -> tuple[Any, ...]:
    return tuple((key, row[key]) for axis in axes for key in axis)


def _label_log_axis(axis: Any) -> None:
    """Label a logarithmic axis that spans few decades with plain numbers, at 1, 2 and 5 in each decade."""
    low, high = axis.get_view_interval()
    if 5 < high / low < 300 and low > 1e-4 and high < 1e5:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())
