"""A sweep's plan (its points, methods and seed), and the file manifest.json, which records that plan."""

import platform
import re
from dataclasses import asdict, dataclass, fields
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from relaysim.code_identity import revision
from relaysim.config.axes import CASE, Groups, axes_of, combinations
from relaysim.config.figure_spec import FigureSpec
from relaysim.errors import InputError
from relaysim.files.digest import digest
from relaysim.files.json_file import (
    FORMAT_VERSION,
    NewerReleaseError,
    check_keys,
    frozen,
    read_json,
    write_json,
)
from relaysim.files.writing import label
from relaysim.model.keys.implied import IMPLIED_BY
from relaysim.model.keys.params import with_params_nested
from relaysim.model.scenario import KEYS, Scenario
from relaysim.store.settings import CHANNEL_FILE, REVISION, Settings
from relaysim.user_code import UserFunction
from relaysim.version import __version__

MANIFEST, OUTAGE_RECORD, CLAIMS_RECORD = "manifest.json", "outage.json", "claims.json"

_PACKAGES = ("numpy", "scipy", "numba", "cvxpy", "clarabel")
_SIZES = ("K", "N", "M")
_CONFIG_KEYS = "name seed realizations methods traces runs scenario sweep together figure".split()  # noqa: SIM905


@dataclass(frozen=True)
class SweepPoint:
    values: tuple[Any, ...]  # of the swept keys
    scenario: Scenario
    realizations: int
    identity: str  # of the seed, the scenario and the channel file: what its draws depend on


@dataclass(frozen=True)
class SweepPlan:
    name: str
    seed: int
    engine: str
    methods: dict[str, str]  # name: identity
    sweep: dict[str, tuple[Any, ...]]
    points: tuple[SweepPoint, ...]
    channel_digests: dict[str, str]  # by file, as the config names it
    figure: FigureSpec
    traces: bool
    together: Groups = ()  # keys that step together; each lists a value for every step
    runs_table: bool = True

    @property
    def revision(self) -> int:
        """The revision number of the relaysim code that computed these runs."""
        return min(map(revision_in, self.methods.values()), default=revision())

    @property
    def outdated(self) -> bool:
        return self.revision != revision()

    @property
    def limited(self) -> bool:
        return any(point.scenario.limited for point in self.points)

    @property
    def axes(self) -> Groups:
        return axes_of(self.sweep, self.together)

    def axis(self, key: str | None) -> tuple[str, ...]:
        """Return the swept keys whose values change together with this key's, including the key itself."""
        return next((axis for axis in self.axes if key in axis), ())

    @property
    def naming_keys(self) -> list[str]:
        """The swept keys that identify a sweep point. For a named case (a set of scenario values in the
        config), the case's name stands for all the keys that it sets."""
        return [key for key in self.sweep if key == CASE or key not in self.axis(CASE)]

    @property
    def runs(self) -> int:
        return len(self.methods) * sum(point.realizations for point in self.points)

    @property
    def fixed(self) -> dict[str, Any]:
        """The scenario keys that have the same value at every point of the sweep, with those values."""
        first = self.points[0].scenario
        varying = [
            key
            for key in (*_SIZES, *IMPLIED_BY)
            if any(getattr(p.scenario, key) != getattr(first, key) for p in self.points)
        ]
        keys = first.flat_keys().items()
        return {key: value for key, value in keys if key not in self.sweep and key not in varying}

    @property
    def settings(self) -> Settings:
        keys: dict[str, Any] = {
            REVISION: self.revision,
            "seed": self.seed,
            "realizations": max(point.realizations for point in self.points),
        }
        keys |= {"methods": ", ".join(sorted(self.methods)), **self.fixed, **self.sweep}
        if self.channel_digests:
            keys[CHANNEL_FILE] = digest(sorted(self.channel_digests.values()))
        return {key: label(value) for key, value in keys.items()}


class TableRecord(NamedTuple):
    """A result table's hash and column totals, saved so that a table left by another sweep is recognised."""

    digest: str
    totals: dict[str, float]  # of each numeric column, which still match after a spreadsheet has saved it


