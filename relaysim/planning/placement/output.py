"""Writing placed.yaml, a config with the chosen relay sites that `sweep` and `outage` can run."""

import json
import os
from pathlib import Path
from typing import Any

from relaysim.config.reader import Config
from relaysim.files.writing import label, write_text
from relaysim.model.keys.params import PARAMS
from relaysim.planning.placement.venue import Venue
from relaysim.store.folder import PLACED_CONFIG
from relaysim.study.scenarios import channel_source, first_settings

_NAMED = ("path_loss", "fading")  # the keys that may hold a user's function
_GOAL_KEYS = ("target_loss", "coverage", "standstill", "min_margin_db")


def write_placed(folder: Path, config: Config, placed: Venue, realizations: int) -> None:
    # `outage` measures against the target, and warns that it does not judge by the other keys.
    goal = [f"{key}: {label(value)}" for key in _GOAL_KEYS if (value := getattr(config.place, key))]
    lines = [
        "# Written by relaysim place. To edit it, make a copy.",
        f"place: {{{', '.join(goal)}}}"
        if goal
        else "# A sweep of this config repeats the realizations of placement.csv.",
        f"name: {_yaml(config.name[:48] + '-placed')}",
        f"seed: {config.seed}",
        f"realizations: {realizations}",
        "methods: [exact, direct]",
        "scenario:",
        *(f"  {key}: {_yaml(value)}" for key, value in _scenario_keys(folder, config, placed).items()),
    ]
    write_text(folder / PLACED_CONFIG, "\n".join(lines) + "\n")


def _scenario_keys(folder: Path, config: Config, placed: Venue) -> dict[str, Any]:
    scenario, survey, settings = placed.scenario, placed.survey, first_settings(config)
    keys = {key: scenario.flat_keys()[key] for key in settings} | scenario.changed()
    keys |= {key: str(keys[key]) for key in _NAMED if key in keys} | {"K": scenario.K, "N": scenario.N}
    for key in (PARAMS, "theta", "relay_numbering"):  # `settings` names each of params, and there is no ring
        keys.pop(key, None)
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
