"""A sweep as a DataFrame."""

import re
import tempfile
import warnings
from collections.abc import Sequence
from contextlib import closing
from itertools import chain, count
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from relaysim.api.common import ConfigSource, Warnings, load_config, warn
from relaysim.config.tree import tree_of
from relaysim.errors import InputError, shown, suggestion
from relaysim.methods.custom import MethodFunction
from relaysim.methods.registry import Method
from relaysim.paper.records import record
from relaysim.store.database import Store
from relaysim.store.manifest import recorded
from relaysim.study.grid import prepare
from relaysim.study.pools import start_workers
from relaysim.study.sweep import run_sweep
from relaysim.study.tables import TABLES
from relaysim.user_code import wrap

if TYPE_CHECKING:
    import pandas as pd


def sweep(
    config: ConfigSource = None,
    /,
    *,
    out: str | PathLike[str] | None = None,
    table: Literal["runs", "summary", "traces"] = "runs",
    realizations: int | None = None,
    seed: int | None = None,
    methods: Sequence[str | MethodFunction] | None = None,
    workers: int = 1,
    engine: str = "auto",
    scheduler: str | None = None,
    fresh: bool = False,
) -> "pd.DataFrame":
    """Run a config, as `relaysim sweep` does, and return one of its tables.

    Without `out` nothing is kept on disk. Failed runs stay in the table and raise a warning.
    """
    from relaysim.study.origins import remember
    from relaysim.study.results import Results, as_frame
    from relaysim.study.views import InMemoryResults

    tables = ("runs", "summary", "traces")
    if table not in tables:
        raise InputError(f"unknown table {table!r}{suggestion(table, tables)}")
    names, own = _methods(methods)
    options = {"realizations": realizations, "seed": seed, "methods": names}
    given = {key: tree_of(value, "sweep()") for key, value in options.items() if value is not None}
    if out is None:
        given["runs"] = tree_of(False, "sweep()")  # nobody would read the file
    job = prepare(load_config(config).with_top(given), engine, own)
    warn(job.warnings)
    with (
        tempfile.TemporaryDirectory() as scratch,
        closing(start_workers(workers, scheduler, warnings.warn)) as pool,
    ):
        folder = Path(scratch if out is None else out) / job.plan.name
        warn(run_sweep(job, folder, pool, Warnings(), fresh).errors)
        if out is not None:
            record(folder, job.plan)
        with closing(Store(folder)) as store:
            frame = as_frame(TABLES[table](job.plan, store))
        results = InMemoryResults(folder, job.plan) if out is None else Results(folder.absolute())
        results.complete = False  # go by the store: a later sweep may rewrite the folder's tables
    points = frame.pop("point")
    for position, key in enumerate(job.plan.sweep):
        values = [recorded(point.values[position]) for point in job.plan.points]
        frame.insert(position, key, [values[point] for point in points])
    remember(frame, results)
    return frame


def _methods(methods: Any) -> tuple[list[str] | None, list[Method]]:
    """The methods' names, and those given as functions. A function is named `python:` and its own name."""
    if methods is None:
        return None, []
    names, own = [], {}
    for method in [methods] if isinstance(methods, str) or callable(methods) else methods:
        if callable(method):
            inner = getattr(method, "func", method)  # of a functools.partial
            stem = "python:" + re.sub(r"\W", "", getattr(inner, "__name__", type(inner).__name__))
            name = next(n for n in chain([stem], (f"{stem}-{i}" for i in count(2))) if n not in own)
            own[name] = Method(name, custom=wrap(method, name))
        elif isinstance(method, str):
            name = method
        else:
            raise InputError(f"sweep(): a method is a name or a function, not {shown(method)}")
        names.append(name)
    return names, list(own.values())
