"""This module finds a table's header row, and its column titles, in the first rows of a file."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from relaysim.files.text import BLANKS, ERROR_VALUE, decimal_mark, tidy_number, to_number

MAX_TITLE_LINES = 100

Rows = list[tuple[int, list[str]]]  # each with its number, from 1
# The first rows as each possible delimiter splits them. A sheet of a workbook has the one delimiter "".
FirstRows = Mapping[str, Rows]

_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_COMMENT_MARK = re.compile(r"^\s*(#+|%+|//)\s*")
# Ways to find titles that have spaces in them: in angle brackets, before a unit, or between wider gaps.
_SPACED_TITLES = (r"<([^<>]+)>", r"\S+", r"\S+(?: [(\[][^)\]]*[)\]])?", r"\S+(?: \S+)*")
_UNIT = re.compile(r"[(\[]?(dbm?|m|s|deg|[kmg]?hz|%|-)?[)\]]?", re.IGNORECASE)


class Header(NamedTuple):
    line: int  # the table's rows come after this one
    titles: list[str]
    delimiter: str


def text_lines(text: str) -> Iterator[str]:
    return (line[0] for line in _LINE.finditer(text))


def first_rows_of(text: str) -> FirstRows:
    lines = [line[:100_000] for line in islice(text_lines(text), MAX_TITLE_LINES)]
    first_rows = {
        sign: [
            (number, next(csv.reader([line], delimiter=sign, skipinitialspace=True), []))
            for number, line in enumerate(lines, 1)
        ]
        for sign in ",;\t| "
    }
    width = usual_width(first_rows[" "])
    # Some ray tracers number their rows in a first column, whose only title is the comment mark.
    firsts = [row[0] for row in _last(first_rows[" "])]
    counted = all(map(str.isdecimal, firsts)) and len(set(firsts)) == len(firsts)
    for line, (_, row) in zip(lines, first_rows[" "], strict=True):
        if _width(row) != width and not any(number_in(cell) is not None for cell in row):
            ways = [re.findall(pattern, uncommented(line)) for pattern in _SPACED_TITLES]
            if counted and _is_comment(row):
                ways += [["#", *titles] for titles in ways if any("(" in title for title in titles)]
            row[:] = next((titles for titles in ways if len(titles) == width), row)
    return first_rows


def uncommented(title: str) -> str:
    return _COMMENT_MARK.sub("", title).strip()


@lru_cache(maxsize=4096)
def number_in(cell: str) -> float | None:
    """Return the number in a cell, ignoring a unit of dB, dBm or %, or None if the cell holds no number."""
    number = tidy_number(cell[:50].lower().removesuffix("dbm").removesuffix("db")).removesuffix("%")
    return to_number(number, decimal_mark(number) or ("," if "," in number else "."))


def is_word(cell: str) -> bool:
    return cell.strip().lower() not in BLANKS and number_in(cell) is None


def usual_width(rows: Rows) -> int:
    """Return the most common number of cells among the last rows, which are the likeliest to hold data."""
    widths = Counter(_width(row) for row in reversed(_last(rows)))
    return max(widths, key=widths.__getitem__, default=0)


def likely_delimiter(first_rows: FirstRows) -> str:
    """Return the delimiter that splits most data rows into cells with numbers. Commas and spaces go last."""
    for sign in filter(first_rows.__contains__, "\t;|, "):
        rows = _last(first_rows[sign])
        split = sum(len(row) > 1 for row in rows) > len(rows) / 2
        if split and any(number_in(cell) is not None for row in rows for cell in row):
            return sign
    return "" if "" in first_rows else ";"


def header_by_content(first_rows: FirstRows) -> Header | None:
    """Find the header as the row above the first row of numbers. Without one, titles are column1, column2…"""
    delimiter = likely_delimiter(first_rows)
    rows = [(number, row) for number, row in first_rows[delimiter] if _filled(row)]
    last = _last(rows)
    width = max((_width(row) if delimiter == " " else len(row) for row in last), default=0)
    numeric = [
        index
        for index, cells in enumerate(columns_of(last, width))
        if sum(number_in(cell) is not None for cell in cells) >= max(sum(map(is_word, cells)), 1)
    ]
    fewest = min(map(_filled, last), default=0)
    for at, (number, row) in enumerate(rows):
        below = [later for _, later in rows[at + 1 :]]
        is_title = 2 * _filled(row) <= fewest and any(map(is_word, row))  # such as "Channel, 11"
        if not _is_comment(row) and not is_title and _has_values(row, numeric, below):
            for line, titles in reversed(rows[:at]):
                fits = _width(titles) == width if delimiter == " " else 2 * _filled(titles) > width
                if (
                    fits
                    and not _has_negatives(titles)
                    and not all(_UNIT.fullmatch(title.strip()) for title in titles)
                ):
                    return Header(line, titles, delimiter)
            return Header(number - 1, numbered_titles(width), delimiter)
    return None


def numbered_titles(count: int) -> list[str]:
    return [f"column{index + 1}" for index in range(count)]


def rows_below(first_rows: FirstRows, header: Header) -> list[list[str]]:
    rows = (row for number, row in first_rows[header.delimiter] if number > header.line)
    return [row for row in rows if not _is_comment(row) and not all(map(_UNIT.fullmatch, row))]


def rows_above(rows: Rows, header_line: int, titles: list[str]) -> list[int]:
    """Return the line numbers of rows that look like data, but lie above the table and are skipped."""
    headerless = titles == numbered_titles(len(titles))
    wide = [(line, row) for line, row in rows if line <= header_line and len(row) == len(titles)]
    return [line for line, row in wide if (_filled(row) if headerless else _has_negatives(row))]


def _has_negatives(row: list[str]) -> bool:
    """Return whether a row holds a negative number, which marks it as levels in dB and not as a header."""
    return any((number_in(cell) or 0) < 0 for cell in row)


def columns_of(rows: Sequence[list[str]], width: int) -> list[list[str]]:
    return [[row[index].strip() if index < len(row) else "" for row in rows] for index in range(width)]


def _has_values(row: list[str], numeric: list[int], below: list[list[str]]) -> bool:
    cells = {index: row[index] for index in numeric if index < len(row)}
    numbers = {index: value for index, cell in cells.items() if (value := number_in(cell)) is not None}
    if len(numbers) < max(sum(map(is_word, cells.values())), 1):
        # A word for "not heard" may stand for the row's one value; then its names come again below.
        names = [(index, cell) for index, cell in enumerate(row) if index not in numeric and is_word(cell)]
        others = [later for later in below if later != row]
        return any(later[index : index + 1] == [cell] for index, cell in names for later in others)
    values = [value for cell in row if (value := number_in(cell)) is not None]
    if min(values) < 0 or not below:
        return True
    # Titles may be numbers too: 0, 1, 2, …, or those of nodes above columns of levels in dBm.
    columns = columns_of(below, len(row))
    levels = [
        [value for cell in columns[index] if (value := number_in(cell)) is not None] for index in numbers
    ]
    above_levels = sum(max(column, default=0) < 0 for column in levels) > 1
    counted = len(values) > 2 and values == [values[0] + step for step in range(len(values))]
    return not (above_levels or (counted and values[0] <= 1))


def _last(rows: Rows) -> list[list[str]]:
    """Return up to 20 rows from the end, without comments. These are likely to be data and not headings."""
    body = [row for _, row in rows if _filled(row) and not _is_comment(row)]
    return body[max(len(body) // 2, len(body) - 20) :]


def _is_comment(row: list[str]) -> bool:
    first = next((cell for cell in row if cell.strip()), "")
    return bool(_COMMENT_MARK.match(first)) and not ERROR_VALUE.fullmatch(first)


def _filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _width(row: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell.strip()), default=0)
