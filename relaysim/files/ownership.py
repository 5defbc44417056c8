"""The one rule by which every command writes and deletes files, so that nothing of the user's is lost.

- An input of the run is never written or deleted.
- A file whose content would be the same is not written. Other line ends are the same content.
- A file that relaysim cannot prove to be its own and unchanged is first moved to `replaced/`.
- In a folder that holds no results, `check_writable` refuses such a file before the run starts.

The proof is in the hidden folder `.relaysim`, which lists the digests of the last versions that relaysim
wrote under each name. Each list is a small file, so that workers need no lock, and so that git can keep or
ignore it with the file that it describes.
"""

import os
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple, TypeVar

from relaysim.errors import InputError, RunError
from relaysim.files.digest import content_digest, short_digest
from relaysim.files.signatures import has_signature, is_working_file

DIGESTS, REPLACED = ".relaysim", "replaced"

_KEPT_DIGESTS = 16
_WAITS_S = (0.1, 0.2, 0.4, 0.8)  # for a virus scanner or a viewer to let go of a file

Result = TypeVar("Result")


class _Run(NamedTuple):
    inputs: Sequence[Path] = ()
    notify: Callable[[str], None] = warnings.warn


_RUN: ContextVar[_Run] = ContextVar("run", default=_Run())  # noqa: B039 (a tuple cannot change)


@contextmanager
def writing_for(inputs: Sequence[Path], notify: Callable[[str], None]) -> Iterator[None]:
    """Within this block, protect these inputs of a run, and report each moved file through `notify`."""
    token = _RUN.set(_Run(inputs, notify))
    try:
        yield
    finally:
        _RUN.reset(token)


def check_writable(paths: Iterable[Path], inputs: Sequence[Path] = ()) -> None:
    """Raise an InputError if writing to these paths would replace one of the run's input files, or a file
    that relaysim did not write in a folder that holds no results yet."""
    faults = []
    for path in paths:
        if os.path.lexists(hidden := path.parent / DIGESTS) and not hidden.is_dir():
            faults.append(f"{hidden} is in the way of a folder of that name")
        if _is_among(path, inputs):
            faults.append(f"{path} is an input of this run")
        elif os.path.lexists(path) and not was_ours(path) and not _holds_results(path.parent):
            faults.append(f"{path} was not written by relaysim")
    if faults:
        them = "it" if len(set(faults)) == 1 else "them"
        raise InputError(
            ",\n".join(dict.fromkeys(faults))
            + f", and the results would replace {them}. Move {them} away, or write somewhere else"
        )


def is_ours(path: Path) -> bool:
    """Tell whether the file is provably one that relaysim wrote, and unchanged."""
    if is_working_file(path):
        return has_signature(path)
    return not path.is_symlink() and short_digest(path) in _digests(path)


def was_ours(path: Path) -> bool:
    """Tell whether relaysim seems to have written the file, which may have been edited since."""
    return bool(_digests(path)) or has_signature(path)


def has_content(path: Path, data: bytes) -> bool:
    """Tell whether the file already holds these bytes, apart from its line ends."""
    return _patiently(path, lambda: short_digest(path)) == content_digest(path.name, [data])


def write_bytes(path: Path, data: bytes) -> bool:
    """Give the file this content, and tell whether that changed it."""
    with _explained(path):
        if has_content(path, data):
            note_digest(path, content_digest(path.name, [data]))
            return False
        with suppress(FileNotFoundError):  # another command took our temporary file for a dead one's
            return _write(path, [data])
        return _write(path, [data])


def write_parts(path: Path, parts: Iterable[bytes]) -> bool:
    """Write a large file piece by piece, unless it already has this content. Tell whether it changed."""
    with _explained(path):
        return _write(path, parts)


def remove(paths: Iterable[Path]) -> None:
    """Delete outdated result files. Edited ones move to `replaced/`; a user's own files are left alone."""
    for path in paths:
        if was_ours(path):
            discard(path)


def discard(path: Path) -> None:
    """Delete the file if it is relaysim's and unchanged, and otherwise move it to `replaced/`."""
    if os.path.lexists(path) and not _is_among(path, _RUN.get().inputs):
        with _explained(path):
            _patiently(path, lambda: path.unlink() if is_ours(path) else set_aside(path))
            _digest_file(path).unlink(missing_ok=True)


