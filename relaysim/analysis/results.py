"""A result folder opened for reading: from its CSV files, or from the store while a sweep is unfinished."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, closing
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from relaysim.analysis import heavy_tails
from relaysim.analysis.summary import LATER_COLUMNS
from relaysim.analysis.tables import TABLES, TEXT_COLUMNS, Block
from relaysim.config.axes import CASE
from relaysim.errors import InputError, shown
from relaysim.files.table import Table, column_name, read_table
from relaysim.files.writing import label
from relaysim.model.arrays import Ints
from relaysim.store.database import STORE, Store
from relaysim.store.manifest import MANIFEST, read_manifest

MAX_TABLE_BYTES = 2_000_000_000
# Groups of result folders that stand apart from the paper's figures.
EVIDENCE, STUDIES = "evidence", "studies"

_WHOLE_COLUMNS = ("realization", "realizations", "iteration", "number", "power_runs", "count_failed")
_OPTIONAL_COLUMNS = (*LATER_COLUMNS, "usual_mode", "second_mode")  # which the tables of earlier releases lack
_ROW_KEYS = ("point", "method", "realization", "iteration", "quantile", "node", "number")


class MissingTableError(InputError):
    """The folder was copied without a table, and without the store that it could be built from."""


class Results:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.plan, self.complete = read_manifest(folder)

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    def store(self) -> AbstractContextManager[Store] | None:
        return closing(Store(self.folder, create=False)) if (self.folder / STORE).exists() else None

    def table(self, name: str, columns: Sequence[str]) -> pd.DataFrame:
        """The given columns, with `method` and `point`, an index into the plan's points."""
        path = self.folder / f"{name}.csv"
        if name not in TABLES:  # timing.csv, of which the store holds nothing
            if not path.exists():
                raise MissingTableError(f"{path} is missing; run the sweep with --timing to make it")
            return self._read(path, ["method", *columns])
        read = self._read(path, ["method", *columns]) if self.complete and path.exists() else None
        if read is not None and set(columns) <= set(read):
            return read
        if opened := self.store():
            with opened as store:
                frame = as_frame(TABLES[name](self.plan, store))
        elif read is not None:
            frame = self._from_release_1(read) if name == "summary" else read
        elif self.complete:
            raise MissingTableError(f"{path} is missing; run the sweep again to make it")
        else:
            frame = pd.DataFrame()
        frame = frame.reindex(columns=["point", "method", *columns])
        numeric = [column for column in columns if column not in TEXT_COLUMNS]
        return frame.assign(**{column: pd.to_numeric(frame[column]) for column in numeric})

    def _from_release_1(self, summary: pd.DataFrame) -> pd.DataFrame:
        """With no runs to look at, only what is known by design can be marked."""
        rows = zip(summary.method, summary.point, strict=True)
        known = [heavy_tails.by_design(method, self.plan.points[point].scenario) for method, point in rows]
        return summary.assign(
            rare_runs=np.where(known, heavy_tails.YES, heavy_tails.NO),
            gap_rare_runs=np.where(known, heavy_tails.YES, heavy_tails.UNKNOWN),
        )

    @cached_property
    def counts(self) -> pd.DataFrame:
        return self.table("summary", ["realizations", "power_runs", "power_w_mean", "count_failed"])

    @property
    def partial_note(self) -> str:
        stored = int(self.counts.realizations.sum())
        return f"Partial sweep: {stored:,} of {self.plan.runs:,} runs" if stored < self.plan.runs else ""

    def _read(self, path: Path, columns: list[str]) -> pd.DataFrame:
        names = {column_name(name): name for name in (*self.plan.sweep, *columns)}
        worded = [key for key, values in self.plan.sweep.items() if not all(map(_is_number, values))]
        needed = [name for name in names.values() if name not in _OPTIONAL_COLUMNS]
        table = read_table(path, MAX_TABLE_BYTES, names.get, needed, (*TEXT_COLUMNS, *worded))
        for name in needed:
            if name not in table.cells:
                raise InputError(f"{path}: no header row with the column {name}")
        frame = pd.DataFrame({"point": self._points(table)})
        for column in filter(table.cells.__contains__, columns):
            if column == "method":
                methods = list(self.plan.methods)
                frame[column] = np.array(methods)[_positions(table, column, methods)]
            elif column in TEXT_COLUMNS:
                frame[column] = [cell.lower() for cell in table.cells[column]]
            else:
                frame[column] = table.numbers(column, whole=column in _WHOLE_COLUMNS)
        if "power_w_mean" in frame and "power_runs" in frame:
            for row in frame.index[(frame.power_runs > 0) & ~(frame.power_w_mean > 0)][:1]:
                table.refuse(
                    row, "power_w_mean is blank or rounded to 0; delete the file, and run the sweep again"
                )
        frame = frame.drop_duplicates()
        keys = [key for key in _ROW_KEYS if key in frame]
        for row in frame.index[frame.duplicated(keys)][:1]:
            table.refuse(row, "this row repeats an earlier one with other values")
        return frame.sort_values(keys, ignore_index=True)

    def _points(self, table: Table) -> Ints:
        """A case is known by its name, and any other point by the values of all its keys."""
        sweep = self.plan.sweep
        keys = [key for key in sweep if key == CASE or key not in self.plan.axis(CASE)]
        point, known = np.zeros(len(table.lines), int), np.zeros(len(self.plan.points), int)
        for key in keys:
            values = {value: index for index, value in enumerate(dict.fromkeys(sweep[key]))}
            column = list(sweep).index(key)
            known = known * len(values) + [values[planned.values[column]] for planned in self.plan.points]
            codes, known = np.unique(known, return_inverse=True)
            point = pd.Index(codes).get_indexer(point * len(values) + _positions(table, key, list(values)))
            for row in np.flatnonzero(point < 0)[:1].tolist():
                table.refuse(row, f"{MANIFEST} has no point with these values of {', '.join(keys)}")
        return np.argsort(known)[point]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float)


