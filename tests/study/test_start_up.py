"""What a first sweep does while it compiles."""

import gc
import multiprocessing
import subprocess
from pathlib import Path

import pytest
from helpers import COMMAND, swept, tables, write

from relaysim.collector import collector_paused

LOGGING = """
log = open("log.txt", "a")
def first_route(draw):
    log.write("called")
    return [(0, 0)]
"""


def test_workers_start_during_compiling_and_give_the_same_runs(monkeypatch):
    config, started = "realizations: 3\nmethods: [qp, exact]", []
    before = set(multiprocessing.active_children())

    def compile_kernel(announce):
        announce()
        started.extend(set(multiprocessing.active_children()) - before)
        started[0].kill()  # a worker that dies before its first task is replaced

    expected = tables(swept(config))
    monkeypatch.setattr("relaysim.study.sweep.load_kernel", compile_kernel)
    assert tables(swept(config, "--fresh", "--workers", 2)) == expected
    assert len(started) == 2
    assert not any(worker.is_alive() for worker in started)


def test_a_file_that_a_users_method_leaves_open_is_flushed():
    write("mine.py", LOGGING)
    config = write("s.yaml", "realizations: 1\nscenario: {K: 1}")
    arguments = ["sweep", config, "--methods", "qp,mine:first_route", "--workers", "1"]
    subprocess.run([*COMMAND, *arguments], check=True, capture_output=True)
    assert "called" in Path("log.txt").read_text()


def test_the_garbage_collector_is_left_as_it_was():
    with pytest.raises(KeyboardInterrupt), collector_paused():
        with collector_paused():
            pass
        assert not gc.isenabled()
        raise KeyboardInterrupt
    assert gc.isenabled()
