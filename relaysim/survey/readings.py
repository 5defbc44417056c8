"""Reading a survey's signal levels from a table, before they are checked or combined."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relaysim.errors import InputError, listing, shown
from relaysim.files.header import number_in
from relaysim.files.table import BadCell, Table, column_name
from relaysim.files.text import BLANKS, ERROR_VALUE, decimal_mark, tidy_number, to_number
from relaysim.model.arrays import Floats, Ints
from relaysim.model.keys.survey import QUANTITIES
from relaysim.survey.advice import Advice, NeedsKeys
from relaysim.survey.columns import SurveyColumns
from relaysim.survey.delivery import lost_shares
from relaysim.survey.shapes import Ends, table_ends
from relaysim.survey.titles import unit_of

MARKER_ADVICE = "if it stands for a link that was not heard, set not_heard to it"

_MAX_RB_NUMBER = 10**15
_UNITS = ("db", "dbm", "dbw", "w", "mw", "lin", "linear")


@dataclass(frozen=True, kw_only=True)
class Readings:
    """A survey's signal levels as the file has them, with the link, RB and realization index of each."""

    source: str
    values: Floats  # [rows, columns], in dB or dBm; NaN where nothing was heard
    ends: Ends
    rb: Ints  # broadcasts to `values`
    draw: Ints | None  # [rows, 1]; None if the file does not number draws
    quantity: str  # one of QUANTITIES; `gain` was linear in the file
    titles: Sequence[str]  # of the columns or arrays that hold it
    where: Callable[[int], str]  # the place of a value, by its index in `values.ravel()`
    rb_numbers: tuple[int, ...]  # as a schedule gives them; empty if one gain serves every RB
    rb_titles: tuple[str, ...] = ()  # of the RBs' columns, if their numbers are other than those
    lost: Floats | None = None  # for each value, the share of packets that the file says were lost
    unused: tuple[str, ...] = ()  # columns
    skipped: int | None = None  # the number of a table's rows that were not read; None for arrays
    warnings: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return self.titles[0]

    @property
    def unit(self) -> str:
        return "dBm" if unit_of(self.quantity) == "dbm" else "dB"


class Markers:
    """The placeholders, such as -200, that the user's setting `not_heard` declares to mean "no signal"."""

    def __init__(self, markers: Sequence[str]) -> None:
        self._given = tuple(markers)
        self._numbers, self._words = {}, {}
        for marker in markers:
            tidy = tidy_number(marker)
            number = to_number(tidy, decimal_mark(tidy) or ".")
            if number is None:
                self._words[tidy.casefold()] = marker
            else:
                self._numbers[number] = marker
        self._unseen = dict.fromkeys(markers)

    def blank_words(self, cells: list[str]) -> None:
        spelt = {cell: tidy_number(cell).casefold() for cell in set(cells)} if self._words else {}
        marked = {cell for cell, word in spelt.items() if word in self._words}
        for cell in marked:
            self._unseen.pop(self._words[spelt[cell]], None)
        if marked:
            cells[:] = ("" if cell in marked else cell for cell in cells)

    def blank_numbers(self, values: Floats) -> Floats:
        for number, marker in self._numbers.items():
            marked = np.isclose(values, number, rtol=1e-7, atol=0)  # it may be stored in single precision
            if marked.any():
                values[marked] = np.nan
                self._unseen.pop(marker, None)
        return values

    def __contains__(self, cell: str) -> bool:
        return tidy_number(cell).casefold() in {*BLANKS, *self._words} or number_in(cell) in self._numbers

    def unmatched(self, source: str) -> list[str]:
        """Warn of the user's placeholders for "no signal" (`not_heard`) that the file never uses."""
        if not self._unseen:
            return []
        warning = f"not_heard: {listing(list(self._unseen))} is nowhere in {source}, so it has no effect"
        if any(word.startswith(tuple("<>≤≥")) for word in self._unseen):
            warning += "; it is a word that a cell must equal, and no threshold"
        return [warning]

    def refusal(self, message: str, marker: str, count: int) -> InputError:
        """Return the error for an invalid signal level. If it repeats, suggest that it means no signal."""
        message = "\n".join([f"{message}; {MARKER_ADVICE}", *self.unmatched("the levels that were read")])
        if count < 2:
            return InputError(message)
        return NeedsKeys(message, self.advice(marker))

    def advice(self, *markers: str) -> Advice:
        """Suggest adding these values to `not_heard`, the setting that lists placeholders for no signal."""
        return Advice(
            "not_heard", (*self._given, *markers), "such values seem to mark links that were not heard"
        )


def in_db(power_gains: Floats) -> Floats:
    """Convert linear power gains to dB. A gain of 0 is a missing link, and becomes NaN."""
    with np.errstate(all="ignore"):
        return np.where(power_gains == 0, np.nan, 10 * np.log10(power_gains))


