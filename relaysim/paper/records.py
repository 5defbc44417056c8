"""claims.json: what a sweep's runs say of each claim, small enough to commit when the runs are not."""

from pathlib import Path
from typing import Any

from relaysim.files.digest import digest
from relaysim.files.json_file import read_json, write_json
from relaysim.files.ownership import remove
from relaysim.paper.claims import CLAIMS
from relaysim.paper.evidence import Library, covers
from relaysim.paper.verdicts import Reading, read
from relaysim.store.manifest import CLAIMS_RECORD, SweepPlan


def _digest(plan: SweepPlan) -> str:
    points = sorted((point.identity, point.realizations) for point in plan.points)
    return digest((sorted(plan.methods.values()), points))


def record(folder: Path, plan: SweepPlan) -> None:
    """Measure each claim that a finished sweep has the points for."""
    claims = [claim for claim in CLAIMS if covers(plan, claim.setting, claim.points, claim.methods)]
    readings = {}
    if claims:
        from relaysim.analysis.results import Results

        library = Library([Results(folder)])
        for claim in claims:
            if evidence := library.find(claim.setting, claim.points, claim.methods, claim.needed_draws):
                readings[claim.key] = read(claim, evidence)._asdict()
    if readings:
        write_json(folder / CLAIMS_RECORD, {"plan": _digest(plan), "claims": readings})
    else:
        remove([folder / CLAIMS_RECORD])


def recorded(folder: Path, plan: SweepPlan) -> dict[str, Reading]:
    """The readings by claim; none if the runs are outdated, or are not those that they were made for."""

    def build(content: Any) -> dict[str, Reading]:
        readings = {key: Reading(**fields).checked() for key, fields in content["claims"].items()}
        return readings if content["plan"] == _digest(plan) and not plan.outdated else {}

    path = folder / CLAIMS_RECORD
    return read_json(path, build, "run the sweep again to restore it") if path.exists() else {}
