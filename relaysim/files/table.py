"""This module reads tables from CSV files and spreadsheets, with any delimiter, decimal mark or heading."""

import csv
import re
from abc import ABC, abstractmethod
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from relaysim.errors import InputError, shown
from relaysim.files.header import FirstRows, Header, Rows, first_rows_of, rows_above, text_lines
from relaysim.files.text import BLANKS, ERROR_VALUE, decimal_mark, read_text, tidy_number, to_number

_BLOCK_ROWS = 200  # with many more in memory, Python's garbage collector takes most of the time
_MAX_SHARED = 100_000


def column_name(cell: str) -> str:
    """Normalise a column title, so that 'Gain (dB)' and ' GAIN_DB' both become gain_db."""
    return re.sub(r"[\W_]+", "_", cell.lower()).strip("_")


def cell_text(value: Any) -> str:
    """Return a value from a spreadsheet or an array as the text that a CSV file would hold for it."""
    if value is None or (isinstance(value, float) and value != value):
        return ""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


class Wanted(ABC):
    """The base class for telling the table reader which columns to read, and what name to give each."""

    text: Iterable[str] = ()  # the names whose cells are not numbers

    @abstractmethod
    def missing(self, header: Sequence[str]) -> list[str]:
        """Return the required columns that this row lacks. If it lacks none, it can be the header."""

    @abstractmethod
    def names(self, header: Sequence[str]) -> list[str | None]:
        """Return the name to give each column of the header, or None for a column that is not to be read."""

    def extras(self, header: Sequence[str]) -> list[int]:
        """Return the indices of further columns to keep as raw text, whose cells are never checked."""
        return []

    def header(self, source: str, first_rows: FirstRows) -> Header:
        found = self.nearest_header(first_rows)
        if missing := self.missing(found.titles):
            raise InputError(f"{source}: {no_header(missing)}")
        return found

    def nearest_header(self, first_rows: FirstRows) -> Header:
        """Return the first row that has all required column titles, or else the row that lacks the fewest."""
        rows = [Header(line, row, sign) for sign, split in first_rows.items() for line, row in split]
        rows.sort(key=lambda row: (row.delimiter == " ", row.line))  # a title has spaces too
        nearest = Header(0, [], ",")
        fewest = len(self.missing([]))
        for row in rows:
            count = len(self.missing(row.titles))
            if not count:
                return row
            if count < fewest or (count == fewest and len(nearest.titles) < 3 <= len(row.titles)):
                nearest, fewest = row, count
        return nearest


def no_header(missing: Sequence[str]) -> str:
    return f"no header row with the {'columns' if len(missing) > 1 else 'column'} {', '.join(missing)}"


class BadCell(InputError):
    """The error that is raised when a table cell should hold a number and does not."""

    def __init__(self, message: str, cell: str) -> None:
        super().__init__(message)
        self.cell = cell


@dataclass
class _Renamed(Wanted):
    rename: Callable[[str], str | None]
    required: Sequence[str]
    text: Iterable[str]

    def missing(self, header: Sequence[str]) -> list[str]:
        names = self.names(header)
        return [name for name in self.required if name not in names]

    def names(self, header: Sequence[str]) -> list[str | None]:
        return [self.rename(column_name(cell)) for cell in header]


