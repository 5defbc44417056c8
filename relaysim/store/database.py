"""Every finished run of a result folder, kept in SQLite so that a crash loses only unfinished work."""

import copy
import sqlite3
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from relaysim.errors import InputError, RunError
from relaysim.model.runs import Runs, Status, Tally, added, joined
from relaysim.store.chunk import Chunk, packed

STORE = "store.sqlite"

_SCHEMA = """
    CREATE TABLE IF NOT EXISTS chunks (
        point TEXT, method TEXT, first INTEGER, count INTEGER, error TEXT, arrays BLOB,
        PRIMARY KEY (point, method, first)
    )"""
# The code that last computed or checked a point's runs. Release 1.1 and earlier had no such table.
_CONFIRMED = (
    "CREATE TABLE IF NOT EXISTS confirmed (method TEXT, point TEXT, code TEXT, PRIMARY KEY (method, point))"
)
_ALL = 2**62  # realizations


def _connect(path: Path, writing: bool) -> sqlite3.Connection:
    """Open the SQLite file. Where the file system cannot lock it, the writer relies on the folder's lock."""
    database = sqlite3.connect(path, timeout=60, isolation_level=None)
    try:
        database.execute("SELECT count(*) FROM sqlite_master").fetchall()
    except sqlite3.DatabaseError as error:
        database.close()
        if error.sqlite_errorname not in ("SQLITE_IOERR_LOCK", "SQLITE_IOERR_RDLOCK"):
            raise
        # A reader must not take a running sweep's journal for that of a crash, and roll it back.
        uri = f"{path.absolute().as_uri()}?nolock=1&mode={'rwc' if writing else 'ro'}"
        return sqlite3.connect(uri, uri=True, isolation_level=None)
    return database


class Store:
    """A result folder's database of runs, in chunks that are found by their sweep point and their method."""

    def __init__(self, folder: Path, create: bool = True) -> None:
        self.folder, self.path = folder, folder / STORE
        self._last: dict[tuple[str, str, int], Tally | None] = {}  # as several tables need the same tally
        with self.explained():
            self._database = _connect(self.path, create)
        if create:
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
        """Return the ranges of realization numbers that are stored, in order, up to `realizations`."""
        query = "SELECT first, count FROM chunks WHERE point = ? AND method = ? AND first <= ? ORDER BY first"
        rows = self._query(query, point, method, realizations)
        return [range(first, min(first + count, realizations + 1)) for first, count in rows]

    def missing(self, point: str, method: str, realizations: int) -> list[range]:
        spans = self.spans(point, method, realizations)
        starts = [1, *(span.stop for span in spans)]
        stops = [*(span.start for span in spans), realizations + 1]
        return [gap for gap in map(range, starts, stops) if gap]

    def chunks(self, point: str, method: str, realizations: int) -> Iterator[Chunk]:
        """Yield the stored chunks in order, up to `realizations`. The last chunk may hold later runs too."""
        for span in self.spans(point, method, realizations):
            yield self._chunk(point, method, span.start)

    def _chunk(self, point: str, method: str, first: int) -> Chunk:
        query = "SELECT first, count, error, arrays FROM chunks WHERE point = ? AND method = ? AND first = ?"
        return Chunk(*self._query(query, point, method, first)[0])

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

    def sample(self, point: str, method: str, relays: int, count: int) -> Runs:
        """Return `count` stored runs, evenly spread over the realizations, plus the first failed run."""
        spans = self.spans(point, method, _ALL)
        ends = np.cumsum([len(span) for span in spans])
        places = np.linspace(0, ends[-1] - 1, count).round().astype(int)
        holders = np.searchsorted(ends, places, side="right")
        wanted = [spans[holder][place - ends[holder]] for holder, place in zip(holders, places, strict=True)]
        query = "SELECT min(first) FROM chunks WHERE point = ? AND method = ? AND error != ''"
        ((failing,),) = self._query(query, point, method)
        parts = []
        for first in sorted({spans[holder].start for holder in holders} | {failing} - {None}):
            with self.explained():
                runs = self._chunk(point, method, first).runs(relays, _ALL)
            chosen = np.isin(runs.realization, wanted)
            if first == failing:
                chosen[(runs.status == Status.FAILED).argmax()] = True
            parts.append(runs.select(chosen))
        return joined(parts)

    def lacks(
        self, point: str, method: str, realizations: int, other: "Store", its_method: str
    ) -> list[range]:
        """Return the ranges of realizations that this store lacks and the other store has."""
        gaps, spans = self.missing(point, method, realizations), other.spans(point, its_method, realizations)
        shared = (
            range(max(gap.start, span.start), min(gap.stop, span.stop)) for span in spans for gap in gaps
        )
        return list(filter(None, shared))

    def fill(
        self, point: str, method: str, relays: int, realizations: int, other: "Store", its_method: str
    ) -> None:
        """Copy from the other store the runs of this point and method that this store lacks."""
        query = "SELECT max(first) FROM chunks WHERE point = ? AND method = ? AND first <= ?"
        with self._transaction():
            for span in self.lacks(point, method, realizations, other, its_method):
                ((first,),) = other._query(query, point, its_method, span.start)
                chunk = other._chunk(point, its_method, first)
                with other.explained():
                    runs = chunk.runs(relays, span[-1])  # which also proves the chunk sound
                if chunk.size != len(span):
                    chunk = packed(runs.select(runs.realization >= span.start))
                self.add(point, method, chunk)

    def confirmed(self, method: str) -> dict[str, str]:
        """Return, by sweep point, the hash of the code that last computed or checked the method's runs."""
        if not self._has("confirmed"):
            return {}
        return dict(self._query("SELECT point, code FROM confirmed WHERE method = ?", method))

    def confirm(self, method: str, points: Iterable[str], code: str) -> None:
        known = self.confirmed(method)
        if news := [point for point in points if known.get(point) != code]:
            with self._transaction():
                self._query(_CONFIRMED)
                for point in news:
                    self._query("REPLACE INTO confirmed VALUES (?, ?, ?)", method, point, code)

    def points(self, method: str | None = None) -> set[str]:
        if not self._has("chunks"):  # a job that was killed as it began
            return set()
        query = "SELECT DISTINCT point FROM chunks WHERE method = coalesce(?, method)"
        return {point for (point,) in self._query(query, method)}

    def methods(self) -> set[str]:
        return {method for (method,) in self._query("SELECT DISTINCT method FROM chunks")}

    def total_runs(self) -> int:
        return int(self._query("SELECT total(count) FROM chunks")[0][0])

    def _has(self, table: str) -> bool:
        return bool(self._query("SELECT 1 FROM sqlite_master WHERE name = ?", table))

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        self._query("BEGIN")
        with self.explained(), self._database:
            yield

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
