"""This module converts the text in a config into known keys and checked, typed values."""

import math
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from relaysim.config import lists
from relaysim.config.tree import MAX_DEPTH, Node
from relaysim.errors import InputError, SettingError, shown, suggestion
from relaysim.files.text import decimal_mark, tidy_number, to_number
from relaysim.model.keys.key import Key, NamedInFile
from relaysim.model.keys.params import PARAM_PREFIX, PARAMS
from relaysim.model.scenario import DEFAULTS, key_named
from relaysim.user_code import UserFunction

MAX_POINTS = 10_000

_SPELLINGS = {"θ": "theta", "ε": "eps", "τ": "tau", "epsilon": "eps", "realisation": "realization", "-": "_"}
_NUMERIC = ("count", "number", "per-robot", "params")
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NOT_FINITE = ("nan", "inf", "infinity")
_RANGE_KEYS = ("from", "to", "step", "count", "scale")
_RANGE_ALIASES = {"start": "from", "stop": "to", "num": "count"}


@dataclass(frozen=True)
class ByName:
    """Per-robot values, such as packet sizes, kept by robot name until the robots' order is known."""

    values: tuple[tuple[str, float], ...]


def plain_key(word: str) -> str:
    """Return a key's name in lower case, with Greek letters spelled out, so that θ and Theta are theta."""
    word = unicodedata.normalize("NFKC", word).strip().lower()
    for spelling, plain in _SPELLINGS.items():
        word = word.replace(spelling, plain)
    return word


def known_key(word: str, known: Collection[str]) -> str | None:
    """Return the key in `known` that a word spells, or None. The NAME in `params.NAME` keeps its case."""
    head, dot, name = word.strip().partition(".")
    if dot and plain_key(head) == PARAMS:
        return PARAM_PREFIX + name if PARAMS in known or PARAM_PREFIX + name in known else None
    word = plain_key(word)
    return next((key for key in known if key.lower() == word), None)


def _flat_pairs(node: Node, known: Collection[str]) -> Iterator[tuple[Node, Node]]:
    """Yield a mapping's keys and values, with `params: {step: 2}` turned into `params.step: 2`."""
    for word, value in node.pairs or ():
        if PARAMS not in known or plain_key(word.text or "") != PARAMS:
            yield word, value
        elif value.merged or (value.pairs is None and not value.empty):
            value.refuse("params must give each name its value, as in params: {step: 2} or params.step: 2")
        else:
            yield from ((Node(name.place, f"{PARAM_PREFIX}{name.text}"), v) for name, v in value.pairs or ())


def entries(
    node: Node,
    block: str,
    known: Collection[str],
    hints: Mapping[str, str] = {},
    aliases: Mapping[str, str] = {},
) -> dict[str, Node]:
    """Return a YAML mapping's values by key, and raise an InputError for an unknown or repeated key.

    `hints` maps keys that belong elsewhere in the config to text that tells the user where to put them.
    """
    if node.pairs is None and not node.empty:
        node.refuse(f"{block} must be a set of 'key: value' lines")
    found: dict[str, Node] = {}
    places: dict[str, str] = {}
    for word, value in _flat_pairs(node, known):
        text = word.text or ""
        key = known_key(text, [*known, *aliases])
        if key is None:
            elsewhere = known_key(text, hints)
            hint = f"; it belongs {hints[elsewhere]}" if elsewhere else suggestion(text, known)
            if text.isdigit():
                hint = "; inside { }, write decimals with a point and no thousands separator"
            word.refuse(f"unknown key {shown(text)} in {block}{hint}")
        key = aliases.get(key, key)
        if key in found:
            first = places[key].rpartition(", ")[2]
            word.refuse(f"duplicate key '{key}' in {block}, first given at {first}; keep one")
        found[key], places[key] = value, word.place
    for merged in node.merged:
        found = entries(merged, block, known, hints, aliases) | found
    return found


