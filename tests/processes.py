"""Starting and watching real processes."""

import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import psutil


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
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