def set_aside(path: Path, cause: str = "it was edited, or relaysim has no record of writing it") -> None:
    """Move the file into the subfolder `replaced/`, under an unused name, and tell the user the `cause`."""
    if _is_among(path, _RUN.get().inputs):
        raise InputError(f"{path} is an input of this run, and the results would replace it; move it away")
    if path.is_symlink():
        cause = f"it is a link, and {path.readlink()} keeps its old content"
    folder = path.parent / REPLACED
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"{folder} is in the way of a folder of that name, for {path.name}; move it away")
    folder.mkdir(exist_ok=True)
    names = chain([path.name], (f"{path.stem}-{number}{path.suffix}" for number in count(2)))
    target = next(folder / name for name in names if not os.path.lexists(folder / name))
    path.rename(target)
    _RUN.get().notify(f"Moved {path} to {target}, since {cause}.")


def note_digest(path: Path, digest: str) -> None:
    """Record the hash of a file that relaysim wrote, to tell it later from a user's or an edited file."""
    digests = _digests(path)
    if digest not in digests and not is_working_file(path):
        with _temporary(path, "digest") as partial:
            partial.write_bytes("".join(f"{line}\n" for line in [*digests, digest][-_KEPT_DIGESTS:]).encode())
            _patiently(_digest_file(path), lambda: partial.replace(_digest_file(path)))


def remove_partial(folder: Path, tables: bool = False) -> None:
    """Delete the temporary files that killed commands left in a folder. Those of CSV tables are deleted only
    with `tables`, which the caller may set only while it holds the folder's lock."""
    for partial in (folder / DIGESTS).glob("*.partial"):
        if tables or ".csv." not in partial.name:
            with suppress(OSError):
                partial.unlink()


def is_set_aside(folder: Path) -> bool:
    """Tell whether this is a `replaced/` folder of backups, and not a result folder that has that name."""
    return folder.name == REPLACED and not (folder / DIGESTS).exists()


def _write(path: Path, parts: Iterable[bytes]) -> bool:
    """Write a temporary file, which takes the place of `path` only once it is complete and on the disk."""
    with _temporary(path, "new") as partial:
        with partial.open("wb") as file:
            new = content_digest(path.name, (part for part in parts if file.write(part)))
            file.flush()
            os.fsync(file.fileno())
        note_digest(path, new)  # first, so that a kill leaves no version of ours without its digest
        if _patiently(path, lambda: short_digest(path)) == new:
            return False
        if os.path.lexists(path) and (_is_among(path, _RUN.get().inputs) or not is_ours(path)):
            _patiently(path, lambda: set_aside(path))
        _patiently(path, lambda: partial.replace(path))
    return True


def _patiently(path: Path, action: Callable[[], Result]) -> Result:
    """Retry an action for a moment, since Windows forbids it while another program has the file open."""
    for wait_s in _WAITS_S:
        with suppress(PermissionError):
            return action()
        time.sleep(wait_s)
    raise RunError(
        f"cannot replace {path}, which is open in another program or read-only; close it and run again. "
        "Finished work is kept"
    )


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}") from None


def _holds_results(folder: Path) -> bool:
    """Tell whether the folder holds results of `sweep`, `outage` or `place`, other than just a figure."""
    digests = (folder / DIGESTS).glob("*.digest")
    return any(path.name.endswith((".csv.digest", ".json.digest")) for path in digests) or any(
        path.name != ".lock" and has_signature(path) for path in folder.iterdir()
    )


def _is_among(path: Path, others: Sequence[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def _digest_file(path: Path) -> Path:
    return path.parent / DIGESTS / f"{path.name}.digest"


def _digests(path: Path) -> list[str]:
    listed = _digest_file(path)
    return listed.read_text(encoding="ascii", errors="replace").split() if listed.is_file() else []


@contextmanager
def _temporary(path: Path, purpose: str) -> Iterator[Path]:
    partial = path.parent / DIGESTS / f"{path.name}.{purpose}.{os.getpid()}.partial"
    partial.parent.mkdir(exist_ok=True)
    try:
        yield partial
    finally:
        partial.unlink(missing_ok=True)
