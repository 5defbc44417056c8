"""The fast engine against the reference or the last release, and how dependable it is.

python -m benchmarks.agreement [FOLDER]    against cvxpy, in a few minutes. With a folder, an
                                           interrupted call carries on.
python -m benchmarks.agreement --release   against the last release's fast engine, in about two minutes.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measure import ROOT, release_code

CVXPY_DRAWS, RELEASE_DRAWS, DEPENDABILITY_DRAWS = 100, 5000, 10_000
_SETTINGS = {"K": [4, 8, 10], "B": [256, 1000]}
_POINT = ["K", "B", "method"]
_RUN = [*_POINT, "realization"]


def _sweep(
    out: Path, name: str, draws: int, methods: list[str], engine: str = "auto", code: Path = ROOT
) -> Path:
    """Sweep six settings with the package in the folder `code`. Returns the result folder."""
    config = out / f"{name}.yaml"
    config.write_text(
        json.dumps({"sweep": _SETTINGS, "methods": methods, "realizations": draws, "traces": True})
    )
    command = [sys.executable, "-m", "relaysim", "sweep", str(config), "--out", str(out), "--engine", engine]
    subprocess.run(command, cwd=code, check=True, stdout=subprocess.DEVNULL)
    return out / name


def dependability(out: Path) -> None:
    methods = ["ncp", "qp", "ncp-pruned", "qp-pruned", "exact"]
    summary = pd.read_csv(_sweep(out, "dependability", DEPENDABILITY_DRAWS, methods) / "summary.csv")
    columns = ["realizations", "count_failed", "count_max_iterations", "fallback_runs", "gap_mean", "gap_max"]
    print(summary[summary.method != "exact"][_POINT + columns].to_string(index=False), end="\n\n")


def agreement(ours: Path, other: Path) -> None:
    def both(table: str, keys: list[str]) -> pd.DataFrame:
        first, second = (pd.read_csv(folder / f"{table}.csv") for folder in (ours, other))
        joined = first.merge(second, on=keys, how="outer", suffixes=("", "_other"))
        return joined.assign(apart=(joined.power_w / joined.power_w_other - 1).abs())

    runs, traces = both("runs", _RUN), both("traces", [*_RUN, "iteration"])
    # Two different schedules of a random draw never have the same power to twelve digits.
    runs = runs.assign(
        same=runs.apart < 1e-12,
        as_long=runs.iterations == runs.iterations_other,
        failed=runs.status_other == "failed",
    )
    counts = runs.groupby(_POINT).agg(
        runs=("same", "size"),
        same_schedule=("same", "sum"),
        same_iterations=("as_long", "sum"),
        other_failed=("failed", "sum"),
    )
    counts["first_iterate_apart"] = traces[traces.iteration == 1].groupby(_POINT).apart.max()
    counts["99.9%_of_iterates_within"] = traces.groupby(_POINT).apart.quantile(0.999)
    print(counts.to_string(), end="\n\n")

    print("Runs whose schedules differ, and the first iteration at which the powers are 1e-5 apart:")
    parted = traces[~(traces.apart < 1e-5)].groupby(_RUN).iteration.min().rename("parted_at")
    columns = ["power_w", "power_w_other", "iterations", "iterations_other", "status_other", "parted_at"]
    print(runs[~runs.same].join(parted, on=_RUN)[_RUN + columns].to_string(index=False))


def main(out: Path, against_release: bool) -> None:
    methods = ["ncp", "qp"]
    if against_release:
        with release_code() as release:
            other = _sweep(out, "release", RELEASE_DRAWS, methods, code=release)
        agreement(_sweep(out, "auto", RELEASE_DRAWS, methods), other)
    else:
        dependability(out)
        agreement(
            _sweep(out, "auto", CVXPY_DRAWS, methods), _sweep(out, "cvxpy", CVXPY_DRAWS, methods, "cvxpy")
        )


if __name__ == "__main__":
    folders = [argument for argument in sys.argv[1:] if argument != "--release"]
    with tempfile.TemporaryDirectory() as scratch:
        kept = Path(folders[0] if folders else scratch).absolute()
        kept.mkdir(parents=True, exist_ok=True)
        main(kept, against_release="--release" in sys.argv)
