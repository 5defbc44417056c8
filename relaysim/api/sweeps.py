"""This module has the public function that runs a Monte Carlo sweep and returns a table of it."""

from __future__ import annotations  # so that help() shows the short names of types

import tempfile
import warnings
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Literal

import pandas as pd

from relaysim.analysis.origins import remember
from relaysim.analysis.results import Results, as_frame
from relaysim.analysis.tables import TABLES
from relaysim.analysis.views import InMemoryResults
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
) -> pd.DataFrame:
    """Run every method on every point of a config, and return one of the result tables as a DataFrame.

    config: a config file's path, a mapping of the same shape, or a Scenario (default: the paper's scenario).
    out: results go to the folder out/NAME, and are reused from there (default: nothing is kept on disk).
    table: "runs" (the default) has a row for each run, "summary" for each point and method, and "traces" for
        each iteration. "timing" has the run times. A column's name ends in its unit, as in `power_w`.
    realizations, seed: how many channels to draw, and their seed (default: the config's, or else 100 and 1).
    methods: a list of names and functions as in `solve`, and of mappings such as {"Swap": f} that name your
        functions (default: the config's). Runs in which a method fails stay in the table, with a warning.
    workers, scheduler: the number of processes (default 1), or the address of a Dask scheduler to run on.
    engine: the solver of NCP's and QP's convex problems, "auto" (the default) or the much slower "cvxpy".
    fresh: whether to discard the folder's stored runs first (default False).
    timing: whether to measure the run times too, and write timing.csv; it needs `out` (default False).
    reuse: other result folders from which stored runs may be taken (default: none).

    >>> config = {"scenario": {"K": 3}, "sweep": {"N": [0, 2]}}
    >>> relaysim.sweep(config, methods=["exact", "greedy"], realizations=20, table="summary").N.tolist()
    [0, 0, 2, 2]
    """
    check_options("sweep()", out=out, table=table, workers=workers, engine=engine, scheduler=scheduler)
    tables = ("runs", "summary", "traces", "timing")
    if table not in tables:
        raise InputError(f"unknown table {table!r}{suggestion(table, tables)}")
    if timing and out is None and table != "timing":
        raise InputError('sweep(): timing=True needs out=, for timing.csv; or ask for table="timing"')
    timing = timing or table == "timing"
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
    with tempfile.TemporaryDirectory() as scratch, start_workers(workers, scheduler, warnings.warn) as pool:
        folder = Path(scratch if out is None else out) / job.plan.name
        owned = result_folder(folder, job.plan, input_files(loaded), timing)
        owned.check()
        finished = run_sweep(job, owned, pool, Warnings(), fresh, timing, others)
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
