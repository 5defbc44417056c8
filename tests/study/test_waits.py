"""No wait is endless and silent."""

import errno
import os
import subprocess
import sys
import time
from contextlib import closing

import pytest
from helpers import cli, swept, table, write

from relaysim.errors import InputError
from relaysim.parallel import workers


def test_a_script_needs_no_main_guard_and_runs_once():
    call = 'relaysim.sweep({"methods": ["exact"]}, realizations=20, workers=2, out="results")'
    write("script.py", f"import relaysim\nprint('started')\n{call}\n")
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("started\n", "")
    assert len(table("results/sweep", "runs")) == 20


def test_a_fault_in_the_input_comes_from_a_worker_as_one_line():
    with (
        closing(workers.LocalWorkers(2, print)) as pool,
        pytest.raises(InputError, match=r"^a short message$"),
    ):
        list(pool.as_finished(exec, ["import relaysim; raise relaysim.InputError('a short message')"]))


def test_a_long_silence_is_reported(monkeypatch):
    monkeypatch.setattr(workers, "POLL_S", 0.01)
    monkeypatch.setattr(workers, "_PATIENCE_S", 0.02)
    said = []
    with closing(workers.LocalWorkers(2, said.append)) as pool:
        assert list(pool.as_finished(time.sleep, [0.1])) == [(0.1, None)]
    assert "still waiting" in said[0]


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks(monkeypatch, code):
    fcntl = pytest.importorskip("fcntl", reason="Windows locks files without fcntl")

    def flock(*arguments):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)
    config = "methods: exact\nrealizations: 2"
    if code == errno.ENOSYS:
        assert len(table(swept(config), "runs")) == 2
    else:
        assert "choose an --out on another disk" in cli("sweep", write("s.yaml", config), code=1).stderr
