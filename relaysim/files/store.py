"""Every finished run of a result folder, kept in SQLite so that a crash loses only unfinished work."""

import copy
import io
import sqlite3
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from relaysim.errors import InputError, RunError
from relaysim.model.runs import PER_RUN, Runs

STORE = "store.sqlite"

_SCHEMA = """
    CREATE TABLE IF NOT EXISTS chunks (
        point TEXT, method TEXT, first INTEGER, count INTEGER, error TEXT, arrays BLOB,
        PRIMARY KEY (point, method, first)
    )"""


class Store:
    """Chunks of consecutive realizations, by the identities of their point and method."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / STORE
        with self._explained():
            self._database = sqlite3.connect(self.path, timeout=60, isolation_level=None)
        self._query(_SCHEMA)

    def in_memory(self) -> "Store":
        held = copy.copy(self)
        held._database = sqlite3.connect(":memory:", check_same_thread=False)
        with self._explained():
            self._database.backup(held._database)
        return held

    def close(self) -> None:
        self._database.close()

    def add(self, point: str, method: str, runs: Runs) -> None:
        arrays = io.BytesIO()
        np.savez(arrays, **{name: getattr(runs, name) for name in (*PER_RUN, "trace_w")})
        row = (point, method, int(runs.realization[0]), len(runs.realization), runs.error, arrays.getbuffer())
        self._query("INSERT INTO chunks VALUES (?, ?, ?, ?, ?, ?)", *row)

    def spans(self, point: str, method: str, realizations: int) -> list[range]:
        """The stored realizations up to the given one, in order."""
        query = "SELECT first, count FROM chunks WHERE point = ? AND method = ? AND first <= ? ORDER BY first"
        rows = self._query(query, point, method, realizations)
        return [range(first, min(first + count, realizations + 1)) for first, count in rows]

    def missing(self, point: str, method: str, realizations: int) -> list[range]:
        spans = self.spans(point, method, realizations)
        starts, stops = (
            [1, *(span.stop for span in spans)],
            [*(span.start for span in spans), realizations + 1],
        )
        return [gap for gap in map(range, starts, stops) if gap]

    def chunks(self, point: str, method: str, realizations: int) -> Iterator[Runs]:
        query = "SELECT error, arrays FROM chunks WHERE point = ? AND method = ? AND first = ?"
        for span in self.spans(point, method, realizations):
            ((error, blob),) = self._query(query, point, method, span.start)
            with self._explained(), np.load(io.BytesIO(blob), allow_pickle=False) as arrays:
                runs = Runs(**arrays, error=error)
            yield runs.up_to(realizations)

    def points(self) -> set[str]:
        return {point for (point,) in self._query("SELECT DISTINCT point FROM chunks")}

    def total_runs(self) -> int:
        return int(self._query("SELECT total(count) FROM chunks")[0][0])

    def _query(self, statement: str, *values: Any) -> list[Any]:
        with self._explained():
            return self._database.execute(statement, values).fetchall()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise RunError(f"cannot use {self.path}: {error}; finished runs are kept") from None
        except (sqlite3.DatabaseError, zipfile.BadZipFile, ValueError, EOFError) as error:
            raise InputError(
                f"{self.path} is damaged ({error}); delete it, and sweep computes it again"
            ) from None
