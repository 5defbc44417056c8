"""Text in matplotlib's markup, where dollar signs enclose mathematics."""

import re
import textwrap
import unicodedata

_MATH = re.compile(r"(?<!\\)\$(.*?)\$")
_AS_TEXT = {r"\theta": "θ", r"\varepsilon": "ε", r"\tau": "τ", r"\mathrm": "", "τ_": "τ", "{": "", "}": ""}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def plain(text: str) -> str:
    """A user's text, which matplotlib must not read as mathematics. What is no character becomes U+FFFD."""
    text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    text = "".join(" " if unicodedata.category(sign) == "Cc" and sign != "\n" else sign for sign in text)
    return text.replace("$", r"\$")


def as_text(label: str) -> str:
    """One of our labels without matplotlib's markup."""
    return _MATH.sub(_math_as_text, label).replace(r"\$", "$")


def _math_as_text(match: re.Match[str]) -> str:
    text = match[1]
    for markup, sign in _AS_TEXT.items():
        text = text.replace(markup, sign)
    base, _, exponent = text.partition("^")
    return base + exponent.translate(_SUPERSCRIPTS)


def wrapped(text: str, width: int) -> list[str]:
    """Chinese, Japanese and Korean characters are more than twice as wide as ours."""
    return textwrap.wrap(text, max(width * len(text) // max(width_of(text), len(text), 1), 1))


def width_of(label: str) -> int:
    """Roughly how many characters a label shows."""
    for markup in (r"\varepsilo", r"\mathrm", r"\thet", "\\", "$", "{", "}", "^", "_"):
        label = label.replace(markup, "")
    return round(sum(2.4 if unicodedata.east_asianwidth_of(sign) in "WF" else 1 for sign in label))
