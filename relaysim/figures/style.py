"""The style and page layout of every figure: a journal's column, 8 pt serif, legends and a caption."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.text import Text

from relaysim.errors import InputError
from relaysim.figures.fonts import FAMILIES, check_font_cache, fit_fonts
from relaysim.figures.markup import as_text, warn_of_bad_math, width_of, with_math, wrapped
from relaysim.figures.page import Page

COLUMN_IN = 3.45
_MAX_PANELS = 12
_MAX_SENTENCES = 5  # of a caption
_STYLE: dict[Any, Any] = {
    "font.family": FAMILIES,
    "mathtext.fontset": "stix",
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 5),
    "grid.color": "0.88",
    "grid.linewidth": 0.4,
    # Ticks point outwards, since inside a bar or under a marker they look like error bars.
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.minor.size": 1.5,
    "ytick.minor.size": 1.5,
    "xtick.major.pad": 2,
    "ytick.major.pad": 2,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.7,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "legend.handlelength": 2.6,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.25,
    "legend.borderaxespad": 0.3,
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.hashsalt": "relaysim",
    "savefig.dpi": 240,
}

_COLOURS = ("#000000", "#d55e00", "#0072b2", "#009e73", "#b5559b", "#8a7a00")
DASHES: tuple[Any, ...] = (
    "-",
    (0, (5, 1.5)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (1, 1)),
    (0, (2.5, 2.5)),
    (0, (4, 1, 1, 1, 1, 1)),
)
_MARKERS = ("s", "o", "x", "^", "+", "D", "*")
MAX_CURVES = len(_COLOURS)
HALO: list[Any] = [withStroke(linewidth=1.8, foreground="w")]  # keeps a label readable over a line


Style = dict[str, Any]


def line_style(index: int) -> Style:
    return {
        "color": _COLOURS[index % MAX_CURVES],
        "linestyle": DASHES[(index + index // MAX_CURVES) % MAX_CURVES],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markerfacecolor": "none",
    }


class Note(NamedTuple):
    """A sentence for the caption, with an optional `tag`: a few words printed in the picture itself."""

    text: str
    tag: str = ""


@dataclass(frozen=True)
class Panel:
    """One set of axes in a figure. Its function `draw` fills them, and returns the legend's entries."""

    draw: Callable[[Axes], Sequence[Artist]]
    title: str = ""
    height_in: float = 2.2
    scale: str = ""  # panels that name the same scale get the same limits
    caption: str = ""  # what the panel shows, in one sentence
    below: "Panel | None" = None  # a slim panel on the same horizontal axis, with a legend of its own
    notes: Sequence[Note] = ()  # these appear only if the panel does

    @property
    def full_height_in(self) -> float:
        return self.height_in + (self.below.height_in if self.below else 0)


def first_panels(panels: Sequence[Panel]) -> tuple[list[Panel], list[Note]]:
    """Return as many of the panels as fit on a page, and a caption note if some were left out."""
    shown = f"{_MAX_PANELS} of {len(panels)} panels"
    note = Note(f"The first {shown} are shown, but the tables have every point.", f"first {shown}")
    return list(panels[:_MAX_PANELS]), [note] if len(panels) > _MAX_PANELS else []


def notes_of(panels: Sequence[Panel], notes: Sequence[Note | str]) -> list[Note]:
    """Return the caption notes of the whole figure, followed by those of its panels."""
    general = [Note(note) if isinstance(note, str) else note for note in notes]
    return [*general, *(note for panel in panels for note in panel.notes)]


def tag_line(notes: Sequence[Note]) -> str:
    line = "; ".join(dict.fromkeys(note.tag for note in notes if note.tag))
    return line[:1].upper() + line[1:]


def compose(
    panels: Sequence[Panel],
    title: str = "",
    notes: Sequence[Note | str] = (),
    style: Any = None,
    labels: Sequence[str] = (),
) -> Page:
    """Stack panels in one column, or two if there are many. Legends go above the axes, clear of data.

    The `title` and the `labels` that the panels use are as the user wrote them, and may hold mathematics.
    """
    columns = 1 if len(panels) <= 3 else 2
    rows = [panels[start : start + columns] for start in range(0, len(panels), columns)]
    heights_in = [max(panel.full_height_in for panel in row) for row in rows]
    styles: list[Any] = ["default", _STYLE, *_checked(style), {"text.usetex": False}]
    check_font_cache()
    warn_of_bad_math([title, *labels])
    with matplotlib.style.context(styles):
        zoom = matplotlib.rcParams["font.size"] / _STYLE["font.size"]
        figure = Page(layout="constrained")
        figure.styles = styles
        cells = figure.subfigures(len(rows), columns, squeeze=False, height_ratios=heights_in).ravel()
        stacks = [_axes_for(panel, cell) for panel, cell in zip(panels, cells, strict=False)]
        legends = fill(panels, [stack[0] for stack in stacks])
        for panel, stack in zip(panels, stacks, strict=True):
            if panel.below:
                _draw_below(panel.below, *stack)
        heading = wrapped(with_math(title), 65 * columns)[:3]
        if shared := one_legend(legends):
            # Constrained layout would put a heading and a figure's legend in the same place.
            legends_in = _legend(figure, shared, 76 * columns, title="\n".join(heading) or None)
        else:
            tallest_in = max(_legend(cell, legend, 76) for cell, legend in zip(cells, legends, strict=False))
            legends_in = len(rows) * tallest_in
            if heading:
                figure.suptitle("\n".join(heading), fontsize=8.5 * zoom)
        line = tag_line(notes_of(panels, notes))
        figure.caption, figure.tags = caption_of(panels, notes, labels), as_text(line, labels)
        tags = wrapped(line, 76 * columns)
        if tags:
            figure.supxlabel("\n".join(tags), fontsize=7 * zoom, fontstyle="italic", linespacing=1.0)
        height_in = sum(heights_in) + legends_in + 0.16 * len(heading) + 0.13 * len(tags)
        figure.set_size_inches(COLUMN_IN * columns * zoom, height_in * zoom)
        for rc in styles[2:]:
            if isinstance(rc, dict) and "figure.figsize" in rc:
                figure.set_size_inches(rc["figure.figsize"])
        fit_fonts(figure.findobj(Text))
    return figure


