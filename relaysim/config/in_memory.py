"""This module holds channel gains that are passed from Python as arrays, in place of a channel file."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.errors import InputError, shown


@dataclass(frozen=True)
class InMemoryChannels:
    """A copy of a user's arrays of channel gains, which is used wherever a channel file's path could be."""

    name: str  # made from the arrays' content, so equal arrays have equal names
    arrays: dict[str, NDArray[Any]] = field(compare=False)

    def __repr__(self) -> str:
        return self.name


def named_arrays(array: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """Return a record array's fields by name. A plain array is taken as direct gains, in dB if any is < 0."""
    if array.dtype.names:
        return {name: array[name] for name in array.dtype.names}
    in_db = array.dtype.kind in "if" and (array < 0).any()
    return {"direct_gain_db" if in_db else "direct_gain": array}


def in_memory(value: Any) -> Any:
    """Turn an array, a DataFrame or a mapping of arrays into InMemoryChannels. File names are unchanged."""
    if isinstance(value, list | tuple):
        return [in_memory(item) for item in value]
    if isinstance(value, np.ndarray) and value.dtype.kind not in "USO":
        value = named_arrays(value)
    elif hasattr(value, "columns"):
        if not value.columns.is_unique:
            raise InputError("channels: two columns of the DataFrame have the same name; keep one")
        value = value.reset_index() if any(value.index.names) else value
    elif not isinstance(value, Mapping):
        return value
    arrays, digest = {}, hashlib.sha256()
    for key in value:
        try:
            array = arrays[str(key)] = _copy(value[key])
        except ValueError as error:
            raise InputError(f"channels: {shown(key)} is no plain array ({error})") from None
        digest.update(repr((key, array.dtype, array.shape)).encode())
        digest.update(repr(array.tolist()).encode() if array.dtype.hasobject else array.tobytes())
    return InMemoryChannels(f"<arrays {digest.hexdigest()[:12]}>", arrays)


def _copy(values: Any) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray) and values.dtype.kind in "iufc":  # or the mask would be lost
        return np.ma.filled(values * 1.0, np.nan)
    return np.array(values)
