"""Remembering which sweep a returned table came from, so that `plot` can draw it and can detect edits."""

from typing import Any, NamedTuple
from uuid import uuid4
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from relaysim.analysis.results import Results
from relaysim.analysis.tables import Block
from relaysim.errors import InputError


class _Token(str):
    """An ID that links a table to its sweep. Copies of the table share it, and pandas saves it as text."""

    def __deepcopy__(self, _: Any) -> "_Token":
        return self

    def __reduce__(self) -> Any:
        return str, (str(self),)


class _Origin(NamedTuple):
    results: Results
    table: pd.DataFrame  # as it was returned
    means_w: list[float]  # of each point and method, as the store held them then


# An entry lasts as long as some table holds its token.
_ORIGINS: WeakKeyDictionary[_Token, _Origin] = WeakKeyDictionary()


def remember(table: pd.DataFrame, results: Results, summary: list[Block]) -> None:
    token = _Token(uuid4().hex)
    means_w = [block.columns["power_w_mean"] for block in summary]
    _ORIGINS[token] = _Origin(results, table.copy(), means_w)
    table.attrs["relaysim"] = token


def results_of(table: pd.DataFrame) -> Results:
    """Return the sweep that a table came from. Refuse a table whose values or number of rows changed."""
    token = table.attrs.get("relaysim")
    if not isinstance(token, _Token):
        raise InputError(
            "plot() takes what sweep() returned, or a sweep's folder, not a table from elsewhere"
        )
    results, original, means_w = _ORIGINS[token]
    if len(table) != len(original):
        raise InputError(
            "plot() draws the whole sweep, but rows were taken from this table or added to it; choose with "
            "methods=, or sweep only the points that you want"
        )
    shared = [column for column in original if column in table]
    if shared and _contents(table[shared]) != _contents(original[shared]):
        edited = [column for column in shared if _contents(table[column]) != _contents(original[column])]
        raise InputError(
            f"plot() draws the sweep's stored runs, so it would not show your changes to "
            f"{', '.join(edited) or 'this table'}; use unit= or labels=, or draw the edited table with pandas"
        )
    if not np.array_equal(results.table("summary", ["power_w_mean"]).power_w_mean, means_w, equal_nan=True):
        raise InputError(
            f"{results.folder} no longer holds this table's runs, as after fresh=True; give each sweep that "
            "you want to draw its own out="
        )
    return results


def _contents(data: pd.DataFrame | pd.Series) -> int:
    """Return a hash of a table's values that does not depend on the order of its rows."""
    columns = pd.DataFrame(data)
    # A swept key's column can mix numbers, lists and None.
    texts = {name: str for name, dtype in columns.dtypes.items() if dtype == "object"}
    return int(pd.util.hash_pandas_object(columns.astype(texts), index=False).to_numpy().sum())
