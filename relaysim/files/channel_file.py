"""Channel files: the gain of each listed link on each RB, in one draw or many."""

import hashlib
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from relaysim.errors import InputError, shown
from relaysim.files.table import Table, read_table
from relaysim.model.arrays import Floats, Ints
from relaysim.model.scenario import MAX_ROUTES

MAX_BYTES = 200_000_000
GAIN_RANGE_DB = (-1000, 300)

_NAMES = {
    "src": "tx",
    "dst": "rx",
    "realisation": "realization",
    "gain": "gain_db",
    "rssi_dbm": "gain_db/rssi",
}
_PER_RB = re.compile(r"(gain_db|rssi_dbm)_(?:rb|ch)?_?(\d{1,9})")


@dataclass(frozen=True)
class ChannelFile:
    """One entry for each link, RB and draw that has a gain, in a canonical order. Indices count from 0."""

    path: Path
    nodes: tuple[str, ...]  # as `node_name` gives them
    first_lines: tuple[int, ...]  # where each node is first named
    draw: Ints
    tx: Ints
    rx: Ints
    rb: Ints
    gain_db: Floats
    is_rssi: bool  # then `gain_db` is received power in dBm, and the transmit power is still to be taken off
    draws: int
    rbs: int

    @property
    def digest(self) -> str:
        digest = hashlib.sha256(repr((self.nodes, self.is_rssi, self.draws, self.rbs)).encode())
        for values in (self.draw, self.tx, self.rx, self.rb, self.gain_db):
            digest.update(values.astype("<f8").tobytes())
        return digest.hexdigest()[:16]


def node_name(text: str) -> str:
    """Names match in any letter case, and 'Robot 01' is robot1."""
    name = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return re.sub(r"^(robot|relay)[ _-]?0*(?=\d+$)", r"\1", name)


def _column(name: str) -> str | None:
    per_rb = _PER_RB.fullmatch(name)
    if per_rb:
        return f"{_NAMES.get(per_rb[1], per_rb[1])}#{int(per_rb[2]):09}"
    return name if name in ("tx", "rx", "rb", "gain_db", "realization") else _NAMES.get(name)


def read_channel_file(path: Path) -> ChannelFile:
    table = read_table(path, MAX_BYTES, _column, ("tx", "rx", "gain_db"), text_columns=("tx", "rx"))
    columns = _gain_columns(table)
    if not table.lines:
        raise InputError(f"{path}: the file lists no links")
    nodes, tx, rx = _nodes(table)
    gain_db = np.stack([table.numbers(column, fractional=True) for column in columns], axis=1)
    row = np.arange(len(tx)).repeat(len(columns))
    rb = np.tile(np.arange(len(columns)), len(tx)) if "#" in columns[0] else _rbs(table)
    draw = np.zeros(len(tx), int)
    if "realization" in table.cells:
        draw = np.unique(table.numbers("realization", whole=True), return_inverse=True)[1]
    draws, rbs = int(draw.max()) + 1, int(rb.max()) + 1

    listed = ~np.isnan(gain_db.ravel())
    row, rb, gain_db = row[listed], rb[listed], gain_db.ravel()[listed] + 0.0
    _check_gains(table, row, gain_db)
    order = np.lexsort((rb, rx[row], tx[row], draw[row]))
    row, rb, gain_db = row[order], rb[order], gain_db[order]
    links = np.stack([draw[row], tx[row], rx[row], rb])
    repeated = np.r_[False, (links[:, 1:] == links[:, :-1]).all(axis=0)]
    for at in np.flatnonzero(repeated & (gain_db != np.roll(gain_db, 1)))[:1]:
        table.refuse(
            row[at],
            f"conflicting duplicate: {nodes[links[1, at]]} to {nodes[links[2, at]]} on RB {rb[at] + 1} is "
            f"{gain_db[at]} dB here and {gain_db[at - 1]} dB on line {table.lines[row[at - 1]]}",
        )
    first_rows = np.unique(np.c_[tx, rx], return_index=True)[1] // 2
    lines = tuple(table.lines[first] for first in first_rows)
    draw, tx, rx, rb = links[:, ~repeated]
    return ChannelFile(
        path, nodes, lines, draw, tx, rx, rb, gain_db[~repeated], "rssi" in columns[0], draws, rbs
    )


def _gain_columns(table: Table) -> list[str]:
    """One column beside `rb`, or one for each RB. Gains are preferred to RSSI, which is then an extra."""
    for stem in ("gain_db", "gain_db/rssi"):
        if stem in table.cells and "rb" in table.cells:
            return [stem]
        per_rb = sorted(name for name in table.cells if name.startswith(f"{stem}#"))
        if per_rb:
            return per_rb
    raise InputError(f"{table.path}: no header row with the column rb")


def _nodes(table: Table) -> tuple[tuple[str, ...], Ints, Ints]:
    names = {cell: node_name(cell) for cell in {*table.cells["tx"], *table.cells["rx"]}}
    for column in ("tx", "rx"):
        if "" in table.cells[column]:
            table.refuse(table.cells[column].index(""), f"{column} is empty")
    # In natural order, so that node2 comes before node10.
    nodes = sorted(
        set(names.values()), key=lambda name: (re.sub(r"\d+", lambda n: n[0].zfill(20), name), name)
    )
    index = {name: position for position, name in enumerate(nodes)}
    tx, rx = (np.array([index[names[cell]] for cell in table.cells[column]]) for column in ("tx", "rx"))
    return tuple(nodes), tx, rx


def _rbs(table: Table) -> Ints:
    rb = table.numbers("rb", whole=True)
    for row in np.flatnonzero((rb < 1) | (rb > MAX_ROUTES))[:1]:
        cause = "RBs count from 1" if rb[row] < 1 else f"the limit is {MAX_ROUTES:,} routes"
        table.refuse(row, f"rb cannot be {shown(table.cells['rb'][row])}: {cause}")
    return rb.astype(int) - 1


def _check_gains(table: Table, row: Ints, gain_db: Floats) -> None:
    if not len(row):
        raise InputError(f"{table.path}: every gain is blank")
    if gain_db.min() >= 0:
        cause = (
            "linear rather than dB; write 10·log10 of each"
            if np.median(gain_db) < 1
            else "linear, or like path losses; a gain in dB is negative"
        )
        table.refuse(row[0], f"no gain is below 0, so they look {cause}")
    # 0.01 dB of gain is no real link, but it is what a linear gain among dB values looks like.
    for at in np.flatnonzero((gain_db >= 0) & (gain_db < 0.01))[:1]:
        table.refuse(
            row[at], f"the gain {gain_db[at]:g} looks linear rather than dB; leave a missing link blank"
        )
    low, high = GAIN_RANGE_DB
    for at in np.flatnonzero((gain_db < low) | (gain_db > high))[:1]:
        table.refuse(row[at], f"a gain must be from {low} to {high} dB, not {gain_db[at]:g}")
