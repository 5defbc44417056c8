"""plot draws only what is missing or out of date."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from drawing import blank_pictures, give_times
from helpers import CONFIGS, ROOT, cli, swept, write

from relaysim.figures import refresh

TEXT = "realizations: 3\nmethods: exact\nsweep: {K: [2, 3]}"


@pytest.fixture
def plotted(monkeypatch):
    """Runs plot, and gives the folders that it drew."""
    blank_pictures(monkeypatch)

    def plot(*options):
        said = cli("plot", "results", "--workers", 1, *options).stderr
        return re.findall(r"^Wrote results.(.*?).\w+\.(?:pdf|png|svg),", said, re.M)

    return plot


def test_only_what_changed_in_content_is_drawn_again(plotted, monkeypatch):
    swept(TEXT, name="a"), swept(TEXT, name="b")
    assert plotted() == ["a", "b"]
    for path in Path("results").rglob("*"):
        os.utime(path, (1, 1))
    assert plotted() == []
    swept(TEXT, "--realizations", 4, name="b")
    assert plotted() == ["b"]
    summary = Path("results/a/summary.csv")
    write(summary, summary.read_text("utf-8").replace(",3,0.", ",3,1.", 1))
    assert plotted() == ["a"]
    for name in ("b.png", "b.pdf", "b.caption.txt", ".b.drawn.json"):
        Path("results/b", name).unlink()
        assert plotted() == ["b"]
    assert plotted("--format", "svg") == ["a", "b"]
    assert plotted() == []
    assert plotted("--unit", "mW") == plotted() == plotted("--force") == ["a", "b"]
    assert plotted("--unit", "mW", "--format", "png") == plotted("--unit", "mW") == ["a", "b"]
    monkeypatch.setattr(refresh, "CODE_AT_IMPORT", "edited")
    assert plotted("--unit", "mW") == ["a", "b"]


def test_a_figure_drawn_from_the_store_follows_the_store(plotted):
    folder = swept(TEXT)
    assert plotted("--kind", "cdf") == ["s"]
    assert plotted("--kind", "cdf") == []
    shutil.copy(swept(TEXT, "--realizations", 4, name="t") / "store.sqlite", folder)
    assert plotted("--kind", "cdf") == ["s", "t"]


def test_a_sweep_that_changes_nothing_still_has_its_figure_named(plotted):
    swept(TEXT, name="a"), swept(TEXT, "--out", "results/studies", name="b")
    assert plotted() == ["a", "studies/b"]
    swept(TEXT, name="a")
    assert "last sweep is results/a/a.pdf" in cli("plot", "results").stderr


def test_the_committed_results_plot_on_workers_with_no_store_and_no_solver():
    for name in ("fig7", "paper-fig7", "studies/relaying", "studies/warehouse"):
        ignored = shutil.ignore_patterns("*.png", "*.pdf", "*.sqlite")
        shutil.copytree(ROOT / "results" / name, f"results/{name}", ignore=ignored)
    for solver in ("cvxpy", "numba"):
        write(f"absent/{solver}.py", "raise SystemExit('a solver was imported')")
    path = os.pathsep.join([str(Path("absent").absolute()), str(ROOT)])
    command = [sys.executable, "-m", "relaysim", "plot", "results", "--format", "png", "--workers", "2"]
    subprocess.run(command, check=True, env=os.environ | {"PYTHONPATH": path})
    assert len(list(Path("results").rglob("*.png"))) == 4
    swept_again = cli("sweep", CONFIGS / "fig7.yaml", "--realizations", 1, "--methods", "exact")
    assert "6 runs computed" in swept_again.stderr


def test_labels_reach_the_timing_figure_except_that_of_the_power_axis():
    folder = swept("realizations: 2\nmethods: [exact, greedy]\nsweep: {K: [2, 3]}")
    give_times(folder, "K,method,seconds_per_run\n2,greedy,4e-3\n3,greedy,5e-3\n")
    labels = ["--label", "greedy=Mine", "--label", "x=Fleet", "--label", "y=Watts"]
    cli("plot", folder, "--format", "svg", "--workers", 1, *labels)
    picture = (folder / "s-timing.svg").read_text("utf-8")
    assert [text in picture for text in ("Mine", "Fleet", "Watts")] == [True, True, False]