def read_value(node: Node, name: str, key: Key, optional: bool = False) -> Any:
    """Convert a node to the key's type and check its range. An optional key gives None for null or none."""
    if optional and _is_unset(node):
        return None
    if key.kind == "per-robot" and node.pairs is not None and not _is_range(node):
        return ByName(tuple(_by_name(node, name, key)))
    if key.takes_function and (node.function or ":" in (node.text or "")):
        return _user_function(node, name)
    value = _typed(node, name, key)
    try:
        key.check(name, value)
    except SettingError as error:
        node.refuse(str(error))
    return value


def swept_values(node: Node, name: str) -> tuple[Any, ...]:
    """Return the values that a key is swept over, given as a list, a range, a mix of both, or one value."""
    key = key_named(name)
    if key.kind in _NUMERIC:
        lists.refuse_split_numbers(node, name)
        lists.refuse_list(node, name, commas=True)
        _refuse_comma(node, name)
    values: list[Any] = []
    several = node.items is not None and _depth(node) > key.list_depth
    for item in node.items or () if several else (node,):
        is_range = item.pairs is not None or lists.SHORT_RANGE.fullmatch(item.text or "")
        if key.kind == "per-robot" and item.pairs and not _is_range(item):
            item.refuse(
                f"{name} by name cannot be swept; sweep lists, in the order of robot_names, or a range"
            )
        if key.kind in _NUMERIC:
            lists.refuse_list(item, name)
            lists.refuse_colon_range(item, name)
        parts = _range(item, name) if is_range and key.kind in _NUMERIC else [item]
        values += [_scenario_value(part, name) for part in parts]
        if len(values) > MAX_POINTS:
            node.refuse(f"{name} has more values than the limit of {MAX_POINTS:,} points")
    if not values:
        node.refuse(f"{name} has no values to sweep")
    return tuple(dict.fromkeys(values))


def fixed_value(node: Node, name: str, in_option: bool = False) -> Any:
    """Read the single value of a scenario key that is not swept. On the command line (`in_option`), numbers
    such as "20,23" and "1 000" are refused, since they could be one number or two."""
    key = key_named(name)
    try:
        if in_option and key.kind in _NUMERIC:
            _refuse_comma(node, name)
            if lists.listed(node.text):
                node.refuse(f"{name}: {shown(node.text)} is ambiguous; write one number without spaces")
        return _scenario_value(node, name)
    except InputError as error:
        if key.kind in ("choice", "flag") and "," in (node.text or ""):
            node = Node(node.place, items=tuple(read_words(node, name)))
        by_robot = key.kind == "per-robot" and node.text is None and not _is_range(node)
        if by_robot or key.list_depth or key.kind == "texts" or not lists.as_yaml(node):
            raise
        stop = "" if str(error).endswith("?") else "."
        raise InputError(f"{error}{stop} {how_to_sweep(node, name)}") from None


def how_to_sweep(node: Node, name: str) -> str:
    return f"To try several values, put them in the config, as in sweep: {{{name}: {lists.as_yaml(node)}}}"


def _scenario_value(node: Node, name: str) -> Any:
    return read_value(node, name, key_named(name), optional=name in DEFAULTS and DEFAULTS[name] is None)


def _refuse_comma(node: Node, name: str) -> None:
    """Raise an InputError for a value such as 20,23, which could be one number or two."""
    if "," in (node.text or ""):
        node.refuse(f"{name}: {shown(node.text)} is ambiguous; write one number without a comma")


def read_words(node: Node, name: str) -> list[Node]:
    """Return a node for each word of a value that is a list, a single word, or words separated by commas."""
    if node.items is not None:
        return [Node(item.place, _text(item, name)) for item in node.items]
    return [Node(node.place, word.strip()) for word in _text(node, name).split(",") if word.strip()]


def _user_function(node: Node, name: str) -> UserFunction | NamedInFile:
    from relaysim.user_code.loading import load, wrap

    try:
        if node.function:
            return wrap(node.function)
        text = _text(node, name)
        return load(text) if node.may_run_code else NamedInFile(text)
    except InputError as error:
        node.refuse(f"{name}: {error}")


def _is_unset(node: Node) -> bool:
    return node.empty or (node.text or "").lower() == "none"


def _is_range(node: Node) -> bool:
    return any(known_key(word.text or "", [*_RANGE_KEYS, *_RANGE_ALIASES]) for word, _ in node.pairs or ())


