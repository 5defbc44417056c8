"""The Python interface: scenario → draw → solve → schedule, and sweep → DataFrame. See docs/api.md."""

import tempfile
import warnings
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from relaysim.errors import InputError, suggestion
from relaysim.files.config import Config, method_name, read_config
from relaysim.files.store import Store
from relaysim.files.tree import tree_of
from relaysim.methods.custom import MethodFunction
from relaysim.model.draw import Draw
from relaysim.model.scenario import Scenario
from relaysim.study.grid import first_scenario, prepare
from relaysim.study.single import Schedule, draw_one, solve_one
from relaysim.study.sweep import Progress, run_sweep
from relaysim.study.tables import TABLES
from relaysim.study.workers import start_workers

if TYPE_CHECKING:
    import pandas as pd

ConfigSource = str | PathLike[str] | Mapping[str, Any] | None


def scenario(config: ConfigSource | Scenario = None, /, **keys: Any) -> Scenario:
    """The paper's defaults, changed by a config or another scenario, and then by scenario keys."""
    if isinstance(config, Scenario):
        config = {"scenario": config.changed() | {"K": config.K, "N": config.N, "M": config.M}}
    loaded = _config(config).with_scenario((key, tree_of(value, "scenario()")) for key, value in keys.items())
    built, measured, cautions = first_scenario(loaded)
    _warn(cautions)
    return replace(built, channels=str(measured.path.absolute())) if measured else built


def draw(scenario: Scenario, realization: int = 1, seed: int = 1) -> Draw:
    """The channels that a sweep with this seed has at this realization. A channel file is read anew."""
    config = Config(source="draw()", scenario=vars(scenario)).with_options(seed=str(seed))
    return draw_one(*first_scenario(config)[:2], config.seed, realization)


def solve(draw: Draw, method: str | MethodFunction = "exact", engine: str = "auto") -> Schedule:
    """Solve one draw with a named method or your own function, and check the schedule."""
    return solve_one(draw, method_name(method) if isinstance(method, str) else method, engine)


def sweep(
    config: ConfigSource = None,
    /,
    *,
    out: str | PathLike[str] | None = None,
    table: Literal["runs", "summary", "traces"] = "runs",
    realizations: int | None = None,
    seed: int | None = None,
    methods: Sequence[str] | None = None,
    workers: int = 1,
    engine: str = "auto",
    scheduler: str | None = None,
    fresh: bool = False,
) -> "pd.DataFrame":
    """Run a config, as `relaysim sweep` does, and return one of its tables.

    Without `out` nothing is kept on disk. Failed runs stay in the table and raise a warning.
    """
    from relaysim.study.results import as_frame

    tables = ("runs", "summary", "traces")
    if table not in tables:
        raise InputError(f"unknown table {table!r}{suggestion(table, tables)}")
    if not all(isinstance(name, str) for name in methods or ()):
        raise InputError("sweep() takes methods by name; give your own as 'module:function'")
    options = {"realizations": realizations, "seed": seed, "methods": methods}
    given = {key: tree_of(value, "sweep()") for key, value in options.items() if value is not None}
    job = prepare(_config(config).with_top(given), engine)
    _warn(job.warnings)
    with (
        tempfile.TemporaryDirectory() as scratch,
        closing(start_workers(workers, scheduler, warnings.warn)) as pool,
    ):
        folder = Path(scratch if out is None else out) / job.plan.name
        _warn(run_sweep(job, folder, pool, Progress(), fresh).errors)
        with closing(Store(folder)) as store:
            frame = as_frame(TABLES[table](job.plan, store))
    points = frame.pop("point")
    for position, key in enumerate(job.plan.sweep):
        frame.insert(position, key, [job.plan.points[point].values[position] for point in points])
    return frame


def _config(source: ConfigSource) -> Config:
    return read_config(source if source is None or isinstance(source, Mapping) else Path(source))


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)
