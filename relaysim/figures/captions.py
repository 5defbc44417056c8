"""The sentences of a sweep's caption that several kinds of figure share."""

import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import pandas as pd

from relaysim.analysis import fitted_layout, heavy_tails
from relaysim.analysis.views import SWEEP
from relaysim.config.axes import CASE
from relaysim.figures.labels import listed, setting_label
from relaysim.figures.style import Note, Panel
from relaysim.figures.view import View
from relaysim.model.scenario import DEFAULTS

TAIL_NOTES = {
    heavy_tails.YES: Note(
        "A dagger (†) marks a heavy-tailed mean, which a few outliers can dominate.", "† heavy-tailed mean"
    ),
    heavy_tails.UNKNOWN: Note(
        "A double dagger (‡) marks a mean with too few runs to tell whether it is heavy-tailed.",
        "‡ mean may be heavy-tailed",
    ),
}

_OUTLIER_FACTOR = 10
_PAPER_KEYS = ("K", "N", "M", "theta", "eps_max", "B")
_COUNTS = {"K": "robot", "N": "relay", "M": "resource block"}
_SYMBOLS = {
    "K": ("K", "the number of robots"),
    "N": ("N", "the number of relays"),
    "M": ("M", "the number of resource blocks"),
    "B": ("B", "the packet size in bits"),
    "eps_max": ("ε_max", "the maximum packet error probability"),
    "theta": ("θ", "the relays' distance from the controller as a fraction of the factory's radius"),
    "nakagami_m": ("m", "the shape of the Nakagami fading"),
    "tau1_s": ("τ1", "the duration of phase I, in which robots transmit"),
    "tau2_s": ("τ2", "the duration of phase II, in which relays forward"),
}
_ALGORITHMS = {"NCP": "non-convex", "QP": "quadratic"}


class HeavyTailSigns(NamedTuple):
    """The sign († or ‡) of each method whose mean may be heavy-tailed, and the caption notes for them."""

    signs: dict[str, str]
    notes: list[Note]

    def label(self, view: View, method: str) -> str:
        return f"{view.method_label(method)} {self.signs.get(method, '')}".rstrip()


def tails(marks: pd.Series | None, methods: Collection[str]) -> HeavyTailSigns:
    """Return the footnote sign († or ‡) and caption note of each method whose mean may be heavy-tailed.
    `marks` is the summary's column of heavy-tail flags; a method's most serious flag at any point counts."""
    if marks is None:
        return HeavyTailSigns({}, [])
    signs, notes = {}, []
    for method, column in marks.groupby("method", sort=False):
        mark = next((mark for mark in TAIL_NOTES if mark in set(column)), None)
        if mark and method in methods:
            signs[str(method)] = heavy_tails.SIGNS[mark]
            notes.append(TAIL_NOTES[mark])
    return HeavyTailSigns(signs, notes)


def outliers_absent(view: View) -> Note | None:
    """Return a caption note that this sample has no outlier runs but a larger one could, or else None.

    The note is for figures that compare the paper's methods (NCP, QP) with the optimum and show no confidence
    intervals. It replaces the footnote † that would mark their mean power as heavy-tailed.
    """
    algorithms = [method for method in view.methods if method != "exact"]
    shows_runs = (view.spec.compare or "runs" in view.spec.kind) and "exact" in view.plan.methods
    if view.bands or not shows_runs or not algorithms or not set(algorithms) <= {"ncp", "qp"}:
        return None
    marks = view.results.table("summary", ["rare_runs"])
    if marks.rare_runs[marks.method == "exact"].isin(list(TAIL_NOTES)).any():
        return None  # the channels themselves make every method's mean doubtful
    worst = 1 + view.table("summary", ["gap_max"]).gap_max.max()
    text = (
        f"The worst run of {view.method_list(algorithms)} here needs {worst:.1f} times the optimal power, "
        "but a larger sample can hold outliers that dominate the mean."
    )
    return Note(text) if worst < _OUTLIER_FACTOR else None


def served_only(view: View, points: Sequence[int]) -> list[Note]:
    """Return a caption note that the powers leave out runs with an outage, if these points have any."""
    counts = view.counts[view.counts.point.isin(points)]
    short = counts[counts.power_runs < counts.realizations]
    if short.empty:
        return []
    fewest = short.loc[(short.power_runs / short.realizations).idxmin()]
    text = (
        "Powers cover only the runs that serve every robot, as few as "
        f"{fewest.power_runs:,.0f} of {fewest.realizations:,.0f}."
    )
    return [Note(text, "runs with an outage left out")]