def _by_name(node: Node, name: str, key: Key) -> list[tuple[str, float]]:
    one = replace(key, kind="number")
    given = [(_text(robot, name), read_value(value, name, one)) for robot, value in node.pairs or ()]
    merged = [
        pair for part in node.merged for pair in _by_name(part, name, key) if pair[0] not in dict(given)
    ]
    if not given and not merged:
        node.refuse(f"{name} has no value")
    return given + merged


def _named_texts(node: Node, name: str, key: Key) -> tuple[str, ...]:
    """Read named texts, written {tx: Source} or tx=Source, into a tuple such as ("tx=Source",)."""
    if node.pairs is None:
        pairs = []
        for word in read_words(node, name):
            choice, _, text = (word.text or "").partition("=")
            pairs.append((Node(word.place, choice), Node(word.place, text or None)))
        node = Node(node.place, pairs=tuple(pairs))
    given = entries(node, name, key.choices)
    return tuple(
        f"{choice}={_text(given[choice], f'{name}: {choice}')}" for choice in key.choices if choice in given
    )


def _depth(node: Node) -> int:
    """Return how deeply lists are nested in a YAML value. An unset value counts as the maximum depth."""
    if node.pairs is not None:
        return 1  # a point with named numbers, or a range
    if node.items is None:
        return MAX_DEPTH if _is_unset(node) else 0
    return 1 + max(map(_depth, node.items), default=0)


def _typed(node: Node, name: str, key: Key) -> Any:
    match key.kind:
        case "number":
            word = (node.text or "").strip().lower()
            return word if word in key.choices else _number(node, name)
        case "count":
            return _count(node, name)
        case "per-robot":
            return _per_robot(node, name, key)
        case "choice":
            return _text(node, name).lower().replace("_", "-")
        case "flag":
            word = _text(node, name).lower()
            return _FLAGS[word] if word in _FLAGS else node.refuse(f"{name} must be true or false")
        case "text":
            return node.arrays or _text(node, name)
        case "texts" if key.choices:
            return _named_texts(node, name, key)
        case "texts":
            return tuple(word.text for word in read_words(node, name))
        case "params":
            return _parameter(node, name)
        case "point":
            return _point(node, name, key)
        case "paths":
            paths = node.items if node.items is not None and _depth(node) != 2 else (node,)
            return tuple(_points(path, name, key) for path in paths)
    return _points(node, name, key)


def _text(node: Node, name: str) -> str:
    if node.text is None:
        cause = "has no value" if node.empty else "takes a single value here, not a list or a range"
        node.refuse(f"{name} {cause}")
    return node.text.strip()


def _parameter(node: Node, name: str) -> bool | int | float | str:
    """Read one of a user's `params`: true or false as a bool, a number as an int or float, or else a word."""
    text = _text(node, name)
    if node.function:
        node.refuse(f"{name} must be a number or a word; bind a function with functools.partial")
    if text.lower() in ("true", "false"):
        return _FLAGS[text.lower()]
    number = tidy_number(text)
    if number.removeprefix("-").isdecimal():
        return _count(node, name)
    not_finite = number.lower().lstrip("+-.") in _NOT_FINITE
    if not_finite or lists.as_yaml(node) or to_number(number.replace(",", "."), ".") is not None:
        return _number(node, name)
    return text


def _per_robot(node: Node, name: str, key: Key) -> float | tuple[float, ...]:
    lists.refuse_split_numbers(node, name)
    for item in node.items or (node,):
        # A comma is a decimal mark only if the parts cannot be the key's values, as in an eps_max of 1,5e-5.
        parts = (float(tidy_number(word)) for word in lists.listed(item.text))
        lists.refuse_list(item, name, commas=all(0 < part <= key.high for part in parts))
    numbers = tuple(_number(item, name) for item in node.items or (node,))
    return numbers if len(numbers) > 1 else numbers[0]


def _points(node: Node, name: str, key: Key) -> tuple[tuple[float, ...], ...]:
    several = node.items is not None and all(item.items is not None or item.pairs for item in node.items)
    return tuple(_point(item, name, key) for item in (node.items or () if several else (node,)))


