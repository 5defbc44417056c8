"""This module identifies relaysim's own code, to tell whether stored results came from other code.

A hash of the source files (the digest) changes with every edit. When it changes, a larger sample of the
stored runs is recomputed as a check, and figures are redrawn. A worker process with another hash is refused.

The revision is a number that a developer raises when a correction changes so few results that the sample
might miss it. Results stored under another revision are not reused, and their figures get a warning.
"""

import hashlib
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

REVISION = 1
FIRST_REVISION = 1  # that of stored work which names none


def revision() -> int:
    return REVISION


@lru_cache(maxsize=8)
def code_on_disk(occasion: str) -> str:
    """Return a hash of relaysim's source files, which are read only once for each value of `occasion`."""
    package, digest = Path(__file__).parent, hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        with suppress(OSError):  # an editor's dangling link
            digest.update(repr((name, (package / name).read_bytes().replace(b"\r\n", b"\n"))).encode())
    return digest.hexdigest()


CODE_AT_IMPORT = code_on_disk("import")


def code_digests(occasion: str) -> set[str]:
    """Return the hashes of relaysim's source at import and now. Two hashes mean that it has been edited."""
    return {CODE_AT_IMPORT, code_on_disk(occasion)}
