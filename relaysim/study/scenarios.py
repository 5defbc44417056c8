"""This module builds the scenarios that a config describes, and reads any channel files that they name."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relaysim.config.axes import axes_of, steps
from relaysim.config.in_memory import InMemoryChannels
from relaysim.config.reader import Config
from relaysim.config.tree import USE_SINGLE_QUOTES
from relaysim.config.values import ByName
from relaysim.errors import InputError, SettingError, listing, shown, suggestion
from relaysim.files.writing import label
from relaysim.model.keys.implied import IMPLIED_BY, conflict
from relaysim.model.keys.params import with_params_nested
from relaysim.model.plausibility.validity import cautions
from relaysim.model.scenario import DEFAULTS, KEYS, LISTS, Scenario

# The survey package is large, so it is imported only for a scenario that has a channel file.
if TYPE_CHECKING:
    from relaysim.model.channel.measured import Measured
    from relaysim.survey.advice import Advice
    from relaysim.survey.channel_file import ChannelFile

# Listing positions sets K or N, unless that is given too.
_POSITIONS = ("robot_positions_m", "relay_positions_m")
_MOST_RBS = 275  # of a 5G NR carrier
_PER_ROBOT = tuple(name for name, key in KEYS.items() if key.kind == "per-robot")
_OTHERS = "others"
_ESCAPED = set("\0\a\b\t\n\v\f\r\x1b\x85\xa0\u2028\u2029")  # what YAML makes of \t, \N, \L and the like


class Scenarios:
    """This builds the scenario for each point of a config's sweep, and reads each channel file only once."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.warnings: list[str] = []
        if config.source.endswith((".yaml", ".yml")) and not config.places:
            self.warnings.append(f"{config.source} sets nothing, so the defaults are used")
        self._files: dict[tuple[Any, ...], ChannelFile] = {}
        self._measured: dict[tuple[Any, ...], Measured] = {}
        self._warned: set[str] = set()

    def at(self, swept: dict[str, Any]) -> tuple[Scenario, "Measured | None"]:
        settings = {**self.config.scenario, **swept}
        with self.config.located():
            if not settings.get("channels"):
                listed: dict[str, Any] = {
                    LISTS[key]: len(settings[key]) for key in _POSITIONS if settings.get(key) is not None
                }
                return self._built(listed | settings, None), None
            from relaysim.survey.advice import NeedsKeys, with_all_keys

            try:
                return self._of_file(settings)
            except NeedsKeys as error:
                raise with_all_keys(error, lambda keys: self._of_file(settings | keys)[1].summary) from None

    def _of_file(self, settings: dict[str, Any]) -> tuple[Scenario, "Measured"]:
        from relaysim.survey.advice import NeedsKeys

        file, measured = self._read(settings)
        if measured.spots and len(measured.robots) > _MOST_RBS and not {"K", "M"} & settings.keys():
            message = f"{file.source} has more spots than a carrier has RBs; set K"
            raise NeedsKeys(message, *_advice_to_fit("K", {"M": DEFAULTS["M"]} | measured.sizes))
        # The name alone, without any arrays, as a scenario travels with every task.
        sized = self._sizes(settings, measured) | settings | {"channels": str(settings["channels"])}
        try:
            scenario = self._built(sized, measured.robots)
        except SettingError as error:
            if error.key in ("K", "N", "M") and error.key not in settings:
                message = f"{file.source}: {error}"
                raise NeedsKeys(message, *_advice_to_fit(error.key, sized)) from None
            raise
        if scenario.robot_names is None and not measured.numbered:
            self._warn_of_order(settings, scenario, measured)
        return scenario, measured.first_relays(scenario.N)

    def _warn_once(self, kind: str, message: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            self.warnings.append(message)

    def _sizes(self, settings: dict[str, Any], measured: "Measured") -> dict[str, Any]:
        name, sizes = settings["channels"], measured.sizes
        for key, size in sizes.items():
            if settings.get(key, size) <= size:
                continue
            excess = f"{key}={settings[key]}, but {name} holds only {size}"
            if key != "M" or settings[key] > measured.rb_numbers[-1]:
                raise SettingError(key, f"{excess}; lower {key}, or leave it out")
            self._warn_once("M", f"{excess} RBs, whatever their numbers; the others stay empty")
        if "M" not in sizes and "M" not in settings and not settings.get("carrier_width_hz"):
            sizes["M"] = max(DEFAULTS["M"], settings.get("K", sizes["K"]))
            self._warn_once("M", f"{name} has one gain for all RBs and M is not set, so M={sizes['M']}")
        return sizes

    def _built(self, settings: dict[str, Any], robots: tuple[str, ...] | None) -> Scenario:
        count = settings.get("K", DEFAULTS["K"])
        most = max((count, *self.config.sweep.get("K", ())))
        for key in _PER_ROBOT:
            if isinstance(given := settings.get(key), ByName):
                if robots and settings.get("robot_sample") == "random":
                    raise SettingError(
                        key, f"{key} cannot go by name with robot_sample: random; give one value"
                    )
                known = robots[:most] if robots else [f"robot{number + 1}" for number in range(most)]
                settings = settings | {key: _in_order(key, given, known, count)}
        scenario = Scenario(**with_params_nested(settings))
        for key in IMPLIED_BY.keys() & settings.keys():  # a scenario cannot tell a written default from none
            if settings[key] != getattr(scenario, key):
                raise conflict(key, settings[key], getattr(scenario, key))
        return scenario

    def _warn_of_order(self, settings: dict[str, Any], scenario: Scenario, measured: "Measured") -> None:
        robots = measured.robots[: scenario.K]
        for key in _PER_ROBOT:
            if isinstance(values := settings.get(key), tuple) and len(set(values)) > 1:
                self._warn_once(key, _who_got_what(key, values, robots))
        if robots != measured.robots and scenario.robot_sample == "first":
            self._warn_once(
                "K",
                f"K={scenario.K} takes the first robots by name, {listing(robots)}, "
                f"of {len(measured.robots):,}; robot_names or robot_sample: random takes others",
            )

    def _read(self, settings: dict[str, Any]) -> tuple["ChannelFile", "Measured"]:
        from relaysim.survey.channel_file import ReadingKeys, read_channel_file
        from relaysim.survey.roles import ROLE_KEYS, assign_roles

        name = settings["channels"]
        keys = ReadingKeys.of(settings)
        if (name, keys) not in self._files:
            self._files[name, keys] = read_channel_file(channel_source(self.config, name), keys)
        roles = (name, keys, *(settings.get(key) for key in ROLE_KEYS))
        if roles not in self._measured:
            self._measured[roles], warnings = assign_roles(self._files[name, keys], settings)
            self.warnings += warnings
        return self._files[name, keys], self._measured[roles]


def _in_order(key: str, given: ByName, robots: Sequence[str], count: int) -> float | tuple[float, ...]:
    """Turn a key's values, given by robot name, into a tuple in the order of the first `count` robots."""
    from relaysim.model.channel.measured import node_name

    values: dict[str, float] = {}
    for word, value in given.values:
        robot = node_name(word)
        if robot not in robots and robot != _OTHERS:
            hint = suggestion(robot, robots) or f"; the robots are {listing(robots)}"
            raise SettingError(key, f"{key}: there is no robot {shown(word)}{hint}")
        if robot in values:
            raise SettingError(key, f"{key}: {shown(word)} is given twice; keep one")
        values[robot] = value
    missing = [robot for robot in robots[:count] if robot not in values]
    if missing and (_OTHERS not in values or _OTHERS in robots):
        raise SettingError(
            key, f"{key} has no value for {listing(missing)}; name them, or add {_OTHERS}: VALUE"
        )
    ordered = tuple(values[robot if robot in values else _OTHERS] for robot in robots[:count])
    return ordered if count > 1 else ordered[0]


def _who_got_what(key: str, values: Sequence[float], robots: Sequence[str]) -> str:
    """Return a warning that shows which robot, in name order, gets which value of a per-robot list."""
    pairs = [f"{robot}: {label(value)}" for robot, value in zip(robots, values, strict=False)]
    return (
        f"{key} is a list, and the robots are in the order of their names, so it is read as "
        f"{{{listing(pairs)}}}; give the values by name like that, or the order in robot_names"
    )


def _advice_to_fit(key: str, sized: dict[str, Any]) -> list["Advice"]:
    """Suggest config keys that select part of a channel file with too many robots, relays or RBs."""
    from relaysim.survey.advice import Advice

    if key != "K":
        return [Advice(key, int(KEYS[key].high), f"the file holds {sized[key]:,}; this takes the first")]
    return [
        Advice(
            "K", min(DEFAULTS["K"], sized.get("M", 1)), "how many robots send at once, at most one per RB"
        ),
        Advice("robot_sample", "random", "each realization takes K of them; robot_names picks fixed ones"),
    ]


def channel_source(config: Config, name: str | InMemoryChannels) -> Path | InMemoryChannels:
    """Return the in-memory channels of this name, or the file beside the config or in the working folder."""
    for given in (config.scenario.get("channels"), *config.sweep.get("channels", ())):
        if isinstance(given, InMemoryChannels) and str(given) == str(name):
            return given
    for path in (str(name), str(name).replace("\\", "/")):  # the config may have been written on Windows
        for candidate in (config.folder / path, Path(path)):
            with suppress(OSError):
                if candidate.exists():
                    return candidate
    if not _ESCAPED.isdisjoint(str(name)):
        key = "floor_plan" if name == config.place.floor_plan else "channels"
        raise InputError(f"{config.places[key]}: {key}: there is no file {shown(name)}; {USE_SINGLE_QUOTES}")
    return config.folder / str(name)


def first_scenario(config: Config) -> tuple[Scenario, "Measured | None", list[str]]:
    """Return the scenario for a command that runs no sweep, with its measured channels and any warnings."""
    scenarios = Scenarios(config)
    scenario, measured = scenarios.at(first_settings(config))
    warnings = scenarios.warnings + cautions([scenario], config.written)
    if config.cases:
        warnings.append(f"only the first case, {shown(next(iter(config.cases)))}, is used")
    if swept := _swept_keys(config):
        used = ", ".join(f"{key}={label(scenario.flat_keys()[key])}" for key in swept)
        warnings.append(f"the sweep block is not run; using {used}")
    return scenario, measured, warnings


def first_settings(config: Config) -> dict[str, Any]:
    """Return one scenario's values, for a command that needs just one from a config that sweeps many.

    The first of the config's `cases` is used. A swept key takes the value set in the `scenario` block, or
    else its first swept value. Keys that are swept in step with it take their matching values.
    """
    first_case = next(iter(config.cases.values()), {})
    # A key that --set has fixed is no longer in `sweep`.
    settings = {**config.scenario, **{key: value for key, value in first_case.items() if key in config.sweep}}
    swept = _swept_keys(config)
    for axis in axes_of({key: config.sweep[key] for key in swept}, config.together):
        fixed = {key: config.scenario[key] for key in axis if key in config.scenario}
        choices = [dict(zip(axis, step, strict=True)) for step in steps(config.sweep, axis)]
        fitting = (step for step in choices if all(step[key] == value for key, value in fixed.items()))
        settings |= next(fitting, choices[0]) | fixed
    return settings


def _swept_keys(config: Config) -> list[str]:
    """Return the keys that the config's `sweep` block lists, without any that its named `cases` set."""
    return [key for key in config.sweep if not any(key in case for case in config.cases.values())]


def input_files(config: Config) -> list[Path]:
    """Return the paths of the config and of the files that it names, which no result may overwrite."""
    names = (config.scenario.get("channels"), *config.sweep.get("channels", ()), config.place.floor_plan)
    sources = (Path(config.source), *(channel_source(config, name) for name in names if name))
    return [source for source in sources if isinstance(source, Path)]