def about_the_sweep(view: View, panels: Sequence[Panel]) -> list[Note]:
    """Return the caption notes for the whole figure: missing or failed runs, the setting and the symbols."""
    notes, fixed = [], _fixed_keys(view)
    if partial := view.results.partial_note:
        notes.append(Note(f"{partial}.", "partial sweep"))
    if failed := view.counts.count_failed.sum():
        notes.append(Note(f"{failed:,.0f} runs failed, and count as serving no robot.", "some runs failed"))
    notes += [Note(_setting(view, fixed)), Note(_definitions(view, panels, fixed))]
    if any(fitted_layout.is_fitted(point.scenario) for point in view.plan.points):
        notes.append(Note(fitted_layout.NOTICE, fitted_layout.TAG))
    return notes


def _fixed_keys(view: View) -> dict[str, Any]:
    """Return the scenario values that the caption states: the paper's keys and any that were changed.

    A key is left out if it differs between the points, or if its value is a list.
    """
    plan = view.plan
    first = plan.points[0].scenario
    fixed = {
        key: value
        for key, value in plan.fixed.items()
        if (key in _PAPER_KEYS or value != DEFAULTS.get(key))
        and not isinstance(value, tuple)
        and all(point.scenario.flat_keys().get(key) == value for point in plan.points)
    }
    if first.channels or first.relay_positions_m or not any(point.scenario.N for point in plan.points):
        fixed.pop("theta", None)
    fixed.pop("relay_numbering", None)
    return fixed


def _setting(view: View, fixed: dict[str, Any]) -> str:
    plan, values = view.plan, listed([_value(key, value) for key, value in fixed.items()])
    if view.spec.kind == ("timing",):  # timed on a sample of its own
        return f"The setting is {values}." if values else ""
    counts = sorted({point.realizations for point in plan.points})
    draws = f"{counts[0]:,}" if len(counts) == 1 else f"{counts[0]:,} to {counts[-1]:,}"
    text = "Each setting has" if len(plan.points) > 1 else "The results are from"
    text += f" {draws} Monte Carlo realization{'' if counts == [1] else 's'}{_what_varies(view)}"
    if SWEEP not in plan.sweep:
        text += f" (seed {plan.seed})"
    return f"{text}, with {values}." if values else f"{text}."


def _value(key: str, value: Any) -> str:
    text = setting_label({key: value}, {key: (value,)})
    if key in _COUNTS:
        return f"{text} {_COUNTS[key]}{'' if value == 1 else 's'}"
    return f"{text} bits per packet" if key == "B" else text


def _what_varies(view: View) -> str:
    """Return a caption's words for what is random in each realization (the channels, or the robots' positions
    too), or "" if neither wording fits all of the sweep's points."""
    scenarios = [point.scenario for point in view.plan.points]
    if any(s.channels or s.fixed_robots or not s.faded for s in scenarios):
        return ""
    fixed = [s.robot_positions_m is not None or s.layout_seed is not None for s in scenarios]
    if all(fixed):
        return " of the channels on a fixed layout"
    return "" if any(fixed) else " of the robots' positions and the channels"


def _definitions(view: View, panels: Sequence[Panel], fixed: dict[str, Any]) -> str:
    """Return the caption's sentence that defines the symbols and abbreviations not explained elsewhere."""
    said = " ".join(part.caption for panel in panels for part in (panel, panel.below) if part)
    shown = {key for key in view.plan.sweep if key not in view.plan.axis(CASE)}
    shown |= fixed.keys() - {*_COUNTS, "B"}
    if view.x != "theta" and view.axis.title[1:] in said:  # the axis is named in words, which define it
        shown -= {view.x}
    meanings = [f"{symbol} is {meaning}" for key, (symbol, meaning) in _SYMBOLS.items() if key in shown]
    if names := [name for name in _ALGORITHMS if re.search(rf"\b{name}\b", said)]:
        verb, noun = ("are", "algorithms") if names[1:] else ("is", "algorithm")
        penalties = listed([_ALGORITHMS[name] for name in names])
        meanings.insert(0, f"{listed(names)} {verb} the {penalties} penalty {noun} of arXiv 2106.02677")
    if re.search(r"\bpruned\b", said):
        meanings.append("pruning (relaysim's addition) first discards routes that the optimum does not need")
    if len(meanings) > 1:
        meanings[-1] = f"and {meanings[-1]}"
    return f"Here {', '.join(meanings)}." if meanings else ""
