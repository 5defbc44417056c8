"""A sweep's figure: which kinds of panel, of which methods, with which caveats."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from relaysim.config.figure_kinds import KINDS
from relaysim.config.figure_spec import method_name
from relaysim.config.values import known_key
from relaysim.errors import InputError, shown, suggestion
from relaysim.figures import curves
from relaysim.figures.fonts import fit_fonts
from relaysim.figures.labels import value_name
from relaysim.figures.page import Page
from relaysim.figures.style import Note, Panel, compose, fill, one_legend, plain
from relaysim.figures.view import View
from relaysim.files.text import tidy_number, to_number
from relaysim.store.manifest import SweepPlan
from relaysim.study import fitted_layout
from relaysim.study.results import Results
from relaysim.study.tables import x_key

_MAX_PANELS = 12


class NothingToDrawError(InputError):
    """The results are sound, but hold nothing for the figure that was asked for."""


def draw_sweep(
    results: Results,
    changes: Mapping[str, Any] | None = None,
    style: Any = None,
) -> tuple[Page, list[str]]:
    """The figure, and the notes that are printed under it. `changes` are to the config's `figure` block."""
    view = _view(results, changes or {})
    figure = compose(_panels(view), view.spec.title or "", view.notes, style)
    return figure, [note.text for note in view.notes]


def draw_on(every_axes: Sequence[Axes], results: Results, changes: Mapping[str, Any]) -> Figure:
    """Draw on a caller's axes. The notes go under the last, where a caption would say the same."""
    if not all(isinstance(axes, Axes) for axes in every_axes):
        raise InputError("ax must be matplotlib axes, or a list of them")
    view = _view(results, changes)
    panels = _panels(view)
    if len(panels) != len(every_axes):
        raise InputError(
            f"this figure has {len(panels)} panel(s), but ax has {len(every_axes)}; give axes for each, "
            "or narrow it with kind=, methods= or statistic="
        )
    legends = fill(panels, every_axes)
    shared = one_legend(legends)
    for axes, entries in zip(every_axes, [shared] if shared else legends, strict=False):
        axes.legend(handles=entries, fontsize="small")
    if changes.get("title"):
        every_axes[0].set_title(plain(changes["title"]))
    if view.notes:
        last = every_axes[-1]
        width = max(int(last.bbox.width / last.figure.dpi * 20), 30)
        text = plain("\n".join(line for note in view.notes for line in textwrap.wrap(note.text, width)))
        place: Any = {
            "xycoords": last.xaxis.label,
            "textcoords": "offset points",
            "ha": "center",
            "va": "top",
        }
        last.annotate(text, (0.5, 0), (0, -4), fontsize="x-small", gid="notes", **place)
    fit_fonts([text for axes in every_axes for text in axes.findobj(Text)])
    figure: Any = every_axes[0].get_figure(root=True)
    return figure


def _view(results: Results, changes: Mapping[str, Any]) -> View:
    plan = results.plan
    for method in changes.get("methods", ()):
        if method not in plan.methods:
            raise NothingToDrawError(f"{method} was not run; the sweep has {', '.join(plan.methods)}")
    spec = replace(plan.figure, **changes)
    if "methods" in changes and "statistic" not in changes and spec.statistic == "auto":
        spec = replace(spec, statistic="one")
    labels = {_labelled(name, plan): text for name, text in (*plan.figure.labels, *spec.labels)}
    names = [
        "x",
        "y",
        *plan.methods,
        *(value_name(k, value) for k, own in plan.sweep.items() for value in own),
    ]
    for name, _ in changes.get("labels", ()):
        if _labelled(name, plan) not in names:
            raise NothingToDrawError(f"nothing is named {shown(name)} to label{suggestion(name, names)}")
    methods = [name for name in spec.methods if name in plan.methods] or list(plan.methods)
    spec = replace(spec, labels=tuple(labels.items()))
    view = View(results, methods, x_key(replace(plan, figure=spec)), spec=spec, chosen="methods" in changes)
    if spec.statistic == "one":  # chosen methods share one axes, and so one statistic
        view.spec = replace(spec, statistic="median" if curves.ruled_by_rare_runs(view) else "mean")
    return view


def _labelled(name: str, plan: SweepPlan) -> str:
    """A label's name as the figure files it: `θ=.4` is `theta=0.4`, and `QP` is `qp`."""
    word, equals, value = name.partition("=")
    if equals and (key := known_key(word, plan.sweep)):
        number = to_number(tidy_number(value), ".")
        return value_name(key, value.strip() if number is None else number)
    return method_name(name) if method_name(name) in plan.methods else name


def _panels(view: View) -> list[Panel]:
    results, plan = view.results, view.plan
    counts = results.counts[results.counts.method.isin(view.methods)]
    if counts.empty:
        raise NothingToDrawError("the sweep is partial and has no runs to draw yet; run it again to carry on")

    short = counts[counts.power_runs < counts.realizations]
    lone = len(plan.points) == 1 or (view.x == "sweep" and not view.spec.x)
    usual = "cdf" if lone and not view.spec.statistic else "power"
    kinds = view.spec.kind or (usual, *["outage"] * (len(short) > 0))
    panels = []
    for kind in kinds:
        own = list(resolve_name(f"relaysim.figures.{KINDS[kind].drawn_by}")(view))
        panels += own
        if not own:
            view.note(f"No {kind} panel: it needs {KINDS[kind].needs}.")
    if not panels and counts.power_runs.sum() == 0:
        panels = list(curves.outage(view))
    if not panels:
        raise NothingToDrawError(" ".join(note.text for note in view.notes))

    notes = [f"{results.partial_note}."] if results.partial_note else []
    if any(fitted_layout.is_fitted(point.scenario) for point in plan.points):
        notes.append(fitted_layout.NOTICE)
    if len(short) and counts.power_runs.any() and {"power", "energy", "gap", "change", "runs"} & set(kinds):
        fewest = short.loc[(short.power_runs / short.realizations).idxmin()]
        notes.append(
            "Powers cover only the runs that serve every robot, as few as "
            f"{fewest.power_runs:,.0f} of {fewest.realizations:,.0f}."
        )
    if counts.count_failed.any():
        notes.append(f"{counts.count_failed.sum():,.0f} runs failed; they count as serving no robot.")
    unbounded = any(
        p.scenario.fading != "none" and p.scenario.robot_max_dbm is None and not p.scenario.channels
        for p in plan.points
    )
    if unbounded and "random" in view.methods and {"power", "energy", "gap"} & set(kinds):
        notes.append(
            "Under fading, Random has no finite expected power: its mean grows with the number of draws."
        )
    if len(panels) > _MAX_PANELS:
        notes.append(
            f"The first {_MAX_PANELS} of {len(panels)} panels are shown; summary.csv has every point."
        )
    view.notes[:0] = [Note(text, text) for text in notes]
    return panels[:_MAX_PANELS]
