"""The command `relaysim plot`, which draws the figures of stored results."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from relaysim.analysis.results import MissingTableError, Results, result_folders
from relaysim.analysis.views import together
from relaysim.cli import common, pool
from relaysim.config.figure_spec import figure_changes
from relaysim.config.tree import Node, tree_of
from relaysim.config.values import known_key
from relaysim.errors import InputError, shown, suggestion
from relaysim.figures.refresh import USUAL_FORMATS, Drawing, Refreshed, left_behind, refresh
from relaysim.figures.render import NothingToDrawError, draw_sweep
from relaysim.figures.saving import figure_contents, retouched_note
from relaysim.files.ownership import (
    check_writable,
    has_content,
    remove_partial,
    was_ours,
    write_bytes,
    writing_for,
)
from relaysim.files.writing import make_folder
from relaysim.model.scenario import KEYS
from relaysim.parallel.cores import available_cores
from relaysim.store.database import STORE
from relaysim.store.folder import FIGURE_FORMATS
from relaysim.store.manifest import OUTAGE_RECORD
from relaysim.study.timing import TIMING


@click.command("plot")
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=common.PATH)
@click.option(
    "--format",
    "formats",
    multiple=True,
    metavar="pdf,png,svg,eps",
    help="The file formats to write.  [default: pdf,png]",
)
@click.option(
    "--output",
    type=common.PATH,
    metavar="PATH",
    help="Write the figure to this path, and leave the one in the result folder unchanged.",
)
@click.option(
    "--method", "methods", multiple=True, metavar="a,b", help="Draw these methods, on one set of axes."
)
@click.option(
    "--compare",
    multiple=True,
    metavar="a,b|none",
    help="Compare these methods with the optimum, in a small panel under the plot of the power.",
)
@click.option(
    "--kind",
    multiple=True,
    metavar="a,b",
    help="Kinds of figure, such as outage or cdf, in place of the config's.",
)
@click.option("--statistic", metavar="mean|median|auto", help="Whether to draw mean or median power.")
@click.option("--unit", metavar="W|mW|dBm", help="The unit of power.")
@click.option(
    "--bands/--no-bands", default=None, help="Draw the 95% confidence intervals, or leave them out."
)
@click.option(
    "--label",
    "labels",
    multiple=True,
    metavar="NAME=TEXT",
    help="Show TEXT in the figure as the label of NAME, which is a method, a case, an axis or a swept value.",
)
@click.option("--title", metavar="TEXT", help="A heading for the figure.")
@click.option("--x", metavar="KEY", help="The swept key of the horizontal axis.")
@click.option("--force", is_flag=True, help="Also draw the figures that are up to date.")
@pool.workers_option
def command(
    folders: tuple[Path, ...],
    formats: tuple[str, ...],
    output: Path | None,
    force: bool,
    workers: int | None,
    **options: Any,
) -> None:
    """Draw each figure in DIR that is missing or out of date, with its caption in a text file beside it.

    With --output, several sweeps go in one figure.
    """
    stem, suffixes = _target(output, formats)
    block, sweeps, studies = _figure_block(options), [], []
    for folder in dict.fromkeys(folders):
        found = result_folders(folder), result_folders(folder, OUTAGE_RECORD)
        if not any(found):
            raise InputError(f"{folder} holds no sweep results; run relaysim sweep first")
        sweeps += found[0]
        studies += found[1]
    if stem:
        _draw_elsewhere(sweeps, studies, block, stem, suffixes)
        return
    if len(folders) > 1:
        raise InputError("give --output PATH for the figure that overlays these sweeps")
    timed = [path.parent for sweep in sweeps for path in sweep.glob(TIMING) if was_ours(path)]
    drawings = [
        *(Drawing(sweep, "sweep", block, suffixes) for sweep in sweeps),
        *(Drawing(sweep, "timing", block, suffixes) for sweep in timed if not options["kind"]),
        *(_outage_drawing(study, block, suffixes) for study in studies),
    ]
    _announce(refresh(drawings, workers or available_cores(), common.say, force))


def _outage_drawing(folder: Path, block: Node, suffixes: tuple[str, ...]) -> Drawing:
    # Site planning is loaded only where it is used.
    from relaysim.planning.rare_events.outage_figure import OutageDrawing

    return OutageDrawing(folder, "outage", block, suffixes)


def _announce(figures: Iterable[Refreshed]) -> None:
    """Say what became of each figure. If any failed, or none could be drawn, end with an error."""
    seen, current, skipped, faults = [], [], [], []
    for item in figures:
        seen.append(item)
        drawing, error = item.drawing, item.error
        if isinstance(error, NothingToDrawError):
            skipped.append(f"{drawing.folder}: {error}")
        elif isinstance(error, MissingTableError) and drawing.subject == "timing":
            skipped.append(str(error))
        elif error:
            faults.append(error)
        elif item.drawn:
            _say_written([path for path in drawing.files if path not in item.retouched], item.tags)
            common.warn(item.warnings)
        else:
            current.append(drawing)
        if item.retouched:
            common.say(retouched_note(item.retouched))
    if current:
        common.say(
            f"{len(current)} figure(s) were up to date; --force draws them again. After editing a config, "
            "even its figure block, run relaysim sweep again first."
        )
    if old := left_behind(seen):
        common.warn([f"these files of earlier figures may be out of date: {', '.join(map(str, old))}"])
    # A sweep that repeats the committed results changes nothing, yet its user wants to find the figure.
    any_drawn = any(item.drawn for item in seen)
    swept = [item for item in current if item.subject == "sweep" and (item.folder / STORE).exists()]
    if swept and not any_drawn:
        last = max(swept, key=lambda drawing: (drawing.folder / STORE).stat().st_mtime)
        common.say(f"The figure of the last sweep is {', '.join(map(str, last.files))}")
    if faults or not (any_drawn or current):
        common.raise_together([*faults, *map(InputError, skipped)])
    common.warn(skipped)


def _say_written(paths: list[Path], tags: str) -> None:
    if paths:
        common.say(f"Wrote {', '.join(map(str, paths))}")
    if paths and tags:
        common.say(f"  {tags}")


def _draw_elsewhere(
    sweeps: list[Path], studies: list[Path], block: Node, stem: Path, suffixes: tuple[str, ...]
) -> None:
    """Draw one figure to the path that --output names (`stem`, without its suffix): all the `sweeps`
    overlaid, or if there are none, the single result folder of `relaysim outage` in `studies`."""
    skipped = [f"{study}: its rare outage is not drawn, as these options are for sweeps" for study in studies]
    with common.warnings_said():
        if sweeps:
            results = together([Results(sweep) for sweep in sweeps])
            figure, left_out = draw_sweep(results, figure_changes(block, results.plan.sweep))
        elif len(studies) == 1 and not block.pairs:
            (figure, left_out), skipped = _outage_drawing(studies[0], block, suffixes).draw({}), []
        else:
            raise InputError("\n".join(skipped))
        contents = figure_contents(figure, stem, suffixes)
    check_writable(path for path, data in contents.items() if not has_content(path, data))
    make_folder(stem.parent)
    remove_partial(stem.parent)
    with writing_for((), common.say):
        for path, data in contents.items():
            write_bytes(path, data)
    _say_written(list(contents), figure.tags)
    common.warn(left_out + skipped)


def _target(output: Path | None, formats: tuple[str, ...]) -> tuple[Path | None, tuple[str, ...]]:
    """Return the --output path without its suffix, and the image formats that it and --format ask for."""
    words = [word.strip().lower().lstrip(".") for text in formats for word in text.split(",")]
    for word in words:
        if word not in FIGURE_FORMATS:
            raise InputError(f"--format cannot be {shown(word)}{suggestion(word, FIGURE_FORMATS)}")
    if output and output.is_dir():
        raise InputError(f"--output {output} is a folder; name a file, such as {output / 'figure.pdf'}")
    if output and (suffix := output.suffix[1:].lower()).isalpha():
        if suffix not in FIGURE_FORMATS:
            raise InputError(f"--output cannot end in .{suffix}{suggestion(suffix, FIGURE_FORMATS)}")
        output, words = output.with_suffix(""), [suffix, *words]
    return output, tuple(dict.fromkeys(words or USUAL_FORMATS))


def _figure_block(options: dict[str, Any]) -> Node:
    """Turn the command-line options into a config's `figure` block, so that they are checked like one."""
    pairs = []
    for key, value in options.items():
        place = "--" + (key.removesuffix("s") if key in ("methods", "labels") else key)
        if key == "labels" and value:
            texts = tuple((Node(place, name), Node(place, text)) for name, text in map(_label, value))
            pairs.append((key, Node(place, pairs=texts)))
        elif value not in (None, ()):
            pairs.append((key, tree_of(",".join(value) if isinstance(value, tuple) else value, place)))
    return Node("", pairs=tuple((Node(node.place, key), node) for key, node in pairs))


def _label(text: str) -> tuple[str, str]:
    """Split a --label NAME=TEXT into both parts. NAME may hold "=" too: "N=2=Two relays" labels N=2."""
    name, equals, rest = text.partition("=")
    if not equals:
        raise InputError(f"--label {shown(text)}: expected NAME=TEXT")
    value, again, wording = rest.partition("=")
    return (f"{name}={value}", wording) if again and known_key(name, KEYS) else (name, rest)
