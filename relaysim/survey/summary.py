"""A short summary of what was read from a survey, so that the user can check that it was read correctly."""

import numpy as np

from relaysim.errors import counted, listing
from relaysim.model.arrays import Floats
from relaysim.survey.entries import group_starts
from relaysim.survey.readings import Readings
from relaysim.survey.titles import QUANTITY_WORDS

_MAX_RANGES = 6


def summary(readings: Readings, level_db: Floats, draws: int, samples: str) -> str:
    """Describe the nodes, RBs, rows and ranges of signal levels that were read from a channel file."""
    rbs = counted(len(readings.rb_numbers), "RB") if readings.rb_numbers else "one gain for all RBs"
    text = f"Read {readings.source}: {readings.ends.origin}, with {rbs} and {counted(draws, 'draw')}."
    if readings.skipped is not None:
        merged = 0 if samples == "draws" else _repeated_rows(readings)
        text += f" Rows: {len(level_db):,} read, {merged:,} of them merged, and {readings.skipped:,} skipped."
    columns = "" if readings.ends.shape == "node columns" else f" from {listing(readings.titles, 4)}"
    what = f"{QUANTITY_WORDS[readings.quantity]} in {readings.unit}"
    return f"{text}\nLevels{columns}, as {what}, by receiver: {_ranges(readings, level_db)}."


def _repeated_rows(readings: Readings) -> int:
    """Count the rows that repeat the draw, the link and the RB of an earlier row."""
    indices = (readings.draw, readings.ends.tx, readings.ends.rx, readings.rb)
    keys = [key[:, 0] for key in indices if key is not None and key.shape == (len(readings.values), 1)]
    order = np.lexsort(keys)
    return len(order) - len(group_starts(*(key[order] for key in keys)))


def _ranges(readings: Readings, level_db: Floats) -> str:
    ends, sign = readings.ends, -1 if readings.quantity == "path_loss_db" else 1
    axis, receivers = 0 if ends.shape == "node columns" else 1, np.unique(ends.rx)
    weakest, strongest = np.full((2, len(ends.nodes)), np.nan)
    np.fmin.at(weakest, ends.rx.ravel(), np.fmin.reduce(level_db, axis))
    np.fmax.at(strongest, ends.rx.ravel(), np.fmax.reduce(level_db, axis))

    def span(node: int) -> str:
        low, high = sorted((sign * weakest[node], sign * strongest[node]))
        levels = "never heard" if np.isnan(low) else f"{low:.4g} to {high:.4g}"
        name = ends.nodes[node]
        return f"{listing([ends.spellings.get(name, name)])} ({levels})"

    if len(receivers) <= _MAX_RANGES:
        return ", ".join(map(span, receivers))
    # A column that holds something else tends to have the strongest or the weakest of the lows or the highs.
    extremes = {int(find(side)) for find in (np.nanargmin, np.nanargmax) for side in (weakest, strongest)}
    unheard = np.isnan(weakest[receivers]).sum()
    text = f"the extremes are {', '.join(map(span, sorted(extremes)))}"
    return f"{text}; {unheard:,} never heard" if unheard else text
