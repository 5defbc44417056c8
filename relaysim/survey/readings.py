"""A survey's values as they stand in a table, before they are checked or combined."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relaysim.errors import InputError, listing, shown
from relaysim.files.table import Table, column_name
from relaysim.files.text import decimal_mark, tidy_number, to_number
from relaysim.model.arrays import Floats, Ints
from relaysim.survey.columns import QUANTITIES, SurveyColumns

MARKER_ADVICE = "if it stands for a link that was not heard, set not_heard to it"

_MAX_RB_NUMBER = 10**15
_UNITS = ("db", "dbm", "dbw", "w", "mw", "lin", "linear")


@dataclass(frozen=True)
class Readings:
    """Rows of a link in one draw, with a column for each RB or one beside `rb`. Indices count from 0."""

    source: str
    nodes: tuple[str, ...]  # as `node_name` gives them
    draw: Ints | None  # [rows]; None if the file does not number draws
    tx: Ints
    rx: Ints
    rb: Ints  # broadcasts to `values`
    values: Floats  # [rows, columns], in dB or dBm; NaN where nothing was heard
    quantity: str  # one of QUANTITIES
    title: str  # the file's name for it
    where: Callable[[int], str]  # the place of a value, by its index in `values.ravel()`
    rb_numbers: tuple[int, ...]  # as a schedule gives them; empty if one gain serves every RB
    rb_titles: tuple[str, ...] = ()  # of the RBs' columns, if their numbers are other than those
    unused: tuple[str, ...] = ()  # columns
    warnings: tuple[str, ...] = ()


def node_name(text: str) -> str:
    """Names match in any letter case, and 'Robot 01' is robot1."""
    name = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return re.sub(r"^(robot|relay)[ _-]?0*(?=\d+$)", r"\1", name)


def natural_order(name: str) -> tuple[str, str]:
    """node2 comes before node10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name


class Markers:
    """The values that stand for "not heard": numbers however they are spelt, and words."""

    def __init__(self, markers: Sequence[str]) -> None:
        self._numbers, self._words = {}, {}
        for marker in markers:
            tidy = tidy_number(marker)
            number = to_number(tidy, decimal_mark(tidy) or ".")
            if number is None:
                self._words[tidy.casefold()] = marker
            else:
                self._numbers[number] = marker
        self.unseen = dict.fromkeys(markers)

    def blank_words(self, cells: list[str]) -> None:
        spelt = {cell: tidy_number(cell).casefold() for cell in set(cells)} if self._words else {}
        marked = {cell for cell, word in spelt.items() if word in self._words}
        for cell in marked:
            self.unseen.pop(self._words[spelt[cell]], None)
        if marked:
            cells[:] = ("" if cell in marked else cell for cell in cells)

    def blank_numbers(self, values: Floats) -> Floats:
        for number, marker in self._numbers.items():
            marked = np.isclose(values, number, rtol=1e-7, atol=0)  # it may be stored in single precision
            if marked.any():
                values[marked] = np.nan
                self.unseen.pop(marker, None)
        return values


def table_readings(table: Table, wanted: SurveyColumns, markers: Markers) -> Readings:
    columns = sorted(name for name in table.cells if name.startswith(QUANTITIES))
    quantity = columns[0].partition("#")[0]
    table = _without_units(table, columns, quantity, checked=quantity not in wanted.named)
    if not table.lines:
        raise InputError(f"{table.source}: the file lists no links")
    nodes, tx, rx = _nodes(table)
    values = np.stack([_values(table, column, quantity, markers) for column in columns], axis=1)
    rb, rb_numbers, rb_titles = _rbs(table, columns)
    draw = None
    if "realization" in table.cells:
        draw = np.unique(table.numbers("realization", whole=True), return_inverse=True)[1]
    lines, word, titles = table.lines, table.row_word, [table.titles[column] for column in columns]

    def where(at: int) -> str:
        row, column = divmod(at, len(titles))
        return f"{word} {lines[row]}" + f", column {shown(titles[column])}" * (len(titles) > 1)

    return Readings(
        *(table.source, nodes, draw, tx, rx, rb, values, quantity, titles[0], where, rb_numbers, rb_titles),
        unused=table.unused,
        warnings=tuple(wanted.remarks(table.source, table.unused, list(table.titles.values()))),
    )


def _without_units(table: Table, columns: list[str], quantity: str, checked: bool) -> Table:
    """Skip a row of units under the header, unless it contradicts the header."""
    units = {column_name(cell) for column in columns for cell in table.cells[column][:1]} - {""}
    nameless = all(cell in ("", "-") for column in ("tx", "rx") for cell in table.cells[column][:1])
    if not (units or nameless) or not units.issubset(_UNITS):
        return table
    if units and units != {quantity.rpartition("_")[2]} and (checked or not units.issubset(_UNITS[:2])):
        table.refuse(
            0,
            f"{table.titles[columns[0]]} is read as {quantity}, but its unit is {listing(sorted(units))}; "
            "give dB or dBm, and say which with columns: {gain_db: NAME} or {rssi_dbm: NAME}",
        )
    return replace(
        table, cells={name: cells[1:] for name, cells in table.cells.items()}, lines=table.lines[1:]
    )


def _values(table: Table, column: str, quantity: str, markers: Markers) -> Floats:
    markers.blank_words(table.cells[column])
    try:
        values = table.numbers(column, fractional=True, unit=quantity.rpartition("_")[2])
    except InputError as error:
        formula = "for a formula, save the file from a spreadsheet, which stores its result"
        advice = formula if ", not '=" in str(error) else MARKER_ADVICE
        raise InputError(f"{error}; {advice}") from None
    return markers.blank_numbers(values)


def _nodes(table: Table) -> tuple[tuple[str, ...], Ints, Ints]:
    names = {cell: node_name(cell) for cell in {*table.cells["tx"], *table.cells["rx"]}}
    for column in ("tx", "rx"):
        if "" in table.cells[column]:
            table.refuse(table.cells[column].index(""), f"{table.titles[column]} is empty; name the node")
    nodes = sorted(set(names.values()), key=natural_order)
    index = {name: position for position, name in enumerate(nodes)}
    tx, rx = (np.array([index[names[cell]] for cell in table.cells[column]]) for column in ("tx", "rx"))
    return tuple(nodes), tx, rx


def _rbs(table: Table, columns: list[str]) -> tuple[Ints, tuple[int, ...], tuple[str, ...]]:
    if "#" in columns[0]:
        counted = tuple(range(1, len(columns) + 1))
        same = counted == tuple(int(column.partition("#")[2]) for column in columns)
        return np.arange(len(columns)), counted, () if same else tuple(map(table.titles.__getitem__, columns))
    if "rb" not in table.cells:
        return np.zeros(1, int), (), ()
    try:
        listed = table.numbers("rb", whole=True)
    except InputError as error:
        raise InputError(f"{error}; if that column holds no RBs, set columns: {{rb: none}}") from None
    for row in np.flatnonzero(np.abs(listed) > _MAX_RB_NUMBER)[:1]:
        table.refuse(row, f"{table.titles['rb']} {shown(table.cells['rb'][row])} is too large a number")
    numbers, rb = np.unique(listed.astype(np.int64), return_inverse=True)
    return rb[:, None], tuple(numbers.tolist()), ()
