"""This module has the public function that draws a sweep as a matplotlib figure."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relaysim.analysis.origins import results_of
from relaysim.analysis.results import Results
from relaysim.analysis.views import together
from relaysim.api.common import warn
from relaysim.config.figure_spec import figure_changes
from relaysim.config.tree import tree_of
from relaysim.errors import InputError, shown
from relaysim.figures.render import draw_on, draw_sweep

SweepSource = Any  # what `sweep` returned, or a sweep's folder


def plot(
    results: SweepSource | Sequence[SweepSource] | Mapping[str, SweepSource],
    /,
    *,
    ax: "Axes | Sequence[Axes] | None" = None,
    style: Any = None,
    **figure: Any,
) -> "Figure":
    """Draw a sweep and return the matplotlib figure, unsaved. Without `ax`, its `caption` holds a caption.

    results: an unedited table from `sweep`, or a sweep's folder. A list of those is drawn in one figure, and
        so is a mapping from each one's label to it.
    ax: your own axes to draw on in your own style, one for each panel (default: a new figure).
    style: rcParams or the name of a matplotlib style, which override relaysim's style (default: none).
    figure: any of these keys. Each defaults to the config's `figure` block, or else suits the results.
        kind: "power", "energy", "outage", "cdf", "shares", "gap", "gap-cdf", "change", "runs", "convergence",
        "layout" or "timing". x: a swept key. methods: those to show. compare: those whose excess power over
        the optimum gets a lower panel. statistic: "mean", "median" or "auto". unit: "W", "mW" or "dBm".
        xscale, yscale: "linear" or "log". bands: whether to draw 95% confidence intervals. title: a heading.
        labels: a mapping to your own texts, from "x", "y", a method, or a value such as "N=2".

    >>> runs = relaysim.sweep({"sweep": {"N": [2, 4]}}, methods="exact", realizations=20)
    >>> relaysim.plot(runs, unit="dBm", labels={"x": "Relays $N$"}).axes[0].get_ylabel()
    'Mean total transmit power (dBm)'
    """
    named = results if isinstance(results, Mapping) else {}
    sources = list(named.values()) if named else results if isinstance(results, list | tuple) else [results]
    if not sources:
        raise InputError("plot() needs at least one sweep")
    opened = together([_opened(source) for source in sources], list(map(str, named)))
    given = {key: value for key, value in figure.items() if value is not None}
    changes = figure_changes(tree_of(given, "plot()"), opened.plan.sweep)
    if len(named) > 1:  # the keys are labels, which may hold mathematics
        formulas = [(name, name) for name in map(str, named) if "$" in name]
        changes["labels"] = (*formulas, *changes.get("labels", ()))
    if ax is not None and style is not None:
        raise InputError("plot() takes style or ax, not both; your axes keep the style they were made with")
    drawn: Figure
    if ax is None:
        drawn, left_out = draw_sweep(opened, changes, style)
    else:
        drawn, left_out = draw_on(list(np.ravel(np.array(ax, object))), opened, changes)
    warn(left_out)
    return drawn


def _opened(source: SweepSource) -> Results:
    if isinstance(source, str | PathLike):
        return Results(Path(source))
    if not isinstance(source, pd.DataFrame):
        raise InputError(f"plot() takes what sweep() returned, or a sweep's folder, not {shown(source)}")
    return results_of(source)
