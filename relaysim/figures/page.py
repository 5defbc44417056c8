"""A matplotlib figure that carries its caption and its style, so that it looks the same however saved."""

import re
import warnings
from io import BytesIO
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from PIL import Image

# No dates, so that the same results give the same files.
_METADATA: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


class Page(Figure):
    styles: Any = "default"
    caption = ""
    tags = ""  # the line of short notes in the picture

    def savefig(self, fname: Any, **options: Any) -> None:
        """Save the figure with its own style in force, as matplotlib makes ticks and fonts when saving."""
        with matplotlib.style.context(self.styles):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        """Return the figure as a PNG, so that a notebook shows it even if pyplot has not been imported."""
        return as_bytes(self, "png", dpi=150)


def as_bytes(figure: Figure, suffix: str, **options: Any) -> bytes:
    data = BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `fit_fonts` has said so once
        figure.savefig(data, format=suffix, metadata=_METADATA.get(suffix), **options)
    if suffix == "png":
        return _with_palette(data)
    return re.sub(rb"%%CreationDate: .*\n", b"", data.getvalue()) if suffix == "eps" else data.getvalue()


def _with_palette(png: BytesIO) -> bytes:
    """Reduce a PNG to 256 colours. A line drawing looks the same, and takes about a third of the space."""
    smaller = BytesIO()
    with Image.open(png, formats=["PNG"]) as picture:
        paletted = picture.convert("RGB").quantize(dither=Image.Dither.NONE)
        paletted.save(smaller, "png", dpi=picture.info["dpi"])
    return smaller.getvalue()
