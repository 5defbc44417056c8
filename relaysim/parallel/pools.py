"""This module chooses where tasks run: in this process, in worker processes or on a Dask cluster."""

from collections.abc import Callable
from contextlib import closing

from relaysim.errors import InputError
from relaysim.parallel.workers import LocalWorkers, Workers


def start_workers(count: int, scheduler: str | None, notify: Callable[[str], None]) -> closing[Workers]:
    if count < 1:
        raise InputError(f"workers must be at least 1, not {count}")
    if scheduler is not None:
        from relaysim.parallel.cluster import DaskWorkers

        return closing(DaskWorkers(scheduler, notify))
    return closing(LocalWorkers(count, notify) if count > 1 else Workers())
