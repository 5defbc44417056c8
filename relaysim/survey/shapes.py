"""The two ends of each value in a table, whose rows are links or a robot's spots."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relaysim.errors import InputError, listing, shown
from relaysim.files.header import is_word, uncommented
from relaysim.files.table import Table, column_name
from relaysim.files.text import ERROR_VALUE
from relaysim.model.arrays import Ints
from relaysim.model.measured import node_name
from relaysim.survey.advice import NeedsKeys
from relaysim.survey.columns import SurveyColumns
from relaysim.survey.guess import columns_advice, link_ends, node_columns_advice, reference
from relaysim.survey.titles import RECEIVER_TITLE, gives_position, is_coordinate

CONTROLLER = "controller"

_SUMMARIES = ("total", "sum", "mean", "average", "avg", "median", "min", "max", "minimum", "maximum")


class Ends(NamedTuple):
    nodes: tuple[str, ...]  # as `node_name` gives them, in natural order
    tx: Ints  # [rows, 1]
    rx: Ints  # [rows, 1], or [1, columns] if each column is a node
    shape: str = "links"  # or "spots", with one receiver or a column of them, or "node columns"
    warnings: tuple[str, ...] = ()


def natural_order(name: str) -> tuple[str, str]:
    """node2 comes before node10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name


def table_ends(table: Table, gains: Sequence[str], wanted: SurveyColumns, sampled: bool) -> Ends:
    """`gains` names the columns of values. With `sampled`, rows with one label are samples of one spot."""
    tx, rx, labels = (table.cells.get(name) for name in ("tx", "rx", "spot"))
    for name in ("tx", "rx"):
        _check_names(table, name)
    if tx and rx:
        return _numbered(tx, rx, "links")
    titles = [uncommented(table.titles[name]) for name in gains]
    grouped = sampled or "rb" in table.cells or "realization" in table.cells
    warnings = _doubtful_rows(table, tx or labels, gains)
    if sampled and labels:
        warnings += _moving_spots(table, labels)
    if wanted.nodes:
        repeated = [title for title, count in Counter(map(node_name, titles)).items() if count > 1]
        if repeated or "" in titles:
            cause = f"two columns stand for the node {shown(repeated[0])}" if repeated else "one has no title"
            raise InputError(f"{table.source}: of node_columns, {cause}; give each node one titled column")
        return _numbered(tx or _spot_names(table, labels, grouped, titles), titles, "node columns", warnings)
    if rx and not labels and len(set(rx)) == len(rx) > 1:  # a ray tracer's receivers are the spots
        labels, rx = rx, None
    if not rx:
        if "rx" not in wanted.named:
            _refuse_hidden_receivers(table, titles, wanted)
            warnings.append(_no_receiver(table))
        rx = [CONTROLLER] * len(table.lines)
    grouped = grouped or len(set(rx)) > 1
    return _numbered(tx or _spot_names(table, labels, grouped, set(rx)), rx, "spots", warnings)


def _no_receiver(table: Table) -> str:
    if "tx" in table.cells:
        rows, end, role = "each link leads to", "the receiver", "rx"
    else:
        rows, end, role = "each row is a spot that is heard by", "the sender or the receiver", "tx or rx"
    warning = f"{table.source} names no receiver, so {rows} the controller"
    if others := [title for title in table.unused if not gives_position(title)]:
        warning += f"; if one of {listing(others)} names {end}, set {role} in columns"
    return warning


def _doubtful_rows(table: Table, labels: list[str] | None, gains: Sequence[str]) -> list[str]:
    """Warnings of rows that count as spots and may be none, and of the reverse."""
    warnings = []
    for row, label in enumerate(labels or ()):
        if column_name(label) in _SUMMARIES:
            remedy = "remove the row if it sums up the others"
            warnings.append(f"{table.place(row)}: {shown(label)} counts as a spot; {remedy}")
            break
    skipped = table.lines[-1] - table.lines[0] + 1 - len(table.lines)
    if skipped and len(gains) == len(table.cells) and not table.unused:
        warnings.append(
            f"{table.source}: {skipped:,} empty row(s) are skipped. If they are spots where nothing was "
            "heard, add a column that numbers the spots, so that they count as unserved"
        )
    return warnings


def _moving_spots(table: Table, labels: list[str]) -> list[str]:
    """A label may name the surveying robot rather than its spot, and a mean over its way hides weak spots."""
    first_seen: dict[str, tuple[str, ...]] = {}
    for row, position in enumerate(_positions(table)):
        if first_seen.setdefault(labels[row], position) != position:
            return [
                f"{table.place(row)}: {shown(labels[row])} is at several positions, but counts as one spot; "
                "with columns: {tx: none}, each position is a spot"
            ]
    return []


