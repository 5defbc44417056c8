"""Characters that only an installed font has."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from matplotlib import font_manager
from PIL import Image

from relaysim.figures import fonts
from relaysim.figures.page import as_bytes
from relaysim.figures.style import Panel, compose


@pytest.fixture(autouse=True)
def _only_a_cff_font(monkeypatch):
    """The one installed font has CFF outlines, as Noto CJK does, and draws 工 as a black square."""
    pen, builder, names = T2CharStringPen(1000, None), FontBuilder(1000, isTTF=False), [".notdef", "square"]
    pen.moveTo((0, 0))
    for corner in ((900, 0), (900, 900), (0, 900)):
        pen.lineTo(corner)
    pen.closePath()
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap({ord("工"): "square"})
    builder.setupCFF("Squares", {}, dict.fromkeys(names, pen.getCharString()), {})
    builder.setupHorizontalMetrics(dict.fromkeys(names, (1000, 0)))
    builder.setupHorizontalHeader(ascent=900, descent=-100)
    builder.setupNameTable({"familyName": "Squares", "styleName": "Regular", "psName": "Squares"})
    builder.setupOS2()
    builder.setupPost()
    builder.save("squares.otf")
    monkeypatch.setattr(fonts, "_installed", lambda: [str(Path("squares.otf").resolve())])
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    fonts._fonts_for.cache_clear()
    yield
    fonts._fonts_for.cache_clear()


def titled(title):
    return compose([Panel(lambda axes: axes.set_axis_off() or [])], title)


@pytest.mark.parametrize("suffix", ["pdf", "eps"])
def test_a_cff_font_is_not_embedded_and_ghostscript_shows_its_characters(suffix):
    data = as_bytes(titled("工$x$工"), suffix)
    assert b"Squares" not in data
    if not shutil.which("gs"):
        pytest.skip("needs Ghostscript")
    Path(f"title.{suffix}").write_bytes(data)
    command = ["gs", "-q", "-sDEVICE=pnggray", "-r144", "-o", "title.png", f"title.{suffix}"]
    assert subprocess.run(command, capture_output=True, check=True).stdout == b""
    with Image.open("title.png") as picture:
        assert 2 * 15**2 < (np.asarray(picture) < 128).sum() < 2 * 19**2  # two squares of about 16 pixels


def test_a_formula_with_a_character_that_mathtext_lacks_is_drawn_as_text():
    with pytest.warns(UserWarning, match="drawn as text"):
        assert titled("$P_{工}$").get_suptitle() == r"\$P_{工}\$"
