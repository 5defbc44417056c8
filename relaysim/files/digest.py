"""Short hashes (digests) of values and of files, used to tell whether two of them are equal."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

_BINARY = (".pdf", ".png", ".sqlite")
_BLOCK_BYTES = 1 << 20


def digest(*values: object, length: int = 16) -> str:
    """Return a hash of the values' `repr`. Stored results are found by it, so it must never change."""
    return hashlib.sha256("".join(map(repr, values)).encode()).hexdigest()[:length]


def content_digest(name: str, parts: Iterable[bytes]) -> str:
    """Return a short hash of the content of a result file. The line ends of a text file do not count."""
    hashed, is_text = hashlib.sha256(), not name.endswith(_BINARY)
    for part in parts:
        hashed.update(part.replace(b"\r", b"") if is_text else part)
    return hashed.hexdigest()[:16]


def short_digest(path: Path) -> str:
    """Return the `content_digest` of a result file, or an empty string if there is no such file."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return content_digest(path.name, iter(lambda: file.read(_BLOCK_BYTES), b""))
