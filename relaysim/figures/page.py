"""A figure that carries its caption and its style, and so looks the same whoever saves it."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.collections import Collection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from PIL import Image

# No dates, so that the same results give the same files.
_METADATA: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


class Page(Figure):
    styles: Any = "default"
    caption = ""
    tags = ""  # the line of short notes in the picture

    def savefig(self, fname: Any, **options: Any) -> None:
        """Fonts are embedded, and ticks made, only now; so the style must hold here too."""
        postscript = str(options.get("format") or fname).lower().endswith("ps")
        with matplotlib.style.context(self.styles), self._opaque(postscript):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        """For a notebook in which pyplot has not been imported."""
        return as_bytes(self, "png", dpi=150)

    @contextmanager
    def _opaque(self, needed: bool) -> Iterator[None]:
        """PostScript has no transparency, so a band gets the colour that it would have on white."""
        bands = [band for band in self.findobj(Collection) if needed and (band.get_alpha() or 1) < 1]
        before: list[Any] = [(band.get_alpha(), np.array(band.get_facecolor())) for band in bands]
        for band, (alpha, colours) in zip(bands, before, strict=True):
            band.set_alpha(None)
            band.set_color((1 - alpha * (1 - to_rgba_array(np.asarray(colours))[:, :3])).tolist())
        try:
            yield
        finally:
            for band, (alpha, colours) in zip(bands, before, strict=True):
                band.set(color=colours, alpha=alpha)


def as_bytes(figure: Figure, suffix: str, **options: Any) -> bytes:
    data = BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `fit_fonts` has said so once
        figure.savefig(data, format=suffix, metadata=_METADATA.get(suffix), **options)
    if suffix == "png":
        return _with_palette(data)
    return re.sub(rb"%%CreationDate: .*\n", b"", data.getvalue()) if suffix == "eps" else data.getvalue()


def _with_palette(png: BytesIO) -> bytes:
    """A line drawing looks the same in 256 colours, and takes about a third of the space."""
    smaller = BytesIO()
    with Image.open(png, formats=["PNG"]) as picture:
        paletted = picture.convert("RGB").quantize(dither=Image.Dither.NONE)
        paletted.save(smaller, "png", dpi=picture.info["dpi"])
    return smaller.getvalue()