def _point(node: Node, name: str, key: Key) -> tuple[float, ...]:
    """Read one point, such as [x, y] or {x: 1, y: 2}, as a tuple in the order of the key's `columns`."""
    named = entries(node, name, key.columns) if node.pairs else {}
    items = node.items or [named[column] for column in key.columns if column in named]
    lists.refuse_split_numbers(node, name)
    # Among the right count of numbers, 1 500 is one of them, unless each might be a point of its own.
    if len(items) != len(key.columns) or (node.items and all(lists.listed(item.text) for item in items)):
        message = f"{name} needs items of the form [{', '.join(key.columns)}], with lengths in metres"
        for item in node.items or (node,):
            if lists.listed(item.text):
                node.refuse(f"{message}; write {lists.as_yaml(item)} for {shown(item.text)}")
        node.refuse(message)
    return tuple(_number(item, name) for item in items)


def _number(node: Node, name: str) -> float:
    text = _text(node, name)
    if text.lower() in _FLAGS:
        node.refuse(f"{name} must be a number, not the boolean {text}")
    lists.refuse_stray_spaces(node, name)
    number = tidy_number(text)
    mark = decimal_mark(number)
    if mark is None and "," in number:
        plain = number.replace(",", "")
        node.refuse(f"{name}: {shown(text)} is ambiguous; write {plain} or {number.replace(',', '.')}")
    value = to_number(number, mark or ".")
    if number.lower().lstrip("+-.") in _NOT_FINITE or value in (math.inf, -math.inf):
        node.refuse(f"{name} must be a finite number, not {shown(text)}")
    if value is None:
        node.refuse(f"{name} must be a number, not {shown(text)}")
    return value + 0.0  # no negative zero


def _count(node: Node, name: str) -> int:
    value, text = _number(node, name), tidy_number(_text(node, name))
    if decimal_mark(text) is None and "." in text:
        node.refuse(f"{name}: {shown(text)} is ambiguous; write {text.replace('.', '')} or {value:g}")
    if not value.is_integer():
        node.refuse(f"{name} must be a whole number, not {value:g}")
    return int(text) if text.isdecimal() else int(value)


def _range(node: Node, name: str) -> list[Node]:
    """Expand a range, `2..8` or {from, to} with `step` or `count`, into its values, with both ends."""
    short = lists.SHORT_RANGE.fullmatch(node.text or "")
    given = (
        {"from": Node(node.place, short[1]), "to": Node(node.place, short[2])}
        if short
        else entries(node, f"the range of {name}", _RANGE_KEYS, aliases=_RANGE_ALIASES)
    )
    if not {"from", "to"} <= given.keys() or {"step", "count"} <= given.keys():
        node.refuse(f"the range of {name} needs 'from' and 'to', and at most one of 'step' and 'count'")
    scale = Key("choice", choices=("linear", "log"))
    logarithmic = "scale" in given and read_value(given["scale"], "scale", scale) == "log"
    # Decimal arithmetic, so that 0.2 + 0.1 is the same point as a typed 0.3.
    start, stop = (Decimal(repr(_number(given[end], name))) for end in ("from", "to"))
    step = Decimal(10 if logarithmic else 1)
    if "step" in given:
        step = Decimal(repr(_number(given["step"], "step")))
    if logarithmic:
        if min(start, stop, step) <= 0:
            node.refuse(f"the logarithmic range of {name} needs positive numbers")
        start, stop, step = start.log10(), stop.log10(), step.log10()
    if "count" in given:
        count = read_value(given["count"], "count", Key("count", 1, MAX_POINTS))
        step = (stop - start) / max(count - 1, 1)
    else:
        if step == 0 or ("step" not in given and 0 < abs(stop - start) < 1):
            node.refuse(f"the range of {name} needs a 'count', or a 'step' that moves it")
        step = abs(step).copy_sign(stop - start)
        count = int((stop - start) / step + Decimal("1e-9")) + 1
        if count > MAX_POINTS:
            node.refuse(f"the range of {name} has more values than the limit of {MAX_POINTS:,} points")
    values = (start + index * step for index in range(count))
    return [Node(node.place, f"{10 ** float(v) if logarithmic else float(v):.12g}") for v in values]
