"""Writing the tables of `relaysim outage`, and writing and reading outage.json, which `plot` draws."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from relaysim.analysis.statistics import Estimate
from relaysim.files.json_file import FORMAT_VERSION, check_keys, frozen, read_json
from relaysim.files.writing import label, write_rows, write_text
from relaysim.model.plausibility.user_checks import sampled_digest
from relaysim.model.scenario import KEYS, Scenario
from relaysim.parallel.progress import Progress
from relaysim.parallel.workers import Workers
from relaysim.planning.rare_events.floor_map import FloorMap
from relaysim.planning.rare_events.outage_study import PointOutage, Request, RobotOutage, Study, compute
from relaysim.planning.rare_events.outcome import Outage
from relaysim.planning.rare_events.survival import error_floor
from relaysim.store.folder import ResultFolder
from relaysim.store.journal import Journal
from relaysim.store.manifest import OUTAGE_RECORD
from relaysim.store.settings import Settings, read_settings, settings_path, what_changed, write_settings
from relaysim.user_code import UserFunction

JOURNAL = "outage.journal"
TABLES = {
    "outage": "outage.csv",
    "power": "outage-power.csv",
    "robots": "outage-robots.csv",
    "map": "outage-map.csv",
}

Rows = Iterator[dict[str, Any]]


def _robot_columns(part: PointOutage | RobotOutage, scenario: Scenario) -> dict[str, Any]:
    outage = part.outage
    return {
        **outage.robot.named("robot_outage_probability"),
        "evaluations": outage.evaluations,
        "status": outage.status,
        "target": part.target,
        **part.margin_db.named("margin_db"),
        **outage.unavailability.named("unavailability"),
        "mtbf_s": outage.mtbf_s(scenario),
    }


def _outage_rows(point: PointOutage) -> Rows:
    yield point.outage.any_robot.named("outage_probability") | _robot_columns(point, point.scenario)


def _power_rows(point: PointOutage) -> Rows:
    outage = point.outage
    for level, raised_db in enumerate(outage.raised_db.tolist()):
        any_robot, robot = (Estimate(*curve[:, level].tolist()) for curve in outage.curves)
        if any_robot.value:
            yield {
                "raised_db": raised_db,
                **any_robot.named("outage_probability"),
                **robot.named("robot_outage_probability"),
                **Estimate(*outage.unavailability_curve[:, level].tolist()).named("unavailability"),
            }


def _robot_rows(point: PointOutage) -> Rows:
    fixed_m = point.scenario.fixed_robots
    for part in point.robots:
        x_m, y_m = fixed_m[part.robot] if part.robot < len(fixed_m) else (np.nan, np.nan)
        yield {"robot": part.robot + 1, "x_m": x_m, "y_m": y_m} | _robot_columns(part, point.scenario)


def _map_rows(point: PointOutage) -> Rows:
    floor = point.floor
    if floor is None:
        return
    for index, (x_m, y_m) in enumerate(floor.spots_m.tolist()):
        yield {
            "spot": "path" if floor.on_path[index] else "cell",
            "x_m": x_m,
            "y_m": y_m,
            "margin_db": float(floor.margin_db[index]),
            "margin_error_db": float(floor.error_db[index]),
            "relay": int(floor.relay[index]) or np.nan,
        }


_ROWS = {"outage": _outage_rows, "power": _power_rows, "robots": _robot_rows, "map": _map_rows}


def table_rows(study: Study, table: str) -> list[dict[str, Any]]:
    return [point.values | row for point in study.points for row in _ROWS[table](point)]


def checked_folder(path: Path, request: Request, inputs: Sequence[Path]) -> ResultFolder:
    """Return the result folder, after checking that writing it would overwrite no input or user's file."""
    fixed_robots = any(point.scenario.fixed_robots for point in request.job.plan.points)
    tables = ["outage", "power"] + ["robots"] * fixed_robots + ["map"] * request.with_map
    names = (*(TABLES[table] for table in tables), OUTAGE_RECORD, settings_path(path, "outage").name, JOURNAL)
    folder = ResultFolder(path, names, inputs)
    folder.check()
    return folder


def changes(folder: Path, request: Request) -> str:
    """Return a line that says which settings differ from the folder's last outage run; empty if none do."""
    return what_changed(folder, read_settings(settings_path(folder, "outage")), _settings(request))


def _settings(request: Request) -> Settings:
    asked = {"target_loss": label(request.target_loss), "the precision": label(request.precision)}
    return {**request.job.plan.settings, **asked}


def run_into(
    owned: ResultFolder, request: Request, workers: Workers, progress: Progress, fresh: bool
) -> Study:
    """Estimate outage, reusing the runs cached in the result folder, and write the result tables there."""
    folder = owned.path
    with owned.locked(progress.notify):
        if fresh:
            owned.remove_figure("outage")
            owned.remove(JOURNAL)
        functions = sampled_digest([point.scenario for point in request.job.plan.points])
        study = compute(request, workers, Journal(folder / JOURNAL, progress.notify, functions), progress)
        for table, name in TABLES.items():
            if rows := table_rows(study, table):
                write_rows(folder / name, rows)
            else:
                owned.remove(name)  # it would describe an earlier config
        write_settings(settings_path(folder, "outage"), _settings(request))
        record = {
            "format_version": FORMAT_VERSION,
            "seed": request.job.plan.seed,
            "precision": request.precision,
        }
        if write_text(folder / OUTAGE_RECORD, json.dumps(record | vars(study), default=_as_json) + "\n"):
            owned.outdate_figure("outage")
    return study


def _as_json(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, UserFunction):
        return str(value)
    return value.changed() if isinstance(value, Scenario) else vars(value)


def read_study(folder: Path) -> Study:
    return read_json(folder / OUTAGE_RECORD, _read_study, "run outage again", versioned=True)


def _read_study(record: Any) -> Study:
    points = [_read_point(point) for point in record["points"]]
    if not points or not all(point.values.keys() >= {record["x"]} - {None} for point in points):
        raise ValueError("its points do not fit its keys")
    revision = int(record["revision"]) if "revision" in record else None
    counts_missing_links = bool(record.get("counts_missing_links"))
    return Study(
        record["x"], str(record["title"]), list(record["unnamed"]), points, revision, counts_missing_links
    )


def _read_point(point: Any) -> PointOutage:
    check_keys(point["scenario"], KEYS)
    scenario, floor = Scenario(**frozen(point["scenario"])), point["floor"]
    return PointOutage(
        frozen(point["values"]),
        scenario,
        float(point["target"]),
        _read_outage({"error_floor": error_floor(scenario)} | point["outage"]),
        floor and FloorMap(**{name: np.array(column) for name, column in floor.items()}),
        [
            RobotOutage(int(part["robot"]), float(part["target"]), _read_outage(part["outage"]))
            for part in point.get("robots", ())
        ],
        str(point.get("lossy_links", "")),
    )


def _read_outage(fields: Any) -> Outage:
    check_keys(fields, Outage.__dataclass_fields__)
    fields |= {name: Estimate(*map(float, fields[name])) for name in ("any_robot", "robot")}
    fields["raised_db"] = np.array(fields["raised_db"], float)
    levels = len(fields["raised_db"])
    fields["curves"] = np.array(fields["curves"], float).reshape(2, 3, levels)
    if fields.get("excess"):
        fields["excess"] = Estimate(*map(float, fields["excess"]))
        fields["excess_curve"] = np.array(fields["excess_curve"], float).reshape(3, levels)
    return Outage(**fields)