def _axes_for(panel: Panel, cell: Any) -> list[Axes]:
    if not panel.below:
        return [cell.subplots()]
    ratios = [panel.height_in, 0.7 * panel.below.height_in]  # its legend takes the rest
    return list(cell.subplots(2, sharex=True, height_ratios=ratios))


def _draw_below(panel: Panel, upper: Axes, lower: Axes) -> None:
    entries = panel.draw(lower)
    lower.legend(handles=entries, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, borderpad=0)
    upper.set_xlabel("")
    upper.tick_params(labelbottom=True)


def _letter(number: int) -> str:
    return f"({chr(ord('a') + number)})"


def caption_of(panels: Sequence[Panel], notes: Sequence[Note | str], labels: Sequence[str] = ()) -> str:
    """Write a figure's caption: what each panel shows, and then the notes.

    If that gives over five sentences, some are joined with semicolons until five remain; none is dropped.
    """
    letters: dict[str, list[str]] = {}
    for number, panel in enumerate(panels):
        if panel.caption:
            letters.setdefault(panel.caption, []).append(_letter(number))
    below = [panel.below for panel in panels if panel.below]
    shown = [
        text if len(marks) == len(panels) else f"{', '.join(marks)} {text}" for text, marks in letters.items()
    ]
    shown += dict.fromkeys(panel.caption for panel in below)
    all_notes = [*notes_of([*below, *panels], []), *notes_of([], notes)]
    remarks = list(dict.fromkeys(note.text for note in all_notes if note.text))
    if shown and len(shown) + len(remarks) > _MAX_SENTENCES:
        shown = [reduce(_joined, shown)]
    while len(shown) + len(remarks) > _MAX_SENTENCES:
        at = min(range(len(remarks) - 1), key=lambda at: len(remarks[at] + remarks[at + 1]))
        remarks[at : at + 2] = [_joined(remarks[at], remarks[at + 1])]
    return as_text(" ".join(shown + remarks), labels)


def _joined(first: str, second: str) -> str:
    """Join two sentences with a semicolon. The second loses its capital, unless it starts with a name."""
    second = re.sub(r"^(\(.*?\) )?[A-Z](?=[a-z ])", lambda start: start[0].lower(), second)
    return f"{first.removesuffix('.')}; {second}"


def _checked(style: Any) -> list[Any]:
    styles = [] if style is None else style if isinstance(style, list) else [style]
    try:
        with matplotlib.style.context(styles):
            return styles
    except (OSError, KeyError, ValueError, TypeError) as error:
        raise InputError(f"style: {error}") from None


def fill(panels: Sequence[Panel], every_axes: Sequence[Axes]) -> list[Sequence[Artist]]:
    """Draw each panel on its axes, and return the legend entries of each."""
    legends = []
    for number, (panel, axes) in enumerate(zip(panels, every_axes, strict=True)):
        legends.append(panel.draw(axes))
        if title := f"{_letter(number)} {panel.title}" if len(panels) > 1 else panel.title:
            axes.set_title(title, loc="left", pad=3)
    for scale in {panel.scale for panel in panels} - {""}:
        alike = [axes for panel, axes in zip(panels, every_axes, strict=True) if panel.scale == scale]
        if len({(axes.get_xscale(), axes.get_yscale()) for axes in alike}) == 1:
            x_ends, y_ends = np.hstack([(axes.get_xlim(), axes.get_ylim()) for axes in alike])
            for axes in alike:
                axes.set(xlim=(x_ends.min(), x_ends.max()), ylim=(y_ends.min(), y_ends.max()))
    return legends


def one_legend(legends: Sequence[Sequence[Artist]]) -> list[Artist]:
    """Merge the legends of several panels into one. Return [] if they mostly differ, or would conflict."""
    merged: dict[str, Artist] = {}
    for entries in legends:
        if merged and 2 * sum(entry.get_label() in merged for entry in entries) < len(entries):
            return []
        for entry in entries:
            if _look(merged.setdefault(str(entry.get_label()), entry)) != _look(entry):
                return []
    looks = [_look(entry) for entry in merged.values() if hasattr(entry, "get_marker")]
    if len(legends) < 2 or len(set(looks)) < len(looks):
        return []
    return sorted(merged.values(), key=lambda entry: str(entry.get_label()).startswith("95%"))


def _look(entry: Artist) -> str:
    getters = ("get_color", "get_marker", "get_markersize", "get_linestyle", "get_hatch")
    return repr([getattr(entry, getter)() for getter in getters if hasattr(entry, getter)])


def _legend(place: Any, entries: Sequence[Artist], room: int, title: str | None = None) -> float:
    """Add a legend above the axes, in columns that fit `room` characters. Return its height in inches."""
    widest = max((width_of(str(entry.get_label())) for entry in entries), default=0)
    across = max(min(room // (widest + 8), len(entries), room // 25), 1)
    rows = math.ceil(len(entries) / across)
    if entries:
        across = math.ceil(len(entries) / rows)  # so that the last row is as full as it can be
        place.legend(handles=entries, loc="outside upper center", ncols=across, title=title)
    return 0.145 * rows
