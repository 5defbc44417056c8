"""Quotas, threads, buffers and the progress bar."""

import json
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from helpers import cli, write

from relaysim.cli.progress import Bar
from relaysim.parallel import cores, workers

HIGHS = """
import ctypes, json, sys, warnings
import numpy as np, psutil
from scipy.optimize import milp
from relaysim.methods import limited

def noisy(*arguments, options, **more):
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).puts(b"a line from HiGHS")
    threads.append(options.get("threads"))
    return milp(*arguments, options=options, **more)

def solved():
    price_w = np.array([[[9.0, 9.0], [1.0, 2.0]], [[8.0, 8.0], [3.0, 1.0]]])
    return limited.within_limits(price_w, price_w * 0, 1, np.inf, np.ones(2)).routes.tolist()

def after_the_callers_own_threads():
    warnings.simplefilter("ignore")
    milp([1], integrality=[1], options={"threads": 2})
    return solved()

from concurrent.futures import ThreadPoolExecutor  # HiGHS keeps its number of threads for each of ours
limited.milp, threads = noisy, []
first = [solved(), list(threads)]
if sys.platform == "win32":  # under Wine, scipy alone can crash or hang when a thread that used two ends
    later = solved()
else:
    later = ThreadPoolExecutor().submit(after_the_callers_own_threads).result()
print(json.dumps([*first, later]))
"""


def test_highs_runs_on_one_thread_and_leaves_stdout_alone(monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    done = subprocess.run([sys.executable, "-c", HIGHS], capture_output=True, text=True, check=True)
    routes, threads, later = json.loads(done.stdout)
    assert routes == later == [[0, 1, 0], [1, 0, 1]]
    assert (set(threads), done.stderr) == ({1}, "")


@pytest.mark.parametrize(
    ("membership", "files", "count"),
    [
        ("0::/", {"cpu.max": "250000 100000\n"}, 3),
        ("0::/", {"cpu.max": "max 100000\n"}, 48),
        ("0::/a/b", {"a/cpu.max": "400000 100000", "a/b/cpu.max": "max 100000"}, 4),
        ("3:cpu,cpuacct:/docker/x", {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ("3:cpu:/j", {"cpu/j/cpu.cfs_quota_us": "-1", "cpu/j/cpu.cfs_period_us": "100000"}, 48),
        ("", {}, 48),
    ],
)
def test_the_number_of_workers_follows_a_cpu_quota(monkeypatch, membership, files, count):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(48), raising=False)
    monkeypatch.setattr(cores, "_CGROUPS", Path("groups"))
    monkeypatch.setattr(cores, "_MEMBERSHIP", write("cgroup", membership))
    for name, text in files.items():
        write(f"groups/{name}", text)
    assert cores.available_cores() == count


def test_windows_gets_at_most_61_workers(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        pool = workers.LocalWorkers(128, print)
    assert pool._count == 61


def test_workers_are_not_started_on_other_code_than_the_first(monkeypatch):
    pool = workers.LocalWorkers(2, print)
    pool._code = "before an edit"
    with pytest.raises(workers.RunError, match="files changed"):
        list(pool.as_finished(abs, [1]))


def test_the_time_left_leaves_out_the_wait_for_the_first_result(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("tqdm.std.time", lambda: now[0])
    monkeypatch.setattr("relaysim.cli.progress.time", lambda: now[0])
    with closing(Bar("s")) as bar:
        for now[0], done in ((0, 0), (18, 10), (19, 20)):
            bar.update("", done, 120)
        assert "<00:10" in str(bar._bar)


def test_a_sweep_says_once_that_it_is_compiling(monkeypatch):
    config = write("s.yaml", "realizations: 1\nmethods: [qp, ncp]")
    cli("sweep", config)
    assert "compiling" not in cli("sweep", config).stderr
    monkeypatch.setattr("relaysim.study.sweep.load_kernel", lambda announce: [announce(), announce()])
    assert cli("sweep", config).stderr.count("s: compiling") == 1
