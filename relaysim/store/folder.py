"""Writing to a result folder: checking that no user's file is at risk, locking it, and naming its figures."""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from errno import ENOLCK, EOPNOTSUPP
from pathlib import Path

from filelock import FileLock, Timeout

from relaysim.errors import RunError
from relaysim.files import ownership
from relaysim.files.signatures import is_working_file
from relaysim.files.writing import make_folder
from relaysim.store.manifest import MANIFEST

LOCK, PLACED_CONFIG = ".lock", "placed.yaml"
FIGURE_FORMATS = ("pdf", "png", "svg", "eps")
CAPTION, DRAWING_RECORD = ".caption.txt", ".drawn.json"


def figure_stem(folder: Path, subject: str) -> Path:
    """Return the path, without suffix, of a result folder's "sweep", "timing", "outage" or "map" figure.

    A sweep's figure is named after its folder. In a folder called "map" or "outage" that name could clash
    with another figure's, so one of the two gets a longer name.
    """
    name = folder.resolve().name
    if subject == "sweep":
        clash = name.lower() == "map" and (folder / PLACED_CONFIG).exists()
        return folder / (f"{name}-sweep" if clash else name)
    if subject == "outage" and name.lower() == "outage" and (folder / MANIFEST).exists():
        return folder / "rare-outage"
    return folder / (f"{name}-timing" if subject == "timing" else subject)


def figure_files(stem: Path, formats: Sequence[str] = FIGURE_FORMATS) -> list[Path]:
    """Return the paths of a figure's image files, one for each format, and then that of its caption file."""
    endings = (*(f".{suffix}" for suffix in formats), CAPTION)
    return [stem.with_name(stem.name + ending) for ending in endings]


def drawing_record(stem: Path) -> Path:
    return stem.with_name(f".{stem.name}{DRAWING_RECORD}")


@dataclass(frozen=True)
class ResultFolder:
    """A command's output folder, with the names of the files to write there and the paths of the inputs."""

    path: Path
    names: Sequence[str]
    inputs: Sequence[Path]

    @property
    def files(self) -> list[Path]:
        return [self.path / name for name in (*self.names, LOCK)]

    def check(self) -> None:
        ownership.check_writable(self.files, self.inputs)

    @contextmanager
    def locked(self, notify: Callable[[str], None]) -> Iterator[None]:
        """Wait for any other writer to finish, and then hold the folder for the duration of this block."""
        with ownership.writing_for(self.inputs, notify):
            _make_way(self.path / LOCK)
            with _locked(self.path, notify):
                ownership.remove_partial(self.path, tables=True)
                for name in self.names:
                    _make_way(self.path / name)
                yield

    def remove(self, *names: str) -> None:
        ownership.remove(self.path / name for name in names)

    def remove_figure(self, subject: str) -> None:
        """Delete a figure's files, except for any that the user has retouched."""
        ownership.remove(filter(ownership.is_ours, figure_files(figure_stem(self.path, subject))))

    def outdate_figure(self, subject: str) -> None:
        """Mark a figure as out of date, so that it is drawn again even if the user has edited its files."""
        ownership.remove([drawing_record(figure_stem(self.path, subject))])


def _make_way(path: Path) -> None:
    """Make room for a file that relaysim changes in place, such as the database of runs: if a damaged file or
    one of the user's has that name, move it to the subfolder `replaced/`."""
    if is_working_file(path) and os.path.lexists(path) and not ownership.is_ours(path):
        ownership.set_aside(path, "it is damaged, or was not written by relaysim")


@contextmanager
def _locked(folder: Path, notify: Callable[[str], None]) -> Iterator[None]:
    """Hold the lock of the folder. The system releases it when its holder dies, however that happens.

    Where the file system has no `flock`, filelock lets the file itself be the lock.
    """
    make_folder(folder)
    path = folder / LOCK
    lock = FileLock(path)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*flock")
            lock.acquire(timeout=0)
    except Timeout:
        notify(f"waiting for another command in {folder} to end; if there is none, delete {path}")
        lock.acquire()
    except OSError as error:
        if error.errno not in (ENOLCK, EOPNOTSUPP):
            raise
        raise RunError(f"cannot lock {folder}: {error.strerror}; choose an --out on another disk") from None
    try:
        yield
    finally:
        lock.release()
