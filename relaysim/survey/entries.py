"""Sorting a survey's signal levels by realization, link and RB, and combining repeated samples of a link."""

import re
from typing import Any, NamedTuple

import numpy as np

from relaysim.errors import InputError, listing
from relaysim.files.table import column_name
from relaysim.model.arrays import Flags, Floats, Ints, from_db
from relaysim.survey.advice import Advice, Ambiguous, NeedsKeys
from relaysim.survey.delivery import is_delivery_column
from relaysim.survey.readings import Readings
from relaysim.survey.titles import gives_position

# Titles of columns that tell the rows of one link apart as something other than samples.
_FREQUENCY = re.compile(r"(freq|frequency)(_[km]?hz)?|subcarrier|subband")
_PATH = re.compile(r"(path|ray|tap)(_?(id|index|number))?")


class Entries(NamedTuple):
    """Parallel arrays of signal levels and the realization, sender, receiver and RB index of each."""

    draw: Ints
    tx: Ints
    rx: Ints
    rb: Ints
    level_db: Floats  # -inf or NaN for a sample that was not heard
    lost: Floats | None  # the share of packets that were lost, where the level does not show it

    def only(self, which: Ints | Flags) -> "Entries":
        return Entries._make(None if values is None else values[which] for values in self)


def sorted_entries(readings: Readings, level_db: Floats, listed: Flags) -> tuple[Ints, Entries]:
    """Sort the signal levels where `listed` is true by realization, link and RB, keeping ties in file order.
    Return their indices in the flattened `level_db`, and the sorted records.
    """
    draw = np.zeros((len(listed), 1), np.int32) if readings.draw is None else readings.draw
    ends, rbs = readings.ends, len(readings.rb_numbers) or 1
    # Ranking the rows first makes one key for each value, which cannot overflow and is quick to sort.
    row_rank = np.unique(draw.astype(np.int64) * len(ends.nodes) + ends.tx, return_inverse=True)[1]
    link = row_rank.reshape(-1, 1) * len(ends.nodes) + ends.rx
    if rbs > 1:
        link = np.unique(link, return_inverse=True)[1].reshape(link.shape)
    at = np.flatnonzero(listed)
    at = at[np.argsort((link * rbs + readings.rb).ravel()[at], kind="stable")]

    def spread(indices: Ints) -> Ints:
        return np.broadcast_to(indices.astype(np.int32), listed.shape).ravel()[at]

    lost = None if readings.lost is None else readings.lost.ravel()[at]
    indices = spread(draw), spread(ends.tx), spread(ends.rx), spread(readings.rb)
    return at, Entries(*indices, level_db.ravel()[at], lost)


def group_starts(*keys: Any) -> Ints:
    """Return the index at which each run of equal keys begins, given sorted arrays of keys."""
    changed = np.zeros(len(keys[0]), bool)
    changed[0] = True
    for key in keys:
        changed[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(changed)


def _link(readings: Readings, entries: Entries, index: int) -> str:
    nodes = readings.ends.nodes
    on_rb = f" on RB {readings.rb_numbers[entries.rb[index]]}" if readings.rb_numbers else ""
    return f"{nodes[entries.tx[index]]} to {nodes[entries.rx[index]]}{on_rb}"


def refuse_conflicts(readings: Readings, entries: Entries, at: Ints, starts: Ints) -> None:
    values = readings.values.ravel()[at]
    differs = np.r_[False, values[1:] != values[:-1]]
    differs[starts] = False
    if not differs.any():
        return
    second = int(differs.argmax())
    message = (
        f"{readings.source}, {readings.where(int(at[second]))}: conflicting duplicate: "
        f"{_link(readings, entries, second)} is {values[second]:g} here and "
        f"{values[second - 1]:g} at {readings.where(int(at[second - 1]))}. For many samples of a link, "
        "set samples to mean, which averages them as powers, or to draws"
    )
    if readings.unused:
        message += f". If {listing(readings.unused)} tells RBs or draws apart, name it in columns"
    if paths := _rows_as_paths(readings):
        raise InputError(f"{message}. {paths}")
    if readings.ends.moving:
        raise Ambiguous(f"{message}. A sender has several positions; columns: {{tx: none}} makes each a spot")
    if not readings.rb_numbers and any(_FREQUENCY.fullmatch(column_name(name)) for name in readings.unused):
        raise Ambiguous(f"{message}. A mean over frequencies would hide their fades")
    raise NeedsKeys(message, Advice("samples", "mean", "a link has many rows; or draws, to keep its fades"))


def _rows_as_paths(readings: Readings) -> str:
    """Return a warning if the table seems to have a row per multipath component, not per link; else empty."""
    for title in readings.unused:
        if _PATH.fullmatch(column_name(title)):
            return (
                f"If {title} numbers the propagation paths of a link, they are no samples: "
                "their powers add up, so export each link's total"
            )
    return ""


def combined_samples(
    readings: Readings, how: str, entries: Entries, starts: Ints, warnings: list[str]
) -> Entries:
    """Average each link's repeated measurements as linear powers or, if `how` is "draws", make each a channel
    realization. `starts` has the index of each link's first measurement.
    """
    source, counts = readings.source, np.diff(starts, append=len(entries.tx))
    unheard = np.isnan(entries.level_db)
    heard = np.add.reduceat(~unheard, starts, dtype=int)
    # Known coordinates are compared, but any other column may hold some too.
    others = [
        title for title in readings.unused if not gives_position(title) and not is_delivery_column(title)
    ]
    if counts.max() == 1:
        warnings.append(f"samples has no effect, as {source} lists each link once")
    elif how == "draws" and readings.draw is not None:
        raise InputError(
            f"{source} numbers its draws itself; set samples to mean, or columns: {{realization: none}}"
        )
    elif paths := _rows_as_paths(readings):
        warnings.append(f"{source}: all rows of a link count as its samples. {paths}")
    elif others:
        warnings.append(
            f"{source}: all rows of a link count as its samples; if one of {listing(others)} tells RBs or "
            "spots apart, name it in columns, as rb or tx"
        )
    missed = np.where(heard > 0, counts - heard, 0)
    if missed.any():
        worst = int((missed / counts).argmax())
        warnings.append(
            f"{source}: {missed.sum():,} sample(s) are blank or not heard, and count as no power; "
            f"{_link(readings, entries, starts[worst])} lost the most, {missed[worst]:,} of {counts[worst]:,}"
        )
    level_db = np.where(unheard, -np.inf, entries.level_db)
    if how == "draws":  # a lost sample is a draw without that link, so the results show it
        draw = entries.draw + np.arange(len(level_db)) - starts.repeat(counts)
        return entries._replace(draw=draw, level_db=level_db).only((heard > 0).repeat(counts))
    mean = np.add.reduceat(from_db(level_db), starts) / counts
    lost = np.where(unheard, 1.0, 0.0 if entries.lost is None else entries.lost)
    lost = (np.add.reduceat(lost, starts) / counts)[heard > 0]
    means = entries.only(starts[heard > 0])
    return means._replace(level_db=10 * np.log10(mean[heard > 0]), lost=lost if lost.any() else None)
