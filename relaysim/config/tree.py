"""This module parses YAML into a tree of text values, each with its line number.

The tree is built from the parser's events, so no YAML tag can construct an object, and the limits on size
apply while reading. Values stay text, because their meaning depends on their key.
"""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NoReturn

from ruamel.yaml import YAML, YAMLError, events

from relaysim.config.in_memory import InMemoryChannels, in_memory
from relaysim.errors import InputError, shown
from relaysim.files.text import UNREADABLE, read_text

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 20_000  # with aliases expanded
_MAX_ITEMS = 1_000_000  # of a Python iterable, which may have no end

USE_SINGLE_QUOTES = "between double quotes a backslash starts an escape, so use single quotes"
# What is left of \theta, \beta, \nu and the like between dollar signs, once YAML has read them as escapes.
_MANGLED_MATHEMATICS = re.compile(r"\$[^$]*([\a\x08\t\v\f\r\x1b][a-z]|\nu\b)[^$]*\$")

_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")}


@dataclass(frozen=True)
class Node:
    """One YAML value and where it was written: a `text`, a list of `items`, a mapping's `pairs`, or empty."""

    place: str
    text: str | None = None
    items: tuple["Node", ...] | None = None
    pairs: tuple[tuple["Node", "Node"], ...] | None = None
    merged: tuple["Node", ...] = ()  # mappings brought in by `<<`, which `pairs` override
    arrays: InMemoryChannels | None = None  # channels given from Python; `text` is their name
    function: Callable[..., Any] | None = None  # given from Python, likewise
    may_run_code: bool = False  # whether `module:name` is loaded: only from `--set` and from Python

    @property
    def empty(self) -> bool:
        return self.text is None and self.items is None and self.pairs is None

    def refuse(self, message: str) -> NoReturn:
        raise InputError(f"{self.place}: {message}")


def read_tree(path: Path) -> Node:
    # Text pasted from a web page is often indented with no-break spaces.
    return parse_tree(read_text(path, MAX_BYTES).replace("\xa0", " "), str(path))


def parse_tree(text: str, source: str, numbered: bool = True) -> Node:
    builder = _Builder(source, numbered)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return builder.document(iter(YAML(typ="safe", pure=True).parse(text)))
    except InputError:
        raise
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:  # the last two from bad escapes
        mark = getattr(error, "problem_mark", None)
        line = mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))
        cause = getattr(error, "problem", None) or str(error).partition("\n")[0]
        if "escape" in cause or isinstance(error, ValueError | OverflowError):
            cause = USE_SINGLE_QUOTES
        elif "\\t" in cause:
            cause = "a tab is not allowed here; use spaces"
        opened = getattr(error, "context_mark", None)
        if opened and opened.line != line:
            cause += f" (in what starts on line {opened.line + 1})"
        raise InputError(f"{builder.place(line)}: not valid YAML: {cause}") from None


def tree_of(value: Any, place: str, key: Any = None, depth: int = 0) -> Node:
    """Convert a Python value into a tree of Nodes, so that it is checked like a value in a config file."""
    if depth > MAX_DEPTH:
        Node(place).refuse(f"nested deeper than the limit of {MAX_DEPTH} levels")
    if str(key).lower() == "channels":
        value = in_memory(value)
    if value is None:
        return Node(place)
    if callable(value):
        return Node(place, text=str(value), function=value)
    if isinstance(value, Mapping):
        pairs = ((tree_of(k, place), tree_of(v, place, k, depth + 1)) for k, v in value.items())
        return Node(place, pairs=tuple(pairs))
    if isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) != 0:
        items = list(islice(value, _MAX_ITEMS + 1))
        if len(items) > _MAX_ITEMS:
            Node(place).refuse(f"a list has more than the limit of {_MAX_ITEMS:,} items")
        return Node(place, items=tuple(tree_of(item, place, depth=depth + 1) for item in items))
    arrays = value if isinstance(value, InMemoryChannels) else None
    return Node(place, text=str(value), arrays=arrays, may_run_code=True)


class _Builder:
    def __init__(self, source: str, numbered: bool) -> None:
        self.source, self.numbered = source, numbered
        self.anchors: dict[str, tuple[Node, int, int]] = {}
        self.values = self.deepest = 0

    def place(self, line: int) -> str:
        return f"{self.source}, line {line + 1}" if self.numbered else self.source

    def document(self, stream: Iterator[Any]) -> Node:
        roots = (
            self.node(next(stream), stream, 1) for e in stream if isinstance(e, events.DocumentStartEvent)
        )
        found = None
        for root in roots:
            if found and not root.empty:
                root.refuse("a second YAML document starts here; a config holds one")
            found = found if root.empty else root
        return found or Node(self.source)

    def node(self, event: Any, stream: Iterator[Any], depth: int) -> Node:
        here = Node(self.place(event.start_mark.line))
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                here.refuse(f"the alias *{event.anchor} has no finished anchor before it")
            node, values, levels = self.anchors[event.anchor]
            self.count(here, values, depth + levels)
            return node
        if event.tag not in (None, "!", *_PLAIN_TAGS):
            here.refuse(f"the tag {shown(str(event.tag))} is not allowed: a config holds plain values only")
        values_before, deepest_before, self.deepest = self.values, self.deepest, 0
        self.count(here, 1, depth)
        if isinstance(event, events.ScalarEvent):
            node = self.scalar(event, here)
        else:
            children = []
            while not isinstance(child := next(stream), events.CollectionEndEvent):
                children.append(self.node(child, stream, depth + 1))
            is_list = isinstance(event, events.SequenceStartEvent)
            node = Node(here.place, items=tuple(children)) if is_list else self.mapping(children, here)
        if event.anchor:
            self.anchors[event.anchor] = (node, self.values - values_before, self.deepest - depth)
        self.deepest = max(self.deepest, deepest_before)
        return node

    def count(self, here: Node, values: int, depth: int) -> None:
        self.values, self.deepest = self.values + values, max(self.deepest, depth)
        if self.values > MAX_VALUES:
            here.refuse(f"more than the limit of {MAX_VALUES:,} values, counting what aliases expand to")
        if depth > MAX_DEPTH:
            here.refuse(f"nested deeper than the limit of {MAX_DEPTH} levels")

    @staticmethod
    def scalar(event: Any, here: Node) -> Node:
        if UNREADABLE in event.value:
            here.refuse(f"{shown(event.value)} is in a legacy code page; save the file as UTF-8")
        if event.style == '"' and _MANGLED_MATHEMATICS.search(event.value):
            here.refuse(f"{shown(event.value)}: {USE_SINGLE_QUOTES}")
        if not event.style and event.value.lower() in ("", "~", "null"):
            return here
        try:  # JSON writes an emoji as two escapes
            return Node(here.place, text=event.value.encode("utf-16", "surrogatepass").decode("utf-16"))
        except UnicodeError:
            here.refuse(f"{shown(event.value)} holds half of a \\u pair; write the character itself")

    @staticmethod
    def mapping(children: list[Node], here: Node) -> Node:
        pairs = list(zip(children[::2], children[1::2], strict=True))
        merged = [part for key, value in pairs if key.text == "<<" for part in value.items or (value,)]
        return Node(
            here.place, pairs=tuple(pair for pair in pairs if pair[0].text != "<<"), merged=tuple(merged)
        )
