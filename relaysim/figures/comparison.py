"""The slim panel under a power figure: how often methods miss the optimum, and by how much."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from relaysim.figures import captions
from relaysim.figures.plotter import entry
from relaysim.figures.style import Panel, Style
from relaysim.figures.view import Facet, View

_FILLS = ("#f3dcb8", "#86b4d6", "#dcdcdc", "#5fae93", "#f5ecb0", "#bd8fb3")  # light and dark in turn
_MEDIAN: Style = {"color": "k", "linestyle": "", "marker": "D", "markersize": 3.2}
_HIGH: Style = {"color": "k", "linestyle": "", "marker": "_", "markersize": 4.5}
_WIDEST_BAR_PT = 8.0
_ALL_BARS_PT = 120  # of the axes' width
_MARGIN = 0.08


def comparison(view: View, facet: Facet) -> Panel | None:
    """The settings of the panel above are averaged at each x. Nothing, if no method can be compared."""
    methods = [name for name in view.spec.compare if name in view.plan.methods and name != "exact"]
    if not methods or "exact" not in view.plan.methods:
        return None
    view, columns = replace(view, methods=methods), ["suboptimal_fraction", "gap_p50", "gap_p90"]
    gaps = view.table("gaps", columns).dropna()
    gaps = gaps[gaps.point.isin(facet.points)]
    if gaps.empty:
        return None
    percent = 100 * gaps.assign(x=view.axis.positions[gaps.point]).groupby(["method", "x"])[columns].mean()
    caption = (
        f"The slim panel compares {view.method_list()} with the optimum on the same realizations. Bars give "
        "the share of runs that miss the optimum. Diamonds give the median excess power over all runs, and "
        "ticks its 90th percentile."
    )
    if percent.gap_p90.max() > _top(percent):
        caption += " A line without a tick runs off the top."
    if len(facet.series) > 1:
        caption += f" Each is averaged over the {len(facet.series)} settings of the panel above it."
    if captions.served_only(view, facet.points):
        caption += " Runs with an outage are left out."
    for method, worst in percent.groupby("method").max().iterrows():
        caption += (
            f" For {view.method_list([str(method)])}, the share reaches {worst.suboptimal_fraction:.0f}% and "
            f"the median {worst.gap_p50:.0f}%."
        )
    return Panel(partial(_draw, view, percent), height_in=1.45, caption=caption)


def _top(percent: pd.DataFrame) -> float:
    """A very high 90th percentile runs off the top, so that the bars stay readable."""
    return 1.05 * max(100, percent.gap_p50.max(), min(percent.gap_p90.max(), 200))


def _draw(view: View, percent: pd.DataFrame, axes: Axes) -> list[Artist]:
    methods = [method for method in view.methods if method in percent.index]
    width_pt, entries = min(_WIDEST_BAR_PT, _ALL_BARS_PT / len(percent)), []
    for number, method in enumerate(methods):
        rows, fill = percent.xs(method), _FILLS[number % len(_FILLS)]
        # Bars are thick lines, whose width and offset in points also suit a logarithmic axis.
        shift_in = width_pt * (number - (len(methods) - 1) / 2) / 72
        beside = axes.transData + ScaledTranslation(shift_in, 0, axes.figure.dpi_scale_trans)
        axes.vlines(
            rows.index, 0, rows.suboptimal_fraction, colors=fill, linewidth=width_pt, transform=beside
        )
        axes.vlines(rows.index, rows.gap_p50, rows.gap_p90, colors="k", linewidth=0.6, transform=beside)
        axes.plot(rows.index, rows.gap_p50, **_MEDIAN, transform=beside, clip_on=False, zorder=3)
        axes.plot(rows.index, rows.gap_p90, **_HIGH, transform=beside)
        entries.append(Patch(color=fill, linewidth=0, label=f"{view.method_label(method)}: suboptimal runs"))
    view.axis.draw(axes)
    if view.axis.numeric:  # leave room for the outer bars
        scale = axes.xaxis.get_transform()
        ends = scale.transform(np.array([view.axis.positions.min(), view.axis.positions.max()]))
        axes.set_xlim(*scale.inverted().transform(ends + _MARGIN * np.ptp(ends) * np.array([-1, 1])))
    axes.tick_params(axis="x", which="both", bottom=False)
    axes.set_ylabel("Versus the\noptimum (%)", linespacing=1.0)
    axes.set_ylim(0, _top(percent))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2.5, 5, 10]))
    axes.grid(False, axis="x")
    return [*entries, entry("Median excess power", **_MEDIAN), entry("90th percentile", **_HIGH)]