def _positions(table: Table, column: str, values: Sequence[Any]) -> Ints:
    """Which of the manifest's values each cell is. A spreadsheet may have respelt or rounded a number."""
    texts = [label(value) for value in values]
    known = {text.lower(): index for index, text in enumerate(texts)} | {t: i for i, t in enumerate(texts)}
    numbers = np.array([value if _is_number(value) else np.nan for value in values], float)
    found = {}
    for row, cell in enumerate(table.cells[column]):
        if cell in found:
            continue
        text = cell.removeprefix("'")
        index = known.get(text, known.get(text.lower()))
        if index is None and np.isfinite(numbers).any():
            near = np.flatnonzero(np.isclose(numbers, table.number(row, column), rtol=5e-3, atol=0))
            index = near[0] if len(near) == 1 else None
        if index is None:
            hint = "; was it rounded?" if np.isfinite(numbers).any() else ""
            table.refuse(row, f"{column} {shown(cell)} is not one of the values in {MANIFEST}{hint}")
        found[cell] = index
    return np.array([found[cell] for cell in table.cells[column]], int)


def as_frame(blocks: Iterable[Block]) -> pd.DataFrame:
    frames, rows = [], []
    for block in blocks:
        columns = {"point": block.point, **block.columns}
        if any(isinstance(column, np.ndarray) for column in columns.values()):
            frames.append(pd.DataFrame(columns))
        else:
            rows.append(columns)
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(rows)


def result_folders(path: Path, mark: str = MANIFEST) -> list[Path]:
    """The folder itself if it holds the file `mark`; or else those in it, and in its two groups, that do."""
    if not path.is_dir():
        raise InputError(f"{path}: {'not a folder' if path.exists() else 'no such folder'}")
    if (path / mark).exists():
        return [path]
    parents = [parent for parent in (path, path / EVIDENCE, path / STUDIES) if parent.is_dir()]
    return [folder for parent in parents for folder in sorted(parent.iterdir()) if (folder / mark).exists()]
