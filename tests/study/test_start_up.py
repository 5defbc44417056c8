"""What a first sweep does while it compiles."""

import gc
import multiprocessing

import pytest
from helpers import swept, tables

from relaysim.collector import collector_paused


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


def test_the_garbage_collector_is_left_as_it_was():
    with pytest.raises(KeyboardInterrupt), collector_paused():
        with collector_paused():
            pass
        assert not gc.isenabled()
        raise KeyboardInterrupt
    assert gc.isenabled()
