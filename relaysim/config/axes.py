"""This module lists a sweep's parameter combinations (its points) from three config blocks: `sweep` (values
to try), `together` (keys that change in step) and `cases` (named sets of values)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, product
from typing import Any

from relaysim.config.tree import Node
from relaysim.config.values import MAX_POINTS, entries, fixed_value, known_key, read_words, swept_values
from relaysim.errors import shown, suggestion
from relaysim.model.scenario import KEYS, key_named
from relaysim.user_code import UserFunction

CASE = "case"  # the column that names a case

Sweep = Mapping[str, tuple[Any, ...]]
Groups = tuple[tuple[str, ...], ...]


def axes_of(sweep: Sweep, together: Groups) -> Groups:
    """Group the swept keys so that keys which change together share a group, and any other key is alone."""
    groups = {key: tuple(name for name in group if name in sweep) for group in together for key in group}
    return tuple(dict.fromkeys(groups.get(key, (key,)) for key in sweep))


def steps(sweep: Sweep, axis: Sequence[str]) -> list[tuple[Any, ...]]:
    return list(dict.fromkeys(zip(*(sweep[key] for key in axis), strict=True)))


def combinations(sweep: Sweep, together: Groups) -> Iterator[dict[str, Any]]:
    """Yield, for each point of the sweep, a dict with the value of every swept key."""
    axes = axes_of(sweep, together)
    for parts in product(*(steps(sweep, axis) for axis in axes)):
        values = dict(zip(chain(*axes), chain(*parts), strict=True))
        yield {key: values[key] for key in sweep}


def read_sweep(swept: Mapping[str, Node], together: Node, cases: int) -> tuple[Sweep, Groups]:
    groups = tuple(_group(node, swept) for node in _group_nodes(together))
    tied = list(chain(*groups))
    sweep = {}
    for key, node in swept.items():
        if tied.count(key) > 1:
            together.refuse(f"together names {key} twice")
        sweep[key] = swept_values(node, key)
        if key in tied and node.items and not (_is_one_value(node, key) and len(sweep[key]) == 1):
            # A value may come again beside other values of its partners, so each item is read alone.
            items = (Node(item.place, items=(item,)) for item in node.items)
            sweep[key] = tuple(value for item in items for value in swept_values(item, key))
        sweep[key] = _named_apart(sweep[key])
        sizes = (len(sweep[axis[0]]) for axis in axes_of(sweep, groups))
        if max(cases, 1) * math.prod(sizes) > MAX_POINTS:
            node.refuse(f"with {key}, the sweep has more points than the limit of {MAX_POINTS:,}")
    for group in groups:
        if len({len(sweep[key]) for key in group}) > 1:
            counts = ", ".join(f"{key} has {len(sweep[key])}" for key in group)
            together.refuse(f"keys swept together need equally many values, but {counts}")
    return sweep, groups


def _named_apart(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """Add a number to the names of swept functions that share one, so that tables can tell them apart."""
    functions = [value for value in dict.fromkeys(values) if isinstance(value, UserFunction)]
    renamed = {}
    for function in functions:
        namesakes = [other for other in functions if other.name == function.name]
        if len(namesakes) > 1:
            from relaysim.user_code.loading import wrap

            renamed[function] = wrap(function.target, f"{function.name}_{namesakes.index(function) + 1}")
    return tuple(renamed.get(value, value) for value in values)


def _group_nodes(together: Node) -> tuple[Node, ...]:
    """Return the YAML node of each group of keys that are swept in step. The config's `together` is one list
    of keys, or a list of such lists."""
    if together.items and all(item.items for item in together.items):
        return together.items
    return () if together.empty else (together,)


def _is_one_value(node: Node, key: str) -> bool:
    """Return whether a list is a single value of the key, such as a point [x, y], and not values to sweep."""
    depth, inner = 0, node
    while inner.items:
        depth, inner = depth + 1, inner.items[0]
    if inner.pairs:  # a point with named numbers
        depth += 1
    return depth <= key_named(key).list_depth


def _group(node: Node, swept: Mapping[str, Node]) -> tuple[str, ...]:
    keys = []
    for word in read_words(node, "together"):
        text = word.text or ""
        key = known_key(text, swept)
        if key is None:
            hint = suggestion(text, swept) if swept else ""
            word.refuse(f"together: {shown(text)} is not under sweep{hint}")
        keys.append(key)
    if len(keys) < 2:
        node.refuse("together needs two or more swept keys")
    return tuple(keys)


def read_cases(node: Node) -> tuple[dict[str, dict[str, Any]], dict[str, str]]:
    """Read a config's `cases`, which are named sets of scenario values to compare. Return the values by case
    name, and the file and line at which each key was first set."""
    named = list(node.pairs or ())
    for item in node.items or ():
        names = [value for word, value in item.pairs or () if known_key(word.text or "", ["name"])]
        if len(names) != 1:
            item.refuse("each case in a list needs one name, as in {name: near, theta: 0.3}")
        rest = tuple(pair for pair in item.pairs or () if pair[1] is not names[0])
        named.append((names[0], Node(item.place, pairs=rest, merged=item.merged)))
    if node.text is not None or len(named) > MAX_POINTS:
        node.refuse(f"cases must list at most {MAX_POINTS:,} names, each with its scenario keys")
    cases: dict[str, dict[str, Any]] = {}
    places: dict[str, str] = {}
    for word, body in named:
        name = " ".join((word.text or "").split())
        if not name or name in cases:
            word.refuse(f"two cases are named {shown(name)}" if name else "a case needs a name")
        given = entries(body, f"the case {shown(name)}", KEYS)
        cases[name] = {key: fixed_value(value, key) for key, value in given.items()}
        places = {key: value.place for key, value in given.items()} | places
    return cases, places
