"""Slices of a sweep, gathering them, and timing."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from helpers import ROOT, cli, refused, swept, table, tables, write
from processes import not_on_windows

import relaysim
from relaysim.methods import registry
from relaysim.study import timing

CONFIG = "realizations: 12\nmethods: [exact, greedy]\nsweep: {K: [2, 3], N: [1, 2]}\n"


@pytest.fixture(autouse=True)
def quick_timing(monkeypatch):
    monkeypatch.setattr(timing, "_SHORTEST_S", 0)
    monkeypatch.setattr("relaysim.parallel.tasks._BATCH_ROUTES", 2000)


def recipe(page, language, heading):
    text = (ROOT / "docs" / page).read_text("utf-8").partition(heading)[2]
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


@not_on_windows("the Slurm script needs bash")
def test_the_manuals_job_array_gives_the_bytes_of_one_sweep(monkeypatch):
    script, gathering = recipe("long-runs.md", "sh", "### Slurm job arrays")[:2]
    shutil.copytree(ROOT / "configs", "configs")
    write("job.sh", 'relaysim() { echo "$@"; }\n' + script)
    small = ["--realizations", 2, "--methods", "exact", "--workers", 1]
    first, last = map(int, re.search(r"--array=(\d+)-(\d+)", script).groups())
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    for job in range(first, last + 1):
        monkeypatch.setenv("SLURM_ARRAY_TASK_ID", str(job))
        cli(*subprocess.check_output(["bash", "job.sh"], text=True).split(), *small)
    command = shlex.split(gathering.splitlines()[-1], comments=True)[1:]
    assert " 0 runs computed" in cli(*command, *small).stderr
    cli("sweep", "configs/fig4.yaml", "--out", "whole", *small)
    assert tables("results/fig4") == tables("whole/fig4")


def test_only_the_missing_runs_are_taken_and_the_other_folders_stay_as_they_are():
    expected = tables(swept(CONFIG, name="whole"))
    swept(CONFIG, "--realizations", 3)
    cli("sweep", "s.yaml", "--out", "a", "--realizations", 8, "--set", "K=2")
    cli("sweep", "s.yaml", "--out", "b", "--realizations", 20, "--methods", "greedy")
    before = {path: path.read_bytes() for path in Path("a").rglob("*") if path.is_file()}
    assert "26 runs computed, 70 reused" in cli("sweep", "s.yaml", "--reuse", "a/s", "--reuse", "b").stderr
    assert tables("results/s") == expected
    assert {path: path.read_bytes() for path in Path("a").rglob("*") if path.is_file()} == before
    assert relaysim.sweep("s.yaml", reuse="b").power_w.tolist() == table("results/s", "runs").power_w.tolist()


def test_runs_of_other_code_or_another_seed_are_not_taken(monkeypatch):
    swept(CONFIG)
    shown = cli("sweep", "s.yaml", "--out", "seed", "--seed", 2, "--reuse", "results").stderr
    assert "nothing is reused from results/s" in shown
    monkeypatch.setitem(registry._ONE_PASS, "greedy", registry._ONE_PASS["random"])
    shown = cli("sweep", "s.yaml", "--out", "new", "--reuse", "results").stderr
    assert "runs of greedy in results/s differ" in shown
    assert "48 runs computed, 48 reused" in shown


def test_a_folder_that_cannot_be_reused_is_refused():
    write("empty/notes.txt", "")
    assert "no such folder" in refused("sweep", write("s.yaml", CONFIG), "--reuse", "nowhere")
    assert "holds no result folder" in refused("sweep", "s.yaml", "--reuse", "empty")
    write("bad/store.sqlite", "not a database" * 100)
    assert "bad/store.sqlite is damaged" in refused("sweep", "s.yaml", "--reuse", "bad")


@pytest.mark.parametrize(
    ("axis", "key", "values"),
    [
        ("sweep: {K: [2, 3]}", "K", (2, 3)),
        ("sweep: {packet_bytes: [20, 32]}", "packet_bytes", (20, 32)),
        ("cases: {a: {K: 2}, b: {K: 3}}", "K", (2, 3)),
    ],
)
def test_slices_may_share_a_folder(axis, key, values):
    config = f"realizations: 2\nmethods: exact\n{axis}"
    for value in values:
        swept(config, "--set", f"{key}={value}")
    assert " 0 runs computed" in cli("sweep", "s.yaml").stderr


def test_timing_leaves_out_the_first_call_and_is_measured_when_all_runs_are_stored(monkeypatch):
    """On a clock that only the method moves: a minute to start, and then K milliseconds a run."""
    plain, now, greedy = tables(swept(CONFIG)), [0.0], registry._ONE_PASS["greedy"]

    def slow(problems):
        now[0] += 60 * (problems.realizations[0] == 1) + 1e-3 * problems.scenario.K * len(
            problems.realizations
        )
        return greedy(problems)

    monkeypatch.setitem(registry._ONE_PASS, "greedy", slow)
    monkeypatch.setattr(timing, "perf_counter", lambda: now[0])
    shown = cli("sweep", "s.yaml", "--timing").stderr
    assert " 0 runs computed" in shown
    assert "the machine is busy" in shown
    timings = table("results/s", "timing")
    assert list(timings) == ["K", "N", "method", "seconds_per_run"]
    assert timings.seconds_per_run.tolist() == [0, 0.002, 0, 0.002, 0, 0.003, 0, 0.003]
    assert tables("results/s").items() > plain.items()
    with pytest.warns(UserWarning, match="busy"):
        assert relaysim.sweep("s.yaml", table="timing").equals(timings)


def test_timing_csv_goes_when_it_no_longer_describes_the_sweep(monkeypatch):
    path = swept(CONFIG, "--timing") / "timing.csv"
    assert (table("results/s", "timing").seconds_per_run > 0).all()
    swept(CONFIG, "--realizations", 13)
    assert path.exists()
    figure = Path("results/s/s-timing.svg")
    cli("plot", "results/s", "--format", "svg")
    assert figure.exists()
    swept(CONFIG, "--methods", "exact")
    assert not path.exists()
    assert not figure.exists()
    swept(CONFIG, "--timing")
    monkeypatch.setattr("relaysim.store.recheck.code_digests", lambda _: {"faster"})
    swept(CONFIG)
    assert not path.exists()
