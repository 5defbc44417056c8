"""Reading a CSV table as people and spreadsheets save it."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from pathlib import Path
from typing import NoReturn

import numpy as np

from relaysim.errors import InputError, shown
from relaysim.files.text import decimal_mark, read_text, tidy_number, to_number
from relaysim.model.arrays import Floats

_MAX_TITLE_LINES = 100
_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "-inf"}
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def column_name(cell: str) -> str:
    """'Gain (dB)' and ' GAIN_DB' are both gain_db."""
    return re.sub(r"[\W_]+", "_", cell.lower()).strip("_")


@dataclass(frozen=True)
class Table:
    path: Path
    cells: dict[str, list[str]]
    lines: Sequence[int]
    marks: frozenset[str]  # the decimal marks that some number in the table shows beyond doubt

    def refuse(self, row: int, message: str) -> NoReturn:
        raise InputError(f"{self.path}, line {self.lines[row]}: {message}")

    def numbers(self, column: str, whole: bool = False, fractional: bool = False) -> Floats:
        """A column as numbers, with NaN for blank cells.

        The mark in 1,234 or 1.234 is read as the table's other numbers use it. With `fractional`, it is
        known to be the decimal mark, as the column never reaches a thousand.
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
                known[cell] = self.number(row, column, whole, fractional)
        return np.array([known[cell] for cell in cells], dtype=float)

    def number(self, row: int, column: str, whole: bool = False, fractional: bool = False) -> float:
        cell = self.cells[column][row]
        number = tidy_number(cell)
        if number.lower() in _BLANKS and not whole:
            return np.nan
        number, percent = number.removesuffix("%"), number.endswith("%")
        mark = decimal_mark(number)
        doubtful = next((sign for sign in ",." if sign in number), None) if mark is None else None
        if doubtful and not fractional and len(self.marks) != 1:
            self.refuse(row, f"{column} {shown(cell)} is ambiguous: is '{doubtful}' a decimal mark?")
        value = to_number(number, mark or (doubtful if fractional else min(self.marks, default=None)) or ".")
        if value is None or np.isinf(value) or (whole and not value.is_integer()):
            self.refuse(row, f"{column} must be a {'whole ' * whole}number, not {shown(cell)}")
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
    skipped, delimiter, header = _find_header(path, text, rename, required)
    names = [rename(column_name(cell)) for cell in header]
    cells: dict[str, list[str]] = {name: [] for name in names if name}
    for name in cells:
        if names.count(name) > 1:
            raise InputError(f"{path}, line {skipped + 1}: two columns stand for {name}; keep one")
    wanted = [(index, cells[name]) for index, name in enumerate(names) if name]
    width = max(index for index, cell in enumerate(header) if cell.strip()) + 1
    lines: list[int] = []
    shared: dict[str, str] = {}
    reader = csv.reader(islice(_lines(text), skipped + 1, None), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            line = skipped + 1 + reader.line_num
            if len(row) != width or not row[0] or row[0][0] in "#\xa0" or row == header:
                row = _repaired(row, header, width, wanted[-1][0], f"{path}, line {line}")
            if row:
                lines.append(line)
                for index, column in wanted:
                    cell = row[index].strip()
                    # Names and counts repeat on most rows; one copy of each saves most of the memory.
                    column.append(
                        shared.setdefault(cell, cell) if len(shared) < 100_000 else shared.get(cell, cell)
                    )
    except csv.Error as error:
        raise InputError(f"{path}, line {skipped + 1 + reader.line_num}: not valid CSV: {error}") from None
    return Table(path, cells, lines, _marks([cells[name] for name in cells.keys() - set(text_columns)]))


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in _LINE.finditer(text))


def _find_header(
    path: Path, text: str, rename: Callable[[str], str | None], required: Sequence[str]
) -> tuple[int, str, list[str]]:
    """The first line that names the required columns. Spaces are tried last, as a title has them too."""
    missing = list(required)
    top = list(enumerate(islice(_lines(text), _MAX_TITLE_LINES)))
    for delimiters in (",;\t|", " "):
        for (skipped, line), delimiter in product(top, delimiters):
            header = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])
            names = {rename(column_name(cell)) or "" for cell in header}
            absent = [name for name in required if not any(found.startswith(name) for found in names)]
            if not absent:
                return skipped, delimiter, header
            missing = min(missing, absent, key=len)
    raise InputError(f"{path}: no header row with the column{'s' * (len(missing) > 1)} {', '.join(missing)}")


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
