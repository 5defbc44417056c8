"""claims.json: what a sweep's runs say of each claim, small enough to commit when the runs are not."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from relaysim.errors import InputError
from relaysim.files.text import UNREADABLE, read_text
from relaysim.files.writing import write_text
from relaysim.paper.claims import CLAIMS
from relaysim.paper.evidence import Library, covers
from relaysim.paper.verdicts import Reading, read
from relaysim.store.manifest import SweepPlan

RECORD = "claims.json"

Content = TypeVar("Content")


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False) + "\n")


def read_json(path: Path, build: Callable[[Any], Content], remedy: str) -> Content | None:
    if not path.exists():
        return None
    text = read_text(path, 1_000_000)
    try:
        if UNREADABLE in text:
            raise ValueError("it is not UTF-8")
        return build(json.loads(text))
    except (ValueError, ArithmeticError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is damaged ({type(error).__name__}: {error}); {remedy}") from None


def _digest(plan: SweepPlan) -> str:
    text = repr((sorted(plan.methods.values()), sorted((p.identity, p.realizations) for p in plan.points)))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def record(folder: Path, plan: SweepPlan) -> None:
    """Measure each claim that a finished sweep has the points for."""
    claims = [claim for claim in CLAIMS if covers(plan, claim.setting, claim.points, claim.methods)]
    readings = {}
    if claims:
        from relaysim.study.results import Results

        library = Library([Results(folder)])
        for claim in claims:
            if evidence := library.find(claim.setting, claim.points, claim.methods, claim.needed_draws):
                readings[claim.key] = read(claim, evidence)._asdict()
    if readings:
        write_json(folder / RECORD, {"plan": _digest(plan), "claims": readings})
    else:
        (folder / RECORD).unlink(missing_ok=True)


def recorded(folder: Path, plan: SweepPlan) -> dict[str, Reading]:
    """The readings by claim; none if they were made for other runs than the folder's manifest describes."""

    def build(content: Any) -> dict[str, Reading]:
        readings = {key: Reading(**fields).checked() for key, fields in content["claims"].items()}
        return readings if content["plan"] == _digest(plan) else {}

    return read_json(folder / RECORD, build, "run the sweep again to restore it") or {}
