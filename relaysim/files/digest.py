"""Short names that are equal only for equal values."""

import hashlib


def digest(*values: object, length: int = 16) -> str:
    """A hash of the values' `repr`. Stored results are found by such names, so it must never change."""
    return hashlib.sha256("".join(map(repr, values)).encode()).hexdigest()[:length]
