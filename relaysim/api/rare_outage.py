"""This module has the public function that estimates small outage probabilities."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Literal

import pandas as pd

from relaysim.api.common import ConfigSource, Warnings, check_options, load_config, warn
from relaysim.errors import InputError, suggestion
from relaysim.parallel.pools import start_workers
from relaysim.planning.rare_events import wording
from relaysim.planning.rare_events.outage_files import TABLES, checked_folder, run_into, table_rows
from relaysim.planning.rare_events.outage_study import checked, compute
from relaysim.planning.rare_events.outcome import IMPRECISE
from relaysim.study.scenarios import input_files


def outage(
    config: ConfigSource = None,
    /,
    *,
    precision: float = 0.25,
    table: Literal["outage", "power", "robots", "map"] = "outage",
    out: str | PathLike[str] | None = None,
    seed: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    fresh: bool = False,
) -> "pd.DataFrame":
    """Estimate the outage probability at each sweep point by subset simulation, and return a DataFrame.

    config: a config file's path, a mapping of the same shape, or a Scenario. Outage means that a robot has no
        route within the maximum powers, so set `robot_max_dbm` and `relay_max_dbm`.
    precision: sampling goes on until the 95% confidence interval is within this fraction of the estimate
        (default 0.25). A warning says if that precision was not reached.
    table: "outage" (the default) has a row for each point, "power" the outage at other maximum powers,
        "robots" a row for each fixed robot, and "map" the link margin in dB over the floor.
    out, seed, workers, scheduler, fresh: as in `sweep`. By default nothing is kept on disk.

    >>> table = relaysim.outage(relaysim.scenario(K=1, N=0, M=1, robot_max_dbm=30), precision=0.5)
    >>> round(float(table.outage_probability[0]), 1)
    0.2
    """
    check_options("outage()", precision=precision, table=table, out=out, workers=workers, scheduler=scheduler)
    if table not in TABLES:
        raise InputError(f"unknown table {table!r}{suggestion(str(table), TABLES)}")
    loaded = load_config(config).with_options(seed=seed)
    request = checked(loaded, precision, table == "map")
    if table == "robots" and not any(point.scenario.fixed_robots for point in request.job.plan.points):
        raise InputError('table="robots" lists the fixed robots, so it needs fixed_robots_m')
    warn(request.job.warnings)
    with start_workers(workers, scheduler, warnings.warn) as pool:
        if out is None:
            study = compute(request, pool, {}, Warnings())
        else:
            owned = checked_folder(Path(out) / loaded.name, request, input_files(loaded))
            study = run_into(owned, request, pool, Warnings(), fresh)
    if IMPRECISE in study.statuses:
        warn([f"where the status is {IMPRECISE}, {wording.STATUS_NOTES[IMPRECISE]}"])
    warn(list(dict.fromkeys(point.lossy_links for point in study.points if point.lossy_links)))
    return pd.DataFrame(table_rows(study, table))
