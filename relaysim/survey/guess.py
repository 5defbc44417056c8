"""Guessing a table's shape from its values. A guess is only ever advice: no file is read by it."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from statistics import median

from relaysim.files.header import is_word, number_in, uncommented
from relaysim.files.table import column_name
from relaysim.model.keys.survey import QUANTITIES
from relaysim.survey.advice import Advice
from relaysim.survey.titles import (
    RATIO,
    RECEIVER_TITLE,
    SENDER_TITLE,
    SPOT_TITLES,
    apparent_quantity,
    gives_position,
    is_coordinate,
)

Columns = Sequence[Sequence[str]]

_NO_LEVEL = re.compile(r"noise|phase|angle|azimuth|elevation|^long|^lat|_[xyz]$")
_NO_NAME = re.compile(r"\d+[-/.]\d+[-/.]\d+.*|\d\d?:\d\d(:\d\d[.,\d]*)?|\W+|dBm?")
_EXTREME = re.compile(r"(?<![a-z])(min|max|minimum|maximum|peak|best)(?![a-z])")
_MAC_ADDRESS = re.compile(r"([0-9a-f]{2}_){5}[0-9a-f]{2}")
_LEVELS_DBM = (-170, -10)  # where the median of a column of received powers lies
_MAX_LISTED = 8


def guessed_keys(
    header: Sequence[str], columns: Columns, known: Mapping[str, int], named: Mapping[str, str], received: str
) -> list[Advice]:
    """`columns` or `node_columns`, from a table's first values. `known` has the roles that titles give."""
    titles = [uncommented(title) for title in header]
    taken = {index for role, index in known.items() if role not in QUANTITIES}
    levels = [at for at in range(len(titles)) if at not in taken and _holds_levels(titles[at], columns[at])]
    if not levels:
        return []
    roles = {
        role: title
        for role, title in named.items()
        if role not in QUANTITIES and (role in known or title.lower() == "none")
    }
    ends = link_ends(titles, columns, known, {*taken, *levels})
    levels = [index for index in levels if not _EXTREME.search(column_name(titles[index]))] or levels
    paired = {"tx", "rx"} <= {*ends, *known}
    by_title = [index for index in levels if apparent_quantity(titles[index])]
    kinds = {apparent_quantity(titles[index]) for index in levels}
    no_receiver = not paired and "rx" not in ends
    named_as_nodes = "rx" not in known and all(_like_a_node(titles[index]) for index in levels)
    if len(levels) > 1 and len(kinds) == 1 and (no_receiver or named_as_nodes):
        return _node_keys(titles, columns, levels)
    # Of several levels, the first that says what it is.
    level = (by_title or levels)[0]
    quantity = apparent_quantity(titles[level]) or received or "rssi_dbm"
    roles |= {role: reference(titles, index) for role, index in ends.items()}
    roles[quantity] = reference(titles, level)
    stem = _common_start([titles[index] for index in levels]).rstrip("0123456789 _")
    numbered = all(re.fullmatch(rf"{re.escape(stem)}[ _]?\d+", titles[index]) for index in levels)
    if len(levels) > 1 and numbered and stem not in ("", "column"):
        roles[quantity] = stem  # a column for each RB
    if paired:
        reason = "the sender, the receiver and the level"
    elif "rx" in ends or "rx" in known:
        reason = "each row is a spot, with its receiver and its level"
    else:
        reason = "each row is a spot, with this level; if the rows are links, add tx and rx"
    if not by_title:
        reason += "; for gains, write gain_db in place of " + quantity
    return [columns_advice(roles, reason)]


def columns_advice(roles: Mapping[str, str], reason: str) -> Advice:
    return Advice("columns", tuple(f"{role}={title}" for role, title in roles.items()), reason)


def reference(titles: Sequence[str], index: int) -> str:
    """How a key names a column: by its title if that is plain, or else by its position."""
    title = uncommented(titles[index])
    plain = re.fullmatch(r"[^\W\d][\w ()/.-]{0,40}", title) and not re.fullmatch(r"column\d+|none", title)
    unique = [column_name(other) for other in titles].count(column_name(title)) == 1
    return title if plain and unique else str(index + 1)


