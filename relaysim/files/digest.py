"""Short names that are equal only for equal values."""

import hashlib
from pathlib import Path


def digest(*values: object, length: int = 16) -> str:
    """A hash of the values' `repr`. Stored results are found by such names, so it must never change."""
    return hashlib.sha256("".join(map(repr, values)).encode()).hexdigest()[:length]


def file_digest(path: Path) -> str:
    """The whole hash of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
