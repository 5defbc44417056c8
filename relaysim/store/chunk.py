"""This module packs consecutive runs into one NumPy archive (a chunk), the unit in which runs are stored."""

import io
import zipfile
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from relaysim.model.runs import PER_RUN, TOTALS, Runs, Tally
from relaysim.parallel.tasks import Task, run_task


class Chunk(NamedTuple):
    first: int
    size: int
    error: str
    arrays: bytes  # an .npz file

    def runs(self, relays: int, up_to: int) -> Runs:
        return Runs(**self._read((*PER_RUN, "trace_w"), relays), error=self.error).up_to(up_to)

    def tally(self, relays: int, up_to: int) -> Tally:
        arrays = self._read((*TOTALS, "uses"), relays)
        whole = "uses" in arrays and self.first + self.size - 1 <= up_to
        return Tally(**arrays) if whole else self.runs(relays, up_to).tally()

    def _read(self, names: Iterable[str], relays: int) -> dict[str, Any]:
        """Unpack the named arrays, with placeholders for the relay loads that release 1 did not store."""
        with zipfile.ZipFile(io.BytesIO(self.arrays)) as stored:
            files = set(stored.namelist())
            arrays = {name: _array(stored.read(f"{name}.npy")) for name in names if f"{name}.npy" in files}
        if "relay_load_w" not in arrays:
            arrays |= {"bound": np.zeros(self.size, bool), "optimality_gap": np.zeros(self.size, np.float32)}
            arrays["relay_load_w"] = np.full((self.size, relays), np.nan, np.float32)
        return arrays


def _array(npy: bytes) -> np.ndarray:
    """Read a .npy file as `np.load` does, but faster, by parsing each distinct header only once."""
    start = npy.index(b"\n", 10) + 1
    shape, fortran_order, dtype = _header(npy[:start])
    return np.frombuffer(npy, dtype, offset=start).reshape(shape, order="F" if fortran_order else "C").copy()


@lru_cache(maxsize=1024)
def _header(text: bytes) -> tuple[tuple[int, ...], bool, np.dtype]:
    file = io.BytesIO(text)
    np.lib.format.read_magic(file)
    return np.lib.format.read_array_header_1_0(file)


def packed(runs: Runs) -> Chunk:
    file = io.BytesIO()
    np.savez(file, **{name: getattr(runs, name) for name in (*PER_RUN, "trace_w")}, uses=runs.tally().uses)
    return Chunk(int(runs.realization[0]), len(runs.realization), runs.error, file.getvalue())


def run_packed(task: Task) -> Chunk:
    return packed(run_task(task))
