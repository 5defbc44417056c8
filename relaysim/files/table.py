"""Reading a table as people and spreadsheets save it."""

import csv
import re
from abc import ABC, abstractmethod
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from relaysim.errors import InputError, shown
from relaysim.files.text import decimal_mark, read_text, tidy_number, to_number

Place = TypeVar("Place")

MAX_TITLE_LINES = 100

_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "-inf", "<na>"}
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def column_name(cell: str) -> str:
    """'Gain (dB)' and ' GAIN_DB' are both gain_db."""
    return re.sub(r"[\W_]+", "_", cell.lower()).strip("_")


def cell_text(value: Any) -> str:
    """A value of a workbook or an array, as a CSV file would hold it."""
    if value is None or (isinstance(value, float) and value != value):
        return ""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


class Wanted(ABC):
    """Which columns of a header are read, and under what names."""

    text: Iterable[str] = ()  # the names whose cells are not numbers

    @abstractmethod
    def missing(self, header: Sequence[str]) -> list[str]:
        """What keeps a row from being the header."""

    @abstractmethod
    def names(self, header: Sequence[str]) -> list[str | None]:
        """For each cell of the header; None for a column that is not read."""

    def advice(self, header: Sequence[str]) -> str:
        """The end of the message about a header that lacks something."""
        return ""


@dataclass
class _Renamed(Wanted):
    rename: Callable[[str], str | None]
    required: Sequence[str]
    text: Iterable[str]

    def missing(self, header: Sequence[str]) -> list[str]:
        names = set(filter(None, self.names(header)))
        return [name for name in self.required if not any(found.startswith(name) for found in names)]

    def names(self, header: Sequence[str]) -> list[str | None]:
        return [self.rename(column_name(cell)) for cell in header]


@dataclass(frozen=True)
class Table:
    source: str
    cells: dict[str, list[str]]
    lines: Sequence[int]
    marks: frozenset[str]  # the decimal marks that some number in the table shows beyond doubt
    titles: dict[str, str]  # the file's own name for each column
    unused: tuple[str, ...]  # the titles of the other columns
    row_word: str

    def refuse(self, row: int, message: str) -> NoReturn:
        raise InputError(f"{self.source}, {self.row_word} {self.lines[row]}: {message}")

    def numbers(
        self, column: str, whole: bool = False, fractional: bool = False, unit: str = ""
    ) -> NDArray[np.float64]:
        """A column as numbers, with NaN for blank cells.

        The mark in 1,234 or 1.234 is read as the table's other numbers use it. With `fractional`, it is
        known to be the decimal mark, as the column never reaches a thousand. A cell may end in the `unit`.
        """
        cells = self.cells[column]
        if "," not in self.marks and not whole:
            try:
                values = np.array([cell or "nan" for cell in cells], dtype=float)
                if not np.isinf(values).any():
                    return values
            except ValueError:
                pass
        known: dict[str, float] = {}
        for row, cell in enumerate(cells):
            if cell not in known:
                known[cell] = self.number(row, column, whole, fractional, unit)
        return np.array([known[cell] for cell in cells], dtype=float)

    def number(
        self, row: int, column: str, whole: bool = False, fractional: bool = False, unit: str = ""
    ) -> float:
        cell, title = self.cells[column][row], self.titles[column]
        number = tidy_number(cell[: -len(unit)] if unit and cell.lower().endswith(unit) else cell)
        if number.lower() in _BLANKS and not whole:
            return np.nan
        number, percent = number.removesuffix("%"), number.endswith("%")
        mark = decimal_mark(number)
        doubtful = next((sign for sign in ",." if sign in number), None) if mark is None else None
        if doubtful and not fractional and len(self.marks) != 1:
            self.refuse(row, f"{title} {shown(cell)} is ambiguous: is '{doubtful}' a decimal mark?")
        value = to_number(number, mark or (doubtful if fractional else min(self.marks, default=None)) or ".")
        if value is None or np.isinf(value) or (whole and not value.is_integer()):
            self.refuse(row, f"{title} must be a {'whole ' * whole}number, not {shown(cell)}")
        return value / 100 if percent else value


def read_table(
    path: Path,
    max_bytes: int,
    rename: Callable[[str], str | None],
    required: Sequence[str],
    text_columns: Iterable[str],
) -> Table:
    """Read the columns that `rename` gives a name, from the first header that has all of `required`."""
    text = read_text(path, max_bytes, legacy="cp1252")
    return csv_table(str(path), text, _Renamed(rename, required, text_columns))


