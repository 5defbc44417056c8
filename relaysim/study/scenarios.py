"""From a config to its scenarios, each with any channel file that it names."""

from pathlib import Path
from typing import Any

from relaysim.errors import InputError, SettingError
from relaysim.files.channel_file import ChannelFile, read_channel_file
from relaysim.files.config import Config
from relaysim.files.roles import ROLE_KEYS, assign_roles
from relaysim.files.writing import label
from relaysim.model.measured import Measured
from relaysim.model.scenario import LISTS, Scenario
from relaysim.model.validity import cautions

# Listing positions sets K or N, unless that is given too.
_POSITIONS = ("robot_positions_m", "relay_positions_m")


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
    warnings = scenarios.warnings + cautions([scenario], config.written)
    if config.sweep:
        used = ", ".join(f"{key}={label(getattr(scenario, key))}" for key in config.sweep)
        warnings.append(f"the sweep block is not run; using {used}")
    return scenario, measured, warnings
