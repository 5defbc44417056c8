"""Drawing curves with their confidence intervals and legend entries, for every kind of figure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from relaysim.figures.style import Style
from relaysim.model.arrays import Floats

TARGET: Style = {"color": "0.35", "linewidth": 0.8, "linestyle": (0, (6, 2, 1, 2))}

_UPPER_BOUND: Style = {"linestyle": "", "marker": "v"}
_RING: Style = {"color": "0.45", "linestyle": "", "marker": "o", "markerfacecolor": "none", "markersize": 8.5}
_WELL_COVERED = 0.95
_BAND_TINT, _EDGE_TINT = 0.13, 0.5  # shares of a curve's colour, on white


@dataclass(frozen=True)
class Curve:
    label: str  # a curve without one gets no entry in the legend
    x: Any
    estimates: Any  # a row of value, low and high for each x, such as a list of `Estimate`
    style: Style
    covered: Any = 1.0  # the share of the runs that each value covers

    @property
    def columns(self) -> Floats:
        """The curve as an array of four rows, sorted by x: x, the value, and its interval's two ends."""
        table = np.column_stack([np.asarray(self.x, float), np.reshape(self.estimates, (-1, 3))])
        return table[np.argsort(table[:, 0], kind="stable")].T


def plot_curves(
    axes: Axes,
    curves: Sequence[Curve],
    *,
    joined: bool = True,
    bands: bool = True,
    probability: bool = False,
    targets: Sequence[float] = (),
) -> list[Artist]:
    """Draw the curves with their confidence intervals, and return the legend's entries for what was drawn.

    Points are `joined` by lines unless x is categorical. A `probability` gets a logarithmic axis, on which
    an estimate of 0 is drawn as its upper bound. Each of the `targets` is a horizontal line.
    """
    entries = []
    for curve in curves:
        _draw(axes, curve, joined, bands, probability)
        if curve.label and np.isfinite(curve.columns[1]).any():
            entries.append(entry(curve.label, **curve.style | ({} if joined else {"linestyle": ""})))
    _, value, low, high = np.hstack([np.empty((4, 0)), *(curve.columns for curve in curves)])
    if probability:
        floors = np.r_[np.where(value > 0, np.fmax(low, value / 4), high), targets, 1]
        lowest = floors[floors > 0].min()
        axes.set(yscale="log", ylim=(10 ** math.floor(math.log10(lowest / 1.5)), 1.5))
        if (value == 0).any():
            entries.append(entry("Upper bound", color="k", **_UPPER_BOUND))
    for target in set(targets):
        axes.axhline(target, **TARGET)
    if targets:
        entries.append(entry("Target", **TARGET))
    if bands and (high > low)[value != 0].any():
        entries.append(band_entry(joined))
    return entries + _ring_incomplete(axes, curves)


def _draw(axes: Axes, curve: Curve, joined: bool, bands: bool, probability: bool) -> None:
    x, value, low, high = curve.columns
    style: Style = {**curve.style, "label": curve.label}
    colour = style["color"]
    if not joined:
        style["linestyle"] = ""
    if probability:
        axes.plot(x[value == 0], high[value == 0], color=colour, **_UPPER_BOUND)
        value, low = np.where(value > 0, value, np.nan), low.clip(1e-30)
    known = np.isfinite(value)
    has_neighbour = np.r_[False, known[:-1]] | np.r_[known[1:], False]
    isolated = known & ~has_neighbour if joined else known
    if bands and joined:
        _draw_band(axes, x, low, high, colour)
    axes.plot(x, value, **style)
    if bands:
        axes.vlines(x[isolated], low[isolated], high[isolated], colors=colour, linewidth=0.7)
    if not style.get("marker") or "markevery" in style:
        axes.plot(x[isolated], value[isolated], color=colour, linestyle="", marker="_", markersize=9)


def _draw_band(axes: Axes, x: Floats, low: Floats, high: Floats, colour: str) -> None:
    """Shade a confidence interval. EPS has no transparency, so the fill is opaque and under all lines."""
    fill, edge = (tuple(1 - tint * (1 - np.array(to_rgb(colour)))) for tint in (_BAND_TINT, _EDGE_TINT))
    axes.fill_between(x, low, high, facecolor=fill, linewidth=0, zorder=0.4)
    axes.fill_between(x, low, high, facecolor="none", edgecolor=edge, linewidth=0.3, zorder=1)


def _ring_incomplete(axes: Axes, curves: Sequence[Curve]) -> list[Artist]:
    """Circle the plotted values that rest on under 95% of the runs, and return the circle's legend entry.
    Such values may be biased, since the runs left out (in outage or failed) are the hard ones."""
    rings = []
    for curve in curves:
        value = np.reshape(curve.estimates, (-1, 3))[:, 0]
        incomplete = (np.asarray(curve.covered) < _WELL_COVERED) & np.isfinite(value)
        if incomplete.any():
            rings += axes.plot(np.asarray(curve.x)[incomplete], value[incomplete], **_RING)
    return [entry(f"Covers < {_WELL_COVERED:.0%} of runs", **_RING)] if rings else []


def spaced_markers(index: int) -> Style:
    """Return the style that gives a dense curve a few markers, which are shifted for each curve `index`."""
    return {"markevery": (0.035 * (index % 4), 0.14)}


def entry(label: str, **style: Any) -> Artist:
    return Line2D([], [], label=label, **style)


def band_entry(joined: bool = True) -> Artist:
    label = "95% confidence interval"
    if joined:
        return Patch(facecolor="0.87", edgecolor="0.5", linewidth=0.3, label=label)
    return entry(label, color="k", linestyle="", marker="|", markersize=8)