def csv_table(source: str, text: str, wanted: Wanted) -> Table:
    top = list(enumerate(islice(_lines(text), MAX_TITLE_LINES), 1))
    candidates = (
        ((number, sign), next(csv.reader([line[:100_000]], delimiter=sign, skipinitialspace=True), []))
        for signs in (",;\t|", " ")  # spaces are tried last, as a title has them too
        for (number, line), sign in product(top, signs)
    )
    (number, delimiter), _ = find_header(source, candidates, wanted)
    reader = csv.reader(islice(_lines(text), number, None), delimiter=delimiter, skipinitialspace=True)
    try:
        header = next(csv.reader([top[number - 1][1]], delimiter=delimiter, skipinitialspace=True))
        return table_of(source, number, header, ((number + reader.line_num, row) for row in reader), wanted)
    except csv.Error as error:
        raise InputError(f"{source}, line {number + reader.line_num}: not valid CSV: {error}") from None


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in _LINE.finditer(text))


def find_header(
    source: str, candidates: Iterable[tuple[Place, list[str]]], wanted: Wanted
) -> tuple[Place, list[str]]:
    """The first row that names the wanted columns, with its place."""
    nearest: list[str] = []
    missing = wanted.missing(nearest)
    for place, header in candidates:
        absent = wanted.missing(header)
        if not absent:
            return place, header
        if len(absent) < len(missing) or (len(absent) == len(missing) and len(nearest) < 3 <= len(header)):
            nearest, missing = header, absent
    columns = f"column{'s' * (len(missing) > 1)} {', '.join(missing)}"
    raise InputError(f"{source}: no header row with the {columns}{wanted.advice(nearest)}")


def table_of(
    source: str,
    header_line: int,
    header: list[str],
    rows: Iterable[tuple[int, list[str]]],
    wanted: Wanted,
    row_word: str = "line",
) -> Table:
    """The wanted columns of numbered rows."""
    names = wanted.names(header)
    titles: dict[str, str] = {}
    for name, title in zip(names, map(str.strip, header), strict=True):
        if name in titles:
            raise InputError(
                f"{source}, {row_word} {header_line}: two columns stand for {titles[name]}; "
                f"keep either that or {shown(title)}"
            )
        if name:
            titles[name] = title
    cells: dict[str, list[str]] = {name: [] for name in titles}
    read = [(index, cells[name]) for index, name in enumerate(names) if name]
    width = max(index for index, cell in enumerate(header) if cell.strip()) + 1
    lines = array("q")
    shared: dict[str, str] = {}
    for line, row in rows:
        if len(row) != width or not row[0] or row[0][0] in "#\xa0" or row == header:
            row = _repaired(row, header, width, read[-1][0], f"{source}, {row_word} {line}")
        if row:
            lines.append(line)
            for index, column in read:
                cell = row[index].strip()
                # Names and counts repeat on most rows; one copy of each saves most of the memory.
                column.append(
                    shared.setdefault(cell, cell) if len(shared) < 100_000 else shared.get(cell, cell)
                )
    marks = _marks([cells[name] for name in cells.keys() - set(wanted.text)])
    unused = tuple(
        cell.strip() for cell, name in zip(header, names, strict=True) if cell.strip() and not name
    )
    return Table(source, cells, lines, marks, titles, unused, row_word)


def _repaired(row: list[str], header: list[str], width: int, last_wanted: int, place: str) -> list[str]:
    """An irregular row at the header's width, or nothing for a blank row, a comment or the header again."""
    filled = [cell for cell in row if cell.strip()]
    if not filled or (len(filled) < width and filled[0].startswith("#")) or row == header:
        return []
    if any(cell.strip() for cell in row[width:]):
        raise InputError(
            f"{place}: more cells than the header has columns; "
            "with decimal commas, separate the cells by semicolons or quote the numbers"
        )
    if len(row) <= last_wanted:
        raise InputError(
            f"{place}: the row has {len(row)} of the header's {width} cells; is the file cut short?"
        )
    return row


def _marks(columns: list[list[str]]) -> frozenset[str]:
    marks = set()
    for sign in ",.":
        shown_marks = (decimal_mark(tidy_number(cell)) for cells in columns for cell in cells if sign in cell)
        marks.add(next(filter(None, shown_marks), ""))
    return frozenset(marks - {""})
