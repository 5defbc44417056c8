"""relaysim plot"""

from pathlib import Path

import click

from relaysim.cli import common
from relaysim.errors import InputError, shown, suggestion


@click.command("plot")
@click.argument("folder", metavar="DIR", type=common.PATH)
@click.option(
    "--format", "formats", default="pdf,png", metavar="pdf,png,svg", show_default=True, help="Files to write."
)
@click.option("--method", metavar="NAME", help="Draw this method alone.")
@click.option(
    "--kind",
    metavar="a,b",
    help="Draw these kinds of figure, such as outage or cdf, in place of the config's.",
)
def command(folder: Path, formats: str, method: str | None, kind: str | None) -> None:
    """Draw a sweep's folder, or every sweep in DIR, from the stored results."""
    from relaysim.figures.render import NothingToDrawError, draw_sweep
    from relaysim.figures.style import save
    from relaysim.files.config import method_name
    from relaysim.files.figure_kinds import KINDS
    from relaysim.files.writing import FIGURE_FORMATS
    from relaysim.study.results import Results, result_folders

    suffixes = _words("--format", formats, FIGURE_FORMATS)
    kinds = _words("--kind", kind, tuple(KINDS)) if kind is not None else ()
    folders = result_folders(folder)
    if not folders:
        raise InputError(f"{folder} holds no sweep results; run relaysim sweep first")
    drawn, skipped, broken = 0, [], []
    for sweep in folders:
        try:
            figure, notes = draw_sweep(Results(sweep), kinds, method and method_name(method))
        except NothingToDrawError as error:
            skipped.append(f"{sweep}: {error}")
        except InputError as error:
            broken.append(str(error))
        else:
            paths = save(figure, sweep / sweep.resolve().name, suffixes)
            common.say("\n".join([f"Wrote {', '.join(map(str, paths))}", *(f"  {note}" for note in notes)]))
            drawn += 1
    if broken or not drawn:
        raise InputError("\n".join(broken + skipped))
    common.warn(skipped)


def _words(option: str, text: str, known: tuple[str, ...]) -> tuple[str, ...]:
    words = tuple(dict.fromkeys(word.strip().lower().lstrip(".") for word in text.split(",")))
    for word in words:
        if word not in known:
            raise InputError(f"{option} cannot be {shown(word)}{suggestion(word, known)}")
    return words
