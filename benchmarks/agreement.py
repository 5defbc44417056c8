"""The fast engine against the reference, and how dependable each is. About an hour of one core.

Usage: python -m benchmarks.agreement [FOLDER]. With a folder, an interrupted call carries on.
"""

import sys
import tempfile
from typing import Any

import pandas as pd

import relaysim
from relaysim.study.workers import available_cores

COMPARED_DRAWS, DEPENDABILITY_DRAWS = 500, 10_000
_POINT = ["K", "B", "method"]
_RUN = [*_POINT, "realization"]


def _table(folder: str, engine: str, table: Any, draws: int, methods: list[str]) -> pd.DataFrame:
    config = {"name": engine, "sweep": {"K": [4, 8, 10], "B": [256, 1000]}, "methods": methods}
    return relaysim.sweep(
        config, out=folder, table=table, realizations=draws, engine=engine, workers=available_cores()
    )


def dependability(folder: str) -> None:
    methods = ["ncp", "qp", "ncp-pruned", "qp-pruned", "exact"]
    summary = _table(folder, "auto", "summary", DEPENDABILITY_DRAWS, methods)
    columns = ["realizations", "count_failed", "count_max_iterations", "fallback_runs", "gap_mean", "gap_max"]
    print(summary[summary.method != "exact"][_POINT + columns].to_string(index=False), end="\n\n")


def agreement(folder: str) -> None:
    def both(table: str, keys: list[str]) -> pd.DataFrame:
        fast, reference = (_table(folder, e, table, COMPARED_DRAWS, ["ncp", "qp"]) for e in ("auto", "cvxpy"))
        joined = fast.merge(reference, on=keys, how="outer", suffixes=("", "_cvxpy"))
        return joined.assign(apart=(joined.power_w / joined.power_w_cvxpy - 1).abs())

    runs, traces = both("runs", _RUN), both("traces", [*_RUN, "iteration"])
    # Two different schedules of a random draw never have the same power to twelve digits.
    runs = runs.assign(same=runs.apart < 1e-12, failed=runs.status_cvxpy == "failed")
    first = traces[traces.iteration == 1].groupby(_POINT).apart.max().rename("first_iterate_apart")
    counts = runs.groupby(_POINT).agg(
        runs=("same", "size"), same_schedule=("same", "sum"), cvxpy_failed=("failed", "sum")
    )
    print(counts.join(first).to_string(), end="\n\n")

    print("Runs whose schedules differ, and the first iteration at which the powers are 1e-5 apart:")
    parted = traces[~(traces.apart < 1e-5)].groupby(_RUN).iteration.min().rename("parted_at")
    columns = ["power_w", "power_w_cvxpy", "iterations", "iterations_cvxpy", "status_cvxpy", "parted_at"]
    print(runs[~runs.same].join(parted, on=_RUN)[_RUN + columns].to_string(index=False))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        kept = sys.argv[1] if len(sys.argv) > 1 else scratch
        dependability(kept)
        agreement(kept)
