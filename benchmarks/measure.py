"""Timing commands as a user runs them."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from io import StringIO
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from relaysim.cli.main import main

ROOT = Path(__file__).parents[1]
RELEASE = "abb54d2"  # version 1.3.0


@contextmanager
def release_code() -> Iterator[Path]:
    """A folder with the last release's package and configs, to put on PYTHONPATH. It needs a git clone."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "relaysim", "configs"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


class Finished(NamedTuple):
    wall_s: float
    cpu_s: float  # of all its processes
    stdout: str


def run_command(code: Path, folder: Path | str, *arguments: str) -> Finished:
    """Run `relaysim` in a folder, with the package that is in `code`."""
    start, before = time.perf_counter(), sum(os.times()[2:4])
    command, environment = [sys.executable, "-m", "relaysim"], os.environ | {"PYTHONPATH": str(code)}
    done = subprocess.run([*command, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Finished(time.perf_counter() - start, sum(os.times()[2:4]) - before, done.stdout)


def ratio(above: Sequence[float], below: Sequence[float]) -> str:
    """The median over the rounds, and the range."""
    ratios = [a / b for a, b in zip(above, below, strict=True)]
    return f"{statistics.median(ratios):.2f}× ({min(ratios):.2f}–{max(ratios):.2f})"


@contextmanager
def _arguments(config: dict[str, Any], *options: str) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "bench.yaml")
        path.write_text(json.dumps(config))
        yield ["sweep", str(path), "--out", folder, *options]


def seconds_per_run(method: str, draws: int, engine: str = "auto", **scenario: Any) -> float:
    """A whole sweep on one core, from the config to the CSV files. A first small one absorbs start-up."""
    for count in (1, draws):
        config = {"methods": [method], "realizations": count, "scenario": scenario}
        with (
            _arguments(config, "--workers", "1", "--engine", engine) as arguments,
            redirect_stdout(StringIO()),
            redirect_stderr(StringIO()) as messages,
        ):
            start = time.perf_counter()
            code = main(arguments, standalone_mode=False)
            elapsed_s = time.perf_counter() - start
        if code:
            raise RuntimeError(messages.getvalue())
    return elapsed_s / draws


def command_seconds(config: dict[str, Any], workers: int) -> float:
    """Start-up included. Unlike `command_cost`, it takes no core from the workers to watch their memory."""
    with _arguments(config, "--workers", str(workers)) as arguments:
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "relaysim", *arguments], check=True, capture_output=True)
        return time.perf_counter() - start


def command_cost(config: dict[str, Any], workers: int) -> tuple[float, float]:
    """Seconds, start-up included, and peak resident MB of a command and its workers together."""
    with _arguments(config, "--workers", str(workers)) as arguments:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(
            [sys.executable, "-m", "relaysim", *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(part.memory_info().rss for part in (process, *process.children())))
            time.sleep(0.05)
        if process.returncode:
            raise RuntimeError(process.stderr.read().decode())
        return time.perf_counter() - start, peak / 1e6
