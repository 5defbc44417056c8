"""The lower panel of a power figure, which shows how much more power some methods need than the optimum."""

from dataclasses import replace
from functools import partial

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from relaysim.figures.labels import listed
from relaysim.figures.plotter import entry
from relaysim.figures.style import Note, Panel, Style
from relaysim.figures.view import Facet, View

_STATISTICS: dict[str, tuple[str, Style]] = {
    "gap_p50": ("median", {"linestyle": "-"}),
    "gap_p90": ("90th percentile", {"linestyle": (0, (2.5, 1.5))}),
}


def comparison(view: View, facet: Facet) -> Panel | None:
    """Build the panel of excess power over the optimum, or return None if no method can be compared.

    If the power panel above it has curves for several parameter settings, it shows their largest excess.
    """
    methods = [name for name in view.spec.compare if name in view.plan.methods and name != "exact"]
    if not methods or "exact" not in view.plan.methods:
        return None
    gaps = replace(view, methods=methods).table("gaps", ["suboptimal_fraction", *_STATISTICS]).dropna()
    gaps = gaps[gaps.point.isin(facet.points)]
    if gaps.empty:
        return None
    view = replace(view, methods=[method for method in methods if method in set(gaps.method)])
    percent = 100 * gaps.assign(x=view.axis.positions[gaps.point]).groupby(["method", "x"]).max()
    caption = (
        "The lower panel gives the median and the 90th percentile of the excess power of "
        f"{view.method_list()} over the optimum"
    )
    label = "Excess power (%)"
    if len(facet.series) > 1:
        label = "Excess power at the\nworst setting (%)"
        caption += f", each the largest over the {len(facet.series)} settings in the legend"
    draw = partial(_draw, view, percent, label)
    return Panel(draw, height_in=1.6, caption=f"{caption}.", notes=[_misses(view, gaps, facet.title)])


def _misses(view: View, gaps: pd.DataFrame, title: str) -> Note:
    shares = []
    for method in view.methods:
        missed = gaps.suboptimal_fraction[gaps.method == method]
        span = " to ".join(dict.fromkeys(map(_percent, (missed.min(), missed.max()))))
        shares.append(f"{span} for {view.method_list([method])}")
    where = f" at {title}" if title else ""
    varies = ", depending on the setting" if gaps.point.nunique() > 1 else ""
    return Note(f"The share of runs that miss the optimum{where} is {listed(shares)}{varies}.")


def _percent(share: float) -> str:
    """Format a share as a percentage, and never round a small one to 0%."""
    return f"{100 * share:.1g}%" if share < 0.01 else f"{share:.0%}"


def _draw(view: View, percent: pd.DataFrame, label: str, axes: Axes) -> list[Artist]:
    entries = []
    for number, method in enumerate(view.methods):
        rows = percent.xs(method)
        x = rows.index + view.axis.offset(number, len(view.methods))
        for column, (name, look) in _STATISTICS.items():
            style: Style = view.method_style(method, linewidth=0.8, **look)
            if not view.axis.numeric:  # no line joins categories, so the markers must differ
                style |= {"linestyle": "", "markersize": 3 if column == "gap_p50" else 5.5}
            axes.plot(x, rows[column], **style)
            entries.append(entry(f"{view.method_label(method)}, {name}", **style))
    view.axis.draw(axes)
    axes.set_ylabel(label)
    highest = percent.gap_p90.max() or 1
    axes.set_ylim(-0.1 * highest, 1.12 * highest)  # so that a median of 0 stands clear of the frame
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    return entries
