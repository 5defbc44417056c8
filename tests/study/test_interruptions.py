"""Real processes, ended badly."""

import os
import signal
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import psutil
import pytest
from helpers import cli, tables, write
from processes import KILL, KILLED, WINDOWS, Forked, kill_at, not_on_windows, wait_until

from relaysim.errors import RunError
from relaysim.parallel.workers import LocalWorkers

CONFIG = "realizations: 1500\nmethods: [exact, greedy]\nscenario: {N: 1, M: 3}\nsweep: {K: [2, 3]}\n"
ENDLESS = ("--workers", 2, "--realizations", 10_000_000, "--methods", "exact")


def sweeping(**options):
    return Forked("sweep", write("s.yaml", CONFIG), "--workers", 1, **options)


def living(group):
    """The processes of this group with their commands. Windows has no groups, so there it is the children."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, ProcessLookupError):
            leader = process.ppid() if WINDOWS else os.getpgid(process.pid)
            if leader == group and process.status() != psutil.STATUS_ZOMBIE:
                found.append((process, " ".join(process.cmdline())))
    return found


def workers_of(sweep):
    return [process for process, command in living(sweep.pid) if "spawn_main" in command]


def stored_something():
    path = Path("results/s/store.sqlite")
    return path.exists() and path.stat().st_size > 300_000 and not Path(f"{path}-journal").exists()


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    cli("sweep", write(folder / "s.yaml", CONFIG), "--out", folder)
    return tables(folder / "s")


@pytest.mark.parametrize(
    "moment",
    [
        ("relaysim.store.database:Store", "_query", 2),  # the store is an empty file
        ("relaysim.store.database:Store", "_query", 9),  # inside a transaction
        ("relaysim.store.database:Store", "add", 1),
        ("relaysim.store.database:Store", "add", 3),
        *(("os", "fsync", call) for call in (1, 2, 3, 4)),  # the manifest, each table, and the manifest again
        *(
            ("pathlib:Path", "replace", call) for call in (1, 2, 3, 4)
        ),  # the manifest and a table, digest first
    ],
)
def test_a_kill_at_any_step_loses_nothing(unbroken, moment):
    with sweeping(prepare=partial(kill_at, *moment)) as sweep:
        assert sweep.finish()[0] == KILLED
    assert tables("results/s").items() <= unbroken.items()
    cli("sweep", "s.yaml")
    assert tables("results/s") == unbroken
    assert not list(Path("results/s").glob(".relaysim/*.partial"))
    assert not Path("results/s/replaced").exists()


SIGNALS = not_on_windows("Ctrl-C is sent as a POSIX signal to a process group")


@pytest.mark.parametrize(
    ("ending", "early"),
    [*(pytest.param("ctrl-c", early, marks=SIGNALS) for early in (True, False)), ("kill", False)],
)
def test_workers_end_with_the_sweep_and_it_carries_on(unbroken, ending, early):
    with Forked("sweep", write("s.yaml", CONFIG), *ENDLESS) as sweep:
        wait_until((lambda: workers_of(sweep)) if early else stored_something)
        if ending == "kill":
            os.kill(sweep.pid, KILL)
        else:
            os.killpg(sweep.pid, signal.SIGINT)
        code, shown = sweep.finish()
        wait_until(lambda: not living(sweep.pid))
    assert "Traceback" not in shown
    if ending == "ctrl-c":
        assert code == 1
        assert "Interrupted" in shown
    else:
        assert "partial" in cli("plot", "results", "--format", "svg", "--workers", 1).stderr.lower()
        assert "partial" in Path("results/s/s.svg").read_text("utf-8").lower()
    assert (", 0 reused" in cli("sweep", "s.yaml").stderr) == early
    assert tables("results/s") == unbroken


def test_a_dead_worker_is_replaced_but_a_task_that_kills_three_ends_the_work():
    said, once = [], "__import__('os').rename('alive', 'dead') or __import__('os')._exit(9)"
    write("alive", "")
    with closing(LocalWorkers(2, said.append)) as pool:
        task = f"7 if __import__('os').path.exists('dead') else {once}"
        assert list(pool.as_finished(eval, [task])) == [(task, 7)]
        assert said == ["a worker died (exit code 9); its task is run again"]
        with pytest.raises(RunError, match="died 3 times"):
            list(pool.as_finished(os._exit, [9]))


@pytest.mark.parametrize(("limit", "file"), [(400_000, "store.sqlite"), (560_000, "runs.csv")])
def test_a_full_disk_is_reported_and_the_sweep_carries_on(unbroken, limit, file):
    resource = pytest.importorskip("resource", reason="the full disk is a POSIX limit on the size of files")
    with sweeping(prepare=partial(resource.setrlimit, resource.RLIMIT_FSIZE, (limit, limit))) as sweep:
        code, shown = sweep.finish()
    assert code == 1
    assert file in shown
    assert "Traceback" not in shown
    assert ", 0 reused" not in cli("sweep", "s.yaml").stderr
    assert tables("results/s") == unbroken


def test_two_sweeps_into_one_folder_take_turns(unbroken):
    with sweeping() as first, Forked("sweep", "s.yaml", "--workers", 1) as second:
        codes, messages = zip(first.finish(), second.finish(), strict=True)
    assert codes == (0, 0)
    assert ": 6,000 runs computed" in "".join(messages)
    assert ": 0 runs computed" in "".join(messages)
    assert tables("results/s") == unbroken
