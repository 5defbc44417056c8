"""Rare outage at every point of a config, and the files that record it."""

import json
from collections.abc import Iterator, MutableMapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from relaysim.config.axes import CASE
from relaysim.config.reader import Config
from relaysim.errors import InputError, SettingError
from relaysim.files.json_file import FORMAT_VERSION, frozen, read_json
from relaysim.files.writing import FIGURE_FORMATS, write_rows, write_text
from relaysim.model.scenario import Scenario
from relaysim.rare_events import estimator
from relaysim.rare_events.floor_map import FloorMap, floor_map
from relaysim.rare_events.score import Scorer
from relaysim.store.journal import Journal
from relaysim.store.lock import locked
from relaysim.store.manifest import OUTAGE_RECORD
from relaysim.study.grid import Job, prepare
from relaysim.study.progress import Progress
from relaysim.study.statistics import Estimate
from relaysim.study.tables import x_key
from relaysim.study.workers import Workers

JOURNAL = "outage.journal"
TABLES = {"outage": "outage.csv", "power": "outage-power.csv", "map": "outage-map.csv"}
MAX_MAPS = 12


@dataclass(frozen=True)
class PointOutage:
    values: dict[str, Any]  # of the swept keys
    scenario: Scenario
    target: float  # for outage
    outage: estimator.Outage
    floor: FloorMap | None


@dataclass(frozen=True)
class Study:
    x: str | None
    title: str
    unnamed: list[str]  # swept keys that only follow x or a case
    points: list[PointOutage]

    def rows(self, table: str) -> list[dict[str, Any]]:
        return [point.values | row for point in self.points for row in _ROWS[table](point)]


def _outage_rows(point: PointOutage) -> Iterator[dict[str, Any]]:
    outage = point.outage
    yield {
        **outage.any_robot.named("outage_probability"),
        **outage.robot.named("robot_outage_probability"),
        "evaluations": outage.evaluations,
        "status": outage.status,
        "target": point.target,
        **outage.margin_db(point.target).named("margin_db"),
    }


def _power_rows(point: PointOutage) -> Iterator[dict[str, Any]]:
    for raised_db, (any_robot, robot) in zip(
        point.outage.raised_db, point.outage.curves.transpose(2, 0, 1), strict=True
    ):
        if any_robot[0]:
            yield {
                "raised_db": float(raised_db),
                **Estimate(*any_robot.tolist()).named("outage_probability"),
                **Estimate(*robot.tolist()).named("robot_outage_probability"),
            }


def _map_rows(point: PointOutage) -> Iterator[dict[str, Any]]:
    columns = (own.tolist() for own in vars(point.floor).values()) if point.floor else ()
    for (x_m, y_m), on_path, margin_db, error_db, relay in zip(*columns, strict=True):
        spot = {"spot": "path" if on_path else "cell", "x_m": x_m, "y_m": y_m}
        yield spot | {"margin_db": margin_db, "margin_error_db": error_db, "relay": relay or np.nan}


_ROWS = {"outage": _outage_rows, "power": _power_rows, "map": _map_rows}


@dataclass(frozen=True)
class Request:
    """A config's points, checked, with how precisely to estimate them."""

    job: Job
    targets: list[float]
    precision: float
    with_map: bool


