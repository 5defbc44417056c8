"""Drawing only the figures that are missing or out of date.

Beside each figure, a hidden record holds digests of the options, the code, the files that were read
and the files that were written. File times play no part, since git and copies do not keep them.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from relaysim.analysis.results import Results
from relaysim.code_identity import CODE_AT_IMPORT, revision
from relaysim.config.figure_spec import figure_changes
from relaysim.config.tree import Node
from relaysim.errors import InputError
from relaysim.figures.page import Page
from relaysim.figures.render import draw_sweep, for_timing
from relaysim.figures.style import save
from relaysim.files.digest import digest
from relaysim.files.json_file import read_json, write_json
from relaysim.files.ownership import check_writable, short_digest
from relaysim.files.signatures import drawing_record, figure_files
from relaysim.parallel.pools import start_workers
from relaysim.store.database import STORE, Store
from relaysim.store.manifest import MANIFEST

NO_OPTIONS = Node("", pairs=())
USUAL_FORMATS = ("pdf", "png")


@dataclass(frozen=True)
class Drawing:
    """One figure of a sweep's folder."""

    folder: Path
    subject: str = "sweep"  # or "timing"
    options: Node = NO_OPTIONS  # as a config's `figure` block
    formats: tuple[str, ...] = USUAL_FORMATS

    @property
    def stem(self) -> Path:
        name = self.folder.resolve().name
        return self.folder / (f"{name}-timing" if self.subject == "timing" else name)

    @property
    def files(self) -> list[Path]:
        """The pictures, and then the caption."""
        return figure_files(self.stem, self.formats)

    @property
    def record_path(self) -> Path:
        return drawing_record(self.stem)

    @property
    def recipe(self) -> str:
        return digest(CODE_AT_IMPORT, revision(), self.subject, self.options)

    def draw(self, read: dict[str, str]) -> tuple[Page, list[str]]:
        """The figure and its warnings. The digests of the files that it reads go into `read`."""
        results = _WatchedResults(self.folder, read)
        changes = figure_changes(self.options, results.plan.sweep)
        return draw_sweep(results, for_timing(changes) if self.subject == "timing" else changes)


@dataclass(frozen=True)
class Outcome:
    drawing: Drawing
    drawn: bool = False  # False if the figure was up to date, or could not be drawn
    tags: str = ""
    warnings: Sequence[str] = ()
    error: InputError | None = None


@dataclass(frozen=True)
class _Record:
    """Files are by name, with their digests; one that was missing has an empty digest."""

    recipe: str = ""
    read: dict[str, str] = field(default_factory=dict)
    written: dict[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()


def check_drawings(drawings: Sequence[Drawing]) -> None:
    check_writable(path for drawing in drawings for path in (*drawing.files, drawing.record_path))


def refresh(
    drawings: Sequence[Drawing], workers: int, notify: Callable[[str], None], force: bool = False
) -> Iterator[Outcome]:
    """An outcome for each drawing: first those that are up to date, and then the others as they finish."""
    check_drawings(drawings)
    due = []
    for drawing in drawings:
        record = _read_record(drawing)
        if not force and _is_current(drawing, record):
            yield Outcome(drawing, warnings=record.warnings)
        else:
            due.append(drawing)
    # Starting a worker takes about as long as drawing a figure.
    with closing(start_workers(max(min(workers, len(due) // 2), 1), None, notify)) as pool:
        yield from (outcome for _, outcome in pool.as_finished(_redraw, due))


def _is_current(drawing: Drawing, record: _Record) -> bool:
    return (
        record.recipe == drawing.recipe
        and all(short_digest(drawing.folder / name) == known for name, known in record.read.items())
        and all(short_digest(path) == record.written.get(path.name) for path in drawing.files)
    )


def _redraw(drawing: Drawing) -> Outcome:
    read: dict[str, str] = {}
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            figure, left_out = drawing.draw(read)
    except InputError as error:
        return Outcome(drawing, error=error)
    written = {path.name: short_digest(path) for path in save(figure, drawing.stem, drawing.formats)}
    record, before = _Record(drawing.recipe, read, written, left_out), _read_record(drawing)
    if (before.recipe, before.read) == (record.recipe, read):  # so its other formats are still right
        record = replace(record, written=before.written | written)
    # A picture that lacked a font is drawn again next time, when the font may be there.
    write_json(drawing.record_path, asdict(_Record() if caught else record))
    return Outcome(drawing, True, figure.tags, [*left_out, *(str(warning.message) for warning in caught)])


class _WatchedResults(Results):
    """Notes each file's digest before it is read, so that a change during the drawing is seen later."""

    def __init__(self, folder: Path, read: dict[str, str]) -> None:
        self._digests = read
        self._watch(folder / MANIFEST)
        super().__init__(folder)

    def _watch(self, path: Path) -> None:
        if path.name not in self._digests:
            self._digests[path.name] = short_digest(path)

    def table(self, name: str, columns: Sequence[str]) -> pd.DataFrame:
        self._watch(self.folder / f"{name}.csv")
        return super().table(name, columns)

    def store(self) -> AbstractContextManager[Store] | None:
        self._watch(self.folder / STORE)
        return super().store()


def _read_record(drawing: Drawing) -> _Record:
    """A record that is missing or damaged vouches for nothing."""

    def build(content: Any) -> _Record:
        read = dict(content["read"])
        if not all(name.replace(".", "", 1).isalpha() for name in read):
            raise ValueError("it names a file that is not a table of this folder")
        return _Record(content["recipe"], read, dict(content["written"]), list(map(str, content["warnings"])))

    try:
        return read_json(drawing.record_path, build)
    except InputError:
        return _Record()
