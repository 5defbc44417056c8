"""Finding the sender and receiver of each signal level in a table whose rows are links or robot positions."""

import re
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from relaysim.errors import InputError, counted, listing, shown
from relaysim.files.header import is_word, numbered_titles, uncommented
from relaysim.files.table import Table, column_name
from relaysim.files.text import ERROR_VALUE
from relaysim.model.arrays import Ints
from relaysim.model.channel.measured import node_name
from relaysim.survey.advice import Ambiguous
from relaysim.survey.columns import SurveyColumns
from relaysim.survey.delivery import is_delivery_column
from relaysim.survey.guess import SAMPLES_IN_A_ROW, WHICH_ENDS, ambiguous, is_name
from relaysim.survey.titles import RECEIVER_TITLE, apparent_quantity, gives_position, is_coordinate

CONTROLLER = "controller"

_LONG_ROW = 8  # cells; a file of one such row is more likely a time series than a single spot
_SUMMARIES = ("total", "sum", "mean", "average", "avg", "median", "min", "max", "minimum", "maximum")


class Ends(NamedTuple):
    nodes: tuple[str, ...]  # as `node_name` gives them, in natural order
    tx: Ints  # [rows, 1]
    rx: Ints  # [rows, 1], or [1, columns] if each column is a node
    origin: str  # how many senders and receivers there are, and which columns they came from
    shape: str = "links"  # or "spots", with one receiver or a column of them, or "node columns"
    warnings: Sequence[str] = ()
    axes: Sequence[str] = ()  # the titles of the coordinates
    positions: Sequence[tuple[str, ...]] = ()  # of each row's sender
    moving: bool = False  # whether one sender has rows with different coordinates
    spellings: Mapping[str, str] = {}  # each node's name as the file first writes it, where that differs


def natural_order(name: str) -> tuple[str, str]:
    """Return a sort key that compares the numbers in names by value, so that node2 comes before node10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name


def table_ends(table: Table, gains: Sequence[str], wanted: SurveyColumns, sampled: bool) -> Ends:
    """Return the sender and receiver of each signal level in the table's `gains` columns. `sampled` is true
    if the user said that several rows may be repeated measurements at one position.
    """
    tx, rx, labels = (table.cells.get(name) for name in ("tx", "rx", "spot"))
    for name in ("tx", "rx"):
        _check_names(table, name)
    if tx and rx:
        return _numbered(table, tx, rx, "links", [], _column(table, "tx"), f"from {_column(table, 'rx')}")
    titles = [uncommented(table.titles[name]) for name in gains]
    grouped = sampled or "rb" in table.cells or "realization" in table.cells
    warnings = _doubtful_rows(table, tx or labels, gains)
    if wanted.nodes:
        repeated = [title for title, count in Counter(map(node_name, titles)).items() if count > 1]
        if repeated or "" in titles:
            cause = f"two columns stand for the node {shown(repeated[0])}" if repeated else "one has no title"
            raise InputError(f"{table.source}: of node_columns, {cause}; give each node one titled column")
        spots, origin = _spots(table, labels, grouped, titles)
        return _numbered(table, spots, titles, "node columns", warnings, origin, f"from {listing(titles, 4)}")
    if rx and not labels and len(set(rx)) == len(rx) > 1:  # a ray tracer's receivers are the spots
        labels, rx = rx, None
    receivers = f"from {_column(table, 'rx')}" if rx else "that no column names"
    if not rx:
        if "rx" not in wanted.named:
            # Without its transmit power the file is not read yet, so a doubt costs no working config.
            unread = "_dbm" in gains[0] and not wanted.received
            _refuse_hidden_receivers(table, titles, wanted, _splitting_columns(table, sampled, unread))
            warnings.append(_no_receiver(table))
        rx = [CONTROLLER] * len(table.lines)
    spots, origin = _spots(table, labels, grouped or len(set(rx)) > 1, set(rx))
    return _numbered(table, spots, rx, "spots", warnings, origin, receivers)


def _column(table: Table, name: str) -> str:
    return listing([uncommented(table.titles[name]) or "column 1"])


def _no_receiver(table: Table) -> str:
    rows = "link leads to" if "tx" in table.cells else "row is a spot that is heard by"
    warning = f"{table.source} names no receiver, so each {rows} the controller"
    if others := [title for title in table.unused if not gives_position(title)]:
        warning += f"; if one of {listing(others)} names a link's end, set tx or rx in columns"
    return warning


def _doubtful_rows(table: Table, labels: list[str] | None, gains: Sequence[str]) -> list[str]:
    """Warn of rows that may be misread, such as a row "mean" taken for a position, or skipped empty rows."""
    warnings = []
    for row, label in enumerate(labels or ()):
        if column_name(label) in _SUMMARIES:
            remedy = "remove the row if it sums up the others"
            warnings.append(f"{table.place(row)}: {shown(label)} counts as a spot; {remedy}")
            break
    if len(table.lines) == 1 and table.header[:_LONG_ROW] == numbered_titles(_LONG_ROW):
        warnings.append(f"{table.source} has a single row, which counts as one spot. {SAMPLES_IN_A_ROW}")
    skipped = table.lines[-1] - table.lines[0] + 1 - len(table.lines)
    if skipped and len(gains) == len(table.cells) and not table.unused:
        warnings.append(
            f"{table.source}: {skipped:,} empty row(s) are skipped. If they are spots where nothing was "
            "heard, add a column that numbers the spots, so that they count as unserved"
        )
    return warnings


def _positions(table: Table) -> tuple[list[str], list[tuple[str, ...]]]:
    """Return the titles of the coordinate columns and each row's coordinates; empty if there are none."""
    columns = [at for at in table.extras if gives_position(table.header[at])]
    titles = [uncommented(table.header[at]).strip("<>,") for at in columns]
    if not any(map(is_coordinate, titles)):
        return [], []
    return titles, list(zip(*(table.extras[at] for at in columns), strict=True))


