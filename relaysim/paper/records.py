"""claims.json: what a sweep's runs say of each claim, small enough to commit when the runs are not."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from relaysim.code_identity import CODE_AT_IMPORT, revision
from relaysim.collector import collector_paused
from relaysim.errors import InputError
from relaysim.files.digest import digest
from relaysim.files.json_file import check_keys, read_json, write_json
from relaysim.files.ownership import is_ours
from relaysim.paper.claims import CLAIMS
from relaysim.paper.evidence import Library, covers
from relaysim.paper.verdicts import Reading, read
from relaysim.store.folder import ResultFolder
from relaysim.store.manifest import CLAIMS_RECORD, Manifest, read_manifest


def _origin(manifest: Manifest) -> dict[str, str]:
    """Return the digests that tie a record of claims to one sweep: that of its plan, and of its summary."""
    plan, summary = manifest.plan, manifest.tables.get("summary.csv")
    points = sorted((point.identity, point.realizations) for point in plan.points)
    origin = {"plan": digest((sorted(plan.methods.values()), points))}
    return origin | ({"summary": summary.digest} if summary else {})


def record(owned: ResultFolder, notify: Callable[[str], None]) -> None:
    """Measure each claim for which a finished sweep has the points, unless this code already has."""
    path = owned.path / CLAIMS_RECORD
    with owned.locked(notify):
        manifest = read_manifest(owned.path)
        origin = _origin(manifest) | {"code": digest(CODE_AT_IMPORT, revision())}
        with suppress(InputError):
            if is_ours(path) and read_json(path, lambda content: origin.items() <= content.items()):
                return
        if readings := _measure(owned.path, manifest):
            write_json(path, origin | {"claims": readings})
        else:
            owned.remove(CLAIMS_RECORD)


def _measure(folder: Path, manifest: Manifest) -> dict[str, dict[str, Any]]:
    claims = [claim for claim in CLAIMS if covers(manifest.plan, claim)]
    if not claims:
        return {}
    with collector_paused():
        from relaysim.analysis.results import Results

    results = Results(folder)
    results.complete = False  # go by the store, which is quicker to read than runs.csv
    library, readings = Library([results]), {}
    for claim in claims:
        if evidence := library.find(claim):
            readings[claim.key] = read(claim, evidence)._asdict()
    return readings


def recorded(folder: Path) -> dict[str, Reading]:
    """Return the recorded reading of each claim, or none if they are of another sweep or of outdated runs."""
    manifest, path = read_manifest(folder), folder / CLAIMS_RECORD

    def build(content: Any) -> dict[str, Reading]:
        for fields in content["claims"].values():
            check_keys(fields, Reading._fields)
        origin = _origin(manifest)
        same_summary = content.get("summary") in (None, origin.get("summary"))
        belongs = content["plan"] == origin["plan"] and same_summary
        readings = {key: Reading(**fields).checked() for key, fields in content["claims"].items()}
        return readings if belongs and not manifest.plan.outdated else {}

    return read_json(path, build, "run the sweep again to restore it") if path.exists() else {}
