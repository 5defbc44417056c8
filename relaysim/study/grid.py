"""From a config to the points of its sweep. Everything is checked here, before anything is written."""

import hashlib
from dataclasses import dataclass
from itertools import product

from relaysim.errors import InputError, SettingError
from relaysim.files.config import MAX_REALIZATIONS, Config
from relaysim.files.manifest import Plan, Point
from relaysim.files.writing import label
from relaysim.methods.registry import Method, find_method
from relaysim.model.measured import Measured
from relaysim.model.scenario import Scenario
from relaysim.model.validity import cautions
from relaysim.study.scenarios import Scenarios

DEFAULT_METHODS = ("ncp-pruned", "qp-pruned", "exact")
DEFAULT_REALIZATIONS = 100
MAX_RUNS = 1_000_000_000


@dataclass(frozen=True)
class Job:
    """A plan with what it takes to run it."""

    plan: Plan
    methods: dict[str, Method]
    measured: tuple[Measured | None, ...]  # for each point
    warnings: list[str]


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
    return Job(
        plan,
        methods,
        tuple(sources),
        list(dict.fromkeys(scenarios.warnings + cautions(grid, config.written))),
    )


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
