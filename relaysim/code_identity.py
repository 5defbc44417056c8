"""The two facts about relaysim's own code by which all stored work is judged.

The digest of its source changes with every edit. Stored runs are then checked more thoroughly, figures are
drawn again, and a worker with another digest is refused.

The revision is raised by hand, for a correction that changes too few results for those checks to be sure to
notice. Runs, journal entries and claims of another revision are not used, and their figures get a warning.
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
    """A digest of this package's source, taken once for each occasion."""
    package, digest = Path(__file__).parent, hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        with suppress(OSError):  # an editor's dangling link
            digest.update(repr((name, (package / name).read_bytes().replace(b"\r\n", b"\n"))).encode())
    return digest.hexdigest()


CODE_AT_IMPORT = code_on_disk("import")


def code_digests(occasion: str) -> set[str]:
    """Two if the files changed under this process, which may then run a mix of both."""
    return {CODE_AT_IMPORT, code_on_disk(occasion)}
