"""This module runs simulation tasks on the workers of a Dask cluster."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from relaysim.code_identity import code_digests
from relaysim.errors import InputError, RunError, shown
from relaysim.parallel.workers import POLL_S, Item, Patience, Result, Workers

_CONNECT_TIMEOUT_S = 10


def _guarded() -> Callable[[bytes], tuple[bool, Any]]:
    """Return a function that runs a pickled task on a Dask worker, if that has the same relaysim code.

    It is a nested function, so Dask sends its code too, and it can run where relaysim is older or missing.
    """
    occasion = uuid.uuid4().hex
    ours = code_digests(occasion)
    if len(ours) > 1:
        raise RunError("relaysim's files have changed since it was imported; start Python again")

    def relaysim_task(call: bytes) -> tuple[bool, Any]:
        import pickle

        try:
            from relaysim.code_identity import code_digests
        except ImportError:
            return False, None
        if code_digests(occasion) != ours:
            return False, None
        function, item = pickle.loads(call)
        return True, function(item)

    return relaysim_task


class DaskWorkers(Workers):
    """This runs tasks on a Dask cluster. It needs no shared disk, and Dask reruns a lost worker's tasks."""

    on_this_machine = False

    def __init__(self, address: str, notify: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs the dask extra; install it with: pip install 'dask[distributed]'"
            ) from None
        if not address.strip():  # Dask would start a cluster of its own
            raise InputError("--scheduler needs an address such as tcp://HOST:8786")
        self._notify, self._call = notify, _guarded()
        try:
            self._client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except ValueError as error:
            raise InputError(f"--scheduler {shown(address)}: {error}") from None
        except (OSError, RuntimeError) as error:
            raise RunError(f"cannot reach the Dask scheduler: {error}") from None
        self._deserted = not self._client.nthreads()
        if self._deserted:
            notify("the Dask scheduler has no workers yet; waiting for them")

    def as_finished(
        self, function: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Result]]:
        import cloudpickle

        waiting = iter(items)
        finished: SimpleQueue[Any] = SimpleQueue()
        running: dict[Any, Item] = {}
        while True:
            try:
                # A window rather than everything at once, so that memory does not grow with the sweep.
                window = 3 * self._threads() + 8
                while len(running) < window and (item := next(waiting, None)) is not None:
                    future = self._client.submit(self._call, cloudpickle.dumps((function, item)), pure=False)
                    running[future] = item
                    future.add_done_callback(finished.put)
                if not running:
                    return
                results = [(running.pop(done), done.result()) for done in self._next_batch(finished)]
            except InputError:  # such as a fault in a user's function
                raise
            except Exception as error:
                raise RunError(
                    f"the Dask cluster could not finish a task ({type(error).__name__}: {error}); "
                    "finished runs are kept"
                ) from None
            for done_item, (same_code, result) in results:
                if not same_code:
                    raise RunError(
                        "a Dask worker has other relaysim code than this machine, or none; "
                        "install the same code on every worker and restart them"
                    )
                yield done_item, result

    def _threads(self) -> int:
        """Return the number of worker threads in the cluster, and tell the user when none is left."""
        if self._client.status != "running":
            raise ConnectionError("the scheduler is gone")
        threads = sum(self._client.nthreads().values())
        if not threads and not self._deserted:
            self._notify(
                "the Dask scheduler has no workers left; waiting for new ones. Ctrl-C keeps the finished runs"
            )
        self._deserted = not threads
        return threads

    def _next_batch(self, finished: SimpleQueue[Any]) -> list[Any]:
        patience = Patience(self._notify)
        while True:
            with suppress(Empty):
                return [finished.get(timeout=POLL_S), *(finished.get() for _ in range(finished.qsize()))]
            self._threads()
            patience.check()

    def close(self) -> None:
        self._client.close()
