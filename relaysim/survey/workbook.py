"""Reading a table from a sheet of an .xlsx workbook. Formulas and macros are never run."""

import re
from collections.abc import Iterable, Iterator, Mapping
from io import BytesIO
from itertools import islice
from typing import Any
from zipfile import ZipFile

from relaysim.errors import InputError, listing, shown, suggestion
from relaysim.files.packed import unpacking
from relaysim.files.table import MAX_TITLE_LINES, Table, Wanted, cell_text, find_header, table_of

_MAX_ROWS = 2**20  # of a sheet, by the format
_MAX_CELLS = 50_000_000  # with the empty ones, which take no room in the file
# As scripts write formulas. A spreadsheet stores each result too, and marks an empty text with t="str".
_FORMULA_WITHOUT_RESULT = re.compile(
    rb'<c(?![^<>]*t="str") [^<>]*><f(?:[^<>]*/>|[^<>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def workbook_table(source: str, members: Mapping[str, bytes], sheet: str | None, wanted: Wanted) -> Table:
    """The table on the named sheet, or on the only one that has the wanted columns."""
    from openpyxl import load_workbook

    # Only what was unpacked within the size limit reaches the library.
    data = BytesIO()
    with unpacking(source, "save it again as .xlsx, or as CSV"):
        with ZipFile(data, "w") as archive:
            for name, content in members.items():
                if b"<!ENTITY" in content.replace(b"\0", b""):
                    raise ValueError("it defines XML entities")
                archive.writestr(name, content)

        def sheets(results: bool) -> dict[str, Any]:
            book = load_workbook(data, read_only=True, data_only=results, keep_links=False)
            return {page.title: page for page in book.worksheets}

        pages = sheets(results=True)
        title = _named(source, sheet, pages) if sheet else _only_survey(source, pages, wanted)
        source = f"{source}, sheet {shown(title)}"
        rows = _rows(source, pages[title])
        if any(map(_FORMULA_WITHOUT_RESULT.search, members.values())):  # it must not pass for a blank
            rows = (
                (number, [cell or formula for cell, formula in zip(row, formulas, strict=True)])
                for (number, row), (_, formulas) in zip(
                    rows, _rows(source, sheets(results=False)[title]), strict=True
                )
            )
        number, header = find_header(source, islice(rows, MAX_TITLE_LINES), wanted)
        width = len(header)  # notes beside the table have no header, and rows end at their last value
        body = ((number, (row + [""] * width)[:width]) for number, row in rows)
        return table_of(source, number, header, body, wanted, "row")


def _named(source: str, sheet: str, titles: Iterable[str]) -> str:
    for title in titles:
        if title.strip().casefold() == sheet.casefold():
            return title
    raise InputError(f"{source} has no sheet {shown(sheet)}{suggestion(sheet, titles)}")


def _only_survey(source: str, pages: Mapping[str, Any], wanted: Wanted) -> str:
    """If no sheet has the columns, the one that comes nearest, so that the message is about that."""
    lacking = {}
    for title, page in pages.items():
        top = islice(_rows(source, page), MAX_TITLE_LINES)
        lacking[title] = min((len(wanted.missing(row)) for _, row in top), default=9)
    fitting = [title for title, count in lacking.items() if not count]
    if len(fitting) > 1:
        raise InputError(f"{source}: the sheets {listing(fitting)} could be meant; set sheet to one of them")
    return min(lacking, key=lacking.__getitem__)


def _rows(source: str, page: Any) -> Iterator[tuple[int, list[str]]]:
    page.reset_dimensions()  # some programs declare a wrong size, which would cut the table short
    cells = 0
    for number, row in enumerate(page.iter_rows(values_only=True), 1):
        cells += len(row)
        if number > _MAX_ROWS or cells > _MAX_CELLS:
            raise InputError(f"{source}: more than the limit of {_MAX_ROWS:,} rows or {_MAX_CELLS:,} cells")
        if row:
            yield number, list(map(cell_text, row))
