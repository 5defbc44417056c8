"""Errors that suggest the scenario keys needed to read a channel file, and the message that lists them."""

import re
import shlex
from collections.abc import Callable, Mapping
from textwrap import indent
from typing import Any, NamedTuple

from relaysim.errors import InputError

# Stands for a transmit power in a message. Only the user knows it, and a guess would pass for a result.
POWER = "POWER"

_MAX_ROUNDS = 8


class Advice(NamedTuple):
    key: str
    value: Any  # as a scenario holds it
    reason: str
    otherwise: str = ""  # a sentence on another key that the file may need in place of this one


class NeedsKeys(InputError):
    def __init__(self, message: str, *advice: Advice) -> None:
        super().__init__(message)
        self.advice = advice


class Ambiguous(InputError):
    """The error for a channel file that could be read in several ways, so no settings can be suggested."""


def columns_advice(roles: Mapping[str, str], reason: str) -> Advice:
    return Advice("columns", tuple(f"{role}={title}" for role, title in roles.items()), reason)


def with_all_keys(error: NeedsKeys, attempt: Callable[[dict[str, Any]], str]) -> InputError:
    """Return one error that lists all the config keys needed to read a channel file, found by trial.

    `attempt` reads the file with the keys suggested so far. It returns a summary, or raises an error that may
    suggest more keys.
    """
    advised: dict[str, Advice] = {}
    outcome: InputError | str = error
    for _ in range(_MAX_ROUNDS):
        if not isinstance(outcome, NeedsKeys) or all(item in advised.values() for item in outcome.advice):
            break
        advised |= {item.key: item for item in outcome.advice}
        trial = {key: 0.0 if item.value == POWER else item.value for key, item in advised.items()}
        try:
            outcome = attempt(trial)
        except InputError as next_error:
            outcome = next_error
    read = isinstance(outcome, str)
    lines = [
        str(error),
        f"These keys {'read the file' if read else 'may help'}. They are guessed from it, so check each:",
        *(f"  {key}: {_as_yaml(key, value)}  # {reason}" for key, value, reason, _ in advised.values()),
        *(item.otherwise for item in advised.values() if item.otherwise),
        f"With them:\n{indent(str(outcome), '  ')}" if read else f"That leaves: {outcome}",
        "Put the keys under `scenario` in a config, or add:",
        "  " + " ".join(map(option, advised.values())),
    ]
    return InputError("\n".join(lines))


def _as_yaml(key: str, value: Any) -> str:
    if key == "columns":
        pairs = (pair.partition("=") for pair in value)
        return "{" + ", ".join(f"{role}: {_as_yaml('', title)}" for role, _, title in pairs) + "}"
    if isinstance(value, tuple):
        return "[" + ", ".join(_as_yaml("", item) for item in value) + "]"
    text = "none" if value is None else str(value)
    if re.fullmatch(r"-?\w[\w .*()/-]*", text) and text.lower() != "null":
        return text
    return "'" + text.replace("'", "''") + "'" if text.isprintable() else '"' + ascii(text)[1:-1] + '"'


def option(advice: Advice) -> str:
    """Return a suggested setting as a `--set` option for a shell, in double quotes if Windows needs them."""
    key, value = advice.key, advice.value
    argument = f"{key}={value if isinstance(value, str) else _as_yaml(key, value)}"
    if not re.fullmatch(r"[\w=.:-]+", argument):
        argument = shlex.quote(argument) if re.search(r'["$`!\\]', argument) else f'"{argument}"'
    return f"--set {argument}"
