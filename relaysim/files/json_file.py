"""The JSON records that describe a result folder."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from relaysim.errors import InputError, shown
from relaysim.files.text import UNREADABLE, read_text
from relaysim.files.writing import write_text
from relaysim.version import __version__

FORMAT_VERSION = 1
_MAX_BYTES = 500_000_000

Content = TypeVar("Content")


class NewerReleaseError(InputError):
    """A record holds something that only a later release of relaysim can read."""


def check_keys(found: Iterable[str], known: Iterable[str]) -> None:
    """While a record is read, refuse any key that this release does not know."""
    if unknown := sorted(set(found) - set(known)):
        raise NewerReleaseError(f"the key {shown(unknown[0])}")


def write_json(path: Path, content: Any) -> bool:
    return write_text(path, json.dumps(content, indent=1, ensure_ascii=False) + "\n")


def read_json(
    path: Path, build: Callable[[Any], Content], remedy: str = "", versioned: bool = False
) -> Content:
    """Parse a JSON file and return `build(content)`. If either step fails, raise an InputError that calls the
    file damaged and ends with the advice in `remedy`."""
    try:
        text = read_text(path, _MAX_BYTES)
        if UNREADABLE in text:
            raise ValueError("it is not UTF-8")
        content = json.loads(text)
        if versioned and content["format_version"] != FORMAT_VERSION:
            raise NewerReleaseError(f"format version {content['format_version']}")
        return build(content)
    except NewerReleaseError as error:
        raise NewerReleaseError(
            f"{path} was written by a newer relaysim: it has {error}, which relaysim {__version__} does not "
            "know. Upgrade relaysim to use these results"
        ) from None
    except (ValueError, ArithmeticError, LookupError, TypeError, AttributeError, RecursionError) as error:
        damage = f"{path} is damaged ({type(error).__name__}: {error})"
        raise InputError(f"{damage}; {remedy}" if remedy else damage) from None


def frozen(value: Any) -> Any:
    """Return a value from JSON with its lists turned into the tuples that a scenario holds."""
    if isinstance(value, dict):
        return {key: frozen(item) for key, item in value.items()}
    return tuple(map(frozen, value)) if isinstance(value, list) else value
