"""Reading the arrays of a MATLAB file of versions 5 to 7.

scipy reads them in a child process. It decompresses without a size limit, so that is done here first.
"""

import atexit
import os
import pickle
import struct
import subprocess
import sys
import threading
import zlib
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from relaysim.errors import InputError, listing, shown, suggestion
from relaysim.files.packed import check_size, unpacking
from relaysim.survey.arrays import Array, Arrays

HOW_TO_SAVE = (
    "in MATLAB or Octave, save plain arrays with save('gains.mat', 'direct_gain', '-v7'), "
    "or a table with writetable(T, 'survey.csv')"
)

_HEADER_BYTES, _TAG_BYTES = 128, 8
_COMPRESSED, _STRUCT = 15, 2  # the format's codes for a type of data, and for a class of array
_TIMEOUT_S = 300

Loader = Callable[[], Array | None]


class _Child:
    """The subprocess that parses MATLAB files. It takes half a second to start, so it is kept running."""

    def __init__(self) -> None:
        self._process: Any = None
        self._lock = threading.Lock()
        atexit.register(self.stop)
        if hasattr(os, "register_at_fork"):  # a forked process must not share the pipes
            os.register_at_fork(after_in_child=self._forget)

    def _forget(self) -> None:
        self._process, self._lock = None, threading.Lock()

    def call(self, function: str, data: bytes) -> Any:
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self._start()
            timer = threading.Timer(_TIMEOUT_S, self._process.kill)
            timer.start()
            try:
                pickle.dump((function, data), self._process.stdin)
                self._process.stdin.flush()
                succeeded, result = pickle.load(self._process.stdout)
            except BaseException as error:  # after an interrupt too, as its answer would still come
                self.stop()
                if not isinstance(error, Exception):
                    raise
                succeeded, result = False, "its reader crashed"
            finally:
                timer.cancel()
        if not succeeded:
            raise ValueError(result)
        return result

    def _start(self) -> None:
        self.stop()
        self._process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("matlab_child.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )

    def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()


CHILD = _Child()


class _Variables:
    """Reads MATLAB variables, each given as a one-variable file, up to a limit on their total size."""

    def __init__(self, source: str, order: str, max_bytes: int) -> None:
        self._source, self._order, self._max_bytes, self._used = source, order, max_bytes, 0

    def _unpacked(self, file: bytes, most: int) -> bytes:
        kind, size = struct.unpack_from(f"{self._order}II", file, _HEADER_BYTES)
        content = memoryview(file)[_HEADER_BYTES + _TAG_BYTES :]
        if len(content) < size:
            raise ValueError("a variable has no end")
        if kind == _COMPRESSED:
            return zlib.decompressobj().decompress(content, most)
        return file[_HEADER_BYTES : _HEADER_BYTES + most]

    def _start_of(self, file: bytes) -> tuple[int, int]:
        """Return the uncompressed size and the class of array that a variable declares at its start."""
        _, size, _, _, flags = struct.unpack(f"{self._order}5I", self._unpacked(file, 20))
        return size + _TAG_BYTES, flags & 0xFF

    def is_struct(self, file: bytes) -> bool:
        return self._start_of(file)[1] == _STRUCT

    def leaves(self, file: bytes) -> list[tuple[tuple[str, ...], bool, Array | None]]:
        with unpacking(self._source, HOW_TO_SAVE):
            size = self._start_of(file)[0]
            check_size(self._source, self._used + size, self._max_bytes)
            self._used += size
            # Asking for a byte more makes zlib reach the checksum.
            content = self._unpacked(file, size + 1)[:size]
            if content.startswith(struct.pack(f"{self._order}I", _COMPRESSED)):
                raise ValueError("a variable is compressed twice")
            return CHILD.call("leaves", file[:_HEADER_BYTES] + content)

    def array(self, file: bytes) -> Array | None:
        found = self.leaves(file)
        return found[0][2] if len(found) == 1 and len(found[0][0]) == 1 else None


def matlab_arrays(
    source: str, data: bytes, max_bytes: int, chosen: str | None, suffice: Callable[[Sequence[str]], bool]
) -> Arrays:
    """Return a MATLAB file's variables and struct fields, or only the fields of the `chosen` struct.

    `suffice(names)` tells whether these arrays hold the channel data. If they do not, the fields of nested
    structs and of struct arrays are returned too.
    """
    order = {b"\0\1IM": "<", b"\1\0MI": ">"}.get(data[124:128])
    if order is None:
        kind = "a MATLAB 7.3 file" if data.startswith(b"MATLAB 7.3") else "no MATLAB file of version 5 to 7"
        raise InputError(f"{source}: this is {kind}, so it cannot be read; {HOW_TO_SAVE}")
    # Structs have to be read to learn their fields, and must not use up the limit of what is needed.
    plain, structs = _Variables(source, order, max_bytes), _Variables(source, order, max_bytes)
    with unpacking(source, HOW_TO_SAVE):
        variables = [(name, file, plain.is_struct(file)) for name, file in CHILD.call("split", data) if name]
    struct_names = [name for name, _, is_struct in variables if is_struct]
    if chosen and struct_names:
        if chosen not in struct_names:
            raise InputError(f"{source} has no struct {shown(chosen)}{suggestion(chosen, struct_names)}")
        variables = [variable for variable in variables if variable[0] == chosen]
        source = f"{source}, struct {shown(chosen)}"

    near: dict[str, list[tuple[str, Loader]]] = defaultdict(list)  # by name: the variable, and a loader
    deep: dict[str, list[tuple[str, Loader]]] = defaultdict(list)
    for name, file, is_struct in variables:
        leaves = []
        with suppress(InputError):  # it is raised again if the struct turns out to be needed
            leaves = structs.leaves(file) if is_struct else []
        for path, is_column, array in leaves:
            found = deep if is_column or len(path) > 2 else near
            found[path[-1]].append((name, partial(_given, array)))
        if not leaves:
            near[name].append((name, partial(plain.array, file)))
    found = near if suffice(list(near)) else deep | near
    loaders = {name: partial(_only, source, name, holders, struct_names) for name, holders in found.items()}
    return Arrays(source, loaders, HOW_TO_SAVE, matlab=True)


def _given(array: Array | None) -> Array | None:
    return array


def _only(source: str, name: str, holders: list[tuple[str, Loader]], structs: list[str]) -> Array | None:
    if len(holders) == 1:
        return holders[0][1]()
    variables = list(dict.fromkeys(variable for variable, _ in holders))
    message = f"{source} holds {name} more than once, in {listing(variables)}; save one survey in a file"
    if len(variables) > 1 and not set(variables).isdisjoint(structs):
        message += ", or set sheet to the struct to read"
    raise InputError(message)
