"""The JSON records that describe a result folder."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from relaysim.errors import InputError
from relaysim.files.text import UNREADABLE, read_text
from relaysim.files.writing import write_text
from relaysim.version import __version__

FORMAT_VERSION = 1
_MAX_BYTES = 500_000_000

Content = TypeVar("Content")


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False) + "\n")


def read_json(
    path: Path, build: Callable[[Any], Content], remedy: str = "", versioned: bool = False
) -> Content:
    """What `build` makes of the file. Anything that it trips over is reported as damage, with the remedy."""
    text = read_text(path, _MAX_BYTES)
    try:
        if UNREADABLE in text:
            raise ValueError("it is not UTF-8")
        content = json.loads(text)
        if not versioned or content["format_version"] == FORMAT_VERSION:
            return build(content)
    except (ValueError, ArithmeticError, LookupError, TypeError, AttributeError, RecursionError) as error:
        damage = f"{path} is damaged ({type(error).__name__}: {error})"
        raise InputError(f"{damage}; {remedy}" if remedy else damage) from None
    raise InputError(
        f"{path} has format version {content['format_version']}, but relaysim {__version__} reads format "
        f"version {FORMAT_VERSION}; upgrade relaysim"
    )


def frozen(value: Any) -> Any:
    """Values from JSON, with lists as the tuples that a scenario holds."""
    if isinstance(value, dict):
        return {key: frozen(item) for key, item in value.items()}
    return tuple(map(frozen, value)) if isinstance(value, list) else value
