"""Finding installed fonts for the characters that the figures' own fonts lack."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from matplotlib import font_manager, ft2font, get_data_path
from matplotlib.text import Text

from relaysim.figures.markup import _MATH, _math_as_text, as_text  # noqa: F401

_BUNDLED = {"STIXGeneral": "STIXGeneral.ttf", "DejaVu Serif": "DejaVuSerif.ttf"}  # both ship with matplotlib
FAMILIES = list(_BUNDLED)


def check_font_cache() -> None:
    """A cache that parses may still lack our fonts, or point at broken files. Then list the fonts anew."""
    try:
        for family in FAMILIES:
            ft2font.FT2Font(font_manager.findfont(family, fallback_to_default=False))
    except (OSError, RuntimeError, ValueError, AttributeError, LookupError, TypeError):
        font_manager.fontManager.__dict__.update(vars(font_manager.FontManager()))
        # Adding a font also clears the cached look-ups.
        font_manager.fontManager.addfont(Path(get_data_path(), "fonts", "ttf", _BUNDLED[FAMILIES[0]]))


def _covered(path: str | Path, signs: frozenset[str]) -> set[str]:
    """Nothing for a font that is damaged, gone, or holds only pictures."""
    try:
        font = ft2font.FT2Font(str(path))
        found = {sign for sign in signs if font.scalable and font.get_char_index(ord(sign))}
        if found and ft2font.FaceFlags.COLOR not in font.face_flags and "Last" not in font.family_name:
            font.load_char(ord(min(found)))
            return found
    except (OSError, RuntimeError, ValueError):
        pass
    return set()


def _installed() -> Iterator[str]:
    """matplotlib's list, and then the system's, which has any font installed since that list was cached."""
    fonts = font_manager.fontManager.ttflist
    yield from (f.fname for f in sorted(fonts, key=lambda f: (f.style != "normal", f.weight != 400, f.fname)))
    yield from sorted(font_manager.findSystemFonts())


@cache
def _fallbacks(signs: frozenset[str]) -> tuple[list[str], str]:
    """Further families for these characters, and the characters that no font has."""
    for name in _BUNDLED.values():
        signs -= _covered(Path(get_data_path(), "fonts", "ttf", name), signs)
    if not signs:
        return [], ""
    families = []
    for path in _installed():
        if found := _covered(path, signs):
            with suppress(OSError, RuntimeError, ValueError, NotImplementedError):
                font_manager.fontManager.addfont(path)
                families.append(ft2font.FT2Font(path).family_name)
                signs -= found
        if not signs:
            break
    return families, "".join(sorted(signs))


def fit_fonts(texts: list[Text]) -> None:
    """Give each text the fonts that it needs, and warn of characters that will be drawn as boxes."""
    lacking = ""
    for text in texts:
        families, missing = _fallbacks(frozenset(sign for sign in text.get_text() if sign > "~"))
        lacking += missing
        if families:
            text.set_fontfamily([*text.get_fontfamily(), *families])
            # Mathematics is set with no fallback fonts.
            text.set_text(_MATH.sub(_math_as_text, text.get_text()))
    if lacking:
        codes = ", ".join(f"U+{ord(sign):04X}" for sign in list(dict.fromkeys(lacking))[:8])
        warnings.warn(
            f"no installed font has {codes}, so boxes are drawn; install one, such as Noto", stacklevel=2
        )