def checked(config: Config, precision: float, with_map: bool) -> Request:
    if not 0.001 <= precision <= 1:
        raise InputError(f"the precision is a fraction from 0.001 to 1, such as 0.25; not {precision:g}")
    job = prepare(config.with_options(methods="exact", realizations="1"))
    if with_map and len(job.plan.points) > MAX_MAPS:
        raise InputError(
            f"{config.source}: a map takes a minute, so at most {MAX_MAPS} points; fix keys with --set"
        )
    with config.located():
        for point in job.plan.points:
            scenario = point.scenario
            if scenario.channels and not scenario.add_fading:
                raise SettingError(
                    "channels",
                    "a file's own draws cannot show rare outage; set add_fading: true, or count with sweep",
                )
            if with_map and (scenario.channels or scenario.robot_max_dbm is None):
                raise SettingError("channels", "a map needs a hall, not a channel file, and robot_max_dbm")
            estimator.check_size(scenario)
        targets = [
            estimator.outage_target(point.scenario, config.place.target_loss) for point in job.plan.points
        ]
    if "delay_spread_s" not in config.written and any(p.scenario.add_fading for p in job.plan.points):
        job.warnings.append("RBs fade independently, which flatters a real hall by far; set delay_spread_s")
    return Request(job, targets, precision, with_map)


def compute(request: Request, workers: Workers, kept: MutableMapping[str, Any], progress: Progress) -> Study:
    plan, targets = request.job.plan, request.targets
    asked = [
        estimator.question(Scorer(point.scenario, survey), (plan.seed, 0), target, split=False)
        for point, survey, target in zip(plan.points, request.job.measured, targets, strict=True)
    ]
    outages = estimator.estimate(asked, request.precision, workers, kept, partial(progress.update, "outage"))
    points = []
    for point, target, outage in zip(plan.points, targets, outages, strict=True):
        floor = None
        if request.with_map:
            floor = floor_map(
                point.scenario, plan.seed, target, workers, kept, partial(progress.update, "map")
            )
        points.append(
            PointOutage(
                dict(zip(plan.sweep, point.values, strict=True)), point.scenario, target, outage, floor
            )
        )
    x = x_key(plan)
    unnamed = [key for key in (*plan.axis(x), *plan.axis(CASE)) if key not in (x, CASE)]
    return Study(x, plan.figure.title or "", unnamed, points)


def run_into(
    folder: Path,
    request: Request,
    workers: Workers,
    progress: Progress,
    fresh: bool,
) -> Study:
    """The tables show the last config. The journal keeps all finished work, by what it depends on."""
    with locked(folder, progress.notify):
        if fresh:
            for name in (
                *TABLES.values(),
                *(f"outage.{suffix}" for suffix in FIGURE_FORMATS),
                OUTAGE_RECORD,
                JOURNAL,
            ):
                (folder / name).unlink(missing_ok=True)
        study = compute(request, workers, Journal(folder / JOURNAL, progress.notify), progress)
        for table, name in TABLES.items():
            if rows := study.rows(table):
                write_rows(folder / name, rows)
            else:
                (folder / name).unlink(missing_ok=True)  # it would describe an earlier config
        record = {
            "format_version": FORMAT_VERSION,
            "seed": request.job.plan.seed,
            "precision": request.precision,
        }
        write_text(folder / OUTAGE_RECORD, json.dumps(record | vars(study), default=_plain) + "\n")
    return study


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value.changed() if isinstance(value, Scenario) else vars(value)


def read_study(folder: Path) -> Study:
    return read_json(folder / OUTAGE_RECORD, _read_study, "run outage again", versioned=True)


def _read_study(record: Any) -> Study:
    points = [_read_point(**point) for point in record["points"]]
    if not points or not all(point.values.keys() >= {record["x"]} - {None} for point in points):
        raise ValueError("its points do not fit its keys")
    return Study(record["x"], str(record["title"]), list(record["unnamed"]), points)


def _read_point(values: Any, scenario: Any, target: float, outage: Any, floor: Any) -> PointOutage:
    outage |= {name: Estimate(*map(float, outage[name])) for name in ("any_robot", "robot")}
    outage |= {"raised_db": np.array(outage["raised_db"], float)}
    outage["curves"] = np.array(outage["curves"], float).reshape(2, 3, len(outage["raised_db"]))
    floor = floor and FloorMap(**{name: np.array(own) for name, own in floor.items()})
    return PointOutage(
        frozen(values), Scenario(**frozen(scenario)), float(target), estimator.Outage(**outage), floor
    )
