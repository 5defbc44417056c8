"""Drawing only the figures that are missing or out of date.

That is judged by file hashes saved with each figure, and not by file times, which git and copying change.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from relaysim.analysis.results import Results
from relaysim.code_identity import CODE_AT_IMPORT, revision
from relaysim.config.figure_spec import figure_changes
from relaysim.config.tree import Node
from relaysim.errors import InputError, RunError
from relaysim.figures.page import Page
from relaysim.figures.render import draw_sweep, for_timing
from relaysim.figures.saving import DrawingRecord, figure_contents, read_record, save
from relaysim.files.digest import digest, short_digest
from relaysim.files.ownership import remove_partial, was_ours, writing_for
from relaysim.parallel.pools import start_workers
from relaysim.store.database import STORE, Store
from relaysim.store.folder import DRAWING_RECORD, PLACED_CONFIG, figure_files, figure_stem
from relaysim.store.manifest import MANIFEST, OUTAGE_RECORD, read_manifest
from relaysim.study.timing import TIMING

NO_OPTIONS = Node("", pairs=())
USUAL_FORMATS = ("pdf", "png")

# The file without which a folder has no figure of each subject.
_DRAWN_FROM = {"sweep": MANIFEST, "timing": TIMING, "outage": OUTAGE_RECORD, "map": PLACED_CONFIG}


@dataclass(frozen=True)
class Drawing:
    """One figure of a sweep's folder, with the options and the formats in which it is wanted."""

    folder: Path
    subject: str = "sweep"  # or "timing"
    options: Node = NO_OPTIONS  # as a config's `figure` block
    formats: tuple[str, ...] = USUAL_FORMATS

    @property
    def stem(self) -> Path:
        return figure_stem(self.folder, self.subject)

    @property
    def files(self) -> list[Path]:
        """The paths of the figure's image files, one for each format, and then that of its caption file."""
        return figure_files(self.stem, self.formats)

    @property
    def recipe(self) -> str:
        return digest(CODE_AT_IMPORT, revision(), self.subject, self.options)

    def draw(self, read: dict[str, str]) -> tuple[Page, list[str]]:
        """Draw the figure, and return it with its warnings. `read` receives a hash of each data file used."""
        results = _WatchedResults(self.folder, read)
        changes = figure_changes(self.options, results.plan.sweep)
        return draw_sweep(results, for_timing(changes) if self.subject == "timing" else changes)


@dataclass(frozen=True)
class Refreshed:
    """What became of one figure: it was drawn, it was up to date, or an error kept it from being drawn."""

    drawing: Drawing
    drawn: bool = False
    tags: str = ""
    warnings: Sequence[str] = ()
    retouched: Sequence[Path] = ()  # files that were left as the user has changed them
    moves: Sequence[str] = ()  # a line for each file that went to replaced/
    error: InputError | RunError | None = None


def refresh(
    drawings: Sequence[Drawing], workers: int, notify: Callable[[str], None], force: bool = False
) -> Iterator[Refreshed]:
    """Yield first the figures that are up to date, and then the others as they are drawn."""
    due = []
    for drawing in drawings:
        remove_partial(drawing.folder)
        if not force and (current := _if_current(drawing)):
            yield current
        else:
            due.append(drawing)
    # Starting a worker takes about as long as drawing a figure.
    with start_workers(max(min(workers, len(due) // 2), 1), None, notify) as pool:
        for _, refreshed in pool.as_finished(partial(_redraw, force=force), due):
            for line in refreshed.moves:
                notify(line)
            yield refreshed


def left_behind(refreshed: Sequence[Refreshed]) -> list[Path]:
    """Return the stale figure files that an earlier `relaysim plot` left in these figures' folders.

    Their format was not asked for this time, or the folder has been renamed, or their data are gone.
    """
    found = []
    for item in refreshed:
        stem, written = item.drawing.stem, read_record(item.drawing.stem).written
        others = [path for path in figure_files(stem) if path.name not in written and not item.error]
        found += [path for path in others if item.drawn or was_ours(path)]
    for folder in dict.fromkeys(item.drawing.folder for item in refreshed):
        names = {path.name[1 : -len(DRAWING_RECORD)] for path in folder.glob(f".*{DRAWING_RECORD}")}
        with suppress(InputError):  # a copy may lack the hidden records
            name = Path(read_manifest(folder).plan.name).name
            names |= {name, f"{name}-timing"}
        in_use = [figure_stem(folder, key) for key, data in _DRAWN_FROM.items() if (folder / data).exists()]
        for name in sorted(names - {stem.name for stem in in_use}):
            found += figure_files(folder / name)
    return [path for path in found if path.is_file()]


def _if_current(drawing: Drawing) -> Refreshed | None:
    record = read_record(drawing.stem)
    with suppress(OSError):  # a file that cannot be read is reported when the figure is drawn
        retouched = record.retouched(drawing.files)
        others = [path for path in drawing.files if path not in retouched]
        if (
            record.recipe == drawing.recipe
            and all(short_digest(drawing.folder / name) == known for name, known in record.read.items())
            and all(short_digest(path) == record.written.get(path.name) for path in others)
        ):
            return Refreshed(drawing, warnings=record.warnings, retouched=retouched)
    return None


def _redraw(drawing: Drawing, force: bool) -> Refreshed:
    read: dict[str, str] = {}
    moves: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            figure, left_out = drawing.draw(read)
            contents = figure_contents(figure, drawing.stem, drawing.formats)
        said = list(dict.fromkeys(str(item.message) for item in caught if item.category is UserWarning))
        # A picture that lacked a font is drawn again next time, when the font may be there.
        recipe = "" if said else drawing.recipe
        record = DrawingRecord(recipe, read, {}, left_out, digest(drawing.subject, drawing.options))
        with writing_for((), moves.append):
            retouched = save(contents, drawing.stem, record, force)
    except (InputError, RunError) as error:
        return Refreshed(drawing, moves=moves, error=error)
    except OSError as error:
        return Refreshed(drawing, moves=moves, error=RunError(f"{error.filename}: {error.strerror}"))
    return Refreshed(drawing, True, figure.tags, [*left_out, *said], retouched, moves)


class _WatchedResults(Results):
    """A sweep's results that hash each file before reading it, so that a figure can later be found stale."""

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
