"""Writing a figure's files, with a hidden record of their hashes, so that a user's edits to them are kept."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from relaysim.errors import InputError
from relaysim.figures.page import Page, as_bytes
from relaysim.files.digest import content_digest, short_digest
from relaysim.files.json_file import read_json, write_json
from relaysim.files.ownership import is_ours, write_bytes
from relaysim.files.writing import encoded
from relaysim.store.folder import drawing_record, figure_files


@dataclass(frozen=True)
class DrawingRecord:
    """The record of how a figure was drawn: hashes of its options, of the code, and of each file that was
    read or written, by file name. A missing file has an empty hash."""

    recipe: str = ""  # a digest of the options and of relaysim's code
    read: dict[str, str] = field(default_factory=dict)
    written: dict[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    options: str = ""  # a digest of the options alone

    def retouched(self, paths: Iterable[Path]) -> list[Path]:
        """Return those of the figure's files that the user has edited since they were drawn.

        Return none if a changed file is an older drawing by relaysim, which shows that a backup was restored.
        """
        drawn = [path for path in paths if path.name in self.written]
        changed = [path for path in drawn if short_digest(path) not in ("", self.written[path.name])]
        return [] if any(map(is_ours, changed)) else changed


def read_record(stem: Path) -> DrawingRecord:
    """Return the record of a figure, or an empty one if it is missing or damaged."""

    def build(content: Any) -> DrawingRecord:
        read, warnings = dict(content["read"]), list(map(str, content["warnings"]))
        if not all(name.replace(".", "", 1).isalpha() for name in read):
            raise ValueError("it names a file that is not a table of this folder")
        options = content.get("options", "")
        return DrawingRecord(content["recipe"], read, dict(content["written"]), warnings, options)

    try:
        return read_json(drawing_record(stem), build)
    except InputError:
        return DrawingRecord()


def figure_contents(figure: Page, stem: Path, formats: Sequence[str]) -> dict[Path, bytes]:
    """Return the bytes of the figure in each format, and then those of its caption, by their paths."""
    contents = [*(as_bytes(figure, suffix) for suffix in formats), encoded(figure.caption + "\n")]
    return dict(zip(figure_files(stem, formats), contents, strict=True))


def save(contents: dict[Path, bytes], stem: Path, record: DrawingRecord, force: bool = False) -> list[Path]:
    """Write a figure's files and their record. Return the user-edited files that were not overwritten.

    An edited file is kept if the data and the options are unchanged, or if the new drawing is identical to
    the one that the user edited.
    """
    before = read_record(stem)
    same_figure = (before.options, before.read) == (record.options, record.read)
    # If even the code is the same, the formats that are not drawn now are still right.
    written = dict(before.written) if same_figure and before.recipe == record.recipe else {}
    retouched, kept = [] if force else before.retouched(contents), []
    for path, data in contents.items():
        written[path.name] = content_digest(path.name, [data])
        same_drawing = written[path.name] == before.written.get(path.name)
        if path in retouched and (same_figure or same_drawing):
            kept.append(path)
        else:
            write_bytes(path, data)
    write_json(drawing_record(stem), asdict(replace(record, written=written)))
    return kept


def retouched_note(paths: Sequence[Path]) -> str:
    return f"Left as you changed it: {', '.join(map(str, paths))}. Delete a file to have it drawn again."