class Manifest(NamedTuple):
    plan: SweepPlan
    complete: bool  # whether the tables hold all of the plan
    tables: dict[str, TableRecord]  # by file name; a folder of release 1.3 or earlier lists none
    versions: dict[str, str]  # of the relaysim, Python and libraries that wrote the tables


def revision_in(identity: str) -> int:
    """Return the code's revision number from the key of a method's stored runs,
    `name/variant/revision[#n]`."""
    number = identity.rpartition("/")[2].partition("#")[0]
    return int(number) if number.isdecimal() else 0


@cache
def library_versions() -> dict[str, str]:
    return {package: version(package) for package in _PACKAGES}


def recorded(value: Any) -> Any:
    """Return a scenario value in the form that files hold. A user's function is replaced by its name."""
    return str(value) if isinstance(value, UserFunction) else value


def described(plan: SweepPlan) -> dict[str, Any]:
    """Return the part of a manifest that says what is swept and how it is to be shown."""
    return {
        "config": {
            "name": plan.name,
            "seed": plan.seed,
            "realizations": max(point.realizations for point in plan.points),
            "methods": list(plan.methods),
            "traces": plan.traces,
            "runs": plan.runs_table,
            "scenario": {key: recorded(value) for key, value in plan.fixed.items()},
            "sweep": {key: list(map(recorded, values)) for key, values in plan.sweep.items()},
            **({"together": plan.together} if plan.together else {}),
            "figure": {key: value for key, value in asdict(plan.figure).items() if value not in (None, ())},
        },
        "method_identities": plan.methods,
        "channel_digests": plan.channel_digests,
        "points": [
            {"identity": point.identity, "realizations": point.realizations}
            | {key: getattr(point.scenario, key) for key in _SIZES}
            for point in plan.points
        ],
    }


def write_manifest(
    folder: Path,
    plan: SweepPlan,
    complete: bool,
    tables: dict[str, TableRecord] | None = None,
    versions: dict[str, str] | None = None,
) -> None:
    manifest = {
        "format_version": FORMAT_VERSION,
        "complete": complete,
        "seed": plan.seed,
        "engine": plan.engine,
        "versions": versions
        or {"relaysim": __version__, "python": platform.python_version()} | library_versions(),
        **described(plan),
        "tables": {name: record._asdict() for name, record in (tables or {}).items()},
    }
    write_json(folder / MANIFEST, manifest)


def read_manifest(folder: Path) -> Manifest:
    return read_json(folder / MANIFEST, _manifest, "run the sweep again to restore it", versioned=True)


def _manifest(content: dict[str, Any]) -> Manifest:
    version = str(content["versions"]["relaysim"])
    try:
        plan = _plan(content)
    except InputError as error:
        if isinstance(error, NewerReleaseError) or _numbers(version) <= _numbers(__version__):
            raise
        raise NewerReleaseError(f"a setting of relaysim {version}") from None
    tables = {
        name: TableRecord(str(record["digest"]), {key: float(n) for key, n in record["totals"].items()})
        for name, record in content.get("tables", {}).items()
    }
    return Manifest(plan, bool(content["complete"]), tables, dict(content["versions"]))


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]


def _plan(manifest: dict[str, Any]) -> SweepPlan:
    config = frozen(manifest["config"])
    check_keys(config, _CONFIG_KEYS)
    check_keys(config["figure"], (field.name for field in fields(FigureSpec)))
    points = []
    together = config.get("together", ())
    for swept, point in zip(combinations(config["sweep"], together), manifest["points"], strict=True):
        keys = with_params_nested(config["scenario"] | swept | {key: point[key] for key in _SIZES})
        keys.pop(CASE, None)
        check_keys(keys, KEYS)
        realizations = int(point["realizations"])
        points.append(SweepPoint(tuple(swept.values()), Scenario(**keys), realizations, point["identity"]))
    return SweepPlan(
        name=str(config["name"]),
        seed=int(manifest["seed"]),
        engine=manifest["engine"],
        methods={name: str(manifest["method_identities"][name]) for name in config["methods"]},
        sweep=config["sweep"],
        points=tuple(points),
        channel_digests=dict(manifest["channel_digests"]),
        figure=FigureSpec(**config["figure"]),
        traces=config["traces"],
        together=together,
        runs_table=bool(config.get("runs", True)),
    )
