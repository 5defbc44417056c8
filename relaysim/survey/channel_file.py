"""Reading a channel file, which gives the gain of each listed link on each RB in one or more draws."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from relaysim.config.in_memory import InMemoryChannels
from relaysim.errors import SettingError, listing
from relaysim.model.arrays import Floats
from relaysim.survey.advice import Advice
from relaysim.survey.checks import FAINTEST_DB, check_levels, glitches, likely_markers
from relaysim.survey.columns import SurveyColumns
from relaysim.survey.entries import Entries, combined_samples, group_starts, refuse_conflicts, sorted_entries
from relaysim.survey.forms import read_values
from relaysim.survey.readings import Markers, Readings
from relaysim.survey.summary import summary

# The key for the transmit power that turns each kind of received power into a gain.
POWER_KEYS = {"rssi_dbm": "rssi_tx_dbm", "rsrp_dbm": "rs_power_dbm"}


class ReadingKeys(NamedTuple):
    """The config settings that say how to read a channel file, such as which sheet and columns to use."""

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


@dataclass(frozen=True)
class ChannelFile:
    source: str
    nodes: tuple[str, ...]  # as `node_name` gives them
    spellings: Mapping[str, str]  # as in `Ends`
    shape: str  # as in `Ends`
    senders: frozenset[str]  # all that are listed as such, even if they were never heard
    receivers: frozenset[str]
    first_place: Callable[[str], str]  # the line that first names a node, with a sender's coordinates
    summary: str
    entries: Entries  # one for each link, RB and draw that has a level, in a canonical order
    quantity: str
    title: str  # the file's name for the quantity
    draws: int
    sampled: bool  # draw n is each link's n-th sample, so links may differ in their number of draws
    rb_numbers: tuple[int, ...]  # empty if one gain serves every RB
    rb_titles: tuple[str, ...]
    warnings: tuple[str, ...]
    marker_advice: tuple[Advice, ...]  # for `not_heard`, if some levels seem to be markers

    @property
    def rbs(self) -> int:
        return len(self.rb_numbers) or 1

    @cached_property
    def digest(self) -> str:
        """A hash of the links and gains. It identifies stored results, so it must never be redefined."""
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
    warnings += markers.unmatched(source)

    sign = -1 if readings.quantity == "path_loss_db" else 1
    level_db = sign * readings.values + 0.0  # adding 0 turns -0 into 0, which the digest would tell apart
    level_db[(ends.tx == ends.rx) & (level_db >= 0)] = np.nan  # the diagonal of a matrix of all pairs
    warnings += check_levels(readings, level_db.ravel(), wanted, markers)
    suspected = likely_markers(readings, level_db)
    if ends.shape == "links":
        warnings += _links_to_self(readings, level_db)

    # A sample that was not heard counts: leaving it out would flatter its link.
    listed = ~np.isnan(level_db) if keys.samples == "single" else np.ones(level_db.shape, bool)
    at, entries = sorted_entries(readings, level_db, listed)
    del listed
    starts = group_starts(*entries[:4])
    draws = 1 if readings.draw is None else int(readings.draw.max()) + 1
    if keys.samples == "single":
        if len(starts) < len(at):
            refuse_conflicts(readings, entries, at, starts)
            at, entries = at[starts], entries.only(starts)
        if len(readings.rb_numbers) > 2 and readings.quantity != "gain":
            warnings += glitches(readings, entries.level_db, at, group_starts(*entries[:3]), "RBs")
    else:
        warnings += glitches(readings, entries.level_db, at, starts, "samples")
        entries = combined_samples(readings, keys.samples, entries, starts, warnings)
        draws = max(draws, int(entries.draw.max()) + 1)

    where, width = readings.where, readings.values.shape[1]

    def first_place(node: str) -> str:
        index = ends.nodes.index(node)
        row = int(((ends.tx == index) | (ends.rx == index)).any(axis=1).argmax())
        line = where(row * width).partition(", column")[0]
        if not ends.positions or ends.tx[row, 0] != index:
            return line
        return f"{line}, at {listing([*map('{} = {}'.format, ends.axes, ends.positions[row])])}"

    return ChannelFile(
        source=source,
        nodes=ends.nodes,
        spellings=ends.spellings,
        shape=ends.shape,
        senders=frozenset(ends.nodes[index] for index in np.unique(ends.tx)),
        receivers=frozenset(ends.nodes[index] for index in np.unique(ends.rx)),
        first_place=first_place,
        summary=summary(readings, level_db, draws, keys.samples),
        entries=entries,
        quantity=readings.quantity,
        title=readings.title,
        draws=draws,
        sampled=keys.samples == "draws" and readings.draw is None,
        rb_numbers=readings.rb_numbers,
        rb_titles=readings.rb_titles,
        warnings=tuple(warnings),
        marker_advice=(markers.advice(*suspected),) if suspected else (),
    )


def _links_to_self(readings: Readings, level_db: Floats) -> list[str]:
    """Warn of a link from a node to itself, as arises if senders and receivers are numbered separately."""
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
