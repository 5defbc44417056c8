"""The child process in which scipy reads MATLAB files, as damaged bytes can crash its reader.

It answers pickled requests on its standard streams until they close, and imports nothing of relaysim.
"""

import pickle
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from numpy.typing import NDArray
from scipy.io.matlab import MatlabOpaque, loadmat, varmats_from_mat

_MORE_BYTES = 4 * 2**30  # that a file's declared sizes may make the reader allocate
_MAX_DENSE = 25_000_000
_UTF8 = 16  # the format's code for that type of data

# The path of names to an array, whether it is a column of a struct array, and the array if it is a plain one.
Leaf = tuple[tuple[str, ...], bool, NDArray[Any] | None]


def split(data: bytes) -> list[tuple[str, bytes]]:
    """Split a MATLAB file into its variables, and return each one's name and its bytes as a file."""
    return [(name, file.getvalue()) for name, file in varmats_from_mat(BytesIO(data))]


def leaves(data: bytes) -> list[Leaf]:
    """Return the arrays in a MATLAB file of one variable, with structs taken apart into their fields."""
    order = "<" if data[126:128] == b"IM" else ">"

    def read(as_bytes: bool) -> list[Leaf]:
        codec = "utf-16-le" if order == "<" else "utf-16-be"
        variables = loadmat(BytesIO(data), uint16_codec=codec)
        names = [name for name in variables if not name.startswith("__")]
        return [leaf for name in names for leaf in _leaves((name,), variables[name], as_bytes)]

    with suppress(TypeError):
        found = read(as_bytes=False)
        texts = [array for *_, array in found if array is not None and array.dtype.kind in "UO"]
        if not any("\ufffd" in str(array.tolist()) for array in texts):
            return found
    # Octave stores a char matrix as UTF-8 bytes, column by column. They make sense only once put in rows.
    from scipy.io.matlab._mio5_params import MDTYPES

    with patch.dict(MDTYPES[order]["codecs"], {_UTF8: "latin-1"}):
        return read(as_bytes=True)


def _leaves(path: tuple[str, ...], value: Any, as_bytes: bool) -> Iterator[Leaf]:
    fields = value.dtype.names if isinstance(value, np.ndarray) and type(value) is not MatlabOpaque else None
    if not fields:
        yield path, False, _plain(value, as_bytes)
        return
    for name in fields:
        if value.size == 1:
            yield from _leaves((*path, name), value[name].item(), as_bytes)
        else:
            yield (*path, name), True, _plain(value[name], as_bytes)


def _plain(value: Any, as_bytes: bool) -> NDArray[Any] | None:
    """Convert a MATLAB value to an array of numbers or texts; return None if it is anything more complex."""
    if hasattr(value, "toarray"):
        if hasattr(value, "check_format"):  # scipy 1.15 gives another format, which is checked as it is built
            value.check_format()
        return value.toarray() if value.shape[0] * value.shape[1] <= _MAX_DENSE else None
    if type(value) is not np.ndarray or value.dtype.names:
        return None
    if value.dtype.kind == "U" and as_bytes:
        with suppress(UnicodeError):
            return np.char.decode(np.char.encode(value, "latin-1"), "utf-8")
    if value.dtype.kind != "O":
        return value
    cells = np.empty(value.shape, object)
    for index, item in np.ndenumerate(value):
        cell = _plain(item, as_bytes)
        if cell is None or cell.size > 1:
            return None
        cells[index] = cell.item() if cell.size else ""
    return cells


def _limit_resources() -> None:
    with suppress(ImportError, OSError, ValueError):  # where the system has such limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + _MORE_BYTES,) * 2)


def main() -> None:
    warnings.simplefilter("ignore")
    _limit_resources()
    with suppress(EOFError):
        while True:
            function, data = pickle.load(sys.stdin.buffer)
            try:
                reply = pickle.dumps((True, {"split": split, "leaves": leaves}[function](data)))
            except Exception as error:
                reply = pickle.dumps((False, str(error) or type(error).__name__))
            sys.stdout.buffer.write(reply)
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
