"""Deciding whether a file's named arrays are the columns of a table or whole arrays of link gains."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from relaysim.errors import InputError, listing
from relaysim.files.header import MAX_TITLE_LINES, numbered_titles
from relaysim.files.table import Table, cell_text, column_name, table_of
from relaysim.model.keys.survey import QUANTITIES
from relaysim.survey.advice import Ambiguous, NeedsKeys, columns_advice, option
from relaysim.survey.arrays import Array, Arrays, loaded_arrays
from relaysim.survey.columns import SurveyColumns
from relaysim.survey.guess import ambiguous
from relaysim.survey.link_arrays import LINK_ARRAY, link_readings
from relaysim.survey.readings import Markers, Readings
from relaysim.survey.titles import apparent_quantity

_FORMS = "direct_gain [robot, RB], or the columns tx, rx, rb and gain_db"
_SAMPLE_ROWS = 100


def holds_survey(names: Sequence[str], wanted: SurveyColumns) -> bool:
    return not wanted.lacking(names) or any(LINK_ARRAY.fullmatch(column_name(name)) for name in names)


def array_content(arrays: Arrays, wanted: SurveyColumns, markers: Markers) -> Table | Readings:
    names = list(arrays.loaders)
    if len(names) == 1 and wanted.lacking(names) and _is_sheet(cells := arrays.load(names[0])):
        rows = [(number, _texts(row)) for number, row in enumerate(cells, 1)]
        line, titles, _ = wanted.header(arrays.source, {"": rows[:MAX_TITLE_LINES]})
        return table_of(arrays.source, line, titles, rows[line:], wanted, "row", rows[:line])
    if wanted.numbers and len(names) == 1 and (matrix := arrays.load(names[0])).ndim == 2:
        columns = dict(zip(numbered_titles(matrix.shape[1]), matrix.T, strict=True))
        return array_content(loaded_arrays(arrays.source, columns), wanted, markers)
    links = [name for name in names if LINK_ARRAY.fullmatch(column_name(name))]
    named = wanted.named.get(wanted.chosen, "")
    others = [name for name in links if column_name(name) != column_name(named)]
    if others and wanted.missing(names) and not wanted.nodes:
        if not named or wanted.lacking(names):
            return link_readings(arrays, {name: name for name in links}, markers)
        links = others
    if wanted.lacking(names):
        raise _unreadable(arrays, wanted)
    read = {name: role for name, role in zip(names, wanted.names(names), strict=True) if role}
    if len(read) == 1 and not wanted.nodes:
        ((name, quantity),) = read.items()
        if links or quantity == "gain" or not _is_vector(arrays.load(name)):
            # One array under a name of its own holds the direct links.
            kinds = {link: link for link in links if not column_name(link).startswith("direct")}
            direct = {name: "direct" if quantity == "gain" else "direct_db"}
            readings = link_readings(arrays, direct | kinds, markers, quantity.partition("#")[0])
            if named or links or arrays.load(name).ndim != 2:
                return readings
            warning = (
                f"{arrays.source}: {name} is read as [robot, RB]; "
                f"if its columns are access points, set node_columns: {name}*"
            )
            return replace(readings, warnings=(*readings.warnings, warning))
    return _table(arrays, list(read), wanted)


def _is_sheet(array: Array) -> bool:
    """Whether the array is a whole table of texts and numbers, such as MATLAB's `readcell` returns."""
    return array.dtype.kind in "OU" and array.ndim == 2 and not _is_vector(array)


def _table(arrays: Arrays, read: list[str], wanted: SurveyColumns) -> Table:
    """Build a table from a file's arrays: one column per vector, and one per RB or receiver of a matrix."""
    names, source = list(arrays.loaders), arrays.source
    loaded = {name: arrays.load(name) for name in read}
    rows = min(array.size if _is_vector(array) else len(array) for array in loaded.values())
    for index in wanted.extras(names):
        with suppress(InputError):
            if _is_vector(array := arrays.load(names[index])) and array.size == rows:
                loaded[names[index]] = array
    columns: dict[str, Array | None] = {}
    for name in names:
        found = loaded.get(name)
        if found is None or (found.size == rows and _is_vector(found)):
            columns[name] = found
        elif found.ndim == 2 and len(found) == rows and (wanted.nodes or wanted.role_of(f"{name}_1")):
            columns |= {f"{name}_{number}": column for number, column in enumerate(found.T, 1)}
        else:
            shapes = ", ".join(f"{title} {list(loaded[title].shape)}" for title in read)
            raise InputError(f"{source}: the columns must be equally long, but they are {shapes}")
    if missing := wanted.lacking(list(columns)):
        raise InputError(f"{source}: {missing[0]} is a matrix; put * after it in node_columns")
    cells = [["-"] * rows if array is None else _texts(array) for array in columns.values()]
    if wanted.missing(list(columns)):  # a spot where nothing was heard must not pass for an empty row
        for index, role in enumerate(wanted.names(list(columns))):
            if role and role.startswith(QUANTITIES):
                cells[index] = [cell or "nan" for cell in cells[index]]
    body = enumerate(map(list, zip(*cells, strict=True)), 1)
    return table_of(source, 0, list(columns), body, wanted, "row")