@dataclass(frozen=True)
class Table:
    source: str
    cells: dict[str, list[str]]
    lines: Sequence[int]
    marks: frozenset[str]  # the decimal marks that some number in the table shows beyond doubt
    titles: dict[str, str]  # the file's own name for each column
    indices: dict[str, int]  # of each column in the header
    unused: tuple[str, ...]  # the titles of the other columns
    row_word: str
    header: list[str]
    extras: dict[int, list[str]]  # by their index in the header
    commented: list[int]  # the lines that were skipped as comments, but look like rows
    above: list[int]  # the same for the lines that were skipped as titles
    skipped: int  # counts those, and the comments, repeated headers and empty rows within the table

    def place(self, row: int) -> str:
        return f"{self.source}, {self.row_word} {self.lines[row]}"

    def refuse(self, row: int, message: str) -> NoReturn:
        raise InputError(f"{self.place(row)}: {message}")

    def numbers(
        self, column: str, whole: bool = False, fractional: bool = False, unit: str = ""
    ) -> NDArray[np.float64]:
        """Return a column as numbers, with NaN for blank cells. A cell may end in the `unit`.

        The table's other numbers decide if the comma in 1,234 is a decimal mark or a thousands separator.
        Pass `fractional` for a column whose values are below 1000: the comma is then always a decimal mark.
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
        if number.lower() in BLANKS and not whole:
            return np.nan
        number, percent = number.removesuffix("%"), number.endswith("%")
        mark = decimal_mark(number)
        if mark is None and ("," in number or "." in number):  # as in 1,234
            mark = "," if "," in number else "."
            if not fractional:
                if len(self.marks) != 1:
                    self.refuse(row, f"{title} {shown(cell)} is ambiguous: is '{mark}' a decimal mark?")
                (mark,) = self.marks
        value = to_number(number, mark or ".")
        if value is None or np.isinf(value) or (whole and not value.is_integer()):
            kind = "a whole number" if whole else "a number"
            raise BadCell(f"{self.place(row)}: {title} must be {kind}, not {shown(cell)}", cell)
        return value / 100 if percent else value


def read_table(
    path: Path,
    max_bytes: int,
    rename: Callable[[str], str | None],
    required: Sequence[str],
    text_columns: Iterable[str],
) -> Table:
    """Read a CSV file whose header has the `required` columns. Only those that `rename` names are kept."""
    text = read_text(path, max_bytes, legacy="cp1252")
    return csv_table(str(path), text, _Renamed(rename, required, text_columns))


def csv_table(source: str, text: str, wanted: Wanted) -> Table:
    first_rows = first_rows_of(text)
    line, titles, delimiter = wanted.header(source, first_rows)
    reader = csv.reader(islice(text_lines(text), line, None), delimiter=delimiter, skipinitialspace=True)
    rows = ((line + reader.line_num, row) for row in reader)
    try:
        return table_of(source, line, titles, rows, wanted, first_rows=first_rows[delimiter])
    except csv.Error as error:
        raise InputError(f"{source}, line {line + reader.line_num}: not valid CSV: {error}") from None


def table_of(
    source: str,
    header_line: int,
    header: list[str],
    rows: Iterable[tuple[int, list[str]]],
    wanted: Wanted,
    row_word: str = "line",
    first_rows: Rows | None = None,
) -> Table:
    """Build a Table from the wanted columns of numbered rows. `first_rows` is the start of the whole file."""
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
    read = {index: name for index, name in enumerate(names) if name}
    extras = [index for index in wanted.extras(header) if index not in read]
    columns: dict[int, list[str]] = {index: [] for index in (*read, *extras)}
    width = max([*columns, *(index for index, cell in enumerate(header) if cell.strip())]) + 1
    lines, commented = array("q"), []
    above = rows_above(first_rows or [], header_line, header)
    skipped = len(above)

    def regular_rows() -> Iterator[list[str]]:
        nonlocal skipped
        for line, row in rows:
            if len(row) != width or not row[0] or row[0][0] in "#\xa0" or row == header:
                filled = [cell for cell in row if cell.strip()]
                if not filled or row == header:
                    skipped += len(row) >= width
                    continue
                if len(filled) < width and filled[0][0] == "#" and not ERROR_VALUE.fullmatch(filled[0]):
                    skipped += 1
                    if len(row) >= width:
                        commented.append(line)
                    continue
                row = _repaired(row, width, max(read), f"{source}, {row_word} {line}")
            lines.append(line)
            yield row

    regular = regular_rows()
    shared: dict[str, str] = {}  # names and levels repeat; one copy of each saves most of the memory
    while block := list(islice(regular, _BLOCK_ROWS)):
        turned = list(zip(*block, strict=True))
        for index, column in columns.items():
            stripped = list(map(str.strip, turned[index]))
            column += map(shared.setdefault if len(shared) < _MAX_SHARED else shared.get, stripped, stripped)
    cells = {name: columns[index] for index, name in read.items()}
    return Table(
        source=source,
        cells=cells,
        lines=lines,
        marks=_marks([cells[name] for name in cells if name not in wanted.text]),
        titles=titles,
        indices={name: index for index, name in read.items()},
        unused=tuple(cell.strip() for index, cell in enumerate(header) if cell.strip() and index not in read),
        row_word=row_word,
        header=header,
        extras={index: columns[index] for index in extras},
        commented=commented,
        above=above,
        skipped=skipped,
    )


def _repaired(row: list[str], width: int, last_wanted: int, place: str) -> list[str]:
    """Pad or trim a row to the header's width. Extra values or missing needed cells are an error."""
    if any(cell.strip() for cell in row[width:]):
        raise InputError(
            f"{place}: more cells than the header has columns; "
            "with decimal commas, separate the cells by semicolons or quote the numbers"
        )
    if len(row) <= last_wanted:
        raise InputError(
            f"{place}: the row has {len(row)} of the header's {width} cells; is the file cut short?"
        )
    return (row + [""] * width)[:width]


def _marks(columns: list[list[str]]) -> frozenset[str]:
    marks = set()
    for sign in ",.":
        signed = (cell for cells in columns if sign in "".join(cells) for cell in cells if sign in cell)
        marks.add(next(filter(None, (decimal_mark(tidy_number(cell)) for cell in signed)), ""))
    return frozenset(marks - {""})
