import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from distributed import Client, LocalCluster
from helpers import DATA, cli, refused, table, tables, write
from processes import WINE, Forked, started, wait_until

from relaysim import code_identity
from relaysim.errors import RunError
from relaysim.parallel import cluster

needs_dask = pytest.mark.skipif(WINE, reason="Dask calibrates its clock without end under Wine")


@needs_dask
def test_dask_with_a_killed_worker_gives_the_bytes_of_a_local_run():
    """The cluster runs in another folder, so it has neither the channel file nor the method's source."""
    shutil.copy(DATA / "plain.csv", "g.csv")
    write(
        "own.py",
        (
            "import time\ndef pick(draw):\n    time.sleep(0.008)\n"
            "    return [(1, k) for k in range(draw.scenario.K)]\n"
        ),
    )
    config = write(
        "s.yaml",
        "realizations: 200\nscenario: {K: 2, robot_sample: random}\nsweep: {channels: [none, g.csv]}",
    )
    arguments = ["sweep", config, "--methods", "own:pick,qp,exact"]
    cli(*arguments, "--out", "local")

    Path("far").mkdir()
    dask = [sys.executable, "-m", "dask"]
    quiet = {"cwd": "far", "stderr": subprocess.DEVNULL}
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with started(*dask, "scheduler", *loopback, "--port", 0, "--scheduler-file", "at.json", **quiet):
        found = Path("far/at.json")
        wait_until(lambda: found.exists() and found.read_text().endswith("}"))
        address = json.loads(found.read_text())["address"]
        worker = [*dask, "worker", address, *loopback, "--nthreads", 1, "--no-nanny"]
        with started(*worker, **quiet) as doomed, started(*worker, **quiet):
            with (
                Client(address, set_as_default=False) as client,
                Forked(*arguments, "--scheduler", address) as sweep,
            ):
                client.wait_for_workers(2, timeout=120)
                wait_until(
                    lambda: all(client.processing().values()) and Path("results/s/manifest.json").exists()
                )
                doomed.kill()
                assert not Path("results/s/runs.csv").exists()
                code, shown = sweep.finish()
            assert code == 0, shown
    assert len(table("results/s", "runs")) == 1200
    assert tables("results/s") == tables("local/s")


def test_a_missing_dask_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install" in refused("sweep", write("s.yaml", ""), "--scheduler", "tcp://127.0.0.1:1")


@pytest.fixture
def pool(monkeypatch):
    """A scheduler and a worker inside this process, and what the pool says."""
    monkeypatch.setattr(cluster, "POLL_S", 0.02)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as dask:
        said = []
        with closing(cluster.DaskWorkers(dask.scheduler_address, said.append)) as workers:
            yield dask, workers, said


@needs_dask
def test_a_worker_with_other_code_runs_nothing(pool, monkeypatch):
    _, workers, _ = pool
    assert list(workers.as_finished(abs, [-1])) == [(-1, 1)]
    for change in (
        lambda: monkeypatch.setattr(code_identity, "CODE_AT_IMPORT", "other"),
        lambda: monkeypatch.delattr(code_identity, "code_digests"),  # as in earlier releases
    ):
        change()
        with pytest.raises(RunError, match="other relaysim code"):
            list(workers.as_finished(Path.touch, [Path("ran")]))
    assert not Path("ran").exists()


def test_the_code_digest_follows_the_source_and_not_its_line_ends(monkeypatch):
    monkeypatch.setattr(code_identity, "__file__", str(Path("package/code_identity.py").absolute()))
    digests = []
    for text in ("a = 1\n", "a = 1\r\n", "a = 2\n"):
        write("package/model/rate.py", text)
        digests.append(code_identity.code_on_disk.__wrapped__(""))
    assert digests[0] == digests[1] != digests[2]


@needs_dask
def test_losing_the_last_worker_is_said_and_a_new_one_carries_on(pool):
    dask, workers, said = pool
    dask.scale(0)
    wait_until(lambda: not dask.scheduler.workers and not dask.workers)
    with ThreadPoolExecutor() as thread:
        results = thread.submit(list, workers.as_finished(abs, [-1]))
        wait_until(lambda: said)
        dask.scale(1)
        assert results.result(120) == [(-1, 1)]
    assert len(said) == 1
    assert "no workers left" in said[0]
