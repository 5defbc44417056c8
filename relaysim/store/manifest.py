"""The plan of a sweep, and manifest.json, which records it."""

import platform
from dataclasses import asdict, dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from relaysim.code_identity import revision
from relaysim.config.axes import CASE, Groups, axes_of, combinations
from relaysim.config.figure_spec import FigureSpec
from relaysim.files.digest import digest
from relaysim.files.json_file import FORMAT_VERSION, frozen, read_json, write_json
from relaysim.files.writing import label
from relaysim.model.keys.implied import IMPLIED_BY
from relaysim.model.keys.params import with_params_nested
from relaysim.model.scenario import Scenario
from relaysim.store.settings import CHANNEL_FILE, REVISION, Settings
from relaysim.user_code import UserFunction
from relaysim.version import __version__

MANIFEST, OUTAGE_RECORD, CLAIMS_RECORD = "manifest.json", "outage.json", "claims.json"

_PACKAGES = ("numpy", "scipy", "numba", "cvxpy", "clarabel")
_SIZES = ("K", "N", "M")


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
        """That of the code which made the runs."""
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
        """The keys that step with this one, itself included."""
        return next((axis for axis in self.axes if key in axis), ())

    @property
    def runs(self) -> int:
        return len(self.methods) * sum(point.realizations for point in self.points)

    @property
    def fixed(self) -> dict[str, Any]:
        """The keys that are not swept, less any that follows from one that is."""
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


def revision_in(identity: str) -> int:
    """A method's identity has the form `name/variant/revision`, and may end in `#version`."""
    number = identity.rpartition("/")[2].partition("#")[0]
    return int(number) if number.isdecimal() else 0


@cache
def library_versions() -> dict[str, str]:
    return {package: version(package) for package in _PACKAGES}


def recorded(value: Any) -> Any:
    """A key's value as files and tables hold it: a user's function goes by its name."""
    return str(value) if isinstance(value, UserFunction) else value


def write_manifest(folder: Path, plan: SweepPlan, complete: bool) -> None:
    manifest = {
        "format_version": FORMAT_VERSION,
        "complete": complete,
        "seed": plan.seed,
        "engine": plan.engine,
        "versions": {"relaysim": __version__, "python": platform.python_version()} | library_versions(),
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
    write_json(folder / MANIFEST, manifest)


def read_manifest(folder: Path) -> tuple[SweepPlan, bool]:
    """The folder's plan, and whether its tables hold all of it."""
    return read_json(
        folder / MANIFEST,
        lambda manifest: (_plan(manifest), bool(manifest["complete"])),
        "move it away, and run the sweep again",
        versioned=True,
    )


def _plan(manifest: dict[str, Any]) -> SweepPlan:
    config = frozen(manifest["config"])
    points = []
    together = config.get("together", ())
    for swept, point in zip(combinations(config["sweep"], together), manifest["points"], strict=True):
        keys = with_params_nested(config["scenario"] | swept | {key: point[key] for key in _SIZES})
        keys.pop(CASE, None)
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
