"""Real processes, ended badly."""

import os
import random
import resource
import signal
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from helpers import COMMAND, cli, tables, write
from processes import started, wait_until

CONFIG = (
    "realizations: 4000\nmethods: [exact, greedy]\nscenario: {N: 6, M: 40}\n"
    "sweep: {K: [2, 3, 4], B: [500, 900]}\n"
)


def sweeping(*arguments, **options):
    return started(*COMMAND, "sweep", write("s.yaml", CONFIG), "--workers", 2, *arguments, **options)


def living(group):
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, ProcessLookupError):
            if os.getpgid(process.pid) == group and process.status() != psutil.STATUS_ZOMBIE:
                found.append((process, " ".join(process.cmdline())))
    return found


def workers_of(sweep):
    return [process for process, command in living(sweep.pid) if "spawn_main" in command]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    """The tables of an unbroken run, and how long it had its folder open."""
    folder = tmp_path_factory.mktemp("unbroken")
    with started(
        *COMMAND, "sweep", write(folder / "s.yaml", CONFIG), "--out", folder, "--workers", 2
    ) as sweep:
        wait_until((folder / "s").exists)
        start = time.monotonic()
        assert sweep.wait() == 0
    return tables(folder / "s"), time.monotonic() - start


@pytest.mark.parametrize("seed", range(6))
def test_a_kill_at_any_moment_loses_nothing(unbroken, seed):
    expected, seconds = unbroken
    with sweeping() as sweep:
        wait_until(Path("results/s").exists)
        time.sleep(0.15 * seconds * (seed + random.Random(seed).random()))
        with suppress(ProcessLookupError):
            (os.kill if seed % 2 else os.killpg)(sweep.pid, signal.SIGKILL)
        sweep.wait()
        wait_until(lambda: not living(sweep.pid))
    assert all(content == expected[name] for name, content in tables("results/s").items())
    cli("sweep", "s.yaml")
    assert tables("results/s") == expected
    assert not list(Path("results/s").glob(".*.csv.*"))


def stored_something():
    path = Path("results/s/store.sqlite")
    return path.exists() and path.stat().st_size > 300_000


@pytest.mark.parametrize("early", [True, False])
def test_ctrl_c_ends_quietly_and_the_sweep_carries_on(unbroken, early):
    with sweeping("--realizations", 1_000_000) as sweep:
        wait_until((lambda: workers_of(sweep)) if early else stored_something)
        os.killpg(sweep.pid, signal.SIGINT)
        shown = sweep.communicate()[1]
        wait_until(lambda: not living(sweep.pid))
    assert sweep.returncode == 1
    assert "Interrupted" in shown
    assert "Traceback" not in shown
    if not early:
        assert "Partial sweep" in cli("plot", "results", "--format", "svg").stderr
        assert "Partial sweep" in Path("results/s/s.svg").read_text()
    assert early or ", 0 reused" not in cli("sweep", "s.yaml").stderr
    cli("sweep", "s.yaml")
    assert tables("results/s") == unbroken[0]


def test_a_dead_worker_is_replaced(unbroken):
    with sweeping() as sweep:
        wait_until(lambda: workers_of(sweep))[0].kill()
        assert "a worker died" in sweep.communicate()[1]
    assert sweep.returncode == 0
    assert tables("results/s") == unbroken[0]


def test_a_method_that_kills_its_workers_ends_the_sweep():
    write("own.py", "import os\ndef pick(draw):\n    os._exit(9)\n")
    shown = cli(
        "sweep", write("s.yaml", "realizations: 1"), "--methods", "own:pick", "--workers", 2, code=1
    ).stderr
    assert "died 3 times" in shown


@pytest.mark.parametrize(("limit", "file"), [(500_000, "store.sqlite"), (4_000_000, "runs.csv")])
def test_a_full_disk_is_reported_and_the_sweep_carries_on(unbroken, limit, file):
    with sweeping(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))) as sweep:
        shown = sweep.communicate()[1]
    assert sweep.returncode == 1
    assert file in shown
    assert "Traceback" not in shown
    assert ", 0 reused" not in cli("sweep", "s.yaml").stderr
    assert tables("results/s") == unbroken[0]


def test_two_sweeps_into_one_folder_take_turns(unbroken):
    with sweeping() as first, started(*COMMAND, "sweep", "s.yaml") as second:
        shown = first.communicate()[1] + second.communicate()[1]
    assert first.returncode == second.returncode == 0
    assert ": 48,000 runs computed" in shown
    assert ": 0 runs computed" in shown
    assert tables("results/s") == unbroken[0]
