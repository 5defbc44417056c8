"""Drawing a sweep's figure: choosing its panels and methods, and collecting the notes for its caption."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from relaysim.analysis.results import Results
from relaysim.analysis.tables import x_key
from relaysim.analysis.views import SWEEP
from relaysim.config.figure_kinds import KINDS
from relaysim.config.figure_spec import FigureSpec, method_name
from relaysim.config.values import known_key
from relaysim.errors import InputError, shown, suggestion
from relaysim.figures import captions, curves
from relaysim.figures.fonts import fit_fonts
from relaysim.figures.labels import METHOD_LABELS, NAMING_KEYS, value_name
from relaysim.figures.markup import warn_of_bad_math, with_math
from relaysim.figures.page import Page
from relaysim.figures.style import (
    Note,
    Panel,
    compose,
    fill,
    first_panels,
    notes_of,
    one_legend,
    tag_line,
)
from relaysim.figures.view import View
from relaysim.files.text import tidy_number, to_number
from relaysim.store.manifest import SweepPlan

_NOT_AGAINST_A_KEY = ("cdf", "gap-cdf", "runs", "convergence", "layout")
_NO_COMPARISON = "No comparison with the optimum: it needs a power panel, and a method other than exact."


class NothingToDrawError(InputError):
    """The results are valid, but hold no data for the figure that was asked for."""


def draw_sweep(
    results: Results, changes: Mapping[str, Any] | None = None, style: Any = None
) -> tuple[Page, list[str]]:
    """Draw a sweep, with `changes` to its `figure` block. Return the figure and any warnings."""
    view = _view(results, changes or {})
    panels, notes, warnings = _contents(view)
    figure = compose(panels, view.spec.title or "", notes, style, view.written_labels)
    return figure, warnings + results.warnings


def draw_on(
    every_axes: Sequence[Axes], results: Results, changes: Mapping[str, Any]
) -> tuple[Figure, list[str]]:
    """Draw a sweep on the caller's own axes, one for each panel. Return their figure and any warnings.

    The lower panels of excess power are drawn only if there are axes for them too.
    """
    if not all(isinstance(axes, Axes) for axes in every_axes):
        raise InputError("ax must be matplotlib axes, or a list of them")
    view = _view(results, changes)
    panels, notes, warnings = _contents(view)
    if len(every_axes) > len(panels):
        panels = [part for panel in panels for part in (panel, panel.below) if part]
    if len(panels) != len(every_axes):
        raise InputError(
            f"this figure has {len(panels)} panel(s), but ax has {len(every_axes)}; give axes for each, "
            "or narrow it with kind=, methods= or statistic="
        )
    warn_of_bad_math([changes.get("title") or "", *view.written_labels])
    legends = fill(panels, every_axes)
    shared = one_legend(legends)
    for axes, entries in zip(every_axes, [shared] if shared else legends, strict=False):
        axes.legend(handles=entries, fontsize="small")
    if changes.get("title"):
        every_axes[0].set_title(with_math(changes["title"]))
    if tags := tag_line(notes_of(panels, notes)):
        last = every_axes[-1]
        line = last.annotate(tags, (0.5, 0), (0, -4), last.xaxis.label, "offset points")
        line.set(ha="center", va="top", fontsize="x-small", gid="notes", wrap=True)
    fit_fonts([text for axes in every_axes for text in axes.findobj(Text)])
    figure: Any = every_axes[0].get_figure(root=True)
    return figure, warnings + results.warnings


def for_timing(choices: Mapping[str, Any]) -> dict[str, Any]:
    """Turn a power figure's options into those of its run-time figure, keeping the ones that apply."""
    kept = {key: choices[key] for key in ("x", "xscale", "methods") if key in choices}
    labels = tuple((name, text) for name, text in choices.get("labels", ()) if name != "y")
    return kept | {"kind": ("timing",), "labels": labels}


def _view(results: Results, changes: Mapping[str, Any]) -> View:
    plan, chosen = results.plan, "methods" in changes
    lists = changes.keys() & {"methods", "compare"}
    changes = {**changes, **{key: tuple(_method(name, plan) for name in changes[key]) for key in lists}}
    for method in (*changes.get("methods", ()), *changes.get("compare", ())):
        if method not in plan.methods:
            raise NothingToDrawError(f"{method} was not run; the sweep has {', '.join(plan.methods)}")
    if changes.get("compare") and "exact" not in plan.methods:
        raise NothingToDrawError("a comparison with the optimum needs the method exact, which was not run")
    base = plan.figure
    if changes.get("kind") == ("timing",) and base.kind != ("timing",):
        base = FigureSpec(**for_timing({"x": base.x, "xscale": base.xscale, "labels": base.labels}))
    if chosen:
        base = replace(base, compare=())
    spec = replace(base, **changes)
    old, new = _on_axes(plan, base), _on_axes(plan, spec)
    still_true = [(name, text) for name, text in base.labels if old.get(name) == new.get(name)]
    spec = replace(spec, labels=_labels(plan, still_true, changes.get("labels", ())))
    methods = [name for name in spec.methods if name in plan.methods] or list(plan.methods)
    view = View(results, spec, methods, methods, chosen)
    if chosen and "statistic" not in changes and spec.statistic == "auto":
        # Chosen methods share one axes, and so one statistic.
        return replace(view, spec=replace(spec, statistic="median" if curves.heavy_tailed(view) else "mean"))
    return view


