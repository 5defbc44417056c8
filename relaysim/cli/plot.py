"""relaysim plot"""

from pathlib import Path
from typing import Any

import click
from matplotlib.figure import Figure

from relaysim.cli import common
from relaysim.config.figure_spec import figure_changes
from relaysim.config.tree import Node, tree_of
from relaysim.config.values import known_key
from relaysim.errors import InputError, shown, suggestion
from relaysim.figures.rare_outage import draw_study
from relaysim.figures.render import NothingToDrawError, draw_sweep
from relaysim.figures.style import save
from relaysim.files.writing import FIGURE_FORMATS, make_folder
from relaysim.model.scenario import KEYS
from relaysim.rare_events.outage_study import read_study
from relaysim.store.manifest import OUTAGE_RECORD
from relaysim.study.results import Results, result_folders
from relaysim.study.views import together


@click.command("plot")
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=common.PATH)
@click.option(
    "--format",
    "formats",
    multiple=True,
    metavar="pdf,png,svg,eps",
    help="Files to write.  [default: pdf,png]",
)
@click.option(
    "--output", type=common.PATH, metavar="PATH", help="Write here, and leave the usual figure alone."
)
@click.option("--method", "methods", multiple=True, metavar="a,b", help="Draw these methods, on one axes.")
@click.option(
    "--kind",
    multiple=True,
    metavar="a,b",
    help="Kinds of figure, such as outage or cdf, in place of the config's.",
)
@click.option("--statistic", metavar="mean|median|auto", help="Of the power.")
@click.option("--unit", metavar="W|mW|dBm", help="Of the power.")
@click.option("--bands/--no-bands", default=None, help="Draw the 95% intervals, or leave them out.")
@click.option(
    "--label", "labels", multiple=True, metavar="NAME=TEXT", help="Your own text for a method or more."
)
@click.option("--title", metavar="TEXT", help="A heading.")
@click.option("--x", metavar="KEY", help="The swept key of the horizontal axis.")
def command(folders: tuple[Path, ...], formats: tuple[str, ...], output: Path | None, **options: Any) -> None:
    """Draw a sweep's folder, or every sweep in DIR. With --output, several sweeps go in one figure."""
    stem, suffixes = _target(output, formats)
    block, sweeps, studies = _figure_block(options), [], []
    for folder in dict.fromkeys(folders):
        found = result_folders(folder), result_folders(folder, OUTAGE_RECORD)
        if not any(found):
            raise InputError(f"{folder} holds no sweep results; run relaysim sweep first")
        sweeps += found[0]
        studies += found[1]
    if len(folders) > 1 and not stem:
        raise InputError("give --output PATH for the figure that overlays these sweeps")

    def draw_group(group: list[Path]) -> tuple[Figure, list[str]]:
        results = together([Results(sweep) for sweep in group])
        return draw_sweep(results, changes=figure_changes(block, results.plan.sweep))

    def draw_outage(group: list[Path]) -> tuple[Figure, list[str]]:
        if block.pairs or (stem and len(sweeps + studies) > 1):
            raise NothingToDrawError("its rare outage is not drawn, as these options are for sweeps")
        return draw_study(read_study(group[0]))

    groups = [sweeps] if stem and sweeps else [[sweep] for sweep in sweeps]
    jobs = [(draw_group, group, group[0].resolve().name) for group in groups]
    drawn, skipped, broken = 0, [], []
    for draw, group, name in jobs + [(draw_outage, [study], "outage") for study in studies]:
        try:
            with common.warnings_said():
                figure, notes = draw(group)
        except NothingToDrawError as error:
            skipped.append(f"{', '.join(map(str, group))}: {error}")
        except InputError as error:
            broken.append(str(error))
        else:
            if draw is draw_outage and group[0] in sweeps and group[0].resolve().name == name:
                name = "rare-outage"  # the sweep's own figure has the usual name
            make_folder((stem or group[0]).parent)
            paths = save(figure, stem or group[0] / name, suffixes)
            common.say("\n".join([f"Wrote {', '.join(map(str, paths))}", *(f"  {note}" for note in notes)]))
            drawn += 1
    if broken or not drawn:
        raise InputError("\n".join(dict.fromkeys(broken + skipped)))
    common.warn(skipped)


def _target(output: Path | None, formats: tuple[str, ...]) -> tuple[Path | None, tuple[str, ...]]:
    """The path less its suffix, and the formats: the one that the path ends in, and those asked for."""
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
    return output, tuple(dict.fromkeys(words or ["pdf", "png"]))


def _figure_block(options: dict[str, Any]) -> Node:
    """The options as a config's `figure` block, so that they are read and checked like one."""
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
    """NAME=TEXT, where the name may be one value of a swept key: N=2=Two relays."""
    name, equals, rest = text.partition("=")
    if not equals:
        raise InputError(f"--label {shown(text)}: expected NAME=TEXT")
    value, again, wording = rest.partition("=")
    return (f"{name}={value}", wording) if again and known_key(name, KEYS) else (name, rest)
