import json
import shutil
import subprocess
import sys
from pathlib import Path

from distributed import Client
from helpers import COMMAND, DATA, cli, refused, table, tables, write
from processes import started, wait_until


def test_dask_with_a_killed_worker_gives_the_bytes_of_a_local_run():
    """The cluster runs in another folder, so it has neither the channel file nor the method's source."""
    shutil.copy(DATA / "plain.csv", "g.csv")
    write(
        "own.py",
        (
            "import time\ndef pick(draw):\n    time.sleep(0.004)\n"
            "    return [(1, k) for k in range(draw.scenario.K)]\n"
        ),
    )
    config = write(
        "s.yaml",
        "realizations: 400\nscenario: {K: 2, robot_sample: random}\nsweep: {channels: [none, g.csv]}",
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
                started(*COMMAND, *arguments, "--scheduler", address) as sweep,
            ):
                client.wait_for_workers(2, timeout=120)
                wait_until(
                    lambda: (
                        all(client.processing().values())
                        and Path("results/s/store.sqlite").stat().st_size > 30_000
                    )
                )
                doomed.kill()
                assert not Path("results/s/runs.csv").exists()
                shown = sweep.communicate()[1]
            assert sweep.returncode == 0, shown
    assert len(table("results/s", "runs")) == 2400
    assert tables("results/s") == tables("local/s")


def test_a_missing_dask_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install" in refused("sweep", write("s.yaml", ""), "--scheduler", "tcp://127.0.0.1:1")
