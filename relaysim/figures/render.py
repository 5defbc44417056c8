"""A sweep's figure: which kinds of panel, of which methods, with which caveats."""

from collections.abc import Sequence
from pkgutil import resolve_name

from matplotlib.figure import Figure

from relaysim.errors import InputError
from relaysim.figures import curves
from relaysim.figures.style import compose
from relaysim.figures.view import View
from relaysim.files.figure_kinds import KINDS
from relaysim.study.results import Results
from relaysim.study.tables import x_key

_MAX_PANELS = 12


class NothingToDrawError(InputError):
    """The results are sound, but hold nothing for the figure that was asked for."""


def draw_sweep(
    results: Results, kinds: Sequence[str] = (), method: str | None = None
) -> tuple[Figure, list[str]]:
    """The figure, and the notes that are printed under it."""
    plan = results.plan
    if method and method not in plan.methods:
        raise NothingToDrawError(f"{method} was not run; the sweep has {', '.join(plan.methods)}")
    listed = [name for name in plan.figure.methods if name in plan.methods]
    view = View(results, [method] if method else listed or list(plan.methods), x_key(plan))
    counts = results.counts[results.counts.method.isin(view.methods)]
    if counts.empty:
        raise NothingToDrawError("the sweep is partial and has no runs to draw yet; run it again to carry on")

    short = counts[counts.power_runs < counts.realizations]
    kinds = (
        kinds
        or plan.figure.kind
        or ["power" if len(plan.points) > 1 else "cdf", *["outage"] * (len(short) > 0)]
    )
    panels = []
    for kind in kinds:
        own = list(resolve_name(f"relaysim.figures.{KINDS[kind].drawn_by}")(view))
        panels += own
        if not own:
            view.note(f"No {kind} panel: it needs {KINDS[kind].needs}.")
    if not panels and counts.power_runs.sum() == 0:
        panels = list(curves.outage(view))
    if not panels:
        raise NothingToDrawError(" ".join(view.notes))

    notes = [f"{results.partial_note}."] if results.partial_note else []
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
    view.notes[:0] = notes
    return compose(panels[:_MAX_PANELS], plan.figure.title or "", view.notes), view.notes