def _positions(table: Table) -> list[tuple[str, ...]]:
    """Of each row; empty if the table has no coordinates."""
    if not any(is_coordinate(table.header[at]) for at in table.extras):
        return []
    columns = [cells for at, cells in table.extras.items() if gives_position(table.header[at])]
    return list(zip(*columns, strict=True))


def _check_names(table: Table, column: str) -> None:
    cells = table.cells.get(column, [])
    if bad := {cell for cell in set(cells) if not cell or ERROR_VALUE.fullmatch(cell)}:
        row = min(map(cells.index, bad))
        state = f"holds the error {cells[row]}" if cells[row] else "is empty"
        table.refuse(row, f"{table.titles[column]} {state}; name the node")


def _numbered(tx: Sequence[str], rx: Sequence[str], shape: str, warnings: Sequence[str] = ()) -> Ends:
    names = {cell: node_name(cell) for cell in {*tx, *rx}}
    nodes = sorted(set(names.values()), key=natural_order)
    position = {name: index for index, name in enumerate(nodes)}
    index = {cell: position[name] for cell, name in names.items()}
    senders, receivers = (np.fromiter(map(index.__getitem__, cells), np.int32) for cells in (tx, rx))
    receivers = receivers[None] if shape == "node columns" else receivers[:, None]
    return Ends(tuple(nodes), senders[:, None], receivers, shape, tuple(warnings))


def _spot_names(
    table: Table, labels: list[str] | None, grouped: bool, receivers: Sequence[str] | set[str]
) -> list[str]:
    """With `grouped`, a spot has several rows, which share a label or coordinates. Otherwise it has one."""
    if grouped and labels:
        _check_names(table, "spot")
    elif grouped:
        positions = _positions(table)
        if not positions:
            raise InputError(
                f"{table.source}: nothing says which rows belong to one spot, as the samples, RBs, draws or "
                "receivers of a spot need; name the spots' column with columns: {tx: NAME}"
            )
        numbers: dict[tuple[str, ...], int] = {}
        return [f"spot{numbers.setdefault(place, len(numbers) + 1)}" for place in positions]
    names = [
        node_name(label) if is_word(label) else f"spot{label or row}"
        for row, label in enumerate(labels or [""] * len(table.lines), 1)
    ]
    if grouped:
        return names
    # A row with a node's name was measured at that node, and so gives its links to the others.
    counts, nodes = Counter(names), set(map(node_name, receivers))
    return [
        name if counts[name] == 1 or name in nodes else f"{name}/{row}" for row, name in enumerate(names, 1)
    ]


def _are_links(senders: list[str], receivers: list[str]) -> bool:
    """Whether each name repeats, and comes with several of the others."""
    return len(set(zip(senders, receivers, strict=True))) > max(len(set(senders)), len(set(receivers)))


def _refuse_hidden_receivers(table: Table, titles: Sequence[str], wanted: SurveyColumns) -> None:
    """A table of several receivers must not pass for one of the controller alone."""
    header, one_receiver = table.header, "or columns: {rx: none} if all is heard by one receiver"
    if wanted.numbered_without_rbs(titles):
        nodes = [index for index, title in enumerate(header) if uncommented(title) in titles]
        raise NeedsKeys(
            f"{table.source} names no receiver, so {listing(titles)} may be nodes or RBs; "
            f"set node_columns, {one_receiver} on several RBs",
            node_columns_advice(header, nodes),
        )
    columns = {table.indices[name]: cells for name, cells in table.cells.items()} | table.extras
    words = {at: set(map(str.casefold, filter(is_word, set(cells)))) for at, cells in columns.items()}
    for index, cells in table.extras.items():
        several = RECEIVER_TITLE.fullmatch(column_name(header[index])) and len(set(cells)) > 1
        shared = any(words[index] & others for at, others in words.items() if at != index)
        paired = any(_are_links(cells, columns[at]) for at in words if at != index and words[at])
        if not (several or shared or (paired and words[index]) or CONTROLLER in words[index]):
            continue
        known = wanted.column_of_role(header)
        ends = link_ends(header, [columns.get(at, []) for at in range(len(header))], known, {*known.values()})
        if not ends and any(map(is_coordinate, header)):
            ends = {"rx": index}
        message = (
            f"{table.source} has no column rx, but {shown(header[index].strip())} seems to name nodes; "
            f"set rx in columns, {one_receiver}"
        )
        if not ends:
            raise InputError(message)
        roles = {role: reference(header, at) for role, at in ends.items()}
        raise NeedsKeys(message, columns_advice(wanted.named | roles, "the ends of each link"))
