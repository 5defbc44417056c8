"""This module reads a config's `figure` block, and the options of `plot` that override it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from relaysim.config.figure_kinds import KINDS
from relaysim.config.tree import Node
from relaysim.config.values import entries, known_key, read_value, read_words
from relaysim.errors import shown
from relaysim.model.keys.key import Key

_SCALE = Key("choice", choices=("linear", "log"))
FIGURE_KEYS = {
    "kind": Key("choice", choices=tuple(KINDS)),
    "x": Key("text"),
    "methods": Key("texts"),
    "compare": Key("texts"),
    "title": Key("text"),
    "xscale": _SCALE,
    "yscale": _SCALE,
    "statistic": Key("choice", choices=("mean", "median", "auto")),
    "unit": Key("choice", choices=("w", "mw", "dbm")),
    "bands": Key("flag"),
    "labels": Key("text"),
}


@dataclass(frozen=True)
class FigureSpec:
    """The user's choices for a sweep's figure. A field that is left unset is chosen to suit the results."""

    kind: tuple[str, ...] = ()
    x: str | None = None
    methods: tuple[str, ...] = ()
    title: str | None = None
    xscale: str | None = None
    yscale: str | None = None
    statistic: str | None = None
    unit: str | None = None
    bands: bool | None = None
    labels: tuple[tuple[str, str], ...] = ()
    compare: tuple[str, ...] = ()  # the methods of a slim panel under the power


def method_name(word: str) -> str:
    """Return a built-in method's name in its standard spelling, or a user's `module:function` unchanged."""
    return word.strip() if ":" in word else word.strip().lower().replace("_", "-")


def method_names(node: Node, key: str = "methods") -> tuple[str, ...]:
    names = tuple(dict.fromkeys(method_name(word.text or "") for word in read_words(node, key)))
    return names or node.refuse(f"{key} is empty")


def figure_changes(block: Node, swept: Collection[str], hints: Mapping[str, str] = {}) -> dict[str, Any]:
    """Read a `figure` block, and return the values that it sets as keyword arguments for FigureSpec."""
    values: dict[str, Any] = {}
    for key, node in entries(block, "figure", FIGURE_KEYS, hints).items():
        if key == "kind":
            words = read_words(node, key)
            values[key] = tuple(dict.fromkeys(read_value(word, key, FIGURE_KEYS[key]) for word in words))
        elif key == "methods":
            values[key] = method_names(node)
        elif key == "compare":
            values[key] = () if (node.text or "").lower() == "none" else method_names(node, key)
        elif key == "labels":
            if node.pairs is None:
                node.refuse("labels must be a set of 'name: text' lines")
            texts = [[read_value(part, key, FIGURE_KEYS[key]) for part in pair] for pair in node.pairs]
            values[key] = tuple(map(tuple, texts))
            if len(dict(texts)) < len(texts):
                node.refuse("labels gives one name twice; keep one")
        elif key == "x":
            word = read_value(node, key, FIGURE_KEYS[key])
            values[key] = known_key(word, swept) or node.refuse(
                f"the figure's x must be a swept key, not {shown(word)}"
            )
        else:
            values[key] = read_value(node, key, FIGURE_KEYS[key])
    return values
