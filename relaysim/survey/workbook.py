"""Reading a table from a sheet of an .xlsx workbook. Formulas and macros are never run.

openpyxl reads the cells. python-calamine is faster, but gives a blank both for an error and for a formula
without a result, which would then pass for a link with no signal.
"""

import re
from collections.abc import Iterator, Mapping
from io import BytesIO
from itertools import islice
from typing import Any
from xml.etree.ElementTree import iterparse
from zipfile import ZipFile

from relaysim.errors import InputError, listing, shown, suggestion
from relaysim.files.header import MAX_TITLE_LINES, FirstRows, header_by_content, is_word, number_in
from relaysim.files.packed import unpacking
from relaysim.files.table import Table, cell_text, table_of
from relaysim.model.keys.survey import QUANTITIES
from relaysim.survey.columns import SurveyColumns

_MAX_ROWS = 2**20  # of a sheet, by the format
_MAX_CELLS = 50_000_000  # with the empty ones, which take no room in the file
# For our purpose, Strict Open XML differs from the usual kind only in these names.
_STRICT_NAMESPACES = {
    b"purl.oclc.org/ooxml/spreadsheetml/main": b"schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
    b' conformance="strict"': b"",
}
_MERGE_OR_FORMULA = re.compile(rb"[<:](mergeCell|f)[\s/>]|^\xff\xfe|^\xfe\xff")

_Merged = dict[int, list[tuple[int, int, int]]]  # by first row: last row, first column, last column
_Formulas = dict[int, dict[int, str]]  # by row and column


class _Sheet:
    def __init__(self, source: str, page: Any, members: Mapping[str, bytes]) -> None:
        self.source, self._page = f"{source}, sheet {shown(page.title)}", page
        self._merged, self._formulas = _merges_and_formulas(members[page._worksheet_path])
        self.first_rows: FirstRows = {"": list(islice(self.rows(), MAX_TITLE_LINES))}

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each row with its number, with a merged cell's value repeated in the cells it covers."""
        self._page.reset_dimensions()  # some programs declare a wrong size, which would cut the table short
        cells = 0
        spans: list[tuple[int, int, int, str]] = []  # of the merged cells that reach this row
        for number, values in enumerate(self._page.iter_rows(values_only=True), 1):
            row = list(map(cell_text, values))
            for column, formula in self._formulas.get(number, {}).items():
                _fill(row, column, column, formula)  # it must not pass for a blank
            spans = [span for span in spans if span[0] >= number]
            for last_row, first, last in self._merged.get(number, ()):
                value = "".join(row[first - 1 : first])
                # Only a level stands for several columns; a title or a name fills down, but not across.
                spans.append((last_row, first, first if is_word(value) else last, value))
            for _, first, last, value in spans:
                _fill(row, first, last, value)
            cells += len(row) + sum(last - first + 1 for _, first, last, _ in spans)
            if number > _MAX_ROWS or cells > _MAX_CELLS:
                limits = f"{_MAX_ROWS:,} rows or {_MAX_CELLS:,} cells"
                raise InputError(f"{self.source}: more than the limit of {limits}")
            if row:
                yield number, row

    def shared_titles(self, line: int) -> Iterator[int]:
        """Yield the index of each header cell in this row that is merged over columns of differing data."""
        below = [row for number, row in self.first_rows[""] if number > line]
        for first_row, spans in self._merged.items():
            for last_row, first, last in spans:
                numbers = (set(map(number_in, row[first - 1 : last])) - {None} for row in below)
                if first_row <= line <= last_row and any(len(found) > 1 for found in numbers):
                    yield first - 1


