"""Loading named arrays from NumPy's .npy and .npz files, or from memory."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZipFile, ZipInfo

import numpy as np
from numpy.typing import NDArray

from relaysim.config.in_memory import named_arrays
from relaysim.errors import InputError, shown
from relaysim.files.packed import check_size, unpacking, zip_member

MAX_VALUES = 25_000_000  # as many doubles as the largest channel file holds

Array = NDArray[Any]

_WITHOUT_PICKLES = "save numbers, and names with .astype(str)"
_SAVE_AGAIN = "save it again with numpy.savez"


@dataclass
class Arrays:
    """A file's arrays by name. Each is loaded on first use, so an unused one can cause no error."""

    source: str
    # Each gives None for an array that cannot be read without running code, or is of an unknown kind.
    loaders: Mapping[str, Callable[[], Array | None]]
    how_to_save: str = _WITHOUT_PICKLES
    matlab: bool = False  # then a vector is a matrix with one row or one column
    _loaded: dict[str, Array] = field(default_factory=dict)

    def load(self, name: str) -> Array:
        if name not in self._loaded:
            array = self.loaders[name]()
            if array is None:
                cause = f"{shown(name)} is no plain array of numbers or texts"
                raise InputError(f"{self.source}: {cause}; {self.how_to_save}")
            if array.size + sum(other.size for other in self._loaded.values()) > MAX_VALUES:
                raise InputError(f"{self.source}: more than the limit of {MAX_VALUES:,} values")
            self._loaded[name] = array
        return self._loaded[name]


def loaded_arrays(source: str, arrays: Mapping[str, Array]) -> Arrays:
    return Arrays(source, {name: partial(arrays.get, name) for name in arrays})


def npy_arrays(source: str, data: bytes) -> Arrays:
    array = _npy(source, data)
    if array is None:
        return Arrays(source, {"array": lambda: None})
    return loaded_arrays(source, named_arrays(array))


def npz_arrays(source: str, file: Path | bytes, max_bytes: int) -> Arrays | None:
    """Return the arrays of an .npz file, or None if the file is of another kind."""

    def opened() -> ZipFile:
        return ZipFile(BytesIO(file) if isinstance(file, bytes) else file)

    try:
        if isinstance(file, Path) and not file.is_file():  # a pipe can be read only once
            return None
        with opened() as archive:
            members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}
    except Exception:  # the reader of other forms says what is wrong
        return None
    if not members or not all(member.filename.endswith(".npy") for member in members.values()):
        return None
    sizes = {}

    def load(member: ZipInfo) -> Array | None:
        sizes[member.filename] = member.file_size
        check_size(source, sum(sizes.values()), max_bytes)
        with unpacking(source, _SAVE_AGAIN), opened() as archive:
            return _npy(source, zip_member(source, archive, member))

    arrays = Arrays(source, {name: partial(load, member) for name, member in members.items()})
    if len(members) == 1 and (arrays.load(name := min(members)).dtype.names or name == "arr_0"):
        return loaded_arrays(source, named_arrays(arrays.load(name)))
    return arrays


def _npy(source: str, data: bytes) -> Array | None:
    """Return the array in an .npy file, or None if it holds pickled objects, which are never loaded."""
    with unpacking(source, _SAVE_AGAIN):
        try:
            return np.lib.format.read_array(BytesIO(data), allow_pickle=False)
        except ValueError as error:
            if "allow_pickle" not in str(error):
                raise
    return None
