"""A survey as named arrays: a table's columns, or the gains of the three kinds of link."""

import re
from collections.abc import Mapping
from io import BytesIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.config.in_memory import named_arrays
from relaysim.errors import InputError, listing, shown
from relaysim.files.packed import unpacking
from relaysim.files.table import cell_text, column_name, table_of
from relaysim.model.arrays import Floats
from relaysim.survey.columns import SurveyColumns
from relaysim.survey.readings import Markers, Readings, natural_order, table_readings

MAX_VALUES = 25_000_000  # as many doubles as the largest channel file holds

_LINKS = re.compile(r"(direct|access|forward)(?:_gains?)?(_db)?")
_AXES = {"direct": ("robot",), "access": ("robot", "relay"), "forward": ("relay",)}
_FORMS = "direct_gain [robot, RB], or the columns tx, rx, rb and gain_db"

# None stands for an array that cannot be read without running code, or is of a kind that we do not know.
Arrays = Mapping[str, NDArray[Any] | None]


def numpy_arrays(source: str, members: Mapping[str, bytes]) -> Arrays:
    """The arrays of some .npy files. Pickles are never loaded."""
    arrays: dict[str, NDArray[Any] | None] = {}
    for name, content in members.items():
        with unpacking(source, "save it again with numpy.savez"):
            try:
                arrays[name.removesuffix(".npy")] = np.lib.format.read_array(
                    BytesIO(content), allow_pickle=False
                )
            except ValueError as error:
                if "allow_pickle" not in str(error):
                    raise
                arrays[name.removesuffix(".npy")] = None
    if len(arrays) == 1:
        ((name, array),) = arrays.items()
        if array is not None and (array.dtype.names or name in ("", "arr_0")):
            return named_arrays(array)
    return arrays


def array_readings(
    source: str, arrays: Arrays, wanted: SurveyColumns, markers: Markers, how_to_save: str
) -> Readings:
    if sum(array.size for array in arrays.values() if array is not None) > MAX_VALUES:
        raise InputError(f"{source}: more than the limit of {MAX_VALUES:,} values")

    def plain(name: str) -> NDArray[Any]:
        array = arrays[name]
        if array is None:
            raise InputError(f"{source}: {shown(name)} is no plain array of numbers or texts; {how_to_save}")
        return array

    links = {name: found for name in arrays if (found := _LINKS.fullmatch(column_name(name)))}
    if not wanted.missing(list(arrays)):
        read = [name for name, role in zip(arrays, wanted.names(list(arrays)), strict=True) if role]
        return _from_columns(source, {name: plain(name) for name in read}, list(arrays), wanted, markers)
    if not links:
        unread = f"; {how_to_save}" * any(array is None for array in arrays.values())
        raise InputError(
            f"{source} holds {listing(list(arrays)) or 'no arrays'}; it needs {_FORMS} "
            f"(the key columns names others){unread}"
        )
    names = {found[1]: name for name, found in links.items()}
    if len(names) < len(links) or set(names) not in ({"direct"}, set(_AXES)):
        raise InputError(
            f"{source} holds {listing(list(links))}; it needs one array of direct gains, "
            "and with relays one of access and one of forward gains"
        )
    warnings = []
    amplitudes = [name for name in links if plain(name).dtype.kind == "c"]
    if 0 < len(amplitudes) < sum(plain(name).size > 0 for name in links):
        warnings.append(f"{source}: only {listing(amplitudes)} holds complex amplitudes; the rest are powers")
    gains = {
        kind: _in_db(source, name, plain(name), bool(links[name][2]), markers) for kind, name in names.items()
    }
    unused = [name for name in arrays if name not in links]
    warnings += [f"{source}: not used: {listing(unused)}"] * bool(unused)
    return _from_links(source, gains, names, warnings)


