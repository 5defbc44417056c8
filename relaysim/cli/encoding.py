"""This module keeps output readable when its encoding lacks a symbol, as a file on Windows may."""

import codecs
import sys
import unicodedata

_SPELLINGS = {"†": "*", "‡": "**", "±": "+/-", "≤": "<=", "≥": ">=", "−": "-", "·": "*", "×": "x", "…": "..."}
_SPELLINGS |= {"µ": "u", "²": "^2", "³": "^3", "λ": "lambda"}


def _spelled(character: str) -> str:
    """Return an ASCII spelling of a character: "<=" for ≤, "theta" for θ, or else a backslash escape."""
    name = unicodedata.name(character, "")
    if character not in _SPELLINGS and name.startswith("GREEK SMALL LETTER "):
        return name.split()[3].lower()
    return _SPELLINGS.get(character) or ascii(character)[1:-1]


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


def spell_out_missing_symbols() -> None:
    """Make stdout and stderr spell out, in ASCII, the characters that their encoding lacks."""
    codecs.register_error("relaysim-spell-out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="relaysim-spell-out")
