"""Bar charts of the share of robots that send directly and through each relay."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from relaysim.figures.plotter import band_entry, entry
from relaysim.figures.style import Note, Panel
from relaysim.figures.view import View, at_points

_MAX_RELAYS = 8
_FILLS = ("#555555", "#ffffff", "#f6c9a8", "#a9d3ec", "#4fb596")
_HATCHES = ("", "", "//////", "------", "", "xxxxxx", "||||||")


def shares(view: View) -> Iterator[Panel]:
    relays, notes = max(point.scenario.N for point in view.plan.points), []
    if relays > _MAX_RELAYS:
        shown = f"{_MAX_RELAYS} of {relays} relays"
        notes.append(Note(f"The first {shown} are shown, but summary.csv has them all.", f"first {shown}"))
    modes = {"Direct": "direct"} | {f"Relay {n}": f"relay{n}" for n in range(1, min(relays, _MAX_RELAYS) + 1)}
    percent = {label: 100 * view.estimates("summary", f"{mode}_share") for label, mode in modes.items()}
    # In each panel, the first method has the bars, and any others stand on them as markers.
    optimum_first = sorted(view.methods, key=lambda method: method != "exact")
    groups = [optimum_first] if view.crossed else [[method] for method in view.methods]
    for facet in view.facets(along_x=True, most_series=1):
        for methods in groups:
            caption = (
                f"Share of robots that send directly and through each relay{view.axis.against}, "
                f"for {view.method_list(methods[:1])}"
            )
            caption += (
                f" as bars, and for {view.method_list(methods[1:])} as markers." if methods[1:] else "."
            )
            title = view.title(methods[0], facet)
            draw = partial(_draw, view, percent, facet.points, methods)
            yield Panel(draw, title, scale="shares", caption=caption, notes=notes)


def _draw(
    view: View, percent: dict[str, pd.DataFrame], points: list[int], methods: Sequence[str], axes: Axes
) -> list[Artist]:
    axis, width = replace(view.axis, categorical=True), 0.84 / len(percent)
    markers = {method: view.method_style(method, linestyle="") for method in methods[1:]}
    entries: list[Artist] = []
    for index, (label, estimates) in enumerate(percent.items()):
        x = axis.positions[points] + width * (index - (len(percent) - 1) / 2)
        value, low, high = at_points(estimates, points, methods[0]).T
        fill, hatch = _FILLS[index % len(_FILLS)], _HATCHES[index % len(_HATCHES)]
        bars = axes.bar(x, value, width, facecolor=fill, hatch=hatch, edgecolor="0.2", linewidth=0.4)
        entries.append(Patch(facecolor=fill, hatch=hatch, edgecolor="0.2", linewidth=0.4, label=label))
        for patch in (*bars, entries[-1]):
            patch.set(hatch_linewidth=0.3)
        if view.bands:
            axes.vlines(x, low, high, colors="k", linewidth=0.7)
        for method, style in markers.items():
            axes.plot(x, at_points(estimates.value, points, method), **style)
    axis.draw(axes)
    axes.set_ylabel(view.labels.get("y", "Share of robots (%)"))
    axes.grid(False, axis="x")
    axes.tick_params(which="both", direction="out")  # on a caller's axes too
    entries += [entry(view.method_label(method), **style) for method, style in markers.items()]
    return [*entries, band_entry(joined=False)] if view.bands else entries
