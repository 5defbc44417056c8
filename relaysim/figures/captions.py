"""The sentences of a sweep's caption that several kinds of figure share."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import pandas as pd

from relaysim.figures.fonts import as_text
from relaysim.figures.labels import listed, setting_label
from relaysim.figures.style import Note, Panel
from relaysim.figures.view import View
from relaysim.model.scenario import DEFAULTS
from relaysim.study import fitted_layout, heavy_tails
from relaysim.study.views import SWEEP

MEDIANS = Note("", "medians")
TAIL_NOTES = {
    heavy_tails.YES: Note(
        "† This mean is heavy-tailed: a few outliers can dominate it.", "† heavy-tailed mean"
    ),
    heavy_tails.UNKNOWN: Note(
        "‡ There are too few runs to tell whether this mean is heavy-tailed.", "‡ mean may be heavy-tailed"
    ),
}

_OUTLIER_FACTOR = 10
_PAPER_KEYS = ("K", "N", "M", "theta", "eps_max", "B")
_GLOSSARY = {
    "NCP": "NCP is the non-convex penalty algorithm of arXiv 2106.02677.",
    "QP": "QP is the quadratic penalty algorithm of arXiv 2106.02677.",
    "pruned": "Pruning, which is not in the paper, first discards routes that the optimum does not need.",
}


class Tails(NamedTuple):
    """The signs that mark methods' means as heavy-tailed, and the notes that explain them."""

    signs: dict[str, str]
    notes: list[Note]

    def label(self, view: View, method: str) -> str:
        return f"{view.method_label(method)} {self.signs.get(method, '')}".rstrip()


def tails(marks: pd.Series | None, methods: Collection[str]) -> Tails:
    """`marks` is a column such as `rare_runs`, by point and method. A method gets its most serious mark."""
    if marks is None:
        return Tails({}, [])
    signs, notes = {}, []
    for method, column in marks.groupby("method", sort=False):
        mark = next((mark for mark in TAIL_NOTES if mark in set(column)), None)
        if mark and method in methods:
            signs[str(method)] = heavy_tails.SIGNS[mark]
            notes.append(TAIL_NOTES[mark])
    return Tails(signs, notes)


def outliers_absent(view: View) -> Note | None:
    """NCP's and QP's means need no sign if the figure shows their runs, has no bands, and met no outlier."""
    algorithms = [method for method in view.methods if method != "exact"]
    shows_runs = (view.spec.compare or "runs" in view.spec.kind) and "exact" in view.plan.methods
    if view.bands or not shows_runs or not algorithms or not set(algorithms) <= {"ncp", "qp"}:
        return None
    marks = view.results.table("summary", ["rare_runs"])
    if marks.rare_runs[marks.method == "exact"].isin(list(TAIL_NOTES)).any():
        return None  # the channels themselves make every method's mean doubtful
    worst = 1 + view.table("summary", ["gap_max"]).gap_max.max()
    text = (
        f"The worst run of {view.method_list(algorithms)} here needs {worst:.1f} times the optimal power; "
        "a larger sample can hold outliers that dominate the mean."
    )
    return Note(text) if worst < _OUTLIER_FACTOR else None


def served_only(view: View, points: Sequence[int]) -> list[Note]:
    """For a panel of powers, which leave out the runs with an outage."""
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
    """What holds for every panel: the setting, the abbreviations, and any doubt about the runs."""
    notes = []
    if partial := view.results.partial_note:
        notes.append(Note(f"{partial}.", "partial sweep"))
    if failed := view.counts.count_failed.sum():
        notes.append(Note(f"{failed:,.0f} runs failed; they count as serving no robot.", "some runs failed"))
    notes.append(Note(_setting(view)))
    if any(fitted_layout.is_fitted(point.scenario) for point in view.plan.points):
        notes.append(Note(fitted_layout.NOTICE, fitted_layout.TAG))
    said = " ".join(part.caption for panel in panels for part in (panel, panel.below) if part)
    return notes + [Note(text) for word, text in _GLOSSARY.items() if re.search(rf"\b{word}\b", said)]


def _setting(view: View) -> str:
    """The paper's keys and those not at their defaults, where all points agree. Lists are left out."""
    plan = view.plan
    first = plan.points[0].scenario
    fixed = {
        key: value
        for key, value in plan.fixed.items()
        if (key in _PAPER_KEYS or value != DEFAULTS[key])
        and not isinstance(value, tuple)
        and all(getattr(point.scenario, key) == value for point in plan.points)
    }
    if first.channels or first.relay_positions_m or not any(point.scenario.N for point in plan.points):
        fixed.pop("theta", None)
    fixed.pop("relay_numbering", None)
    values = [as_text(setting_label({key: value}, {key: (value,)})) for key, value in fixed.items()]
    if view.spec.kind == ("timing",):  # timed on a sample of its own
        return f"The setting is {listed(values)}." if values else ""
    counts = sorted({point.realizations for point in plan.points})
    draws = f"{counts[0]:,}" if len(counts) == 1 else f"{counts[0]:,} to {counts[-1]:,}"
    text = f"The data are from {draws} Monte Carlo realization{'' if counts == [1] else 's'}"
    if len(plan.points) > 1:
        text += " of each setting"
    if SWEEP not in plan.sweep:
        text += f" (seed {plan.seed})"
    return f"{text}, with {listed(values)}." if values else f"{text}."
