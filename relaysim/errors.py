"""This module has the errors that a user sees as a message without a traceback, and helpers to word them."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """A file, option or value cannot be used, as in scenario(K=0). The command line exits with 2."""


class RunError(RuntimeError):
    """Valid work could not be finished, as when workers keep dying. The command line exits with 1."""


class SettingError(InputError):
    """One config key has a bad value. The code that read the key adds the file and line to the message."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def shown(value: object) -> str:
    """Return a user's value in quotes, on one line and cut to 60 characters, for use in a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def listing(words: Sequence[str], most: int = 8) -> str:
    """Join the first `most` words with commas for a message, and say how many more there are."""
    plain = (word if word.isprintable() and len(word) < 40 else shown(word) for word in words[:most])
    text = ", ".join(plain)
    return f"{text} and {len(words) - most:,} more" if len(words) > most else text


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s" if count else f"no {noun}s"


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a hint to append to an "unknown word" message: the closest known word, or a list of them."""
    by_lower_case = {name.lower(): name for name in known}
    word = word.lower()[:100]
    close = get_close_matches(word, by_lower_case, n=1) or [
        name for name in by_lower_case if len(word) > 2 and name.startswith(word)
    ]
    if close:
        return f"; did you mean '{by_lower_case[close[0]]}'?"
    if len(by_lower_case) <= 12:
        return "; choose from " + ", ".join(by_lower_case.values())
    return ""
