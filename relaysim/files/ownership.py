"""The one rule on which files a command may replace or delete: those that relaysim wrote, as it wrote them.

The hidden folder `.relaysim` holds a digest of each table, picture and document beside it. Each digest has a
small file of its own, so that workers need no lock, and so that git can keep or ignore it with its file. A
file without a digest is judged by its content; see `signatures`.

A command calls `check_writable` before it starts, and then writes and deletes only through `replacing` and
`remove`, which apply the rule again.
"""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from shutil import rmtree
from typing import BinaryIO

from relaysim.errors import InputError, RunError
from relaysim.files import signatures
from relaysim.files.digest import file_digest

DIGESTS = ".relaysim"


def check_writable(paths: Iterable[Path], inputs: Sequence[Path] = ()) -> None:
    """Refuse to go on if any of these files is an input of the run, or is not relaysim's."""
    for path in paths:
        if os.path.lexists(path.parent / DIGESTS) and not (path.parent / DIGESTS).is_dir():
            raise InputError(f"{path.parent / DIGESTS} is in the way of a folder of that name; move it away")
        if not os.path.lexists(path):
            continue
        if _is_among(path, inputs):
            fault = "is an input of this run"
        elif is_ours(path):
            continue
        elif signatures.is_record(path):
            fault = "is damaged, or was not written by relaysim"
        elif _recorded_digests(path):
            fault = "has been changed since relaysim wrote it"
        else:
            fault = "was not written by relaysim"
        raise InputError(
            f"{path} {fault}, and the results would take its place. Move it away, or write somewhere else"
        )


def is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    if digests := _recorded_digests(path):
        return short_digest(path) in digests
    if signatures.has_signature(path):
        return True
    return not (path.parent / DIGESTS).exists() and path in signatures.unsigned_figures(path.parent)


def short_digest(path: Path) -> str:
    """Empty for a missing file."""
    return file_digest(path)[:16] if path.is_file() else ""


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete and on the disk."""
    try:
        _start_digests(path.parent)
        with _temporary(path) as partial:
            with partial.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            check_writable([path])
            if signatures.is_record(path):
                partial.replace(path)
                return
            new = short_digest(partial)
            _record_digests(path, [short_digest(path), new])  # a kill may leave either in place
            partial.replace(path)
            _record_digests(path, [new])
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}") from None


def remove(paths: Iterable[Path], inputs: Sequence[Path] = ()) -> None:
    """Delete those of the files that are relaysim's, and no input of the run."""
    for path in [path for path in paths if is_ours(path) and not _is_among(path, inputs)]:
        _start_digests(path.parent)
        path.unlink()
        _digest_file(path).unlink(missing_ok=True)


def remove_partial(paths: Iterable[Path]) -> None:
    """Delete what killed commands left of these files. Only the holder of the folder's lock may."""
    for path in paths:
        for partial in (path.parent / DIGESTS).glob(f"{path.name}.*.partial"):
            partial.unlink()


def _is_among(path: Path, others: Sequence[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def _digest_file(path: Path) -> Path:
    return path.parent / DIGESTS / f"{path.name}.digest"


def _recorded_digests(path: Path) -> list[str]:
    if _digest_file(path).is_file():
        return _digest_file(path).read_text(encoding="ascii", errors="replace").split()
    return signatures.drawn_digests(path)


def _record_digests(path: Path, digests: list[str]) -> None:
    text = "".join(f"{digest}\n" for digest in dict.fromkeys(digests) if digest)
    with _temporary(path, "digest") as partial:
        partial.write_bytes(text.encode())
        partial.replace(_digest_file(path))


def _start_digests(folder: Path) -> None:
    """Make the hidden folder, whole or not at all, with the digests of the figures that are already ours."""
    if (folder / DIGESTS).exists():
        return
    partial = folder / f"{DIGESTS}.{os.getpid()}.partial"
    partial.mkdir(exist_ok=True)
    for path in filter(is_ours, signatures.unsigned_figures(folder)):
        (partial / _digest_file(path).name).write_bytes(f"{short_digest(path)}\n".encode())
    with suppress(OSError):  # another worker was first
        partial.rename(folder / DIGESTS)
    rmtree(partial, ignore_errors=True)


@contextmanager
def _temporary(path: Path, purpose: str = "new") -> Iterator[Path]:
    partial = path.parent / DIGESTS / f"{path.name}.{purpose}.{os.getpid()}.partial"
    try:
        yield partial
    finally:
        partial.unlink(missing_ok=True)
