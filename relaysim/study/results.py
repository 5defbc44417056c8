"""A result folder opened for reading: from its CSV files, or from the store while a sweep is unfinished."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from relaysim.errors import InputError, shown
from relaysim.files.manifest import MANIFEST, read_manifest
from relaysim.files.store import STORE, Store
from relaysim.files.table import Table, read_table
from relaysim.files.writing import label
from relaysim.model.arrays import Ints
from relaysim.study.tables import TABLES, TEXT_COLUMNS, Block

MAX_TABLE_BYTES = 2_000_000_000

_WHOLE_COLUMNS = ("realization", "realizations", "iteration", "number", "power_runs", "count_failed")
_ROW_KEYS = ("point", "method", "realization", "iteration", "quantile", "node", "number")


class MissingTableError(InputError):
    """The folder was copied without a table, and without the store that it could be built from."""


class Results:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.plan, self.complete = read_manifest(folder)

    def table(self, name: str, columns: Sequence[str]) -> pd.DataFrame:
        """The given columns, with `method` and `point`, an index into the plan's points."""
        path = self.folder / f"{name}.csv"
        if self.complete and path.exists():
            return self._read(path, ["method", *columns])
        if (self.folder / STORE).exists():
            with closing(Store(self.folder)) as store:
                frame = as_frame(TABLES[name](self.plan, store))
        elif self.complete:
            raise MissingTableError(f"{path} is missing; run the sweep again to make it")
        else:
            frame = pd.DataFrame()
        frame = frame.reindex(columns=["point", "method", *columns])
        numeric = [column for column in columns if column not in TEXT_COLUMNS]
        return frame.assign(**{column: pd.to_numeric(frame[column]) for column in numeric})

    @cached_property
    def counts(self) -> pd.DataFrame:
        return self.table("summary", ["realizations", "power_runs", "power_w_mean", "count_failed"])

    @property
    def partial_note(self) -> str:
        stored = int(self.counts.realizations.sum())
        return f"Partial sweep: {stored:,} of {self.plan.runs:,} runs" if stored < self.plan.runs else ""

    def _read(self, path: Path, columns: list[str]) -> pd.DataFrame:
        names = {name.lower(): name for name in (*self.plan.sweep, *columns)}
        worded = [key for key, values in self.plan.sweep.items() if not all(map(_is_number, values))]
        table = read_table(path, MAX_TABLE_BYTES, names.get, list(names.values()), (*TEXT_COLUMNS, *worded))
        for name in names.values():
            if name not in table.cells:
                raise InputError(f"{path}: no header row with the column {name}")
        frame = pd.DataFrame({"point": self._points(table)})
        for column in columns:
            if column == "method":
                frame[column] = np.array(list(self.plan.methods))[
                    _positions(table, column, list(self.plan.methods))
                ]
            elif column in TEXT_COLUMNS:
                frame[column] = [cell.lower() for cell in table.cells[column]]
            else:
                frame[column] = table.numbers(column, whole=column in _WHOLE_COLUMNS)
        if "power_w_mean" in frame and "power_runs" in frame:
            for row in frame.index[(frame.power_runs > 0) & ~(frame.power_w_mean > 0)][:1]:
                table.refuse(row, "power_w_mean is blank or rounded to 0; run the sweep again to restore it")
        frame = frame.drop_duplicates()
        keys = [key for key in _ROW_KEYS if key in frame]
        for row in frame.index[frame.duplicated(keys)][:1]:
            table.refuse(row, "this row repeats an earlier one with other values")
        return frame.sort_values(keys, ignore_index=True)

    def _points(self, table: Table) -> Ints:
        point = np.zeros(len(table.lines), int)
        for key, values in self.plan.sweep.items():
            point = point * len(values) + _positions(table, key, values)
        return point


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
            hint = "; was it rounded?" * bool(np.isfinite(numbers).any())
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


def result_folders(path: Path) -> list[Path]:
    """The folder itself if it holds a sweep, or else the sweeps directly in it."""
    if not path.is_dir():
        raise InputError(f"{path}: {'not a folder' if path.exists() else 'no such folder'}")
    if (path / MANIFEST).exists():
        return [path]
    return sorted(folder for folder in path.iterdir() if (folder / MANIFEST).exists())
