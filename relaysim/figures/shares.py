"""The share of robots that send directly and through each relay, as grouped bars."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from relaysim.figures.curves import along, estimates
from relaysim.figures.style import Panel
from relaysim.figures.view import View, band_entry, entry, method_entry

_MAX_RELAYS = 8
_FILLS = ("#9a9a9a", "#ffffff", "#f6c9a8", "#a9d3ec", "#b5e5d3")
_HATCHES = ("", "", "//////", "......", "\\\\\\\\\\\\", "xxxxxx", "------")


def shares(view: View) -> Iterator[Panel]:
    relays = max(point.scenario.N for point in view.plan.points)
    if relays > _MAX_RELAYS:
        view.note(f"Relays 1 to {_MAX_RELAYS} of {relays} are shown; summary.csv has them all.")
    names = {"Direct": "direct"} | {f"Relay {n}": f"relay{n}" for n in range(1, min(relays, _MAX_RELAYS) + 1)}
    data = {label: estimates(view, "summary", f"{name}_share") * 100 for label, name in names.items()}
    for facet in view.facets(along_x=True, most_series=1):
        for method in [_lead(view)] if view.crossed else view.methods:
            yield Panel(
                partial(_draw, view, data, facet.series[0].points, method), facet.title, scale="shares"
            )


def _lead(view: View) -> str:
    """The method of the bars, on which the others stand as markers."""
    return "exact" if "exact" in view.methods else view.methods[0]


def _draw(
    view: View, data: dict[str, pd.DataFrame], points: list[int], method: str, axes: Axes
) -> list[Artist]:
    groups, width = view.x_positions(numeric=False)[0][points], 0.86 / len(data)
    others = [other for other in view.methods if view.crossed and other != method]
    entries: list[Artist] = []
    for index, (label, frame) in enumerate(data.items()):
        x = groups + width * (index - (len(data) - 1) / 2)
        value, low, high = along(frame, points, method)
        fill, hatch = _FILLS[index % len(_FILLS)], _HATCHES[index % len(_HATCHES)]
        bars = axes.bar(x, value, width, facecolor=fill, hatch=hatch, edgecolor="0.4", linewidth=0.4)
        entries.append(Patch(facecolor=fill, hatch=hatch, edgecolor="0.4", linewidth=0.4, label=label))
        for patch in (*bars, entries[-1]):
            patch.set(hatch_linewidth=0.25)
        if view.bands:
            axes.vlines(x, low, high, colors="k", linewidth=0.7)
        for other in others:
            style = view.method_style(other, color="k", linestyle="", markersize=3.2, markeredgewidth=0.5)
            axes.plot(x, along(frame, points, other)[0], **style)
    view.set_x_axis(axes, groups, numeric=False)
    axes.set_ylabel(view.labels.get("y", "Share of robots (%)"))
    axes.grid(False, axis="x")
    return [
        *entries,
        entry(f"Bars: {view.method_label(method)}", linestyle=""),
        *(method_entry(view, other, color="k", linestyle="") for other in others),
        *[band_entry(joined=False)] * view.bands,
    ]
