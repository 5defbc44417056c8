"""Taking a result folder for one command: no file of the user's in the way, and one writer at a time."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from errno import ENOLCK, EOPNOTSUPP
from pathlib import Path

from filelock import FileLock, Timeout

from relaysim.errors import RunError
from relaysim.files.ownership import check_writable, remove, remove_partial
from relaysim.files.signatures import drawing_record, figure_files
from relaysim.files.writing import make_folder

LOCK = ".lock"


@dataclass(frozen=True)
class ResultFolder:
    """A folder, the files that one command may write there, and the files that its run reads."""

    path: Path
    names: Sequence[str]
    inputs: Sequence[Path]

    def check(self) -> None:
        check_writable((self.path / name for name in (*self.names, LOCK)), self.inputs)

    @contextmanager
    def locked(self, notify: Callable[[str], None]) -> Iterator[None]:
        with _locked(self.path, notify):
            remove_partial(self.path / name for name in self.names)
            yield

    def remove(self, *names: str) -> None:
        remove((self.path / name for name in names), self.inputs)

    def remove_figure(self, stem: str) -> None:
        """A picture or caption that the user has edited stays."""
        remove([*figure_files(self.path / stem), drawing_record(self.path / stem)], self.inputs)


@contextmanager
def _locked(folder: Path, notify: Callable[[str], None]) -> Iterator[None]:
    """The system releases the lock when its holder dies, however that happens.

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
