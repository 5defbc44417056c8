"""Running tasks on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from relaysim.errors import InputError, RunError, shown
from relaysim.study.workers import Item, Result, Workers

_CONNECT_TIMEOUT_S = 10


class DaskWorkers(Workers):
    """Tasks and results travel over Dask's connections, and Dask reruns the tasks of a lost worker."""

    def __init__(self, address: str, notify: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs the dask extra; install it with: pip install 'dask[distributed]'"
            ) from None
        if not address.strip():  # Dask would start a cluster of its own
            raise InputError("--scheduler needs an address such as tcp://HOST:8786")
        try:
            self._client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except ValueError as error:
            raise InputError(f"--scheduler {shown(address)}: {error}") from None
        except (OSError, RuntimeError) as error:
            raise RunError(f"cannot reach the Dask scheduler: {error}") from None
        if not self._client.nthreads():
            notify("the Dask scheduler has no workers yet; waiting for them")

    def as_finished(
        self, function: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Result]]:
        from distributed import as_completed

        waiting, finished = iter(items), as_completed(loop=self._client.loop)
        running: dict[Any, Item] = {}
        while True:
            try:
                # A window rather than everything at once, so that memory does not grow with the sweep.
                window = 3 * sum(self._client.nthreads().values()) + 8
                while len(running) < window and (item := next(waiting, None)) is not None:
                    future = self._client.submit(function, item, pure=False)
                    running[future] = item
                    finished.add(future)
                results = (
                    [(running.pop(done), done.result()) for done in finished.next_batch()] if running else []
                )
            except Exception as error:
                raise RunError(
                    f"the Dask cluster could not finish a task ({type(error).__name__}: {error}); "
                    "finished runs are kept"
                ) from None
            if not results:
                return
            yield from results

    def close(self) -> None:
        self._client.close()
