"""Channel files: the gain of each listed link on each RB, in one draw or many."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from relaysim.config.in_memory import InMemoryChannels
from relaysim.errors import InputError, listing
from relaysim.files.packed import ZIP_START, read_bytes, zip_members
from relaysim.files.table import csv_table
from relaysim.files.text import OLD_WORKBOOK_START, decoded
from relaysim.model.arrays import Floats, Ints, from_db
from relaysim.survey.arrays import array_readings, numpy_arrays
from relaysim.survey.checks import check_levels
from relaysim.survey.columns import SurveyColumns, named_columns
from relaysim.survey.matlab import HOW_TO_SAVE, matlab_arrays
from relaysim.survey.readings import Markers, Readings, table_readings
from relaysim.survey.workbook import workbook_table

MAX_BYTES = 200_000_000

_WITHOUT_PICKLES = "save numbers, and names with .astype(str)"


class ReadingKeys(NamedTuple):
    """The scenario keys that say how to read a file."""

    sheet: str | None = None
    columns: tuple[str, ...] | None = None
    not_heard: tuple[str, ...] | None = None
    samples: str = "single"


@dataclass(frozen=True)
class ChannelFile:
    """One entry for each link, RB and draw that has a gain, in a canonical order. Indices count from 0."""

    source: str
    nodes: tuple[str, ...]  # as `node_name` gives them
    first_places: tuple[str, ...]  # where each node is first named
    draw: Ints
    tx: Ints
    rx: Ints
    rb: Ints
    gain_db: Floats  # -inf for a sample that was not heard
    rssi_title: str  # if not empty, `gain_db` is this column's received power, in dBm
    draws: int
    sampled: bool  # draw n is each link's n-th sample, so links may differ in their number of draws
    rb_numbers: tuple[int, ...]  # empty if one gain serves every RB
    rb_titles: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def rbs(self) -> int:
        return len(self.rb_numbers) or 1

    @property
    def digest(self) -> str:
        sizes = (self.nodes, bool(self.rssi_title), self.draws, len(self.rb_numbers))
        digest = hashlib.sha256(repr(sizes).encode())
        for values in (self.draw, self.tx, self.rx, self.rb, self.gain_db):
            digest.update(values.astype("<f8").tobytes())
        return digest.hexdigest()[:16]


def read_channel_file(path: Path | InMemoryChannels, keys: ReadingKeys | None = None) -> ChannelFile:
    keys = keys or ReadingKeys()
    markers = Markers(keys.not_heard or ())
    readings = _readings(path, keys, markers)
    source, tx, rx = readings.source, readings.tx, readings.rx
    warnings = list(readings.warnings)
    if keys.sheet and source == str(path):
        warnings.append(f"sheet has no effect, as {source} is no workbook")
    if markers.unseen:
        warnings.append(
            f"not_heard: {listing(list(markers.unseen))} is nowhere in {source}, so it has no effect"
        )

    level_db = readings.values * (-1 if readings.quantity == "path_loss_db" else 1) + 0.0
    level_db[(tx == rx)[:, None] & (level_db >= 0)] = np.nan  # the diagonal of a matrix of all pairs
    level_db = level_db.ravel()
    warnings += check_levels(readings, level_db)

    # A sample that was not heard counts: leaving it out would flatter its link.
    at = np.flatnonzero(~np.isnan(level_db)) if keys.samples == "single" else np.arange(len(level_db))
    row = at // readings.values.shape[1]
    draw = np.zeros(len(at), int) if readings.draw is None else readings.draw[row]
    links = np.stack(
        [draw, tx[row], rx[row], np.broadcast_to(readings.rb, readings.values.shape).ravel()[at]]
    )
    del row, draw
    order = np.lexsort(links[::-1])  # stable, so samples keep the file's order
    links, at = links[:, order], at[order]
    starts = np.flatnonzero(np.r_[True, (links[:, 1:] != links[:, :-1]).any(axis=0)])
    draws = 1 if readings.draw is None else int(readings.draw.max()) + 1
    if keys.samples == "single":
        _refuse_conflicts(readings, links, at, starts)
        links, gain_db = links[:, starts], level_db[at[starts]]
    else:
        links, gain_db = _combined(readings, keys.samples, links, level_db[at], starts, warnings)
        draws = max(draws, int(links[0].max()) + 1)
    first_rows = np.full(len(readings.nodes), len(tx) - 1)
    for ends in (tx, rx):
        np.minimum.at(first_rows, ends, np.arange(len(ends)))
    return ChannelFile(
        source=source,
        nodes=readings.nodes,
        first_places=tuple(
            readings.where(row * readings.values.shape[1]).partition(", column")[0]
            for row in first_rows.tolist()
        ),
        draw=links[0],
        tx=links[1],
        rx=links[2],
        rb=links[3],
        gain_db=gain_db,
        rssi_title=readings.title * (readings.quantity == "rssi_dbm"),
        draws=draws,
        sampled=keys.samples == "draws" and readings.draw is None,
        rb_numbers=readings.rb_numbers,
        rb_titles=readings.rb_titles,
        warnings=tuple(warnings),
    )


def _readings(path: Path | InMemoryChannels, keys: ReadingKeys, markers: Markers) -> Readings:
    """The form is told by the content, as files are often misnamed."""
    source, wanted = str(path), SurveyColumns(named_columns(keys.columns or ()))
    if isinstance(path, InMemoryChannels):
        return array_readings(source, path.arrays, wanted, markers, _WITHOUT_PICKLES)
    data = read_bytes(path, MAX_BYTES)
    if data.startswith((ZIP_START, b"\x93NUMPY")):
        members = zip_members(source, data, MAX_BYTES) if data.startswith(ZIP_START) else {".npy": data}
        if "xl/workbook.xml" in members:
            return table_readings(workbook_table(source, members, keys.sheet, wanted), wanted, markers)
        if all(name.endswith(".npy") for name in members):
            return array_readings(source, numpy_arrays(source, members), wanted, markers, _WITHOUT_PICKLES)
    # The oldest MATLAB files and Octave's text files have no mark, and only get advice.
    elif (data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI")) or (
        path.suffix.lower() == ".mat" and (b"\0" in data[:200] or b"# name:" in data[:400])
    ):
        return array_readings(source, matlab_arrays(source, data, MAX_BYTES), wanted, markers, HOW_TO_SAVE)
    if data.startswith((ZIP_START, OLD_WORKBOOK_START)):
        raise InputError(
            f"{source}: this kind of workbook or archive is not read; unpack it, "
            "or save it as .xlsx without a password, or as CSV"
        )
    text = decoded(source, data, legacy="cp1252")
    legacy = not data.isascii() and len(text) + data.count(b"\r\n") == len(data)  # a character for each byte
    del data
    table = csv_table(source, text, wanted)
    del text
    readings = table_readings(table, wanted, markers)
    if legacy and (names := [node for node in readings.nodes if not node.isascii()]):
        guess = f"{source} is not UTF-8, so its names are read as Windows-1252: {listing(names)}"
        return replace(
            readings, warnings=(*readings.warnings, f"{guess}; if they are wrong, save it as UTF-8")
        )
    return readings


def _refuse_conflicts(readings: Readings, links: Ints, at: Ints, starts: Ints) -> None:
    values = readings.values.ravel()[at]
    differs = np.r_[False, values[1:] != values[:-1]]
    differs[starts] = False
    for second in np.flatnonzero(differs)[:1]:
        _, tx, rx, rb = links[:, second]
        on_rb = f" on RB {readings.rb_numbers[rb]}" if readings.rb_numbers else ""
        apart = f". If {listing(readings.unused)} tells RBs or draws apart, name it in columns"
        raise InputError(
            f"{readings.source}, {readings.where(int(at[second]))}: conflicting duplicate: "
            f"{readings.nodes[tx]} to {readings.nodes[rx]}{on_rb} is {values[second]:g} here and "
            f"{values[second - 1]:g} at {readings.where(int(at[second - 1]))}. For many samples of a link, "
            "set samples to mean, which averages them as powers, or to draws" + apart * bool(readings.unused)
        )


def _combined(
    readings: Readings, how: str, links: Ints, level_db: Floats, starts: Ints, warnings: list[str]
) -> tuple[Ints, Floats]:
    """Each link's samples, which begin at `starts`, as their mean power or as successive draws."""
    source, counts = readings.source, np.diff(starts, append=len(level_db))
    heard = np.add.reduceat(~np.isnan(level_db), starts, dtype=int)
    if counts.max() == 1:
        warnings.append(f"samples has no effect, as {source} lists each link once")
    elif how == "draws" and readings.draw is not None:
        raise InputError(
            f"{source} numbers its draws itself; set samples to mean, or columns: {{realization: none}}"
        )
    elif not readings.rb_numbers and readings.unused:
        warnings.append(
            f"{source}: all rows of a link count as its samples; "
            f"if one of {listing(readings.unused)} is the RB, name it with columns: {{rb: NAME}}"
        )
    if lost := int((counts - heard)[heard > 0].sum()):
        warnings.append(f"{source}: {lost:,} sample(s) are blank or not heard, and count as no power")
    level_db = np.where(np.isnan(level_db), -np.inf, level_db)
    if how == "mean":
        mean = np.add.reduceat(from_db(level_db), starts) / counts
        return links[:, starts[heard > 0]], 10 * np.log10(mean[heard > 0])
    links[0] += np.arange(len(level_db)) - starts.repeat(counts)
    kept = (heard > 0).repeat(counts)
    return links[:, kept], level_db[kept]