def _first_move(nodes: Ints, positions: list[tuple[str, ...]]) -> int | None:
    """Return the first row whose node had other coordinates in an earlier row, or None if no node moves."""
    first: dict[int, tuple[str, ...]] = {}
    return next((row for row, at in enumerate(positions) if first.setdefault(nodes[row], at) != at), None)


def _check_names(table: Table, column: str) -> None:
    cells = table.cells.get(column, [])
    if bad := {cell for cell in set(cells) if not cell or ERROR_VALUE.fullmatch(cell)}:
        row = min(map(cells.index, bad))
        state = f"holds the error {cells[row]}" if cells[row] else "is empty"
        table.refuse(row, f"{table.titles[column]} {state}; name the node")


def _numbered(
    table: Table, tx: list[str], rx: list[str], shape: str, warnings: list[str], tx_from: str, rx_from: str
) -> Ends:
    names = {cell: node_name(cell) for cell in dict.fromkeys(chain(rx, tx))}
    written = {name: " ".join(cell.split()) for cell, name in reversed(names.items())}
    spellings = {name: text for name, text in written.items() if text != name}
    nodes = sorted(set(names.values()), key=natural_order)
    position = {name: index for index, name in enumerate(nodes)}
    index = {cell: position[name] for cell, name in names.items()}
    senders, receivers = (np.fromiter(map(index.__getitem__, cells), np.int32) for cells in (tx, rx))
    count = len(np.unique(receivers))
    nouns = ("sender", "receiver") if shape == "links" else ("spot", "node")
    sending = len(np.unique(senders) if shape == "links" else np.setdiff1d(senders, receivers))
    origin = f"{counted(sending, nouns[0])} from {tx_from} and {counted(count, nouns[1])} {rx_from}"

    # A name may be that of a category or of the surveying robot, and a mean over its rows hides weak spots.
    axes, positions = _positions(table)
    moved = _first_move(senders, positions)
    if moved and shape == "links" and count < len(rx) and not _first_move(receivers, positions):
        moved, positions = None, []  # they are the receivers' own
    if moved:
        warnings.append(
            f"{table.place(moved)}: {shown(tx[moved])} is at several positions, but counts as one spot; "
            f"with columns: {{tx: none}}, {listing(axes)} tell the spots apart"
        )
    senders, receivers = senders[:, None], receivers[None] if shape == "node columns" else receivers[:, None]
    return Ends(
        tuple(nodes), senders, receivers, origin, shape, warnings, axes, positions, bool(moved), spellings
    )


