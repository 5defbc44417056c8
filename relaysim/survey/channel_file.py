"""Channel files: the gain of each listed link on each RB, in one draw or many."""

import hashlib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from relaysim.config.in_memory import InMemoryChannels
from relaysim.errors import InputError, SettingError, listing
from relaysim.files.table import column_name
from relaysim.model.arrays import Flags, Floats, Ints, from_db
from relaysim.survey.advice import Advice, NeedsKeys
from relaysim.survey.checks import FAINTEST_DB, check_levels, glitches
from relaysim.survey.columns import SurveyColumns
from relaysim.survey.forms import read_values
from relaysim.survey.guess import columns_advice
from relaysim.survey.readings import Markers, Readings
from relaysim.survey.titles import gives_position

# The key for the transmit power that turns each kind of received power into a gain.
POWER_KEYS = {"rssi_dbm": "rssi_tx_dbm", "rsrp_dbm": "rs_power_dbm"}

# Titles of columns that tell the rows of one link apart as something other than samples.
_FREQUENCY = re.compile(r"(freq|frequency)(_[km]?hz)?|subcarrier|subband")
_PATH = re.compile(r"(path|ray|tap)(_?(id|index|number))?")


class ReadingKeys(NamedTuple):
    """The scenario keys that say how to read a file."""

    sheet: str | None = None
    columns: tuple[str, ...] | None = None
    node_columns: tuple[str, ...] | None = None
    not_heard: tuple[str, ...] | None = None
    samples: str = "single"
    received: str = ""  # the quantity whose transmit power is set, if any

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "ReadingKeys":
        received = [quantity for quantity, key in POWER_KEYS.items() if settings.get(key) is not None]
        if len(received) > 1:
            raise SettingError("rs_power_dbm", "rssi_tx_dbm is for RSSI and rs_power_dbm for RSRP; keep one")
        given = {key: settings[key] for key in cls._fields if key in settings}
        return cls(**given, received=received[0] if received else "")


class Entries(NamedTuple):
    """Values with their draw, link and RB. Indices count from 0."""

    draw: Ints
    tx: Ints
    rx: Ints
    rb: Ints
    level_db: Floats  # -inf or NaN for a sample that was not heard
    lost: Floats | None  # the share of packets that were lost, where the level does not show it

    def only(self, which: Ints | Flags) -> "Entries":
        return Entries._make(None if values is None else values[which] for values in self)


@dataclass(frozen=True)
class ChannelFile:
    source: str
    nodes: tuple[str, ...]  # as `node_name` gives them
    shape: str  # as in `Ends`
    senders: frozenset[str]  # all that are listed as such, even if they were never heard
    receivers: frozenset[str]
    reversed_columns: Mapping[str, str]  # the key `columns` that swaps the ends in a table of links
    first_place: Callable[[str], str]  # where a node is first named
    entries: Entries  # one for each link, RB and draw that has a level, in a canonical order
    quantity: str
    title: str  # the file's name for the quantity
    draws: int
    sampled: bool  # draw n is each link's n-th sample, so links may differ in their number of draws
    rb_numbers: tuple[int, ...]  # empty if one gain serves every RB
    rb_titles: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def rbs(self) -> int:
        return len(self.rb_numbers) or 1

    @cached_property
    def digest(self) -> str:
        """Stored results are found by it, so it must never change for a file that could be read before."""
        sizes = (self.nodes, self.quantity in POWER_KEYS, self.draws, len(self.rb_numbers))
        digest = hashlib.sha256(repr(sizes if self.shape == "links" else (*sizes, self.shape)).encode())
        for values in self.entries[:5]:
            digest.update(np.ascontiguousarray(values, "<f8").data)
        return digest.hexdigest()[:16]