def link_ends(
    titles: Sequence[str], columns: Columns, known: Mapping[str, int], taken: set[int]
) -> dict[str, int]:
    """The columns that seem to be the sender and the receiver, of those two roles that are not `known`."""
    names = {at: column_name(title) for at, title in enumerate(titles) if at not in taken}
    ends = [index for index, name in names.items() if _may_be_an_end(name, columns[index])]
    open_roles = [role for role in ("tx", "rx") if role not in known]
    receivers = [index for index in ends if RECEIVER_TITLE.fullmatch(names[index])]
    if len(open_roles) == 2 and receivers and any(map(is_coordinate, titles)):
        # In a walk test the coordinates tell the spots apart; a column with a single name cannot.
        ends = [index for index in ends if index not in receivers[1:] and len(set(columns[index])) > 1]
        if ends == receivers[:1]:
            return {"rx": ends[0]}
    if len(ends) < len(open_roles) or not open_roles:
        return {}

    def like_a_receiver(index: int) -> tuple[bool, bool, int, int]:
        nodes = {cell.casefold() for cell in columns[index]}
        by_name = any(node == "controller" or RECEIVER_TITLE.match(node) for node in nodes)
        return index in receivers, by_name, -len(nodes), index

    if open_roles == ["tx"]:
        return {"tx": ends[0]}
    if open_roles == ["rx"]:
        return {"rx": max(ends, key=like_a_receiver)}
    rx = max(ends[:2] + receivers, key=like_a_receiver)
    return {"tx": next(end for end in ends if end != rx), "rx": rx}


def node_columns_advice(titles: Sequence[str], nodes: Sequence[int]) -> Advice:
    return Advice("node_columns", _node_pattern(titles, nodes), "each is a node, and each row a spot")


def _node_pattern(titles: Sequence[str], nodes: Sequence[int]) -> tuple[str, ...]:
    """The shortest value of `node_columns` for these columns."""
    lower = [uncommented(title).casefold() for title in titles]
    chosen = [uncommented(titles[index]) for index in nodes]
    start = _common_start(chosen).rstrip("0123456789")
    end = _common_start([title[::-1] for title in chosen])[::-1]
    for pattern in (f"{start}*", f"*{end}"):
        matched = [index for index, title in enumerate(lower) if fnmatchcase(title, pattern.casefold())]
        if matched == list(nodes) and pattern not in ("*", "column*"):
            return (pattern,)
    listed = [reference(titles, index) for index in nodes]
    if len(nodes) <= _MAX_LISTED and not any(map(str.isdigit, listed)):
        return tuple(listed)
    firsts = [index + 1 for index in nodes if index - 1 not in nodes]
    lasts = [index + 1 for index in nodes if index + 1 not in nodes]
    return tuple(f"{first}..{last}" for first, last in zip(firsts, lasts, strict=True))


def _node_keys(titles: Sequence[str], columns: Columns, levels: list[int]) -> list[Advice]:
    # A node that was not heard in these rows has only blanks or markers, and a title like the others'.
    forms = {_form(titles[index]) for index in levels} - {"column0"}
    counts = Counter(cell for index in levels for cell in columns[index] if cell)
    low, high = (0, 190) if apparent_quantity(titles[levels[0]]) == "path_loss_db" else (-190, 0)
    markers = {cell for cell in counts if (value := number_in(cell)) is not None and not low < value < high}
    nodes = [
        index
        for index, title in enumerate(titles)
        if index in levels
        or _form(title) in forms
        or (title and not gives_position(title) and set(columns[index]) <= markers - {"0"})
        or (levels[0] < index < levels[-1] and not any(columns[index]))
    ]
    advice = [node_columns_advice(titles, nodes)]
    commonest = [cell for cell, count in counts.most_common(1) if cell in markers and count > 1]
    if commonest:
        advice.append(Advice("not_heard", tuple(commonest), "this value seems to mark a node not heard"))
    return advice


def _common_start(titles: list[str]) -> str:
    return os.path.commonprefix(titles)  # noqa: RUF071


def _like_a_node(title: str) -> bool:
    name = column_name(title)
    return bool(RECEIVER_TITLE.fullmatch(name.rstrip("0123456789_")) or _MAC_ADDRESS.fullmatch(name))


def _form(title: str) -> str:
    return re.sub(r"\d+", "0", title.casefold())


def _holds_levels(title: str, cells: Sequence[str]) -> bool:
    name, quantity = column_name(title), apparent_quantity(title)
    if quantity == RATIO or gives_position(title) or _NO_LEVEL.search(name):
        return False
    values = [value for cell in cells if (value := number_in(cell)) is not None]
    if quantity == "path_loss_db":
        return bool(values) and median(values) > -_LEVELS_DBM[1]
    negative = [value for value in values if _LEVELS_DBM[0] < value < 0]
    markers = {value for value in values if not _LEVELS_DBM[0] < value < 0}
    return bool(negative) and median(negative) < _LEVELS_DBM[1] and len(markers) <= 2


def _may_be_an_end(name: str, cells: Sequence[str]) -> bool:
    if name in SPOT_TITLES or SENDER_TITLE.fullmatch(name) or RECEIVER_TITLE.fullmatch(name):
        return True
    if name in ("ssid", "essid", "network", "operator"):
        return False
    # Not times, nor the arrows and units that stand between the values of a log.
    return bool(cells) and all(is_word(cell) and not _NO_NAME.fullmatch(cell) for cell in cells)
