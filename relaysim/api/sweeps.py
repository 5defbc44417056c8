"""A sweep as a DataFrame."""

import tempfile
import warnings
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from relaysim.analysis.tables import TABLES
from relaysim.api.common import (
    ConfigSource,
    Methods,
    Warnings,
    check_options,
    load_config,
    named_methods,
    own_methods,
    warn,
)
from relaysim.config.tree import tree_of
from relaysim.errors import InputError, suggestion
from relaysim.paper.records import record
from relaysim.parallel.pools import start_workers
from relaysim.store.database import Store
from relaysim.store.manifest import recorded
from relaysim.store.reuse import folders_to_reuse
from relaysim.study.grid import prepare
from relaysim.study.scenarios import input_files
from relaysim.study.sweep import result_folder, run_sweep, sweep_warnings

if TYPE_CHECKING:
    import pandas as pd


def sweep(
    config: ConfigSource = None,
    /,
    *,
    out: str | PathLike[str] | None = None,
    table: Literal["runs", "summary", "traces", "timing"] = "runs",
    realizations: int | None = None,
    seed: int | None = None,
    methods: Methods | None = None,
    workers: int = 1,
    engine: str = "auto",
    scheduler: str | None = None,
    fresh: bool = False,
    timing: bool = False,
    reuse: str | PathLike[str] | Sequence[str | PathLike[str]] = (),
) -> "pd.DataFrame":
    """Run a config, as `relaysim sweep` does, and return one of its tables.

    Without `out` nothing is kept on disk. Failed runs stay in the table and raise a warning. `timing`
    writes timing.csv into the folder, and `table="timing"` returns that table.
    """
    from relaysim.analysis.origins import remember
    from relaysim.analysis.results import Results, as_frame
    from relaysim.analysis.views import InMemoryResults

    check_options("sweep()", out=out, table=table, workers=workers, engine=engine, scheduler=scheduler)
    tables = ("runs", "summary", "traces", "timing")
    if table not in tables:
        raise InputError(f"unknown table {table!r}{suggestion(table, tables)}")
    if timing and out is None and table != "timing":
        raise InputError('sweep(): timing=True needs out=, for timing.csv; or ask for table="timing"')
    others = folders_to_reuse([reuse] if isinstance(reuse, str | PathLike) else reuse or ())
    names, objects = named_methods(own_methods(config) if methods is None else methods, engine, "sweep()")
    options = {"realizations": realizations, "seed": seed, "methods": names}
    given = {key: tree_of(value, "sweep()") for key, value in options.items() if value is not None}
    if out is None:
        given["runs"] = tree_of(False, "sweep()")  # nobody would read the file
    written = load_config(config)
    loaded = written.with_top(given)
    if methods is None:  # they are the config's own, for which its figure was designed
        loaded = replace(loaded, figure=written.figure)
    job = prepare(loaded, engine, objects)
    warn(sweep_warnings(job))
    with (
        tempfile.TemporaryDirectory() as scratch,
        closing(start_workers(workers, scheduler, warnings.warn)) as pool,
    ):
        folder = Path(scratch if out is None else out) / job.plan.name
        owned = result_folder(folder, job.plan, input_files(loaded), timing or table == "timing")
        owned.check()
        finished = run_sweep(job, owned, pool, Warnings(), fresh, timing or table == "timing", others)
        warn(finished.errors)
        if out is not None:
            record(owned, warnings.warn)
        with closing(Store(folder, create=False)) as store:
            frame = as_frame(finished.timings if table == "timing" else TABLES[table](finished.plan, store))
        results = InMemoryResults(folder, finished.plan) if out is None else Results(folder.absolute())
        results.complete = False  # go by the store: a later sweep may rewrite the folder's tables
    points = frame.pop("point")
    for position, key in enumerate(job.plan.sweep):
        values = [recorded(point.values[position]) for point in job.plan.points]
        frame.insert(position, key, [values[point] for point in points])
    remember(frame, results, finished.summary)
    return frame
