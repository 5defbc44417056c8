"""The two commonest waits, against the last release. It needs a git clone, and under three minutes.

The first wait is the first sweep and plot of Fig. 4, with no results and nothing compiled. The second is the
same sweep again, with nothing left to compute. Both are wall times on all cores, so keep the machine idle.
The two versions take turns. Give a number of rounds to change it: python -m benchmarks.sweep_speed 1
"""

import compileall
import os
import sys
import tempfile
from pathlib import Path
from statistics import median
from unittest.mock import patch

import pandas as pd

from benchmarks.measure import ROOT, Finished, ratio, release_code, run_command

ROUNDS = 3
_RESULT = ["K", "N", "eps_max", "realization", "method", "status", "power_w", "iterations"]


def _round(code: Path) -> tuple[dict[str, list[Finished]], pd.DataFrame]:
    """Return the commands that make up each wait, and the runs that the sweep found."""
    sweep = ("sweep", str(code / "configs/fig4.yaml"))
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, NUMBA_CACHE_DIR=f"{folder}/numba"):
        first, plot, again = (
            run_command(code, folder, *line) for line in (sweep, ("plot", "results"), sweep)
        )
        runs = pd.read_csv(Path(folder, "results/fig4/runs.csv"), usecols=_RESULT, dtype=str)
    waits = {
        "first sweep and plot": [first, plot],
        "  of which the sweep": [first],
        "  of which the plot": [plot],
        "repeated sweep": [again],
    }
    return waits, runs


def _seconds(rounds: list[dict[str, list[Finished]]], name: str, clock: str) -> list[float]:
    return [sum(getattr(command, clock) for command in waits[name]) for waits in rounds]


def main(rounds: int) -> None:
    now, before = [], []
    with release_code() as release:
        for code in (ROOT, release):
            compileall.compile_dir(code / "relaysim", quiet=1)  # as pip does when it installs
        for _ in range(rounds):
            (waits, runs), (release_waits, release_runs) = _round(ROOT), _round(release)
            pd.testing.assert_frame_equal(runs, release_runs)
            now.append(waits)
            before.append(release_waits)
    print(f"All {len(runs):,} runs have the release's power, to the last digit.")
    for name in now[0]:
        now_s, before_s = (_seconds(version, name, "wall_s") for version in (now, before))
        now_cpu_s, before_cpu_s = (median(_seconds(version, name, "cpu_s")) for version in (now, before))
        print(
            f"{name}: {ratio(before_s, now_s)} as fast; {median(now_s):.1f} s against "
            f"{median(before_s):.1f} s ({now_cpu_s:.1f} against {before_cpu_s:.1f} CPU-seconds)"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else ROUNDS)
