"""The file claims.json, which saves a sweep's test results on the paper's claims.

It is small enough to keep in git, so the report can be made without the sweep's individual runs.
"""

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
    """Return the hashes of a sweep's plan and summary table, by which claims.json is tied to that sweep."""
    plan, summary = manifest.plan, manifest.tables.get("summary.csv")
    points = sorted((point.identity, point.realizations) for point in plan.points)
    origin = {"plan": digest((sorted(plan.methods.values()), points))}
    return origin | ({"summary": summary.digest} if summary else {})


def record(owned: ResultFolder, notify: Callable[[str], None]) -> None:
    """Test the paper's claims on a finished sweep, as far as it covers them, and save the results in
    claims.json. Do nothing if that file was already written for the same sweep by the same relaysim code."""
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
    """Return the test results on the paper's claims that are saved in the folder's claims.json, by claim.
    Return {} if the file is missing, belongs to another sweep, or rests on runs of since-corrected code."""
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