def table_readings(table: Table, wanted: SurveyColumns, markers: Markers, sampled: bool) -> Readings:
    columns = sorted(name for name in table.cells if name.startswith(QUANTITIES))
    if not columns:
        raise InputError(f"{table.source}: columns gives each of node_columns another role")
    quantity = columns[0].partition("#")[0].partition("@")[0]
    table = _without_units(table, columns, quantity, checked=quantity not in wanted.named)
    if not table.lines:
        raise InputError(f"{table.source}: the file lists no links")
    ends = table_ends(table, columns, wanted, sampled)
    for column in columns:
        markers.blank_words(table.cells[column])
    values = np.stack([_values(table, column, columns, quantity, markers) for column in columns], axis=1)
    rb, rb_numbers, rb_titles = _rbs(table, columns)
    draw = None
    if "realization" in table.cells:
        draw = np.unique(table.numbers("realization", whole=True), return_inverse=True)[1][:, None]
    lost, warnings = lost_shares(table, values, wanted.named.get("pdr"))
    lines, word, titles = table.lines, table.row_word, [table.titles[column] for column in columns]
    warnings += wanted.unused_warnings(table.source, table.unused, list(table.titles.values()))
    if wanted.numbers and wanted.numbers_are_titles(table.header):
        warnings.append(f"{table.source}: {listing(wanted.numbers)} are taken as titles, not as positions")
    for what, skipped in (("a comment, as it starts with #", table.commented), ("a title", table.above)):
        if skipped:
            warnings.append(f"{table.source}: skipped as {what}: {word} {listing(list(map(str, skipped)))}")
    if any(title in markers for title in titles):
        warnings.append(f"{table.source}: the {word} with {listing(table.header)} is taken as the header")

    def where(at: int) -> str:
        row, column = divmod(at, len(titles))
        return f"{word} {lines[row]}" + (f", column {shown(titles[column])}" if len(titles) > 1 else "")

    return Readings(
        source=table.source,
        values=values,
        ends=ends,
        rb=rb,
        draw=draw,
        quantity=quantity,
        titles=titles,
        where=where,
        rb_numbers=rb_numbers,
        rb_titles=rb_titles,
        lost=lost,
        unused=table.unused,
        skipped=table.skipped,
        warnings=(*ends.warnings, *warnings),
    )


def _without_units(table: Table, columns: list[str], quantity: str, checked: bool) -> Table:
    """Return the table without a row of units under its header. Refuse units that contradict the header."""
    units = {column_name(cell) for column in columns for cell in table.cells[column][:1]} - {""}
    ends = [table.cells[name] for name in ("tx", "rx", "spot") if name in table.cells]
    labels = ends if len(ends) > 1 else [*ends, *table.extras.values()]
    nameless = bool(labels) and all(cell in ("", "-") for cells in labels for cell in cells[:1])
    if not (units or nameless) or not units.issubset(_UNITS):
        return table
    if quantity == "gain":
        fitting = {"lin", "linear"}
    elif checked:
        fitting = {unit_of(quantity)}
    else:
        fitting = {"db", "dbm"}
    if not units <= fitting:
        table.refuse(
            0,
            f"{table.titles[columns[0]]} is read as {quantity}, but its unit is {listing(sorted(units))}; "
            "give dB or dBm, and say which with columns: {gain_db: NAME} or {rssi_dbm: NAME}",
        )
    return replace(
        table,
        cells={name: cells[1:] for name, cells in table.cells.items()},
        extras={index: cells[1:] for index, cells in table.extras.items()},
        lines=table.lines[1:],
        skipped=table.skipped + 1,
    )


def _values(table: Table, column: str, columns: list[str], quantity: str, markers: Markers) -> Floats:
    try:
        values = markers.blank_numbers(table.numbers(column, fractional=True, unit=unit_of(quantity)))
    except BadCell as error:
        if error.cell.startswith("="):
            advice = "for a formula, save the file from a spreadsheet, which stores its result"
            raise InputError(f"{error}; {advice}") from None
        # Neither a failed formula nor a number in another unit says that a link was not heard.
        no_marker = ERROR_VALUE.fullmatch(error.cell) or tidy_number(error.cell).lstrip("+-(")[:1].isdigit()
        count = 0 if no_marker else sum(table.cells[name].count(error.cell) for name in columns)
        raise markers.refusal(str(error), error.cell, count) from None
    if quantity != "gain":
        return values
    if (values < 0).any():
        row = int((values < 0).argmax())
        table.refuse(row, f"{table.titles[column]} is negative, but `gain` is linear; for dB, use gain_db")
    return in_db(values)


def _rbs(table: Table, columns: list[str]) -> tuple[Ints, tuple[int, ...], tuple[str, ...]]:
    if "#" in columns[0]:
        counted = tuple(range(1, len(columns) + 1))
        same = counted == tuple(int(column.partition("#")[2]) for column in columns)
        titles = () if same else tuple(table.titles[column] for column in columns)
        return np.arange(len(columns)), counted, titles
    if "rb" not in table.cells:
        return np.zeros(1, int), (), ()
    try:
        listed = table.numbers("rb", whole=True)
    except InputError as error:
        raise InputError(f"{error}; if that column holds no RBs, set columns: {{rb: none}}") from None
    row = int(np.abs(listed).argmax())
    if abs(listed[row]) > _MAX_RB_NUMBER:
        table.refuse(row, f"{table.titles['rb']} {shown(table.cells['rb'][row])} is too large a number")
    numbers, rb = np.unique(listed.astype(np.int64), return_inverse=True)
    return rb[:, None], tuple(numbers.tolist()), ()
