"""What the public functions share."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from relaysim.config.reader import Config, read_config

ConfigSource = str | PathLike[str] | Mapping[str, Any] | None


def load_config(source: ConfigSource) -> Config:
    return read_config(source if source is None or isinstance(source, Mapping) else Path(source))


def warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)
