"""Errors that know which keys would read the file, and the message that lists those keys."""

import re
import shlex
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from relaysim.errors import InputError

# Stands for a transmit power in a message. Only the user knows it, and a guess would pass for a result.
POWER = "POWER"

_MAX_ROUNDS = 8


class Advice(NamedTuple):
    key: str
    value: Any  # as a scenario holds it
    reason: str


class NeedsKeys(InputError):
    def __init__(self, message: str, *advice: Advice) -> None:
        super().__init__(message)
        self.advice = advice


def with_all_keys(
    error: NeedsKeys, settings: Mapping[str, Any], attempt: Callable[[dict[str, Any]], object]
) -> InputError:
    """Follow the advice until the file is read, so that one message has every key, and they are tested."""
    advised: dict[str, Advice] = {}
    latest: InputError | None = error
    for _ in range(_MAX_ROUNDS):
        if not isinstance(latest, NeedsKeys) or all(item in advised.values() for item in latest.advice):
            break
        advised |= {item.key: item for item in latest.advice}
        trial = {key: 0.0 if item.value == POWER else item.value for key, item in advised.items()}
        try:
            attempt({**settings, **trial})
            latest = None
        except InputError as next_error:
            latest = next_error
    values = {key: _as_yaml(key, item.value) for key, item in advised.items()}
    lines = [
        str(error),
        f"These keys {'may help' if latest else 'read the file'}. They are guessed from it, so check each:",
        *(f"  {key}: {values[key]}  # {item.reason}" for key, item in advised.items()),
        "Put them under `scenario` in a config, or add:",
        "  " + " ".join(f"--set {_quoted(key, advised[key].value, text)}" for key, text in values.items()),
    ]
    if latest:
        lines.append(f"That leaves: {latest}")
    return InputError("\n".join(lines))


def _as_yaml(key: str, value: Any) -> str:
    if key == "columns":
        pairs = (pair.partition("=") for pair in value)
        return "{" + ", ".join(f"{role}: {_as_yaml('', title)}" for role, _, title in pairs) + "}"
    if isinstance(value, tuple):
        return "[" + ", ".join(_as_yaml("", item) for item in value) + "]"
    text = "none" if value is None else str(value)
    if re.fullmatch(r"-?\w[\w .*?()/-]*", text):
        return text
    return "'" + text.replace("'", "''") + "'" if text.isprintable() else '"' + ascii(text)[1:-1] + '"'


def _quoted(key: str, value: Any, yaml: str) -> str:
    """An argument for a shell. Double quotes also work on Windows."""
    argument = f"{key}={value if isinstance(value, str) and value.isprintable() else yaml}"
    if re.fullmatch(r"[\w=.:-]+", argument):
        return argument
    return shlex.quote(argument) if re.search(r'["$`!\\]', argument) else f'"{argument}"'