def _from_columns(
    source: str, read: Mapping[str, NDArray[Any]], names: list[str], wanted: SurveyColumns, markers: Markers
) -> Readings:
    """Vectors of one length; a matrix of gains has a column for each RB."""
    rows = min(array.size for array in read.values())
    columns: dict[str, NDArray[Any]] = {}
    for name, array in read.items():
        if array.size == rows == max(array.shape, default=1):
            columns[name] = array.ravel()
        elif array.ndim == 2 and len(array) == rows and wanted.role_of(f"{name}_1"):
            columns |= {f"{name}_{rb}": column for rb, column in enumerate(array.T, 1)}
        else:
            shapes = ", ".join(f"{title} {list(own.shape)}" for title, own in read.items())
            raise InputError(f"{source}: the columns must be equally long, but they are {shapes}")
    unused = [name for name in names if name not in read]
    body = zip(*(map(cell_text, column.tolist()) for column in columns.values()), strict=True)
    numbered = ((number, [*row, *["-"] * len(unused)]) for number, row in enumerate(body, 1))
    return table_readings(table_of(source, 0, [*columns, *unused], numbered, wanted, "row"), wanted, markers)


def _in_db(source: str, name: str, array: NDArray[Any], in_db: bool, markers: Markers) -> Floats:
    if array.dtype.kind not in "iufc" or (in_db and array.dtype.kind == "c"):
        raise InputError(f"{source}: {name} must hold {'real ' * in_db}numbers")
    with np.errstate(all="ignore"):
        if array.dtype.kind == "c":  # amplitudes
            array = np.abs(array.astype(complex)) ** 2
        values = markers.blank_numbers(array.astype(float))
        if not in_db and (values < 0).any():
            raise InputError(
                f"{source}: {name} is linear, but has negative values; for dB, call it {name}_db"
            )
        values = values if in_db else 10 * np.log10(values)
    return np.where(values == -np.inf, np.nan, values)


def _from_links(
    source: str, gains: Mapping[str, Floats], names: Mapping[str, str], warnings: list[str]
) -> Readings:
    direct = gains["direct"]
    shapes = ", ".join(f"{names[kind]} {list(array.shape)}" for kind, array in gains.items())
    misfit = InputError(
        f"{source}: the shapes {shapes} do not fit direct [robot, RB], access [robot, relay, RB] and "
        "forward [relay, RB], each with an optional first axis of draws"
    )
    if not 1 <= direct.ndim <= 3 or not direct.size:
        raise misfit
    sizes = dict(zip(("draw", "robot", "rb")[direct.ndim < 3 :], direct.shape, strict=False))
    outer = [axis for axis in sizes if axis != "robot"]
    forward = gains.get("forward", np.empty(0))
    sizes["relay"] = forward.size // (direct.size // sizes["robot"])
    relays, robots = ([f"{role}{n + 1}" for n in range(sizes[role])] for role in ("relay", "robot"))
    nodes = ("controller", *sorted(relays + robots, key=natural_order))
    first = {"relay": 1, "robot": 1 + len(relays)}

    parts, spans = [], []
    for kind, array in gains.items():
        axes = [*["draw"] * ("draw" in outer), *_AXES[kind], *["rb"] * ("rb" in outer)]
        shape = tuple(sizes[axis] for axis in axes)
        # MATLAB drops the last axes if their size is 1.
        if array.shape + (1,) * (len(shape) - array.ndim) != shape and (array.size or all(shape)):
            raise misfit
        inner = [axis for axis in axes if axis != "rb"]
        index = dict(zip(inner, np.indices(shape[: len(inner)]).reshape(len(inner), -1), strict=True))
        tx = first[_AXES[kind][0]] + index[_AXES[kind][0]]
        rx = first["relay"] + index["relay"] if kind == "access" else 0 * tx
        parts.append((index.get("draw", 0 * tx), tx, rx, array.reshape(len(tx), sizes.get("rb", 1))))
        spans.append((names[kind], array.size, shape))
    draw, tx, rx, values = map(np.concatenate, zip(*parts, strict=True))

    def where(at: int) -> str:
        for name, size, shape in spans:
            if at < size:
                return f"{name}{[int(n) for n in np.unravel_index(at, shape)]} (counting from 0)"
            at -= size
        raise IndexError(at)

    numbers = tuple(range(1, sizes.get("rb", 0) + 1))
    rb = np.arange(values.shape[1])
    return Readings(
        source,
        nodes,
        draw,
        tx,
        rx,
        rb,
        values,
        "gain_db",
        "the gain",
        where,
        numbers,
        warnings=tuple(warnings),
    )
