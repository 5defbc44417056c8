"""This module expands a config into the points of its sweep, and checks them before anything is written."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from relaysim.config.axes import CASE, Groups, Sweep, axes_of, combinations, steps
from relaysim.config.reader import MAX_REALIZATIONS, Config
from relaysim.errors import InputError, SettingError, shown
from relaysim.files.digest import digest
from relaysim.files.writing import label
from relaysim.methods.registry import Method, find_method
from relaysim.model.plausibility.validity import cautions
from relaysim.model.scenario import Scenario
from relaysim.store.job import Job
from relaysim.store.manifest import SweepPlan, SweepPoint
from relaysim.study.scenarios import Scenarios

if TYPE_CHECKING:
    from relaysim.model.channel.measured import Measured

DEFAULT_METHODS = ("ncp-pruned", "qp-pruned", "exact")
DEFAULT_REALIZATIONS = 100
MAX_RUNS = 1_000_000_000


def prepare(config: Config, engine: str = "auto", given: Sequence[Method] = ()) -> Job:
    """Check a config, and return its sweep ready to run. `given` holds methods passed as Python objects."""
    scenarios = Scenarios(config)
    points, surveys = [], []
    sweep, together = _swept(config)
    for swept in combinations(sweep, together):
        scenario, measured = scenarios.at(_settings(config, swept))
        values = tuple(swept.values())
        realizations = _realizations(config, scenario, measured, scenarios.warnings)
        points.append(SweepPoint(values, scenario, realizations, _identity(scenario, config.seed, measured)))
        surveys.append(measured)
    grid = [point.scenario for point in points]
    for point in points if config.cases else ():
        for key, value in zip(sweep, point.values, strict=True):
            if key != CASE and point.scenario.flat_keys().get(key) != value:
                raise InputError(
                    f"{config.places[key]}: {key} follows from a list or a file in the case "
                    f"{shown(point.values[0])}; give {key} in every case or in none"
                )
    robots = {
        (s.channels, m.robots) for s, m in zip(grid, surveys, strict=True) if m and s.robot_names is None
    }
    if len(robots) > len(dict(robots)):
        raise InputError(
            f"{config.source}: a node would be a robot at some points and not at others; set robot_names"
        )
    methods = _methods(config, engine, given, grid, scenarios.warnings)
    scenarios.warnings += unread_params(grid, methods.values())
    channel_digests = {str(s.channels): m.digest for s, m in zip(grid, surveys, strict=True) if m}
    plan = SweepPlan(
        name=config.name,
        seed=config.seed,
        engine=engine,
        methods={name: method.identity for name, method in methods.items()},
        sweep=dict(sweep),
        points=tuple(points),
        channel_digests=channel_digests,
        figure=config.figure,
        traces=config.traces,
        together=together,
        runs_table=config.runs,
    )
    if plan.runs > MAX_RUNS:
        raise InputError(f"{config.source}: the sweep has {plan.runs:,} runs; the limit is {MAX_RUNS:,}")
    warnings = [*config.warnings, *scenarios.warnings, *cautions(grid, config.written)]
    return Job(plan, methods, tuple(surveys), list(dict.fromkeys(warnings)))


def _swept(config: Config) -> tuple[Sweep, Groups]:
    """Return the values of each swept key, and the groups of keys that are swept in step with each other."""
    sweep, together = dict(config.sweep), config.together
    if "channels" in sweep:  # arrays given from Python go by their name
        sweep["channels"] = tuple(name and str(name) for name in sweep["channels"])
    if config.cases:
        sweep = {CASE: tuple(config.cases), **sweep}
        together += ((CASE, *dict.fromkeys(key for case in config.cases.values() for key in case)),)
    axes = axes_of(sweep, together)
    for axis in axes:
        sweep |= dict(zip(axis, zip(*steps(sweep, axis), strict=True), strict=True))
    return sweep, tuple(axis for axis in axes if len(axis) > 1)


def _settings(config: Config, swept: dict[str, Any]) -> dict[str, Any]:
    """Return the scenario values to set at one sweep point. If the config lists named `cases`, keys that only
    the other cases set are left out."""
    of_this_case = config.cases.get(swept.get(CASE, ""), {})
    of_others = {key for case in config.cases.values() for key in case} - of_this_case.keys()
    return {key: value for key, value in swept.items() if key != CASE and key not in of_others}


def _realizations(
    config: Config, scenario: Scenario, measured: "Measured | None", warnings: list[str]
) -> int:
    if measured is None or measured.resamples(scenario):
        return config.realizations or DEFAULT_REALIZATIONS
    # Repeating a file's draws would narrow the intervals with no new evidence.
    if (config.realizations or 0) > measured.draws:
        warnings.append(
            f"{scenario.channels} holds {measured.draws} draw(s), so no more realizations are run"
        )
    return min(config.realizations or MAX_REALIZATIONS, measured.draws)


def _identity(scenario: Scenario, seed: int, measured: "Measured | None") -> str:
    """Return the hash under which a point's runs are stored. Keys at their default are not part of it."""
    keys = scenario.identity_keys(single_cycles=True) | ({"channels": measured.digest} if measured else {})
    return digest((seed, sorted((key, label(value)) for key, value in keys.items())), length=20)


def _methods(
    config: Config, engine: str, given: Sequence[Method], grid: list[Scenario], warnings: list[str]
) -> dict[str, Method]:
    methods, by_name = {}, {method.name: method for method in given}
    for name in config.methods or DEFAULT_METHODS:
        try:
            method = by_name.get(name) or find_method(name, engine)
        except InputError as error:
            raise InputError(f"{config.places.get('methods', config.source)}: {error}") from None
        with config.located():
            try:
                if method.iterative and not config.methods:
                    _refuse_maximum_powers(name, grid)
                for scenario in grid:
                    method.check(scenario)
                methods[name] = method
            except SettingError as error:
                if config.methods:
                    raise
                warnings.append(f"a default method is left out: {error}")
    return methods


def unread_params(grid: Sequence[Scenario], methods: Iterable[Method]) -> list[str]:
    """Return a warning if the config sets `params` (parameters for a user's method) but no method reads them.

    Methods built with `sca()` cannot read them. If the user has only those, sweeping `params` is an error.
    """
    own = [method for method in methods if method.custom]
    if not any(scenario.params for scenario in grid) or not all(method.iterative for method in own):
        return []
    if not own:
        return ["params has no effect without a method of your own"]
    reason = f"{own[0].name} is made by sca(), whose functions get only φ and cannot read params"
    if len({scenario.params for scenario in grid}) > 1:
        raise InputError(f"{reason}; make one method for each value, with functools.partial")
    return [f"params has no effect: {reason}"]


def _refuse_maximum_powers(method: str, grid: list[Scenario]) -> None:
    """Raise an error if a scenario has a maximum transmit power, which the paper's NCP and QP lack."""
    for key in ("robot_max_dbm", "relay_max_dbm"):
        if any(getattr(scenario, key) is not None for scenario in grid):
            raise SettingError(
                key, f"the paper's {method} knows no {key}; name it under methods to run our extension of it"
            )
