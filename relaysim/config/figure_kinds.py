"""This module lists the kinds of figure, each with the function that draws it and the table it needs."""

from typing import NamedTuple


class Kind(NamedTuple):
    drawn_by: str  # a function that yields panels, as module.function in relaysim/figures
    table: str = "summary"  # what a sweep must write for it
    needs: str = "a run that serves every robot"  # or there is nothing to draw


KINDS = {
    "power": Kind("curves.power"),
    "energy": Kind("curves.energy"),
    "outage": Kind("curves.outage"),
    "cdf": Kind("distributions.cdf", "quantiles"),
    "shares": Kind("shares.shares"),
    "gap": Kind("curves.gap", needs="exact and another method"),
    "gap-cdf": Kind("distributions.gap_cdf", "quantiles", "exact and a method that is not always optimal"),
    "change": Kind("curves.change", "changes", "two swept keys"),
    "timing": Kind("curves.timing", "timing", "the timing.csv of sweep --timing"),
    "runs": Kind("iterations.runs", "runs"),
    "convergence": Kind("iterations.convergence", "traces", "ncp, qp or a method that is a generator"),
    "layout": Kind("floor.layout", "layout", "positions, which a channel file lacks"),
}
