"""Finding the stored runs on which one of the paper's claims can be judged, in whichever sweep has them."""

from collections.abc import Iterable, Mapping
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from relaysim.analysis.statistics import Estimate
from relaysim.model.arrays import Floats
from relaysim.model.scenario import Scenario
from relaysim.paper.verdicts import FAILS, LAYOUT, NOT_RUN, Claim, Finding, Reading, read
from relaysim.store.manifest import SweepPlan

if TYPE_CHECKING:  # every sweep asks `covers`, and few need pandas after that
    import pandas as pd

    from relaysim.analysis.results import Results


def covers(plan: SweepPlan, claim: Claim) -> bool:
    if plan.outdated or not set(claim.methods) <= plan.methods.keys():
        return False
    swept = {point.scenario for point in plan.points}
    return all(scenario in swept for scenario in claim.scenarios)


class PairedRuns:
    """The runs of one sweep on which one of the paper's claims is judged. Only the channel realizations that
    were run for every setting and method that the claim compares are used, so the comparison is paired."""

    def __init__(self, results: "Results", runs: "pd.DataFrame", claim: Claim) -> None:
        self.results, self._setting = results, claim.setting
        self._points = {point.scenario: number for number, point in enumerate(results.plan.points)}
        wanted = [(self._points[s], method) for s in claim.scenarios for method in claim.methods]
        groups = runs.groupby(["point", "method"])
        self._runs = {
            key: groups.get_group(key).set_index("realization") for key in wanted if key in groups.groups
        }
        shared: list[Any] = [self._runs[key].index if key in self._runs else [] for key in wanted]
        self._realizations = reduce(np.intersect1d, shared)
        self.draws = len(self._realizations)
        self.failed = sum(
            int((~rows.status.isin(["ok", "max_iterations"]) | rows.power_w.isna()).sum())
            for rows in self._runs.values()
        )

    def column(self, name: str, method: str = "exact", **keys: Any) -> Floats:
        return self._runs[self._point(keys), method].loc[self._realizations, name].to_numpy(float)

    def power_w(self, method: str = "exact", **keys: Any) -> Floats:
        return self.column("power_w", method, **keys)

    def share(self, mode: str, **keys: Any) -> Estimate:
        """Return the fraction of robots that optimal schedules send by `mode`: 'direct', 'relay2' etc."""
        columns = [f"{mode}_share{suffix}" for suffix in ("", "_low", "_high")]
        summary = self.results.table("summary", columns)
        row = summary[(summary.point == self._point(keys)) & (summary.method == "exact")]
        return Estimate(*row[columns].mean())

    def _point(self, keys: dict[str, Any]) -> int:
        return self._points[Scenario(**self._setting | keys)]


class Library:
    """All the sweeps in one results folder, which are searched for runs that can test the paper's claims."""

    def __init__(self, sweeps: Iterable["Results"]) -> None:
        self._sweeps = list(sweeps)
        self._runs: dict[Path, pd.DataFrame | None] = {}

    def find(self, claim: Claim) -> PairedRuns | None:
        """Return the runs for judging a claim of the paper, from the sweep that has the most realizations of
        all the settings and methods that the claim compares. Return None if no sweep has them."""
        best = None
        for results in sorted(self._sweeps, key=lambda results: -results.plan.points[0].realizations):
            if covers(results.plan, claim) and (runs := self._read(results)) is not None:
                found = PairedRuns(results, runs, claim)
                best = found if found.draws > (best.draws if best else 1) else best
            if best and best.draws >= claim.needed_draws:
                break
        return best

    def has_runs(self, results: "Results") -> bool:
        return self._read(results) is not None

    def _read(self, results: "Results") -> "pd.DataFrame | None":
        from relaysim.analysis.results import MissingTableError

        folder = results.folder
        if folder not in self._runs:
            try:
                results.table("summary", ["realizations"])  # which some claims need beside the runs
                self._runs[folder] = results.table("runs", ["realization", "status", "power_w", "iterations"])
            except MissingTableError:
                self._runs[folder] = None
        return self._runs[folder]


def decide(claim: Claim, library: Library, kept: Mapping[Path, Mapping[str, Reading]]) -> Finding:
    """Return the verdict on one of the paper's claims, from the sweep with the most realizations for it.
    `kept` holds, by folder, the saved test results of sweeps whose individual runs are no longer there."""
    readings = {
        folder: by_claim[claim.key]
        for folder, by_claim in kept.items()
        if claim.key in by_claim and by_claim[claim.key].rule == claim.rule
    }
    if evidence := library.find(claim):
        readings[evidence.results.folder] = read(claim, evidence)
    if not readings:
        return Finding(claim, NOT_RUN, needs_run=True)
    folder = max(sorted(readings), key=lambda folder: readings[folder].draws)
    reading = readings[folder]
    verdict, few = reading.verdict(claim), reading.draws < claim.needed_draws
    basis = f"{reading.draws:,} paired draws of {', '.join(claim.methods)} in {folder.name}"
    if few:
        basis += f"; a verdict needs {claim.needed_draws:,}"
    if verdict == FAILS and claim.layout_specific:
        verdict = LAYOUT
    return Finding(claim, verdict, reading.measured, basis, few)
