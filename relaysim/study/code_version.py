"""Digests of relaysim's own source, which tell whether it has been edited."""

import hashlib
from contextlib import suppress
from functools import lru_cache
from pathlib import Path


@lru_cache(maxsize=8)
def code_on_disk(occasion: str) -> str:
    """A digest of this package's source, taken once for each occasion."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        with suppress(OSError):  # an editor's dangling link
            digest.update(repr((name, (package / name).read_bytes().replace(b"\r\n", b"\n"))).encode())
    return digest.hexdigest()


CODE_AT_IMPORT = code_on_disk("import")


def code_digests(occasion: str) -> set[str]:
    """Two if the files changed under this process, which may then run a mix of both."""
    return {CODE_AT_IMPORT, code_on_disk(occasion)}
