"""Random everyday steps on one result folder: nothing is refused, lost or shown under the wrong caption."""

import random
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from helpers import write
from store import everyday

from relaysim.cli.main import main

COMMON = "methods: [greedy, exact]\nsweep: {K: [2, 3]}\n"
CONFIGS = [
    "realizations: 6\nscenario: {N: 1, M: 3}\nfigure: {compare: greedy}",
    "realizations: 6\nscenario: {N: 1, M: 3, B: 500}\nfigure: {compare: greedy}",
    "realizations: 3\nscenario: {N: 1, M: 3}\nruns: no",
    "realizations: 6\nscenario: {N: 1, M: 3, B: 900}\nfigure: {kind: cdf}",
]
PLOTS = [(), ("--kind", "runs"), ("--kind", "cdf")]
FOLDER = Path("results/s")
EDIT = re.compile(rb"edit\d+!")


def run(*arguments):
    """Return whether the command succeeded. If it did not, it must have asked for a sweep."""
    result = CliRunner().invoke(main, [*arguments, "--workers", "1"], catch_exceptions=False)
    if result.exit_code:
        assert arguments[0] != "sweep", result.stderr
        assert re.search("run the sweep again|run relaysim sweep", result.stderr), result.stderr
    return result.exit_code == 0 and "run the sweep again to make it" not in result.stderr


def sweep(config, *options):
    run("sweep", str(write("s.yaml", COMMON + config)), *options)


def caption():
    return EDIT.sub(b"", (FOLDER / "s.caption.txt").read_bytes()).decode().strip()


def reported():
    rows = re.findall(r"^\| greedy \|.*", Path("results/report.md").read_text("utf-8"), re.M)
    return [float(number) for row in rows for number in re.findall(r"\d+\.\d+", row)]


@pytest.fixture(scope="module")
def right(tmp_path_factory):
    """By caption, what is drawn and what is reported in a folder that has seen only that config."""
    drawn, in_report = {}, {}
    with pytest.MonkeyPatch.context() as patch:
        everyday.pictures_as_numbers(patch)
        for config in CONFIGS:
            patch.chdir(tmp_path_factory.mktemp("clean"))
            sweep(config)
            for options in PLOTS:
                assert run("plot", "results", *options)
                assert drawn.setdefault(caption(), everyday.heights(FOLDER / "s.pdf"))
                assert drawn[caption()] == everyday.heights(FOLDER / "s.pdf")  # captions tell configs apart
            assert run("report", "results")
            in_report[caption()] = reported()
    assert any(in_report.values())
    return drawn, in_report


def edits():
    """The marks of all edits. One that a report merely quotes from a caption is no edit of the report."""
    own = (
        data[-40:] if path.stem.startswith("report") else data for path, data in everyday.snapshot().items()
    )
    return {mark for data in own for mark in EDIT.findall(data)}


def edit(path, mark, rng):
    if path.suffix == ".csv" and rng.random() < 0.7 and not EDIT.search(path.read_bytes()):
        everyday.save_in_a_spreadsheet(path, mark)
    else:
        path.write_bytes(path.read_bytes() + mark.encode())


def users_step(rng, number, copies):
    files = [path for path in everyday.snapshot() if "replaced" not in path.parts]
    visible = [path for path in files if not everyday.is_hidden(path) and path.suffix != ".sqlite"]
    step = rng.choice(
        ["commit", "copy", "restore", "restore", "clone", "line ends", "edit", "edit", "delete"]
    )
    if step == "commit":
        copies.append(everyday.commit(hidden=rng.random() < 0.6))
    elif step == "copy":
        hidden = rng.random() < 0.5
        copies.append(
            {p: data for p, data in everyday.snapshot().items() if hidden or not everyday.is_hidden(p)}
        )
    elif step in ("restore", "clone"):
        if step == "clone":
            shutil.rmtree("results")
            Path("results").mkdir()
        everyday.restore(rng.choice(copies))
    elif step == "line ends":
        everyday.convert_line_ends()
    elif step == "edit" and visible:
        edit(rng.choice(visible), f"edit{number}!", rng)
    elif step == "delete" and files:
        rng.choice(files).unlink()


def walk(seed, steps, right):
    rng, (drawn, in_report), compared = random.Random(seed), right, 0
    sweep(rng.choice(CONFIGS))
    run("plot", "results")
    copies = [everyday.commit()]
    for number in range(steps):
        if rng.random() < 0.55:
            users_step(rng, number, copies)
            continue
        before, command = edits(), rng.choice(["sweep", "sweep", "plot", "plot", "report"])
        if command == "sweep":
            sweep(rng.choice(CONFIGS), *["--fresh"] * (rng.random() < 0.2))
        elif run(command, "results", *(rng.choice(PLOTS) if command == "plot" else ())):
            compared += 1
            for picture in (FOLDER / "s.pdf", FOLDER / "s.png"):
                if not EDIT.search(picture.read_bytes()):  # a spreadsheet may have rounded the table
                    np.testing.assert_allclose(everyday.heights(picture), drawn[caption()], rtol=6e-3)
            if command == "report":
                np.testing.assert_allclose(reported(), in_report[caption()], rtol=6e-3, atol=0.11)
        assert edits() >= before
    return compared


@pytest.mark.parametrize("seed", range(4))
def test_random_steps_lose_no_edit_and_show_no_number_of_another_config(seed, right, monkeypatch):
    everyday.pictures_as_numbers(monkeypatch)
    assert walk(seed, 60, right) >= 3
