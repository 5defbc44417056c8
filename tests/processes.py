"""Starting and watching real processes."""

import itertools
import multiprocessing
import os
import pkgutil
import signal
import subprocess
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from relaysim.cli.main import main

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
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def _run_command(arguments, log, prepare):
    os.setsid()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND), 2)
    prepare()
    main(arguments)


class Forked:
    """relaysim's command line in its own process group, forked from a server that has done the imports."""

    def __init__(self, *arguments, prepare=tuple):
        context = multiprocessing.get_context("forkserver")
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
        return self._process.exitcode, self._log.read_text()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(ProcessLookupError):
            os.killpg(self.pid, signal.SIGKILL)
        self._process.join()


def kill_at(owner, name, call):
    """For `prepare`: the process is killed just before this call of a function that writes."""
    owner, calls = pkgutil.resolve_name(owner), itertools.count(1)
    function = getattr(owner, name)

    def fatal(*arguments):
        if next(calls) == call:
            os.kill(os.getpid(), signal.SIGKILL)
        return function(*arguments)

    setattr(owner, name, fatal)
