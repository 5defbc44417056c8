"""This module runs tasks in this process, or in worker processes on this machine."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from types import ModuleType
from typing import Any, TypeVar

from relaysim.code_identity import code_on_disk
from relaysim.errors import InputError, RunError
from relaysim.parallel.cores import usable_workers

Item = TypeVar("Item")
Result = TypeVar("Result")

_MAX_ATTEMPTS = 3
_PR_SET_PDEATHSIG = 1
_STARTING = threading.Lock()
_OURS = "relaysim"  # the value of an environment variable that we set, and the user did not

POLL_S = 2.0
_PATIENCE_S = 300.0


class Patience:
    """This tells the user when no task has finished for 5 minutes, and again each time the wait doubles."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self._notify, self._start, self._limit_s = notify, time.monotonic(), _PATIENCE_S

    def check(self) -> None:
        if time.monotonic() - self._start >= self._limit_s:
            self._notify(
                f"no task has finished for {self._limit_s / 60:.0f} minutes; still waiting. "
                "Ctrl-C keeps the finished runs"
            )
            self._limit_s *= 2


class Workers:
    """This runs tasks one by one in this process. Its subclasses run them in other processes."""

    on_this_machine = True

    def as_finished(
        self, function: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Result]]:
        return ((item, function(item)) for item in items)

    def in_order(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        return map(function, items)

    def start_early(self, prepare: Callable[[], object]) -> None:
        """Start the worker processes, if there are any, and let each call `prepare` while it has no task."""

    def close(self) -> None:
        """Stop any worker processes that are still running."""


class LocalWorkers(Workers):
    """This runs tasks in worker processes, which start on demand, are replaced if they die, and exit with the
    main process. Each has its own pipe: Python's pools share one, and hang if a writer is killed."""

    def __init__(self, count: int, notify: Callable[[str], None]) -> None:
        self._count, self._notify = usable_workers(count), notify
        self._processes: dict[Connection, BaseProcess] = {}
        self._code: str | None = None  # what the first worker imported

    def as_finished(
        self, function: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Result]]:
        return ((item, result) for _, item, result in self._run(function, items))

    def in_order(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        if not self._processes:  # light work, not worth starting them for
            yield from map(function, items)
            return
        early: dict[int, Result] = {}
        due = 0
        for number, _, result in self._run(function, items):
            early[number] = result
            while due in early:
                yield early.pop(due)
                due += 1

    def start_early(self, prepare: Callable[[], object]) -> None:
        while len(self._processes) < self._count:
            self._start(prepare)

    def close(self) -> None:
        for pipe in list(self._processes):
            self._stop(pipe)

    def _run(
        self, function: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[tuple[int, Item, Result]]:
        waiting = enumerate(items)
        busy: dict[Connection, tuple[int, Item, int]] = {}

        def hand_out(number: int, item: Item, attempt: int) -> None:
            pipe = next((pipe for pipe in self._processes if pipe not in busy), None) or self._start()
            busy[pipe] = (number, item, attempt)
            with suppress(OSError):  # a dead worker is noticed when its answer is read
                pipe.send((function, item))

        def fill() -> None:
            while len(busy) < self._count and (entry := next(waiting, None)):
                hand_out(*entry, 1)

        fill()
        while busy:
            pipe = self._next_to_end(list(busy))
            number, item, attempt = busy.pop(pipe)
            try:
                if not pipe.poll():
                    raise EOFError
                result, error = pipe.recv()
            except (EOFError, OSError):
                code = self._stop(pipe)
                if attempt == _MAX_ATTEMPTS:
                    raise RunError(
                        f"a worker died {attempt} times on a task (exit code {code}); finished runs are kept"
                    ) from None
                self._notify(f"a worker died (exit code {code}); its task is run again")
                hand_out(number, item, attempt + 1)
                continue
            if error:
                raise error
            fill()
            yield number, item, result

    def _next_to_end(self, pipes: list[Connection]) -> Any:
        patience = Patience(self._notify)
        while True:
            # A dead worker's pipe stays open if a process that it started has inherited it.
            ended = wait(pipes, POLL_S) or [pipe for pipe in pipes if not self._processes[pipe].is_alive()]
            if ended:
                return ended[0]
            patience.check()

    def _start(self, prepare: Callable[[], object] | None = None) -> Connection:
        code = code_on_disk(uuid.uuid4().hex)
        self._code = self._code or code
        if code != self._code:
            raise RunError("relaysim's files changed while it ran; finished work is kept, so run it again")
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,))
        with _users_files_hidden(), _interrupts_held():
            process.start()
            self._processes[ours] = process
        theirs.close()
        with suppress(OSError):  # a dead worker is noticed when it is given a task
            ours.send(prepare)
        return ours

    def _stop(self, pipe: Connection) -> int | None:
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()
        return process.exitcode


@contextmanager
def _users_files_hidden() -> Iterator[None]:
    """Keep a worker started in this block from running the user's main script again.

    The script then needs no `if __name__ == "__main__"` guard. A user's functions are sent with their code.
    Nor does the worker import the working folder's signal.py, say, in place of Python's.
    """
    with _STARTING:
        script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        os.environ.setdefault("PYTHONSAFEPATH", _OURS)
        try:
            yield
        finally:
            _restore_environment()
            sys.modules["__main__"] = script


def _restore_environment() -> None:
    if os.environ.get("PYTHONSAFEPATH") == _OURS:
        del os.environ["PYTHONSAFEPATH"]


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Make a worker started in this block ignore Ctrl-C. This process gets any Ctrl-C after the block."""
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it would lift the mask
    # The child inherits the mask. The handler is for a signal that another of our threads receives.
    held: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _: held.append(number))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
    if held:
        signal.raise_signal(signal.SIGINT)


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _restore_environment()  # for programs that a user's function starts
    if sys.platform == "linux":  # works even while a solver holds the interpreter, unlike the thread
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(Exception):  # a task that needs what failed here will report it
        if prepare := pipe.recv():
            prepare()
    with suppress(EOFError, OSError):
        while True:
            function, item = pipe.recv()
            try:
                reply: tuple[Any, Exception | None] = (function(item), None)
            except InputError as error:  # such as a fault in a user's function
                reply = (None, InputError(str(error)))
            except RunError as error:
                reply = (None, RunError(str(error)))
            except Exception:
                reply = (None, RunError(f"a worker failed:\n{traceback.format_exc()}"))
            pipe.send(reply)


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent:
        parent.join()
        os._exit(1)
