"""Saying how a config differs from the one that was last run into its folder."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from relaysim.code_identity import revision
from relaysim.errors import InputError
from relaysim.files.json_file import read_json, write_json

Settings = Mapping[str, str]  # each value as text

CHANNEL_FILE = "the channel file"  # its value is a digest of the gains
REVISION = "the revision of relaysim's results"
_LONGEST_VALUE, _MOST_CHANGES = 60, 6


def what_changed(folder: Path, old: Settings, new: Settings) -> str:
    """Return a line that tells the user which settings differ from the last run's, or '' if none do."""
    changes = []
    for key, value in _with_revision(new).items():
        if old.get(key, value) == value:
            continue
        if key == CHANNEL_FILE:
            changes.append(f"{key} gives other gains")
        elif max(len(old[key]), len(value)) > _LONGEST_VALUE:
            changes.append(f"{key} has changed")
        else:
            changes.append(f"{key} was {old[key]} and is now {value}")
    if len(changes) > _MOST_CHANGES:
        changes[_MOST_CHANGES:] = [f"and {len(changes) - _MOST_CHANGES} more"]
    return f"{folder}: {'; '.join(changes)}. Only what is new is computed." if changes else ""


def settings_path(folder: Path, command: str) -> Path:
    """Return the hidden file in which `outage` or `place` records the settings of its last run."""
    return folder / f".{command}.settings.json"


def read_settings(path: Path) -> Settings:
    with suppress(InputError):
        return read_json(
            path, lambda content: {key: str(value) for key, value in content["settings"].items()}
        )
    return {}


def write_settings(path: Path, settings: Settings) -> bool:
    return write_json(path, {"settings": _with_revision(settings)})


def _with_revision(settings: Settings) -> Settings:
    return {REVISION: str(revision()), **settings}
