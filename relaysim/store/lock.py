"""One writer at a time in a result folder."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from errno import ENOLCK, EOPNOTSUPP
from pathlib import Path

from filelock import FileLock, Timeout

from relaysim.errors import RunError
from relaysim.files.writing import make_folder


@contextmanager
def locked(folder: Path, notify: Callable[[str], None]) -> Iterator[None]:
    """The system releases the lock when its holder dies, however that happens.

    Where the file system has no `flock`, filelock lets the file itself be the lock.
    """
    make_folder(folder)
    path = folder / ".lock"
    lock = FileLock(path)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*flock")
            lock.acquire(timeout=0)
    except Timeout:
        notify(f"waiting for another sweep into {folder} to end; if there is none, delete {path}")
        lock.acquire()
    except OSError as error:
        if error.errno not in (ENOLCK, EOPNOTSUPP):
            raise
        raise RunError(f"cannot lock {folder}: {error.strerror}; choose an --out on another disk") from None
    try:
        yield
    finally:
        lock.release()
