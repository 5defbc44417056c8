"""Checking by its numbers that a result table belongs to a given sweep, even after a spreadsheet saved it."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from relaysim.analysis.tables import TEXT_COLUMNS, Block

if TYPE_CHECKING:
    import pandas as pd

SUMMARY_COLUMNS = ("realizations", "power_runs", "power_w_mean", "iterations_mean", "count_failed")

# A spreadsheet may round a number to three digits. One that still has over eight has not been rounded.
_ROUNDED, _UNROUNDED, _FULL_DIGITS = 5e-3, 1e-7, 8


def _magnitudes(values: Any) -> np.ndarray:
    """Return the absolute values of the cells that hold a finite number other than 0."""
    cells = np.ravel(values)
    numbers = np.abs((cells[cells != ""] if cells.dtype.kind in "UO" else cells).astype(float))
    return numbers[np.isfinite(numbers) & (numbers > 0)]


def total(values: Any) -> float:
    """Return the sum of a column's absolute values, which does not depend on the order of the rows."""
    return float(_magnitudes(values).sum())


def totals(blocks: Iterable[Block]) -> dict[str, float]:
    """Return each numeric column's sum of absolute values, which manifest.json keeps as a checksum."""
    cells: dict[str, list[Any]] = {}
    for block in blocks:
        for name, values in block.columns.items():
            if name not in TEXT_COLUMNS:
                cells.setdefault(name, []).append(values)
    return {name: float(f"{total(np.hstack(parts)):.10g}") for name, parts in cells.items()}


def _rounding(values: Any) -> float:
    """Return how far a spreadsheet's rounding can have changed the sum of these values' magnitudes."""
    numbers = _magnitudes(values)
    numbers = numbers[numbers > 1e-290]
    scaled = numbers / 10 ** (np.floor(np.log10(numbers)) + 1 - _FULL_DIGITS)
    short = np.abs(scaled - scaled.round()) < 1e-5
    return float(numbers @ np.where(short, _ROUNDED, _UNROUNDED)) + 1e-12 * (not len(numbers))


def has_totals(table: "pd.DataFrame", expected: Mapping[str, float]) -> bool:
    """Tell whether each column's sum of absolute values matches the checksum in `expected`, if it has one."""
    columns = [name for name in table if name in expected]
    return all(abs(total(table[name]) - expected[name]) <= _rounding(table[name]) for name in columns)


def agrees_with_summary(name: str, table: "pd.DataFrame", summary: "pd.DataFrame") -> bool:
    """Tell whether runs.csv or traces.csv agrees with summary.csv, at every sweep point and for every method:
    in the number of runs and their mean power, or for traces in the mean number of iterations."""
    groups = dict(list(table.groupby(["point", "method"])))
    for row in summary.itertuples():
        rows = groups.pop((row.point, row.method), table[:0])
        if name == "traces":
            agrees = row.count_failed or abs(len(rows) / row.realizations - row.iterations_mean) <= _rounding(
                row.iterations_mean
            )
        else:
            power_w = rows.power_w[rows.status.isin(["ok", "max_iterations"])]
            slack_w = _rounding(power_w) + row.power_runs * _rounding(row.power_w_mean)
            same_power = abs(total(power_w) - row.power_runs * total(row.power_w_mean)) <= slack_w
            agrees = len(rows) == row.realizations and same_power
        if not agrees:
            return False
    return not groups
