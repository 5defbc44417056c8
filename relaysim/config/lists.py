"""This module detects lists that are not in YAML's syntax, such as MATLAB's [10 100] and 10:2:14.

These checks run before the number parser, which would take spaces and commas for separators in one number.
"""

import re
from itertools import pairwise

from relaysim.config.tree import Node
from relaysim.errors import shown
from relaysim.files.text import tidy_number

# Nobody lists a number with a leading zero, so 10 000 and 0,05 are no lists.
_ITEM = re.compile(r"[+-]?((0|[1-9]\d*)(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[+−-]?(0|[1-9]\d{0,2}( \d{3})*)(\.(\d{3} )*\d*)?(e[+−-]?\d+)?", re.IGNORECASE)
_SPLIT_BY_COMMA = re.compile(r"[+-]?[1-9]\d{0,2},0\d\d(\.\d*)?")
SHORT_RANGE = re.compile(r"(\d+) *\.\. *(\d+)")
_LONGEST_ADVICE = 80


def listed(text: str | None, commas: bool = True) -> list[str]:
    """Split a text such as `10 100` or `1; 2` into its numbers. Return [] unless it has two or more."""
    words = re.findall(r"[^ \t\n;,]+" if commas else r"[^ \t\n;]+", text or "")
    return words if len(words) > 1 and all(map(_is_item, words)) else []


def is_grouped(text: str | None) -> bool:
    """Return whether a text is one number whose only spaces separate thousands, as in 12 500."""
    return bool(_GROUPED.fullmatch(" ".join((text or "").split())))


def as_yaml(node: Node) -> str | None:
    """Return the YAML for a list or range typed in another syntax, such as MATLAB's; None for one value."""
    if node.empty:
        return None
    spelling = _flow(node) if node.text is None else _respelled(node.text)
    if spelling and (len(spelling) > _LONGEST_ADVICE or not spelling.isprintable()):
        return "[..., ...]"
    return spelling


def refuse_list(node: Node, name: str, commas: bool = False) -> None:
    """Raise an InputError for a list typed without brackets, as in 20 23, or (if `commas`) 20,23."""
    if listed(node.text, commas):
        message = f"{name}: {shown(node.text)} is not a list in YAML; write {as_yaml(node)}"
        if is_grouped(node.text):
            message += f", or {tidy_number(node.text or '')} for one number"
        elif "," in (node.text or ""):
            message += ", or one number without a comma"
        node.refuse(message)


def refuse_colon_range(node: Node, name: str) -> None:
    if spelling := _colon_range(node.text or ""):
        node.refuse(f"{name}: {shown(node.text)} is not a range in YAML; write {spelling}")


def refuse_stray_spaces(node: Node, name: str) -> None:
    """Raise an InputError if spaces split a value into several numbers, as in 0.5 100. 12 500 is allowed."""
    if listed(node.text, commas=False) and not is_grouped(node.text):
        node.refuse(f"{name} must be one number, not {shown(node.text)}")


def refuse_split_numbers(node: Node, name: str) -> None:
    """Raise an InputError for a thousands separator in a list: YAML would read [1,024] as 1 and 24."""
    for first, second in pairwise(node.items or ()):
        if _SPLIT_BY_COMMA.fullmatch(text := f"{first.text},{second.text}"):
            node.refuse(f"{name}: a comma separates the items of a list; write {text} without it")


def _is_item(word: str) -> bool:
    return bool(_ITEM.fullmatch(tidy_number(word)))


def _colon_range(text: str) -> str | None:
    """Rewrite a MATLAB range, first:last or first:step:last, as a config's range. Otherwise return None."""
    parts = [part.strip() for part in text.split(":")]
    if len(parts) not in (2, 3) or not all(map(_is_item, parts)):
        return None
    return f"{{from: {parts[0]}, to: {parts[-1]}, step: {parts[1] if len(parts) == 3 else 1}}}"


def _respelled(text: str) -> str | None:
    rows = [listed(row) for row in text.split(";")]
    if len(rows) > 1 and all(rows):  # a matrix
        return _bracketed([_bracketed(row) for row in rows])
    if words := listed(text):
        return _bracketed(words)
    return text if SHORT_RANGE.fullmatch(text) else _colon_range(text)


def _flow(node: Node) -> str:
    if node.pairs is not None:
        return "{" + ", ".join(f"{_flow(key)}: {_flow(value)}" for key, value in node.pairs) + "}"
    if node.items is None:
        return node.text or "null"
    alone = _respelled(node.items[0].text or "") if len(node.items) == 1 else None
    return alone or _bracketed([_flow(item) for item in node.items])


def _bracketed(words: list[str]) -> str:
    return f"[{', '.join(words)}]"