def _on_axes(plan: SweepPlan, spec: FigureSpec) -> dict[str, object]:
    """Return the quantity on each axis of the first panel, to tell if a user's axis label still applies."""
    kind = spec.kind[0] if spec.kind else "power" if len(plan.points) > 1 else "cdf"
    x = (kind, spec.unit) if kind in _NOT_AGAINST_A_KEY else x_key(replace(plan, figure=spec))
    return {"x": x, "y": (kind, spec.unit, spec.statistic or "mean")}


def _labels(
    plan: SweepPlan, configured: Sequence[tuple[str, str]], given: Sequence[tuple[str, str]]
) -> tuple[tuple[str, str], ...]:
    value_names = [value_name(key, value) for key, values in plan.sweep.items() for value in values]
    names = ["x", "y", *plan.methods, *value_names]
    for name, _ in given:
        if _labelled(name, plan) not in names:
            raise NothingToDrawError(f"nothing is named {shown(name)} to label{suggestion(name, names)}")
    return tuple({_labelled(name, plan): text for name, text in (*configured, *given)}.items())


def _labelled(name: str, plan: SweepPlan) -> str:
    """Return the standard spelling of the name to which a user attaches a custom figure label: a swept value
    (`θ=.4` becomes `theta=0.4`) or a method (`QP` becomes `qp`)."""
    if any(name in plan.sweep.get(key, ()) for key in NAMING_KEYS):
        return name
    word, equals, value = name.partition("=")
    if equals and (key := known_key(word, plan.sweep)):
        number = to_number(tidy_number(value), ".")
        return value_name(key, value.strip() if number is None else number)
    return name if name in ("x", "y") else _method(name, plan)


def _method(name: str, plan: SweepPlan) -> str:
    """Return the sweep's own name for a method, such as python:Swap for Swap, or else the name as given."""
    short = {method_name(method.removeprefix("python:")): method for method in plan.methods}
    return method_name(name) if method_name(name) in plan.methods else short.get(method_name(name), name)


def _contents(view: View) -> tuple[list[Panel], list[Note], list[str]]:
    """Return a figure's panels, the caption notes for all of them, and warnings of what is left out."""
    counts = view.counts
    if counts.empty:
        raise NothingToDrawError("the sweep is partial and has no runs to draw yet; run it again to carry on")
    panels, warnings = [], _misspelt_methods(view)
    if view.plan.outdated:
        warnings.append("relaysim has been corrected since these runs were computed; run the sweep again.")
    for kind in view.spec.kind or _usual_kinds(view, (counts.power_runs < counts.realizations).any()):
        found = list(resolve_name(f"relaysim.figures.{KINDS[kind].drawn_by}")(view))
        panels += found
        if not found:
            warnings.append(f"No {kind} panel: it needs {KINDS[kind].needs}.")
    if not panels and counts.power_runs.sum() == 0:
        panels = list(curves.outage(view))
    if not panels:
        raise NothingToDrawError(" ".join(warnings))
    asked_to_compare = view.spec.compare and view.spec.compare != view.plan.figure.compare
    if asked_to_compare and not any(panel.below for panel in panels):
        warnings.append(_NO_COMPARISON)
    panels, notes = first_panels(panels)
    return panels, [*captions.about_the_sweep(view, panels), *notes], warnings


def _misspelt_methods(view: View) -> list[str]:
    """Return a warning for each method in the `figure` block that is neither built in nor in the sweep."""
    known = [*METHOD_LABELS, *view.plan.methods]
    return [
        f"The figure leaves out the unknown method {shown(name)}{suggestion(name, list(view.plan.methods))}"
        for name in dict.fromkeys((*view.spec.methods, *view.spec.compare))
        if name not in known and ":" not in name
    ]


def _usual_kinds(view: View, any_outage: bool) -> list[str]:
    one_point = len(view.plan.points) == 1 or (view.x == SWEEP and not view.spec.x)
    kind = "cdf" if one_point and not (view.spec.statistic or view.spec.compare) else "power"
    return [kind, "outage"] if any_outage else [kind]
