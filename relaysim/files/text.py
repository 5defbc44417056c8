"""This module reads text files in any common encoding, and parses numbers in the forms that people type."""

import codecs
import re
import unicodedata
from pathlib import Path

from relaysim.errors import InputError
from relaysim.files.packed import ZIP_START, read_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
OLD_WORKBOOK_START = b"\xd0\xcf\x11\xe0"
_PACKED = (ZIP_START, OLD_WORKBOOK_START, b"\x1f\x8b", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd")
UNREADABLE = "\ufffd"
# What programs write for a missing number.
BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "-inf", "<na>"}
# What a spreadsheet shows for a formula that failed.
ERROR_VALUE = re.compile(r"#(N/A|NV|(DIV/0|[A-Z_]+)[!?])")

_PLAIN = str.maketrans("−–—‐", "----", "\u200b\ufeff")
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_POWER_OF_TEN = re.compile(r"(?:([+-]?[\d.,]+)[x×*·])?10(?:\^|\*\*)[({]?([+-]?\d+)[)}]?", re.IGNORECASE)
_SUPERSCRIPT = re.compile("(?<=[0-9])(?=[⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹])")
_SPACED_GROUPS = re.compile(r"(?<=\d)[\s_'’](?=\d{3}(?!\d))")
_SPACED_SIGNS = re.compile(r"\s*([-+x×*·^%])\s*")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(?![\d{mark}e])", re.I) for mark in ",."}


def read_text(path: Path, max_bytes: int, legacy: str | None = None) -> str:
    return decoded(path, read_bytes(path, max_bytes), legacy)


def decoded(source: object, data: bytes, legacy: str | None = None) -> str:
    """Decode a file's bytes into text with Unix line ends.

    Bytes that are not valid Unicode are read in the `legacy` code page, or without one become UNREADABLE.
    """
    if data.startswith(_PACKED):
        raise InputError(f"{source}: this is a workbook or an archive; save it as plain text")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if encoding == "utf-8" and 8 * max(even, odd) > len(data[:400]):
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode(legacy if legacy and encoding == "utf-8" else encoding, errors="replace")
    if "\0" in text:
        raise InputError(f"{source}: this is not a text file; save it as plain text")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def tidy_number(text: str) -> str:
    """Rewrite a typed number in plain ASCII, so that "−1 000" becomes "-1000" and "2×10⁻³" becomes "2e-3"."""
    text = unicodedata.normalize("NFKC", _SUPERSCRIPT.sub("^", text)).translate(_PLAIN)
    text = " ".join(text.split()).strip("'\"“”‘’").strip()  # long runs of spaces would slow the patterns
    text = _SPACED_GROUPS.sub("", _SPACED_SIGNS.sub(r"\1", text))
    power = _POWER_OF_TEN.fullmatch(text)
    return f"{power[1] or 1}e{power[2]}" if power else text


def decimal_mark(number: str) -> str | None:
    """Return a number's decimal mark, "." or ",", or None if it has none or is ambiguous, as 1,234 is."""
    marks = [mark for mark in ",." if mark in number]
    if len(marks) == 2:
        return max(marks, key=number.rindex)
    if not marks:
        return None
    if not _GROUPED[marks[0]].match(number):
        return marks[0]
    return ",.".replace(marks[0], "") if number.count(marks[0]) > 1 else None


def to_number(number: str, mark: str) -> float | None:
    """Parse a number in plain ASCII whose decimal mark is `mark`. Return None if it is not a number."""
    other = ",.".replace(mark, "")
    grouped = _GROUPED[other].match(number)
    if grouped:
        number = grouped[0].replace(other, "") + number[grouped.end() :]
    if other in number:
        return None
    number = number.replace(mark, ".")
    return float(number) if len(number) < 400 and _DECIMAL.fullmatch(number) else None