def workbook_table(
    source: str, members: Mapping[str, bytes], sheet: str | None, wanted: SurveyColumns
) -> Table:
    """Return the table on the named sheet, or on the only visible sheet that has the wanted columns."""
    from openpyxl import load_workbook

    # Only what was unpacked within the size limit reaches the library.
    data = BytesIO()
    with unpacking(source, "save it again as .xlsx, or as CSV"):
        with ZipFile(data, "w") as archive:
            for name, content in members.items():
                if b"<!ENTITY" in content.replace(b"\0", b""):
                    raise ValueError("it defines XML entities")
                for strict, usual in _STRICT_NAMESPACES.items():
                    content = content.replace(strict, usual)
                archive.writestr(name, content)
        pages = load_workbook(data, read_only=True, data_only=True, keep_links=False).worksheets
        if sheet:
            chosen = _Sheet(source, _named(source, sheet, pages), members)
        else:
            chosen = _only_survey(source, pages, members, wanted)
        line, titles, _ = wanted.header(chosen.source, chosen.first_rows)
        names = wanted.names(titles)
        for index in chosen.shared_titles(line):
            if (names[index] or "").startswith(QUANTITIES):
                raise InputError(
                    f"{chosen.source}, row {line}: the title {shown(titles[index])} is merged over several "
                    "columns. Give each its own title in one row, such as gain_db1 and gain_db2 for RBs; "
                    "if they are nodes that the next row names, list them in node_columns"
                )
        # Notes beside the table have no title, and rows end at their last value.
        width = max(index for index, title in enumerate(titles) if title.strip()) + 1
        first_rows = [(number, (row + [""] * width)[:width]) for number, row in chosen.first_rows[""]]
        body = ((number, (row + [""] * width)[:width]) for number, row in chosen.rows() if number > line)
        return table_of(chosen.source, line, titles[:width], body, wanted, "row", first_rows)


def _named(source: str, sheet: str, pages: list[Any]) -> Any:
    for page in pages:
        if page.title.strip().casefold() == sheet.casefold():
            return page
    raise InputError(f"{source} has no sheet {shown(sheet)}{suggestion(sheet, [p.title for p in pages])}")


def _only_survey(
    source: str, pages: list[Any], members: Mapping[str, bytes], wanted: SurveyColumns
) -> _Sheet:
    """Return the one visible sheet with channel data; if there is none, the likeliest, to explain why not."""
    sheets = {page.title: _Sheet(source, page, members) for page in pages if page.sheet_state == "visible"}
    headers = {
        title: found for title, sheet in sheets.items() if (found := wanted.header_in(sheet.first_rows))
    }
    ranks = {title: wanted.table_rank(header.titles) for title, header in headers.items()}
    fitting = [title for title, rank in ranks.items() if rank == min(ranks.values())]
    if len(fitting) > 1:
        raise InputError(f"{source}: the sheets {listing(fitting)} could be meant; set sheet to one of them")
    if fitting:
        return sheets[fitting[0]]
    tables = [sheet for sheet in sheets.values() if header_by_content(sheet.first_rows)]
    hidden = [page for page in pages if page.title not in sheets]
    for page in hidden:
        if not tables and wanted.header_in(_Sheet(source, page, members).first_rows):
            raise InputError(
                f"{source}: no visible sheet has a table. The hidden sheet {shown(page.title)} has one, "
                "and is read only if the key sheet names it"
            )

    def distance(sheet: _Sheet) -> tuple[int, int]:
        lacking = len(wanted.missing(wanted.nearest_header(sheet.first_rows).titles))
        return lacking, -sum(len(row) for _, row in sheet.first_rows[""])

    return min(tables or sheets.values(), key=distance)


def _fill(row: list[str], first: int, last: int, value: str) -> None:
    row += [""] * (last - len(row))
    row[first - 1 : last] = [value] * (last - first + 1)


def _merges_and_formulas(xml: bytes) -> tuple[_Merged, _Formulas]:
    """Return a sheet's merged cells and uncomputed formulas, which openpyxl omits. Indices start at 1."""
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    merged: _Merged = {}
    formulas: _Formulas = {}
    row = 0
    for _, element in iterparse(BytesIO(xml)) if _MERGE_OR_FORMULA.search(xml) else ():
        namespace, _, tag = element.tag.rpartition("}")
        if tag == "mergeCell":
            first, first_row, last, last_row = range_boundaries(element.attrib["ref"])
            merged.setdefault(first_row, []).append((last_row, first, last))
        elif tag == "row":
            row, column = int(float(element.get("r", row + 1))), 0
            for cell in element:
                column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                formula, result = cell.findtext(namespace + "}f"), cell.findtext(namespace + "}v")
                # An empty result counts only where it is marked as a text, as for =IF(heard, level, "").
                has_result = (
                    result or (result == "" and cell.get("t") == "str") or cell.get("t") == "inlineStr"
                )
                if formula is not None and not has_result:
                    formulas.setdefault(row, {})[column] = f"={formula}"
            element.clear()
    return merged, formulas
