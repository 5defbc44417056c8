"""Numbers and texts from a MATLAB file of versions 5 to 7, after MathWorks' "MAT-File Format".

scipy's reader unpacks without a limit, and damaged bytes can crash its process, so it is not used.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.errors import InputError
from relaysim.files.packed import check_size, unpacking

HOW_TO_SAVE = (
    "in MATLAB or Octave, save plain arrays with save('gains.mat', 'direct_gain', '-v7'), "
    "or a table with writetable(T, 'survey.csv')"
)

_COMPRESSED, _UTF8 = 15, 16
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_UNICODE = {17: "u2", 18: "u4"}
_CELL, _STRUCT, _CHAR, _NUMERIC, _OBJECT = 1, 2, 4, range(6, 16), 17
_COMPLEX = 0x800


def matlab_arrays(source: str, data: bytes, max_bytes: int) -> dict[str, NDArray[Any] | None]:
    """Each variable, and each field of a struct, by name; None for one that is no plain array."""
    order = {b"\0\1IM": "<", b"\1\0MI": ">"}.get(data[124:128])
    if order is None:
        kind = "a MATLAB 7.3 file" if data.startswith(b"MATLAB 7.3") else "no MATLAB file of version 5 to 7"
        raise InputError(f"{source}: this is {kind}, so it cannot be read; {HOW_TO_SAVE}")
    arrays: dict[str, NDArray[Any] | None] = {}
    size = 0
    with unpacking(source, HOW_TO_SAVE):
        for kind_code, content in _elements(memoryview(data)[128:], order):
            if kind_code == _COMPRESSED:
                unpacker = zlib.decompressobj()
                unpacked = unpacker.decompress(content, max_bytes - size + 1)
                check_size(source, size := size + len(unpacked), max_bytes)
                if not unpacker.eof:
                    raise ValueError("a variable has no end")
                _, content = next(_elements(memoryview(unpacked), order))
            for name, array in _variables(content, order):
                if name in arrays:
                    raise InputError(f"{source} holds {name} twice; save one survey in a file")
                if name:  # MATLAB's own notes on objects have none
                    arrays[name] = array
    return arrays


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # a short element, within its tag
            yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
            at += 8
            continue
        if at + 8 + size > len(data):
            raise ValueError("a variable has no end")
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _variables(data: memoryview, order: str, nested: bool = False) -> list[tuple[str, NDArray[Any] | None]]:
    parts = _elements(data, order)

    def numbers() -> NDArray[Any]:
        kind, content = next(parts)
        if kind == _UTF8:
            return np.frombuffer(str(content, "utf-8").encode("utf-32-le"), "<u4")
        return np.frombuffer(content, order + (_NUMBERS | _UNICODE)[kind])

    if not len(data):
        return [("", np.empty(0))]
    flags = int(numbers()[0])
    form = flags & 0xFF
    shape = () if form == _OBJECT else tuple(numbers().tolist())
    name = str(next(parts)[1], "latin-1")
    array = None
    if form in _NUMERIC:
        array = numbers().reshape(shape, order="F")
        array = array + 1j * numbers().reshape(shape, order="F") if flags & _COMPLEX else array
    elif form == _CHAR and len(shape) == 2:
        lines = numbers().reshape(shape, order="F").tolist() if math.prod(shape) else []
        array = np.array(["".join(map(chr, line)) for line in lines], object)
    elif form == _STRUCT and math.prod(shape) == 1 and not nested:
        length, names = int(numbers()[0]), bytes(next(parts)[1])
        fields = (
            names[at : at + length].split(b"\0")[0].decode() for at in range(0, len(names), length or 1)
        )
        values = (_variables(content, order, nested=True)[0][1] for _, content in parts)
        return list(zip(fields, values, strict=True))
    elif form == _CELL:
        array = _cells(parts, order, shape)
    return [(name, array)]


def _cells(
    parts: Iterator[tuple[int, memoryview]], order: str, shape: tuple[int, ...]
) -> NDArray[Any] | None:
    """A cell array that holds one text or number in each cell."""
    cells = []
    for _, content in parts:
        cell = _variables(content, order, nested=True)[0][1]
        if cell is None or cell.size > 1:
            return None
        cells.append(cell.item() if cell.size else "")
    return np.array(cells, object).reshape(shape, order="F")
