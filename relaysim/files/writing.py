"""Writing files whole or not at all, and values as CSV cells."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from relaysim.errors import InputError
from relaysim.files.ownership import write_bytes

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'", "#")  # and what would start a comment


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"cannot make the folder {folder}: a file is in the way") from None


def write_text(path: Path, text: str) -> bool:
    """Write the text as UTF-8, and tell whether that changed the file."""
    return write_bytes(path, encoded(text))


def encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")


def label(value: Any) -> str:
    """Format a config value for display, as in 1000, 1e-05, none or [256, 1000]."""
    if value is None:
        return "none"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, tuple | list):
        parts = (
            json.dumps(item, ensure_ascii=False) if isinstance(item, str) else label(item) for item in value
        )
        return f"[{', '.join(parts)}]"
    return str(value)


def cell(value: Any) -> str:
    """Format a value as a CSV cell. NaN is blank, and text that looks like a formula gets an apostrophe."""
    text = "" if value != value else label(value)
    if isinstance(value, str) and text.startswith(_FORMULA_STARTS):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if any(sign in text for sign in ',;\t"\n\r') else text


def csv_line(values: Iterable[Any]) -> str:
    return ",".join(map(cell, values)) + "\n"


def write_rows(path: Path, rows: list[dict[str, Any]]) -> bool:
    """Write a CSV table whose header is the first row's keys, and tell whether that changed the file."""
    return write_text(path, csv_line(rows[0]) + "".join(csv_line(row.values()) for row in rows))


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Format a header and rows as a text table, leaving out any column that is empty in every row."""
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    padded = [[text.ljust(max(map(len, column))) for text in column] for column in columns]
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))