def _spots(
    table: Table, labels: list[str] | None, grouped: bool, receivers: Sequence[str] | set[str]
) -> tuple[list[str], str]:
    """Return the name of the position at which each row was measured, and which columns the names came from.

    With `grouped`, rows that share a label or coordinates are one position. Otherwise each row is its own.
    """
    if "tx" in table.cells:
        return table.cells["tx"], _column(table, "tx")
    if grouped and labels:
        _check_names(table, "spot")
    elif grouped:
        axes, positions = _positions(table)
        if not positions:
            raise InputError(
                f"{table.source}: nothing says which rows belong to one spot, as the samples, RBs, draws or "
                "receivers of a spot need; name the spots' column with columns: {tx: NAME}"
            )
        numbers: dict[tuple[str, ...], int] = {}
        return [f"spot{numbers.setdefault(at, len(numbers) + 1)}" for at in positions], listing(axes)
    written = [
        label if is_word(label) else f"spot{label or row}"
        for row, label in enumerate(labels or [""] * len(table.lines), 1)
    ]
    if grouped:
        return written, _column(table, "spot" if "spot" in table.cells else "rx")
    # A row with a node's name was measured at that node, and so gives its links to the others.
    names = list(map(node_name, written))
    counts, nodes = Counter(names), set(map(node_name, receivers))
    return [
        text if counts[name] == 1 or name in nodes else f"{name}/{row}"
        for row, (name, text) in enumerate(zip(names, written, strict=True), 1)
    ], "the rows"


def _are_links(senders: Sequence[Hashable], receivers: list[str]) -> bool:
    """Whether two columns look like senders and receivers, as they form more pairs than either has names."""
    return len(set(zip(senders, receivers, strict=True))) > max(len(set(senders)), len(set(receivers)))


def _tells_apart(places: Sequence[Hashable], cells: list[str]) -> bool:
    """Whether a column behaves like receiver names: its `cells` differ among the rows of most positions that
    were measured repeatedly, and the same values recur at other positions.
    """
    names_at = Counter(place for place, _ in set(zip(places, cells, strict=True)))
    repeated = [place for place, rows in Counter(places).items() if rows > 1]
    return _are_links(places, cells) and 2 * sum(names_at[place] > 1 for place in repeated) > len(repeated)


def _splitting_columns(table: Table, sampled: bool, unread: bool) -> set[int]:
    """Return the unused columns that may name receivers, as they vary among the rows of one position."""
    places = [found for found in (_positions(table)[1], table.cells.get("spot")) if found]
    splitting = set()
    for index, cells in table.extras.items() if places else ():
        title, values = table.header[index], set(cells)
        if gives_position(title) or apparent_quantity(title) or is_delivery_column(title):
            continue
        # Whole numbers may just count repeated measurements, and so may words if the file has those
        # (`sampled`). They count only if the file is refused anyway, for lack of a transmit power (`unread`).
        named = any(map(is_name, values)) and (unread or not sampled)
        if named or (unread and all(map(str.isdigit, values))):
            splitting |= {index for found in places if _tells_apart(found, cells)}
    return splitting


def _refuse_hidden_receivers(
    table: Table, titles: Sequence[str], wanted: SurveyColumns, splitting: set[int]
) -> None:
    """Refuse a table without an `rx` column if another column, or its titles, seem to name receivers."""
    header = [uncommented(title) for title in table.header]
    if wanted.numbered_without_rbs(titles):
        raise Ambiguous(
            f"{table.source} names no receiver, so {listing(titles)} may be nodes or RBs; "
            "set node_columns to them, or columns: {rx: none} if one receiver hears all on several RBs"
        )
    read = {table.indices[name]: cells for name, cells in table.cells.items()} | table.extras
    columns = [read.get(at, []) for at in range(len(header))]
    words = [set(map(str.casefold, filter(is_name, set(cells)))) - set(_SUMMARIES) for cells in columns]
    worded = [at for at, found in enumerate(words) if found]
    for index, cells in table.extras.items():
        others = [at for at in worded if at != index] if words[index] else []
        several = RECEIVER_TITLE.fullmatch(column_name(header[index])) and len(set(cells)) > 1
        paired = any(words[index] & words[at] or _are_links(cells, columns[at]) for at in others)
        if several or paired or index in splitting or CONTROLLER in words[index]:
            message = f"{table.source} has no column rx, but {shown(header[index])} seems to name nodes"
            raise ambiguous(message, WHICH_ENDS, header, columns)
