"""Starting and watching real processes."""

import ctypes
import itertools
import multiprocessing
import os
import pkgutil
import signal
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from relaysim.cli.main import main

WINDOWS = sys.platform == "win32"
WINE = WINDOWS and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")
# On Windows, os.kill ends a process at once and makes the signal's number its exit code.
KILL, KILLED = (9, 9) if WINDOWS else (signal.SIGKILL, -signal.SIGKILL)


def not_on_windows(reason):
    return pytest.mark.skipif(WINDOWS, reason=reason)


# A script that starts the tests with `&` ignores SIGINT, and every process below it would inherit that.
# A handler that does nothing is the same to us, but is not passed on.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, lambda *_: None)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def _kill_with_children(pid):
    with suppress(ProcessLookupError, psutil.NoSuchProcess):
        if not WINDOWS:
            os.killpg(pid, KILL)
            return
        parent = psutil.Process(pid)
        for process in (*parent.children(recursive=True), parent):
            with suppress(psutil.Error):  # it may be ending already
                process.kill()


@contextmanager
def started(*arguments, **options):
    """A command in its own process group, so that a signal can reach it as Ctrl-C would."""
    process = psutil.Popen(
        list(map(str, arguments)),
        start_new_session=True,
        stdout=subprocess.DEVNULL,
        text=True,
        **{"stderr": subprocess.PIPE} | options,
    )
    try:
        yield process
    finally:
        _kill_with_children(process.pid)
        process.wait()


def _run_command(arguments, log, prepare):
    if not WINDOWS:
        os.setsid()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND), 2)
    prepare()
    main(arguments)


class Forked:
    """relaysim's command line in its own process group, forked from a server that has done the imports.

    Windows has neither forks nor such groups, so there it is an ordinary new process.
    """

    def __init__(self, *arguments, prepare=tuple):
        context = multiprocessing.get_context("spawn" if WINDOWS else "forkserver")
        if not WINDOWS:
            context.set_forkserver_preload(["pytest", "psutil", "relaysim.cli.main", "relaysim.cli.sweep"])
        self._log = Path(f"{uuid.uuid4().hex}.log")
        self._log.touch()
        self._process = context.Process(
            target=_run_command, args=(list(map(str, arguments)), self._log, prepare)
        )
        self._process.start()
        self.pid = self._process.pid

    def finish(self):
        """The exit code, and what it wrote to stderr."""
        self._process.join(120)
        return self._process.exitcode, self._log.read_text(errors="replace")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        _kill_with_children(self.pid)
        self._process.join()


def kill_at(owner, name, call):
    """For `prepare`: the process is killed just before this call of a function that writes."""
    owner, calls = pkgutil.resolve_name(owner), itertools.count(1)
    function = getattr(owner, name)

    def fatal(*arguments):
        if next(calls) == call:
            os.kill(os.getpid(), KILL)
        return function(*arguments)

    setattr(owner, name, fatal)
