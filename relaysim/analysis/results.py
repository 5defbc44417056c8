"""Reading the result tables of a sweep's folder, from its CSV files or else from its database of runs."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, closing, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from relaysim.analysis import heavy_tails
from relaysim.analysis.summary import LATER_COLUMNS
from relaysim.analysis.table_check import SUMMARY_COLUMNS, agrees_with_summary, has_totals, total
from relaysim.analysis.tables import PER_CHUNK, TABLES, TEXT_COLUMNS, Block, written_tables
from relaysim.errors import InputError, RunError, shown
from relaysim.files.digest import short_digest
from relaysim.files.ownership import is_set_aside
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
# Columns that are read whatever is asked for, to see whether a table belongs to the manifest.
_COMPARED = {
    "summary": ("realizations", "power_runs", "power_w_mean"),
    "runs": ("realization", "status", "power_w"),
    "traces": ("realization", "iteration"),
}
_ROW_KEYS = ("point", "method", "realization", "iteration", "quantile", "node", "number")


class MissingTableError(InputError):
    """The result folder has no usable CSV file of a table, and no stored runs to rebuild the table from."""


class Results:
    """Reads the result tables of the sweep that a folder's manifest.json describes, and of no other sweep."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.plan, self.complete, self.records, _ = read_manifest(folder)
        # By name, a warning for each table that was found unusable and was built from the store instead.
        self._passed_over: dict[str, str] = {}

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @property
    def warnings(self) -> list[str]:
        return list(self._passed_over.values())

    def store(self) -> AbstractContextManager[Store] | None:
        return closing(Store(self.folder, create=False)) if (self.folder / STORE).exists() else None

    def table(self, name: str, columns: Sequence[str]) -> pd.DataFrame:
        """Return these columns of a result table, plus each row's `method` and sweep `point` (an index)."""
        frame = self._finished(name, columns) if self.complete or name not in TABLES else self._stored(name)
        frame = frame.reindex(columns=["point", "method", *columns])
        numeric = [column for column in columns if column not in TEXT_COLUMNS]
        return frame.assign(**{column: pd.to_numeric(frame[column]) for column in numeric})

    def _finished(self, name: str, columns: Sequence[str]) -> pd.DataFrame:
        """Return a finished sweep's table from its CSV file, if the file is unchanged since it was written.

        Otherwise rebuild the table from the stored runs. Without those, accept a changed file (one saved by a
        spreadsheet, say) if its numbers still agree with the sweep's recorded column totals or its summary.
        """
        path, read, fault = self.folder / f"{name}.csv", None, ""
        if path.is_file():
            try:
                read = self._read(path, list(dict.fromkeys(["method", *columns, *_COMPARED.get(name, ())])))
                record = self.records.get(path.name)
                if not record or record.digest != short_digest(path):
                    self._check_belongs(name, read)
                elif set(columns) <= set(read):
                    return read
            except InputError as error:
                read, fault = None, str(error)
        if name in TABLES and self._stored_summary is not None:
            if fault:
                self._passed_over[name] = f"The stored runs are used in place of this table: {fault}"
            return self._stored_summary if name == "summary" else self._stored(name)
        if read is None:
            again = "again" if name in TABLES else "with --timing"
            raise MissingTableError(f"{fault or f'{path} is missing'}; run the sweep {again} to make it")
        return self._from_release_1(read) if name == "summary" and not set(columns) <= set(read) else read

    def _check_belongs(self, name: str, frame: pd.DataFrame) -> None:
        """Refuse a result table left over from another sweep, as when git restores only some files."""
        record = self.records.get(f"{name}.csv")
        if (self.records and not record) or (name in TABLES and name not in written_tables(self.plan)):
            belongs = False
        elif name in PER_CHUNK:
            belongs = agrees_with_summary(name, frame, self.table("summary", SUMMARY_COLUMNS))
        elif record:
            belongs = has_totals(frame, record.totals)
        elif name == "summary":  # the manifest of an earlier release records no totals
            stored = self._stored_summary
            belongs = frame.realizations.sum() == self.plan.runs and (
                stored is None or has_totals(frame, {key: total(stored[key]) for key in _COMPARED[name]})
            )
        else:
            belongs = True
        if not belongs:
            raise InputError(
                f"{self.folder / name}.csv does not belong to the {MANIFEST} beside it: it is of another "
                "sweep, or its values were changed"
            )

    @cached_property
    def _stored_summary(self) -> pd.DataFrame | None:
        """The summary table rebuilt from the database of runs, or None if that lacks runs of this sweep."""
        with suppress(InputError, RunError):  # a damaged store holds no runs
            summary, record = self._stored("summary"), self.records.get("summary.csv")
            whole = len(summary) and summary.realizations.sum() == self.plan.runs
            if whole and (not record or has_totals(summary[list(_COMPARED["summary"])], record.totals)):
                return summary
        return None

    def _stored(self, name: str) -> pd.DataFrame:
        if not (opened := self.store()):
            return pd.DataFrame()
        with opened as store:
            return as_frame(TABLES[name](self.plan, store) if store.points() else ())

    def _from_release_1(self, summary: pd.DataFrame) -> pd.DataFrame:
        """Add the columns that flag heavy-tailed means to a summary table from release 1, which lacked them.
        They are filled in from what theory says of each method and scenario, without looking at the runs."""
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
                table.refuse(row, "power_w_mean is blank or rounded to 0")
        frame = frame.drop_duplicates()
        keys = [key for key in _ROW_KEYS if key in frame]
        for row in frame.index[frame.duplicated(keys)][:1]:
            table.refuse(row, "this row repeats an earlier one with other values")
        return frame.sort_values(keys, ignore_index=True)

    def _points(self, table: Table) -> Ints:
        """Return the index of the sweep point that each row describes, by its case name or swept values."""
        sweep, keys = self.plan.sweep, self.plan.naming_keys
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
    """Return the index in `values` of each cell, which a spreadsheet may have respelt or rounded."""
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
    """Return the result folders at `path`, which are those that contain a file named `mark`: `path` itself,
    or else its subfolders and those of `path/evidence` and `path/studies`."""
    if not path.is_dir():
        raise InputError(f"{path}: {'not a folder' if path.exists() else 'no such folder'}")
    if (path / mark).exists():
        return [path]
    parents = [parent for parent in (path, path / EVIDENCE, path / STUDIES) if parent.is_dir()]
    inside = [folder for parent in parents for folder in sorted(parent.iterdir())]
    return [folder for folder in inside if (folder / mark).exists() and not is_set_aside(folder)]
