"""From a config to the points of its sweep. Everything is checked here, before anything is written."""

import hashlib
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from relaysim.errors import InputError, SettingError
from relaysim.files.channel_file import ChannelFile, read_channel_file
from relaysim.files.config import MAX_REALIZATIONS, Config
from relaysim.files.manifest import Plan, Point
from relaysim.files.roles import ROLE_KEYS, assign_roles
from relaysim.files.writing import label
from relaysim.methods.registry import Method, find_method
from relaysim.model.measured import Measured
from relaysim.model.scenario import LISTS, Scenario
from relaysim.model.validity import cautions

DEFAULT_METHODS = ("ncp-pruned", "qp-pruned", "exact")
DEFAULT_REALIZATIONS = 100
MAX_RUNS = 1_000_000_000

# Listing positions sets K or N, unless that is given too.
_POSITIONS = ("robot_positions_m", "relay_positions_m")


@dataclass(frozen=True)
class Job:
    """A plan with what it takes to run it."""

    plan: Plan
    methods: dict[str, Method]
    measured: tuple[Measured | None, ...]  # for each point
    warnings: list[str]


class Scenarios:
    """Builds a config's scenarios, reading each channel file once."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.warnings: list[str] = []
        if config.source.endswith((".yaml", ".yml")) and not config.places:
            self.warnings.append(f"{config.source} sets nothing, so the defaults are used")
        self._files: dict[str, ChannelFile] = {}
        self._measured: dict[tuple[Any, ...], Measured] = {}

    def at(self, swept: dict[str, Any]) -> tuple[Scenario, Measured | None]:
        settings = {**self.config.scenario, **swept}
        with self.config.located():
            if not settings.get("channels"):
                listed: dict[str, Any] = {
                    LISTS[key]: len(settings[key]) for key in _POSITIONS if settings.get(key) is not None
                }
                return Scenario(**listed | settings), None
            measured = self._read(settings)
            for key, size in measured.sizes.items():
                if settings.get(key, size) > size:
                    raise SettingError(
                        key, f"{key}={settings[key]}, but {settings['channels']} holds only {size}"
                    )
            sized: dict[str, Any] = {**measured.sizes, **settings}
            try:
                return Scenario(**sized), measured
            except SettingError as error:
                if error.key in ("K", "N", "M") and error.key not in settings:
                    raise InputError(f"{settings['channels']}: {error}") from None
                raise

    def _read(self, settings: dict[str, Any]) -> Measured:
        name = settings["channels"]
        if name not in self._files:
            beside = self.config.folder / name
            self._files[name] = read_channel_file(Path(name) if _only_here(Path(name), beside) else beside)
        roles = (name, *(settings.get(key) for key in ROLE_KEYS))
        if roles not in self._measured:
            self._measured[roles], warnings = assign_roles(self._files[name], settings)
            self.warnings += warnings
        return self._measured[roles]


def _only_here(here: Path, beside: Path) -> bool:
    try:
        return here.exists() and not beside.exists()
    except OSError:
        return False


def first_scenario(config: Config) -> tuple[Scenario, Measured | None, list[str]]:
    """The one scenario of a config, with warnings. A key that is only swept takes its first value."""
    scenarios = Scenarios(config)
    firsts = {key: values[0] for key, values in config.sweep.items() if key not in config.scenario}
    scenario, measured = scenarios.at(firsts)
    warnings = scenarios.warnings + cautions([scenario])
    if config.sweep:
        used = ", ".join(f"{key}={label(getattr(scenario, key))}" for key in config.sweep)
        warnings.append(f"the sweep block is not run; using {used}")
    return scenario, measured, warnings


def prepare(config: Config, engine: str = "auto") -> Job:
    scenarios = Scenarios(config)
    points, sources = [], []
    for values in product(*config.sweep.values()):
        scenario, measured = scenarios.at(dict(zip(config.sweep, values, strict=True)))
        realizations = _realizations(config, scenario, measured, scenarios.warnings)
        points.append(Point(values, scenario, realizations, _identity(scenario, config.seed, measured)))
        sources.append(measured)
    grid = [point.scenario for point in points]
    robots = {
        (s.channels, m.robots) for s, m in zip(grid, sources, strict=True) if m and s.robot_names is None
    }
    if len(robots) > len(dict(robots)):
        raise InputError(
            f"{config.source}: a node would be a robot at some points and not at others; set robot_names"
        )
    methods = _methods(config, engine, grid, scenarios.warnings)
    plan = Plan(
        name=config.name,
        seed=config.seed,
        engine=engine,
        methods={name: method.identity for name, method in methods.items()},
        sweep=dict(config.sweep),
        points=tuple(points),
        channel_digests={
            s.channels: m.digest for s, m in zip(grid, sources, strict=True) if s.channels and m
        },
        figure=config.figure,
        traces=config.traces,
    )
    if plan.runs > MAX_RUNS:
        raise InputError(f"{config.source}: the sweep has {plan.runs:,} runs; the limit is {MAX_RUNS:,}")
    return Job(plan, methods, tuple(sources), list(dict.fromkeys(scenarios.warnings + cautions(grid))))


def _realizations(config: Config, scenario: Scenario, measured: Measured | None, warnings: list[str]) -> int:
    if measured is None or measured.resamples(scenario):
        return config.realizations or DEFAULT_REALIZATIONS
    # Repeating a file's draws would narrow the intervals with no new evidence.
    if (config.realizations or 0) > measured.draws:
        warnings.append(
            f"{scenario.channels} holds {measured.draws} draw(s), so no more realizations are run"
        )
    return min(config.realizations or MAX_REALIZATIONS, measured.draws)


def _identity(scenario: Scenario, seed: int, measured: Measured | None) -> str:
    """Only changed keys count, so that a release which adds a key keeps every stored identity."""
    keys = scenario.changed() | ({"channels": measured.digest} if measured else {})
    text = repr((seed, sorted((key, label(value)) for key, value in keys.items())))
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def _methods(config: Config, engine: str, grid: list[Scenario], warnings: list[str]) -> dict[str, Method]:
    methods = {}
    for name in config.methods or DEFAULT_METHODS:
        try:
            method = find_method(name, engine)
        except InputError as error:
            raise InputError(f"{config.places.get('methods', config.source)}: {error}") from None
        with config.located():
            try:
                for scenario in grid:
                    method.check(scenario)
                methods[name] = method
            except SettingError as error:
                if config.methods:
                    raise
                warnings.append(f"a default method is left out: {error}")
    return methods
