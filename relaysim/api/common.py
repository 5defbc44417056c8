"""What the public functions share."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from relaysim.config.reader import Config, read_config
from relaysim.study.progress import Progress

ConfigSource = str | PathLike[str] | Mapping[str, Any] | None


def load_config(source: ConfigSource) -> Config:
    return read_config(source if source is None or isinstance(source, Mapping) else Path(source))


class Warnings(Progress):
    """Draws no bar, and turns what the user should know into a warning."""

    def notify(self, message: str) -> None:
        warnings.warn(message, stacklevel=2)


def warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)
