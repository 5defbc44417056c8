"""Reading channels given as arrays of robot-controller, robot-relay and relay-controller gains."""

import re
from collections.abc import Mapping

import numpy as np

from relaysim.errors import InputError, counted, listing
from relaysim.files.table import column_name
from relaysim.model.arrays import Floats
from relaysim.survey.arrays import Arrays
from relaysim.survey.readings import Markers, Readings, in_db
from relaysim.survey.shapes import CONTROLLER, Ends

LINK_ARRAY = re.compile(r"(direct|access|forward)(?:_gains?)?(_db)?")

_AXES = {"direct": ("robot",), "access": ("robot", "relay"), "forward": ("relay",)}
# What `dataset()` gives beside the gains.
_DATASET_LABELS = ("price_w", "mode", "rb", "power_w", "relay_power_w")


def link_readings(
    arrays: Arrays, meanings: Mapping[str, str], markers: Markers, quantity: str = ""
) -> Readings:
    """Read arrays of gains into a table of links. `meanings` maps each array's name to its kind of link and
    its unit, such as `access_db` for robot-to-relay gains in dB.
    """
    source, warnings = arrays.source, []
    names = {column_name(meaning).partition("_")[0]: name for name, meaning in meanings.items()}
    if len(names) < len(meanings) or set(names) not in ({"direct"}, set(_AXES)):
        raise InputError(
            f"{source} holds {listing(list(meanings))}; it needs one array of direct gains, "
            "and with relays one of access and one of forward gains"
        )
    linear = [name for name, meaning in meanings.items() if not column_name(meaning).endswith("_db")]
    amplitudes = [name for name in meanings if arrays.load(name).dtype.kind == "c"]
    if 0 < len(amplitudes) < sum(arrays.load(name).size > 0 for name in meanings):
        warnings.append(f"{source}: only {listing(amplitudes)} holds complex amplitudes; the rest are powers")
    gains = {kind: _levels_db(arrays, name, name in linear, markers) for kind, name in names.items()}
    unused = [name for name in arrays.loaders if name not in (*meanings, *_DATASET_LABELS)]
    if unused and len(names) == 1:  # they may be the relays' gains under other names
        warnings.append(f"{source}: not used: {listing(unused)}")

    shape = gains["direct"].shape
    ways = [shape]
    if arrays.matlab and len(shape) == 2 and min(shape) == 1 < max(shape):  # MATLAB has no 1-D arrays
        ways = [(shape[0],)] if shape[1] == 1 else [shape, (shape[1],)]
    sizes = next(filter(None, (_sizes(gains, way) for way in ways)), None)
    if sizes is None:
        shapes = ", ".join(f"{names[kind]} {list(array.shape)}" for kind, array in gains.items())
        raise InputError(
            f"{source}: the shapes {shapes} do not fit direct [robot, RB], access [robot, relay, RB] and "
            "forward [relay, RB], each with an optional first axis of draws"
        )
    if len(ways) > 1 and all(_sizes(gains, way) for way in ways):
        warnings.append(
            f"{source}: {names['direct']} is a row, so it is read as one robot on {shape[1]:,} RBs. "
            "MATLAB has no 1-D arrays: for robots with one gain for all RBs, save it as a column"
        )
    draw, ends, values = _rows(gains, sizes)
    spans = [(names[kind], array.size, array.shape) for kind, array in gains.items()]

    def where(at: int) -> str:
        for name, size, shape in spans:
            if at < size:
                return f"{name}{[int(n) for n in np.unravel_index(at, shape)]} (counting from 0)"
            at -= size
        raise IndexError(at)

    return Readings(
        source=source,
        values=values,
        ends=ends,
        rb=np.arange(values.shape[1]),
        draw=draw,
        quantity=quantity or ("gain" if len(linear) == len(names) else "gain_db"),
        titles=[names[kind] for kind in _AXES if kind in names],
        where=where,
        rb_numbers=tuple(range(1, sizes.get("rb", 0) + 1)),
        warnings=tuple(warnings),
    )


def _levels_db(arrays: Arrays, name: str, linear: bool, markers: Markers) -> Floats:
    array = arrays.load(name)
    if array.dtype.kind not in ("iufc" if linear else "iuf"):
        raise InputError(f"{arrays.source}: {name} must hold {'numbers' if linear else 'real numbers'}")
    with np.errstate(all="ignore"):
        if array.dtype.kind == "c":  # amplitudes
            array = np.abs(array.astype(complex)) ** 2
        values = markers.blank_numbers(array.astype(float))
    if not linear:
        return np.where(values == -np.inf, np.nan, values)
    if (values < 0).any():
        remedy = f"call it {name}_db" if LINK_ARRAY.fullmatch(column_name(name)) else "name it as gain_db"
        raise InputError(f"{arrays.source}: {name} is linear, but has negative values; for dB, {remedy}")
    return in_db(values)


def _axes(kind: str, sizes: Mapping[str, int]) -> list[str]:
    return [axis for axis in ("draw", *_AXES[kind], "rb") if axis in sizes]


def _sizes(gains: Mapping[str, Floats], direct: tuple[int, ...]) -> dict[str, int] | None:
    """Infer the numbers of draws, robots, relays and RBs, taking the direct links' array to have the shape
    `direct`. Return None if the other arrays' shapes do not fit.
    """
    if not 1 <= len(direct) <= 3 or not all(direct):
        return None
    sizes = dict(zip(("draw", "robot", "rb") if len(direct) == 3 else ("robot", "rb"), direct, strict=False))
    sizes["relay"] = gains.get("forward", np.empty(0)).size // (gains["direct"].size // sizes["robot"])
    for kind, array in gains.items():
        # Axes of length 1 change no order. MATLAB drops them, and people leave them out.
        wanted = [sizes[axis] for axis in _axes(kind, sizes) if sizes[axis] != 1]
        if [length for length in array.shape if length != 1] != wanted and (array.size or all(wanted)):
            return None
    return sizes


def _rows(gains: Mapping[str, Floats], sizes: Mapping[str, int]) -> tuple[np.ndarray, Ends, Floats]:
    """Flatten the gains to a row per link and draw; return each row's draw, two nodes and gains by RB."""
    relays, robots = ([f"{role}{n + 1}" for n in range(sizes[role])] for role in ("relay", "robot"))
    first = {"relay": 1, "robot": 1 + len(relays)}
    parts = []
    for kind, array in gains.items():
        axes = [axis for axis in _axes(kind, sizes) if axis != "rb"]
        indices = np.indices([sizes[axis] for axis in axes], np.int32).reshape(len(axes), -1, 1)
        index = dict(zip(axes, indices, strict=True))
        tx = first[_AXES[kind][0]] + index[_AXES[kind][0]]
        rx = first["relay"] + index["relay"] if kind == "access" else np.zeros_like(tx)
        parts.append(
            (index.get("draw", np.zeros_like(tx)), tx, rx, array.reshape(len(tx), sizes.get("rb", 1)))
        )
    draw, tx, rx, values = map(np.concatenate, zip(*parts, strict=True))
    order = ", ".join(_axes("direct", sizes)).replace("rb", "RB")
    origin = f"{counted(len(robots), 'robot')} and {counted(len(relays), 'relay')} from the axes [{order}]"
    return draw, Ends((CONTROLLER, *relays, *robots), tx, rx, origin), values
