r"""Text in matplotlib's markup, where dollar signs enclose mathematics and `\$` is a dollar sign.

Every text on its way into a figure is in this markup. A user's figure label or title keeps its formulas
(`with_math`); any other text from a user is escaped whole (`plain`).
"""

import re
import unicodedata
import warnings
from collections.abc import Iterable
from functools import cache

from matplotlib.mathtext import MathTextParser

FORMULA = re.compile(r"(?<!\\)\$((?:\\\$|[^$\n])+?)(?<!\\)\$")
# In a user's label, a pair of dollar signs may also be two prices. It is mathematics in either of two cases.
_USERS_FORMULA = re.compile(
    r"""(?<!\\)\$ (?:
        (?!\s) (?:\\\$|[^$\n])+? (?<![\s\\])\$ (?!\d)      # no space just inside, and no digit after
        | (?![\s.]*\d) [^$\n]* [\\^_] [^$\n]* (?<!\\)\$    # it holds \, ^ or _, and starts with no number
    )""",
    re.VERBOSE,
)
_LONGEST_WORD = 60  # a longer one may be broken
_AS_TEXT = {r"\theta": "θ", r"\varepsilon": "ε", r"\tau": "τ", r"\mathrm": "", "τ_": "τ", "{": "", "}": ""}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def plain(text: str) -> str:
    """Escape a text so that matplotlib draws it as it is. An invalid character becomes U+FFFD."""
    text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    text = "".join(" " if unicodedata.category(sign) == "Cc" and sign != "\n" else sign for sign in text)
    return text.replace("$", r"\$")


def with_math(label: str) -> str:
    """Escape a user's label or title, except for the formulas in it that mathtext can parse."""
    parts, start = [], 0
    for found in _USERS_FORMULA.finditer(label):
        if _parses(found[0]):
            parts += [plain(label[start : found.start()].replace(r"\$", "$")), found[0]]
            start = found.end()
    return "".join([*parts, plain(label[start:].replace(r"\$", "$"))])


@cache
def _parses(formula: str) -> bool:
    try:
        MathTextParser("path").parse(formula)
    except (ValueError, RecursionError):
        return False
    return formula.isprintable()


def warn_of_bad_math(labels: Iterable[str]) -> None:
    """Warn of each formula in the user's labels that matplotlib cannot parse, and so draws as plain text."""
    for formula in dict.fromkeys(found for label in labels for found in _USERS_FORMULA.findall(label)):
        if not _parses(formula):
            warnings.warn(f"mathtext cannot parse {formula}, so it is drawn as text", stacklevel=2)


def as_text(markup: str, labels: Iterable[str] = ()) -> str:
    """Turn markup into plain text, as for a caption.

    Our own symbols become Unicode, such as θ. The user's `labels` keep their formulas as they were written.
    """
    for label in sorted(map(with_math, labels), key=len, reverse=True):
        markup = markup.replace(label, re.sub(r"(?<!\\)\$", r"\\$", label))
    return FORMULA.sub(_formula_as_text, markup).replace(r"\$", "$")


def _formula_as_text(formula: re.Match[str]) -> str:
    text = formula[1]
    for markup, sign in _AS_TEXT.items():
        text = text.replace(markup, sign)
    base, _, exponent = text.partition("^")
    return base + exponent.translate(_SUPERSCRIPTS)


def wrapped(markup: str, width: int) -> list[str]:
    """Break markup into lines of about `width` characters, and never inside a formula."""
    # Chinese, Japanese and Korean, from U+2E80 on, may break after any character.
    word = rf"(?:{FORMULA.pattern}|\\\$|[^\s\u2e80-\uffff]){{1,{_LONGEST_WORD}}} ?|\S ?"
    lines: list[str] = []
    for found in re.finditer(word, " ".join(markup.split())):
        if lines and width_of(lines[-1] + found[0].rstrip()) <= width:
            lines[-1] += found[0]
        else:
            lines.append(found[0])
    return [line.rstrip() for line in lines]


def width_of(markup: str) -> int:
    """Estimate how wide markup is when drawn, in Latin characters."""
    shown = FORMULA.sub(lambda formula: re.sub(r"\\(math|text)[a-z]*|[{}^_ ]", "", formula[1]) + " ", markup)
    shown = re.sub(r"\\([A-Za-z]+|\$)", "x", shown)  # a command such as \theta is one symbol
    return round(sum(2.4 if unicodedata.east_asian_width(sign) in "WF" else 1 for sign in shown))