def read_channel_file(path: Path | InMemoryChannels, keys: ReadingKeys | None = None) -> ChannelFile:
    keys = keys or ReadingKeys()
    wanted = SurveyColumns(keys.columns or (), keys.node_columns or (), keys.received)
    markers = Markers(keys.not_heard or ())
    readings = read_values(path, keys.sheet, wanted, markers, keys.samples != "single")
    source, ends, warnings = readings.source, readings.ends, list(readings.warnings)
    if markers.unseen:
        warnings.append(
            f"not_heard: {listing(list(markers.unseen))} is nowhere in {source}, so it has no effect"
        )

    sign = -1 if readings.quantity == "path_loss_db" else 1
    level_db = sign * readings.values + 0.0  # adding 0 turns -0 into 0, which the digest would tell apart
    level_db[(ends.tx == ends.rx) & (level_db >= 0)] = np.nan  # the diagonal of a matrix of all pairs
    warnings += check_levels(readings, level_db.ravel(), wanted, markers)
    if ends.shape == "links":
        warnings += _links_to_self(readings, level_db)

    # A sample that was not heard counts: leaving it out would flatter its link.
    listed = ~np.isnan(level_db) if keys.samples == "single" else np.ones(level_db.shape, bool)
    at, entries = _sorted_entries(readings, level_db, listed)
    del level_db, listed
    starts = _starts(*entries[:4])
    draws = 1 if readings.draw is None else int(readings.draw.max()) + 1
    if keys.samples == "single":
        if len(starts) < len(at):
            _refuse_conflicts(readings, wanted, entries, at, starts)
            at, entries = at[starts], entries.only(starts)
        if len(readings.rb_numbers) > 2 and readings.quantity != "gain":
            warnings += glitches(readings, entries.level_db, at, _starts(*entries[:3]), "RBs")
    else:
        warnings += glitches(readings, entries.level_db, at, starts, "samples")
        entries = _combined(readings, keys.samples, entries, starts, warnings)
        draws = max(draws, int(entries.draw.max()) + 1)

    where, width = readings.where, readings.values.shape[1]

    def first_place(node: str) -> str:
        index = ends.nodes.index(node)
        row = int(((ends.tx == index) | (ends.rx == index)).any(axis=1).argmax())
        return where(row * width).partition(", column")[0]

    return ChannelFile(
        source=source,
        nodes=ends.nodes,
        shape=ends.shape,
        senders=frozenset(ends.nodes[index] for index in np.unique(ends.tx)),
        receivers=frozenset(ends.nodes[index] for index in np.unique(ends.rx)),
        reversed_columns=wanted.named | dict(zip(("rx", "tx"), readings.end_columns, strict=False)),
        first_place=first_place,
        entries=entries,
        quantity=readings.quantity,
        title=readings.title,
        draws=draws,
        sampled=keys.samples == "draws" and readings.draw is None,
        rb_numbers=readings.rb_numbers,
        rb_titles=readings.rb_titles,
        warnings=tuple(warnings),
    )


def _links_to_self(readings: Readings, level_db: Floats) -> list[str]:
    """A ray tracer numbers its transmitters and its receivers apart, so one number is two nodes."""
    ends = readings.ends
    to_self = (ends.tx == ends.rx) & (level_db > FAINTEST_DB)
    if not to_self.any():
        return []
    at = int(to_self.argmax())
    node = ends.nodes[ends.tx[at // level_db.shape[1], 0]]
    return [
        f"{readings.source}, {readings.where(at)}: the link from {node} to itself is not used. If senders "
        "and receivers are numbered separately, give them different names, or they count as the same nodes"
    ]


def _sorted_entries(readings: Readings, level_db: Floats, listed: Flags) -> tuple[Ints, Entries]:
    """The listed values' indices, and the values, by draw, link and RB. Samples keep the file's order."""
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


def _starts(*keys: Any) -> Ints:
    """Where any of some sorted keys changes."""
    changed = np.zeros(len(keys[0]), bool)
    changed[0] = True
    for key in keys:
        changed[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(changed)


def _link(readings: Readings, entries: Entries, index: int) -> str:
    nodes = readings.ends.nodes
    on_rb = f" on RB {readings.rb_numbers[entries.rb[index]]}" if readings.rb_numbers else ""
    return f"{nodes[entries.tx[index]]} to {nodes[entries.rx[index]]}{on_rb}"


def _refuse_conflicts(
    readings: Readings, wanted: SurveyColumns, entries: Entries, at: Ints, starts: Ints
) -> None:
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
    frequencies = [title for title in readings.unused if _FREQUENCY.fullmatch(column_name(title))]
    if (
        frequencies
        and readings.ends.shape == "links"
        and not readings.rb_numbers
        and "rb" not in wanted.named
    ):
        reason = "each frequency is an RB, as a mean over them would hide their fades"
        raise NeedsKeys(message, columns_advice(wanted.named | {"rb": frequencies[0]}, reason))
    raise NeedsKeys(message, Advice("samples", "mean", "a link has many rows; or draws, to keep its fades"))


def _rows_as_paths(readings: Readings) -> str:
    """A sentence for a table that seems to have a row for each propagation path; empty for any other."""
    for title in readings.unused:
        if _PATH.fullmatch(column_name(title)):
            return (
                f"If {title} numbers the propagation paths of a link, they are no samples: "
                "their powers add up, so export each link's total"
            )
    return ""


def _combined(readings: Readings, how: str, entries: Entries, starts: Ints, warnings: list[str]) -> Entries:
    """Each link's samples, which begin at `starts`, as their mean power or as successive draws."""
    source, counts = readings.source, np.diff(starts, append=len(entries.tx))
    unheard = np.isnan(entries.level_db)
    heard = np.add.reduceat(~unheard, starts, dtype=int)
    others = [title for title in readings.unused if not gives_position(title)]
    if counts.max() == 1:
        warnings.append(f"samples has no effect, as {source} lists each link once")
    elif how == "draws" and readings.draw is not None:
        raise InputError(
            f"{source} numbers its draws itself; set samples to mean, or columns: {{realization: none}}"
        )
    elif paths := _rows_as_paths(readings):
        warnings.append(f"{source}: all rows of a link count as its samples. {paths}")
    elif not readings.rb_numbers and others:
        warnings.append(
            f"{source}: all rows of a link count as its samples; "
            f"if one of {listing(others)} is the RB, name it with columns: {{rb: NAME}}"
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