def _is_vector(array: Array) -> bool:
    return array.size == max(array.shape, default=1)


def _texts(array: Array) -> list[str]:
    if array.dtype.kind not in "iuf":
        return list(map(cell_text, array.ravel().tolist()))
    values, positions = np.unique(array.ravel(), return_inverse=True)  # a survey has few different levels
    return np.array(list(map(cell_text, values.tolist())), object)[positions].tolist()


def _unreadable(arrays: Arrays, wanted: SurveyColumns) -> InputError:
    """Return the error for arrays whose names are not recognised, suggesting settings that may read them."""
    loaded, problems = {}, []
    for name in arrays.loaders:
        try:
            loaded[name] = arrays.load(name)
        except InputError as error:
            problems.append(error)
    source = arrays.source
    message = f"{source} holds {listing(list(arrays.loaders)) or 'no arrays'}; it needs {_FORMS}"
    quantities = {name: quantity for name, array in loaded.items() if (quantity := _quantity(name, array))}
    largest = max(quantities, key=lambda name: loaded[name].size, default="")
    matrix = loaded.get(min(arrays.loaders)) if len(arrays.loaders) == 1 else None
    if matrix is not None and matrix.ndim == 2 and matrix.dtype.kind in "if" and (matrix >= 0).all(0).any():
        cells = list(map(_texts, matrix[:_SAMPLE_ROWS].T))  # levels beside positions or other numbers
        by_position = wanted.unreadable(source, numbered_titles(len(cells)), cells)
        if isinstance(by_position, NeedsKeys | Ambiguous):
            return by_position
    if largest and (quantities[largest] == "gain" or not _is_vector(loaded[largest])):
        return _which_axes(message, largest, loaded[largest], quantities, wanted)
    rows = max((array.size for array in loaded.values() if _is_vector(array)), default=0)
    columns = [
        _texts(loaded[name].ravel()[:_SAMPLE_ROWS]) if name in loaded and loaded[name].size == rows else []
        for name in arrays.loaders
    ]
    as_table = wanted.unreadable(source, list(arrays.loaders), columns) if rows else None
    if isinstance(as_table, NeedsKeys | Ambiguous):
        return as_table
    return problems[0] if problems else InputError(f"{message} (the key columns names others)")


def _which_axes(
    message: str, name: str, array: Array, quantities: dict[str, str], wanted: SurveyColumns
) -> InputError:
    """Return the error that asks the user what the axes of an array are, and lists the likely answers."""
    axes = ("robot", "robot, RB", "draw, robot, RB")[array.ndim - 1]
    advice = columns_advice(wanted.other_roles | {quantities[name]: name}, "it has a level for each robot")
    if _is_vector(array) and len(quantities) == 1:
        return NeedsKeys(message, advice)
    lines = [message, f"If {name}, of size {list(array.shape)}, is [{axes}], add {option(advice)}"]
    if array.ndim == 2:
        lines.append(
            f"If it is {len(array):,} draws of {array.shape[1]:,} robots, save it repeated on M RBs: "
            f"repmat({name}, 1, 1, M) in MATLAB, or {name}[:, :, None].repeat(M, axis=2) in NumPy"
        )
    if others := [other for other in quantities if other != name]:
        lines.append(f"The levels may also be in {listing(others)}")
    if array.ndim == 2 and quantities[name] in ("rssi_dbm", "rsrp_dbm"):
        remedy = f"If each row is a spot, name the nodes with node_columns: [COLUMN, ...], or {name}* for all"
        titles = [f"{name}_{number + 1}" for number in range(array.shape[1])]
        return ambiguous("\n".join(lines), remedy, titles, list(map(_texts, array[:_SAMPLE_ROWS].T)))
    return Ambiguous("\n".join(lines))


def _quantity(name: str, array: Array) -> str:
    """Guess the quantity that an array holds, such as `rssi_dbm`; empty if it holds no signal levels."""
    if array.dtype.kind not in "iufc" or not 0 < array.ndim <= 3:
        return ""
    values = array[np.isfinite(array) & (array != 0)]
    if not len(values):
        return ""
    if array.dtype.kind == "c" or (values.min() > 0 and np.median(values) < 1e-2):
        return "gain"
    apparent = apparent_quantity(name)
    if np.median(values) < -10:
        return apparent if apparent in ("gain_db", "rsrp_dbm") else "rssi_dbm"
    return apparent if apparent == "path_loss_db" else ""
