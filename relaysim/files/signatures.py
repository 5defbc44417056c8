"""Telling from a file's content whether relaysim wrote it, for files of which it keeps no digest.

Those are the stores, journals and JSON records, and every file of a folder from before digests were kept.
"""

import json
import re
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

FIGURE_FORMATS = ("pdf", "png", "svg", "eps")
CAPTION = ".caption.txt"

_END_BYTES = 65536

# By a file's name, a pattern that is found near its start or its end.
_RECORDS = {
    "manifest.json": rb'"format_version": \d+,\s*"complete"',
    "outage.json": rb'"format_version": \d+,\s*"seed": \d+,\s*"precision"',
    "claims.json": rb'"plan": "[0-9a-f]{16}",\s*"claims"',
    "layouts.json": rb'"rules": "[0-9a-f]{16}",\s*"layouts"',
    ".*.drawn.json": rb'"recipe": "[0-9a-f]*",\s*"read"',
    ".*.settings.json": rb'\A\{\s*"settings"',
    # A crash can leave the following empty, or cut short.
    "store.sqlite": rb"\A\Z|\ASQLite format 3\0(?s:.*)CREATE TABLE chunks",
    "store.sqlite-journal": rb"\A\Z|\A\0{8}|\A\xd9\xd5\x05\xf9",
    "*.journal": rb'\A\s*(\[?\Z|\[")',
    ".lock": rb"\A\Z|\A\d+\r?\n",  # where the file itself is the lock, it names the holder's process
}
_DOCUMENTS = {
    "report.md": rb"Written by `relaysim report`",
    "report.html": rb"Written by <code>relaysim report</code>",
    "plan.html": rb'<p class="note">Written by relaysim ',
    "placed.yaml": rb"\A# Written by relaysim place",
}
# By a table's name, neighbouring columns of its header.
_HEADERS = {
    "runs.csv": b"realization,method,status,power_w,iterations",
    "summary.csv": b"method,realizations,power_w_mean",
    "traces.csv": b"realization,method,iteration,",
    "quantiles.csv": b"method,quantile,power_w",
    "changes.csv": b"method,change,change_low",
    "gaps.csv": b"method,suboptimal_fraction",
    "layout.csv": b"method,node,number,x_m,y_m",
    "timing.csv": b"method,seconds_per_run",
    "outage.csv": b"robot_outage_probability_high,evaluations,status",
    "outage-power.csv": b"raised_db,outage_probability",
    "outage-robots.csv": b"robot,x_m,y_m,robot_outage_probability",
    "outage-map.csv": b"spot,x_m,y_m,margin_db,margin_error_db",
    "placement.csv": b"relays,layout,",
    "options.csv": b"option,nodes,outage_probability",
    "spots.csv": b"spot,margin_db",
}
# matplotlib's name, or the header of a PNG at our 240 dpi that was reduced to a palette and so lost the name.
_PICTURE = rb"[Mm]atplotlib|\A\x89PNG(?s:.{21})\x03(?s:.*)pHYs\0\0\x24\xe9"


def is_record(path: Path) -> bool:
    """Whether the name is that of a file which only relaysim reads."""
    return any(fnmatchcase(path.name, name) for name in _RECORDS)


def has_signature(path: Path) -> bool:
    """Whether a record, table or document has the content that relaysim writes under its name."""
    if path.name in _HEADERS:
        return _HEADERS[path.name] in _ends(path).partition(b"\n")[0]
    patterns = (pattern for name, pattern in (_RECORDS | _DOCUMENTS).items() if fnmatchcase(path.name, name))
    return any(re.search(pattern, _ends(path)) for pattern in patterns)


def figure_files(stem: Path, formats: tuple[str, ...] = FIGURE_FORMATS) -> list[Path]:
    """A figure's pictures, and then its caption."""
    endings = (*(f".{suffix}" for suffix in formats), CAPTION)
    return [stem.with_name(stem.name + ending) for ending in endings]


def drawing_record(stem: Path) -> Path:
    return stem.with_name(f".{stem.name}.drawn.json")


def unsigned_figures(folder: Path) -> list[Path]:
    """The figures that relaysim left in a folder without digests. Pictures and captions do not name it."""
    stems = {path.name.removesuffix(CAPTION) for path in folder.glob(f"*{CAPTION}")}
    name = folder.resolve().name
    drawn_from = {
        "manifest.json": (name, f"{name}-timing"),
        "outage.json": ("outage", "rare-outage"),
        "placed.yaml": ("map",),
    }
    for record, its_stems in drawn_from.items():
        if (folder / record).is_file() and has_signature(folder / record):
            stems.update(its_stems)
    found = []
    for stem in stems:
        *pictures, caption = figure_files(folder / stem)
        ours = [path for path in pictures if path.is_file() and re.search(_PICTURE, _ends(path))]
        found += [*ours, caption] if ours and caption.is_file() else ours
    return found


def drawn_digests(path: Path) -> list[str]:
    """What the record of a figure has for one of its files, if anything."""
    stem = path.name.removesuffix(CAPTION) if path.name.endswith(CAPTION) else path.stem
    with suppress(OSError, ValueError, LookupError, TypeError):
        return [json.loads(drawing_record(path.with_name(stem)).read_bytes())["written"][path.name]]
    return []


def _ends(path: Path) -> bytes:
    with path.open("rb") as file:
        start = file.read(_END_BYTES)
        file.seek(max(path.stat().st_size - _END_BYTES, len(start)))
        return start + file.read()
