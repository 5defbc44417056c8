"""One look for every figure: a journal column, 8 pt serif, and lines that differ in more than colour."""

import math
import textwrap
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from relaysim.files.writing import replacing

COLUMN_IN = 3.45
_STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Serif"],  # both ship with matplotlib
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
    "xtick.direction": "in",
    "ytick.direction": "in",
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
    "svg.hashsalt": "relaysim",
    "savefig.dpi": 240,
}
# No dates, so that the same results give the same files.
_METADATA: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}

_COLOURS = ("#000000", "#d55e00", "#0072b2", "#009e73", "#b5559b", "#8a7a00")
_DASHES: tuple[Any, ...] = (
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
        "linestyle": _DASHES[(index + index // MAX_CURVES) % MAX_CURVES],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markerfacecolor": "none",
    }


def plain(text: str) -> str:
    """A user's text, which matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


@dataclass(frozen=True)
class Panel:
    """One set of axes. `draw` fills them and returns the legend's entries."""

    draw: Callable[[Axes], Sequence[Artist]]
    title: str = ""
    height_in: float = 2.2


def compose(panels: Sequence[Panel], title: str = "", notes: Sequence[str] = ()) -> Figure:
    """Stack panels in one column, or two if there are many. Legends go above the axes, clear of data."""
    columns = 1 if len(panels) <= 3 else 2
    rows = math.ceil(len(panels) / columns)
    heading = textwrap.wrap(title, 65 * columns)[:3]
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(layout="constrained")
        cells = figure.subfigures(rows, columns, squeeze=False).ravel()
        heights = []
        for number, (panel, cell) in enumerate(zip(panels, cells, strict=False)):
            axes = cell.subplots()
            entries = panel.draw(axes)
            letter = f"({chr(ord('a') + number)}) " * (len(panels) > 1)
            axes.set_title(letter + panel.title, loc="left", pad=3)
            widest = max((_width(str(entry.get_label())) for entry in entries), default=0)
            across = max(min(76 // (widest + 8), len(entries), 3), 1)
            if entries:
                cell.legend(handles=entries, loc="outside upper center", ncols=across)
            heights.append(panel.height_in + 0.145 * math.ceil(len(entries) / across))
        # After the panels, since drawing one may add a note.
        footnotes = [line for note in notes for line in textwrap.wrap(note, 90 * columns)]
        if heading:
            figure.suptitle(plain("\n".join(heading)), fontsize=8.5)
        if footnotes:
            figure.supxlabel(plain("\n".join(footnotes)), fontsize=6.5, linespacing=1.0)
        figure.set_size_inches(
            COLUMN_IN * columns, max(heights) * rows + 0.16 * len(heading) + 0.12 * len(footnotes)
        )
    return figure


def _width(label: str) -> int:
    """Roughly how many characters a label shows."""
    for markup in (r"\varepsilo", r"\mathrm", r"\thet", "\\", "$", "{", "}", "^", "_"):
        label = label.replace(markup, "")
    return len(label)


def as_bytes(figure: Figure, suffix: str) -> bytes:
    data = BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(data, format=suffix, metadata=_METADATA[suffix])
    return data.getvalue()


def save(figure: Figure, stem: Path, suffixes: Sequence[str]) -> list[Path]:
    paths = [stem.with_name(f"{stem.name}.{suffix}") for suffix in suffixes]
    for path, suffix in zip(paths, suffixes, strict=True):
        with replacing(path) as file:
            file.write(as_bytes(figure, suffix))
    return paths
