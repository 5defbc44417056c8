"""Every finished run of a result folder, kept in SQLite so that a crash loses only unfinished work."""

import copy
import sqlite3
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from relaysim.errors import InputError, RunError
from relaysim.model.runs import Runs, Tally, added
from relaysim.store.chunk import Chunk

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
        self._last: dict[tuple[str, str, int], Tally | None] = {}  # as several tables need the same tally
        with self.explained():
            self._database = sqlite3.connect(self.path, timeout=60, isolation_level=None)
        self._query("PRAGMA page_size = 32768")  # for a new store: large rows are several times as quick
        self._query(_SCHEMA)

    def in_memory(self) -> "Store":
        held = copy.copy(self)
        held._database = sqlite3.connect(":memory:", check_same_thread=False)
        with self.explained():
            self._database.backup(held._database)
        return held

    def close(self) -> None:
        self._database.close()

    def add(self, point: str, method: str, chunk: Chunk) -> None:
        self._last = {}
        self._query("INSERT INTO chunks VALUES (?, ?, ?, ?, ?, ?)", point, method, *chunk)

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

    def chunks(self, point: str, method: str, realizations: int) -> Iterator[Chunk]:
        """The last may go on past the given realization."""
        query = "SELECT first, count, error, arrays FROM chunks WHERE point = ? AND method = ? AND first = ?"
        for span in self.spans(point, method, realizations):
            yield Chunk(*self._query(query, point, method, span.start)[0])

    def runs(self, point: str, method: str, relays: int, realizations: int) -> Iterator[Runs]:
        for chunk in self.chunks(point, method, realizations):
            with self.explained():
                runs = chunk.runs(relays, realizations)
            yield runs

    def tally(self, point: str, method: str, relays: int, realizations: int) -> Tally | None:
        if (key := (point, method, realizations)) not in self._last:
            with self.explained():
                parts = [chunk.tally(relays, realizations) for chunk in self.chunks(*key)]
                self._last = {key: added(parts) if parts else None}
        return self._last[key]

    def points(self) -> set[str]:
        return {point for (point,) in self._query("SELECT DISTINCT point FROM chunks")}

    def total_runs(self) -> int:
        return int(self._query("SELECT total(count) FROM chunks")[0][0])

    def _query(self, statement: str, *values: Any) -> list[Any]:
        with self.explained():
            return self._database.execute(statement, values).fetchall()

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise RunError(f"cannot use {self.path}: {error}; finished runs are kept") from None
        except InputError:
            raise
        except (sqlite3.DatabaseError, zipfile.BadZipFile, ValueError, EOFError) as error:
            raise InputError(
                f"{self.path} is damaged ({error}); delete it, and sweep computes it again"
            ) from None
