"""One writer at a time in a result folder."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from relaysim.files.writing import make_folder


@contextmanager
def locked(folder: Path, notify: Callable[[str], None]) -> Iterator[None]:
    """The system releases the lock when its holder dies, however that happens."""
    make_folder(folder)
    lock = FileLock(folder / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        notify(f"waiting for another sweep into {folder} to end")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
