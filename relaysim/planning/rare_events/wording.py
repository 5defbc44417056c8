"""Formatting outage and link margins for the console and the plan. A probability is never shown as 0."""

import math
from decimal import ROUND_CEILING, Context

from relaysim.analysis.statistics import Estimate
from relaysim.planning.rare_events import outcome

STATUS_NOTES = {
    outcome.IMPRECISE: "the estimate stopped short of the precision, so go by the upper end of its interval",
    outcome.UNDER_FLOOR: "outage is rarer than the simulation follows it, and only an upper bound is given",
    outcome.NONE_SEEN: "no outage was seen and subset simulation found no way towards one, so the upper "
    "bound is that of plain Monte Carlo",
    outcome.IMPOSSIBLE: "outage cannot occur, since robots have every link and no maximum power, or since "
    "nothing is random and all are served",
}
MODEL_TAILS = (
    "Probabilities this small are extrapolated from the channel model; no measurement confirms them."
)
UNDER_LIMITS = "With relay limits the outage shown is an upper bound."
_TIME_UNITS = (("years", 365.25 * 86_400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


def bound_text(probability: float) -> str:
    """Format an upper bound to two digits, rounded up so that it stays a bound."""
    rounded = Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{probability:.9g}")
    return f"{float(rounded):.2g}"


def chance_text(chance: Estimate) -> str:
    if not chance.value:
        return f"under {bound_text(chance.high)}"
    return chance.text(".2g")


def margin_text(margin_db: Estimate) -> str:
    if math.isinf(margin_db.value):
        return "no limit" if margin_db.value > 0 else "no power is enough"
    return margin_db.text("+.1f")


def duration_text(seconds: float) -> str:
    """Format a mean time between failures, as in "12 hours", rounded down because it is a lower bound."""
    name, length = next((unit for unit in _TIME_UNITS if seconds >= 2 * unit[1]), _TIME_UNITS[-1])
    step = 10.0 ** (math.floor(math.log10(seconds / length)) - 1)
    count = math.floor(seconds / length / step * (1 + 1e-9)) * step
    return f"{count:,.0f} {name}" if 10 <= count < 1e9 else f"{count:.2g} {name}"
