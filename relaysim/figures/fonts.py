"""Finding installed fonts for the characters that the figures' own fonts lack."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import chain
from pathlib import Path

from matplotlib import font_manager, ft2font, get_data_path
from matplotlib.patheffects import Normal
from matplotlib.text import Text

from relaysim.figures.markup import FORMULA, as_text, plain

_BUNDLED = {"STIXGeneral": "STIXGeneral.ttf", "DejaVu Serif": "DejaVuSerif.ttf"}  # both ship with matplotlib
FAMILIES = list(_BUNDLED)


def check_font_cache() -> None:
    """Rebuild matplotlib's list of fonts if its cache lacks our fonts or points at broken files."""
    try:
        for family in FAMILIES:
            ft2font.FT2Font(font_manager.findfont(family, fallback_to_default=False))
    except (OSError, RuntimeError, ValueError, AttributeError, LookupError, TypeError):
        font_manager.fontManager.__dict__.update(vars(font_manager.FontManager()))
        # Adding a font also clears the cached look-ups.
        font_manager.fontManager.addfont(_bundled()[0])


def _covered(path: str | Path, signs: frozenset[str]) -> set[str]:
    """Return those of the characters that a font file has; none if it is damaged, missing or for emoji."""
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
    """Yield the paths of installed fonts: those in matplotlib's cache, and then all on the system."""
    fonts = font_manager.fontManager.ttflist
    yield from (f.fname for f in sorted(fonts, key=lambda f: (f.style != "normal", f.weight != 400, f.fname)))
    yield from sorted(font_manager.findSystemFonts())


def _bundled() -> list[str]:
    return [str(Path(get_data_path(), "fonts", "ttf", name)) for name in _BUNDLED.values()]


@cache
def _fonts_for(signs: frozenset[str]) -> tuple[list[str], str]:
    """Return the font files that these characters need beyond the main font, and the characters none has."""
    main, *others = _bundled()
    signs -= _covered(main, signs)
    paths = []
    for path in chain(others, _installed()):
        if not signs:
            break
        if found := _covered(path, signs):
            with suppress(OSError, RuntimeError, ValueError, NotImplementedError):
                font_manager.fontManager.addfont(path)
                paths.append(path)
                signs -= found
    return paths, "".join(sorted(signs))


def _is_truetype(font: ft2font.FT2Font) -> bool:
    """Return whether a font has TrueType outlines, which go with version 1 of its `maxp` table."""
    table = font.get_sfnt_table("maxp")
    return bool(table and table["version"][0] == 1)


def _beyond_ascii(text: str) -> frozenset[str]:
    return frozenset(sign for sign in text if sign > "~")


def _use_fonts(text: Text, paths: list[str]) -> None:
    """Let a text fall back on the fonts in these files, for the characters that its own font lacks."""
    fonts, markup = [ft2font.FT2Font(path) for path in paths], text.get_text()
    families = [*text.get_fontfamily(), *(font.family_name for font in fonts)]
    if formulas := "".join(FORMULA.findall(markup)):
        # mathtext sets the words around a formula in the first family alone, and the formula in STIX.
        words = frozenset(FORMULA.sub("", markup)) - {"\n"}
        if _covered(paths[-1], words) == words and _fonts_for(_beyond_ascii(formulas)) == ([], ""):
            families = families[-1:]
        else:
            warnings.warn(f"mathtext has no font for all of {markup}, so it is drawn as text", stacklevel=2)
            text.set_text(plain(as_text(markup, [markup])))
    text.set_fontfamily(families)
    if not all(map(_is_truetype, fonts)) and not text.get_path_effects():
        # matplotlib would embed the font as TrueType, which spoils a PDF or EPS. So outlines are drawn.
        text.set_path_effects([Normal()])


def fit_fonts(texts: list[Text]) -> None:
    """Give each text the fonts that it needs, and warn of characters that will be drawn as boxes."""
    lacking = ""
    for text in texts:
        text.set(usetex=False, parse_math=True)  # whatever the caller's own settings are
        paths, missing = _fonts_for(_beyond_ascii(text.get_text()))
        lacking += missing
        if paths:
            _use_fonts(text, paths)
    if lacking:
        codes = ", ".join(f"U+{ord(sign):04X}" for sign in list(dict.fromkeys(lacking))[:8])
        warnings.warn(
            f"no installed font has {codes}, so boxes are drawn; install one, such as Noto", stacklevel=2
        )
