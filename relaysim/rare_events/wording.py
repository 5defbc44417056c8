"""Outage and margins in words, for the terminal and the plan alike. A chance is never a bare 0."""

import math

from relaysim.rare_events import estimator
from relaysim.study.statistics import Estimate

STATUS_NOTES = {
    estimator.IMPRECISE: "stopped short of the precision; go by the interval's upper end",
    estimator.UNDER_FLOOR: "under the floor at which the search stops; the bound is the chance reached there",
    estimator.NONE_SEEN: "no outage was seen and the scores tie, so only counting bounds it",
    estimator.IMPOSSIBLE: "outage is impossible: robots have no cap, or nothing is random and all are served",
}
_TIME_UNITS = (("years", 365.25 * 86_400), ("hours", 3600), ("minutes", 60), ("seconds", 1))
MODEL_TAILS = "Tails this far out are the model's, not measurements."
UNDER_LIMITS = (
    "Under relay limits, values and upper ends are those of a quick rule that keeps the limits, so they err "
    "high; lower ends ignore the limits."
)


def chance_text(chance: Estimate) -> str:
    if not chance.value:
        return f"under {chance.high:.2g}"
    return chance.text(".2g")


def margin_text(margin_db: Estimate) -> str:
    """Positive is to spare."""
    if math.isinf(margin_db.value):
        return "no limit" if margin_db.value > 0 else "no power is enough"
    return margin_db.text("+.1f")


def duration_text(seconds: float) -> str:
    """In the largest unit that gives at least two, rounded down to two figures: it is a lower bound."""
    name, length = next((unit for unit in _TIME_UNITS if seconds >= 2 * unit[1]), _TIME_UNITS[-1])
    step = 10.0 ** (math.floor(math.log10(seconds / length)) - 1)
    count = math.floor(seconds / length / step * (1 + 1e-9)) * step
    return f"{count:,.0f} {name}" if 10 <= count < 1e9 else f"{count:.2g} {name}"
