"""placed.yaml: a config with the chosen sites, whose first line says what search it came from."""

import json
import os
from pathlib import Path
from typing import Any

from relaysim.config.reader import Config
from relaysim.config.tree import MAX_BYTES
from relaysim.errors import InputError
from relaysim.files.digest import digest
from relaysim.files.text import read_text
from relaysim.files.writing import label, write_text
from relaysim.model.scenario import Scenario
from relaysim.placement.venue import Venue
from relaysim.study.scenarios import channel_source, first_settings

PLACED_CONFIG = "placed.yaml"
_NAMED = ("path_loss", "fading")  # the keys that may hold a user's function


def stamp(config: Config, scenario: Scenario) -> str:
    spec = config.place
    # A user's function counts by its name alone, so that editing it does not call for --fresh.
    keys = {key: str(value) if key in _NAMED else value for key, value in scenario.changed().items()}
    search: list[object] = [(config.seed, sorted(keys.items()), spec)]
    if spec.target_loss:
        search.append((spec.target_loss, spec.survive_failure))
    if spec.coverage:
        search.append(spec.coverage)
    return f"# Written by relaysim place, search {digest(*search, length=12)}.\n"


def check_folder(folder: Path, first_line: str) -> None:
    path = folder / PLACED_CONFIG
    if path.exists() and not read_text(path, MAX_BYTES).startswith(first_line):
        raise InputError(
            f"{folder} holds a placement for another scenario, seed or place block; "
            "use --fresh to replace it, or another --out or name to keep it"
        )


def write_placed(folder: Path, first_line: str, config: Config, placed: Venue, realizations: int) -> None:
    target_loss = config.place.target_loss
    lines = [
        f"place: {{target_loss: {target_loss}}}"
        if target_loss
        else "# A sweep of this config repeats the realizations of placement.csv.",
        f"name: {_yaml(config.name[:48] + '-placed')}",
        f"seed: {config.seed}",
        f"realizations: {realizations}",
        "methods: [exact, direct]",
        "scenario:",
        *(f"  {key}: {_yaml(value)}" for key, value in _scenario_keys(folder, config, placed).items()),
    ]
    write_text(folder / PLACED_CONFIG, first_line + "\n".join(lines) + "\n")


def _scenario_keys(folder: Path, config: Config, placed: Venue) -> dict[str, Any]:
    scenario, survey, settings = placed.scenario, placed.survey, first_settings(config)
    keys = {key: getattr(scenario, key) for key in settings} | scenario.changed()
    keys |= {key: str(keys[key]) for key in _NAMED if key in keys} | {"K": scenario.K, "N": scenario.N}
    for ring_key in ("theta", "relay_numbering"):
        keys.pop(ring_key, None)
    if not survey:
        return keys
    if not survey.spots:  # or the mounts that were not chosen would count as robots
        keys["robot_names"] = survey.robots
    if isinstance(source := channel_source(config, settings["channels"]), Path):
        keys["channels"] = _seen_from(folder, source)
    return keys


def _seen_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()


def _yaml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else label(value)
