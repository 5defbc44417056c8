"""Guessing from a table's first rows which settings would read it, or else listing its columns."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import median

from relaysim.errors import InputError, listing
from relaysim.files.header import MAX_TITLE_LINES, is_word, number_in, uncommented
from relaysim.files.table import column_name
from relaysim.model.keys.survey import QUANTITIES
from relaysim.survey.advice import Advice, Ambiguous, NeedsKeys, columns_advice
from relaysim.survey.titles import RATIO, RECEIVER_TITLE, apparent_quantity, gives_position, is_coordinate

Columns = Sequence[Sequence[str]]

# The range of a node's median received power. Quality ratios such as RSRQ lie above it, and so do the
# transmit powers of low-power radios, which send with -25 dBm or more.
RECEIVED_DBM = (-170, -26)

_NO_LEVEL = re.compile(r"noise|phase|angle|azimuth|elevation|^long|^lat|_[xyz]$")
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = (
    r"\d{4}[-/.年]\d\d?[-/.月]\d\d?日?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}|\d{8}(?=t)"
    rf"|([a-z]+,? )?(\d\d?\.?[ -]{_MONTH}[ -]\d{{2,4}}|{_MONTH} +\d\d?(?=[ ,]))"
)
_TIME = r"\d\d?:\d\d(:\d\d[.,\d]*)? ?([ap]m|z|utc|[+-]\d\d:?\d\d)?"
_NO_NAME = re.compile(
    rf"({_DAY})([-_ t,]+\d{{1,2}}:.*|[_ t,].*)?|{_TIME}|\W+|dbm?", re.I
)  # also arrows and units
_MAC_ADDRESS = re.compile(r"([0-9a-f]{2}_){5}[0-9a-f]{2}")
_MAX_DESCRIBED, _LEVELS_FIRST = 16, 12  # columns in a list, and those of levels that start a longer one

_WHICH_LEVELS = (
    "Several columns may hold the levels. Name those that are each a node with node_columns: [COLUMN, ...], "
    "or the only one with columns: {rssi_dbm: COLUMN}; for numbered RBs, give their titles' common start"
)
SAMPLES_IN_A_ROW = (
    "If the levels along a row are samples of one link, such as a time series, first give each its own row "
    "with the lines of pandas in docs/planning/channel-files.md"
)
WHICH_ENDS = (
    "Say what a row is with columns: {tx: COLUMN, rx: COLUMN} for a link, with {rx: COLUMN} for a spot's "
    "level at a named node, or with {rx: none} for a spot that one receiver hears"
)


def guessed_keys(
    message: str, header: Sequence[str], columns: Columns, known: Mapping[str, int], named: Mapping[str, str]
) -> InputError | None:
    """Return an error that suggests which columns to read as signal levels; None if no column looks like
    them. `known` holds the indices of the columns already identified, such as the sender's (tx).
    """
    titles = [uncommented(title) for title in header]
    taken = {index for role, index in known.items() if role not in QUANTITIES}
    free = [index for index in range(len(titles)) if index not in taken]
    levels = [index for index in free if _holds_levels(titles[index], columns[index])]
    if not levels:
        return None
    roles = {
        role: title
        for role, title in named.items()
        if role not in QUANTITIES and (role in known or title.lower() == "none")
    }
    quantity, form = apparent_quantity(titles[levels[0]]) or "rssi_dbm", _form(titles[levels[0]])
    # A node that was not heard in these rows has only blanks or a marker, and a title like the others'.
    alike = [index for index in free if _form(titles[index]) == form != "column0"]
    unheard = [index for index in alike if len(set(columns[index]) - {""}) < 2]
    series = {*levels, *unheard} == set(alike)
    paired = {"tx", "rx"} <= known.keys()
    if len(levels) == 1 and len(alike) <= 1:
        roles[quantity] = _reference(titles, levels[0])
    elif series and paired and re.fullmatch(r"[^0]*[^\W\d_][^0]*0", form):  # a word, and then the RB's number
        roles[quantity] = titles[alike[0]].rstrip("0123456789 _")
    elif series and "rx" not in known and RECEIVER_TITLE.fullmatch(column_name(form).rstrip("0_")):
        return NeedsKeys(message, _as_nodes(titles, alike))
    else:
        remedies = [_WHICH_LEVELS, SAMPLES_IN_A_ROW]
        if len(columns[levels[0]]) == 1:  # a single row is most likely a time series
            remedies.reverse()
        return ambiguous(message, ".\n".join(remedies), titles, columns)
    if not paired and _may_be_links(titles, [columns[at] for at in free if at not in levels], known):
        return ambiguous(message, f"{WHICH_ENDS}; add {quantity}: {roles[quantity]} to it", titles, columns)
    reason = "the level of each link" if paired else "each row is a spot, with this level"
    if not apparent_quantity(titles[levels[0]]):
        reason += "; for gains, write gain_db in place of rssi_dbm"
    return NeedsKeys(message, columns_advice(roles, reason))


def ambiguous(message: str, remedy: str, titles: Sequence[str], columns: Columns) -> Ambiguous:
    """Return an error that lists the columns with their ranges of values, for the user to choose from."""
    lines = [message, f"{remedy}. A COLUMN is a position or a title. Their first rows hold:"]
    columns = [cells[:MAX_TITLE_LINES] for cells in columns[: len(titles)]]
    order = list(range(len(columns)))
    levels = [index for index in order if _holds_levels(titles[index], columns[index])]
    if len(order) > _MAX_DESCRIBED:
        order = [*levels[:_LEVELS_FIRST], *sorted(set(order) - set(levels)), *levels[_LEVELS_FIRST:]]
    for index in order[:_MAX_DESCRIBED]:
        number, title, cells = index + 1, titles[index], columns[index]
        different = [cell for cell in dict.fromkeys(cells) if cell]
        values = sorted({value for cell in different if (value := number_in(cell)) is not None})
        content = f"{values[0]:g} to {values[-1]:g}" if values[1:] else listing(different, 3) or "nothing"
        name = "" if title in ("", f"column{number}") else f" ({listing([title])})"
        lines.append(f"  {number}{name}: {content}{', like levels' if index in levels else ''}")
    if len(titles) > _MAX_DESCRIBED:
        lines.append(f"  and {len(titles) - _MAX_DESCRIBED:,} more")
    return Ambiguous("\n".join(lines))


def _reference(titles: Sequence[str], index: int) -> str:
    """Return how a config should refer to this column: by its title if that is simple, or else by number."""
    title = titles[index]
    plain = re.fullmatch(r"[^\W\d][\w ()/.-]{0,40}", title) and not re.fullmatch(r"column\d+|none", title)
    unique = [column_name(other) for other in titles].count(column_name(title)) == 1
    return title if plain and unique else str(index + 1)


def _as_nodes(titles: Sequence[str], nodes: Sequence[int]) -> Advice:
    """Suggest a `node_columns` setting for these per-receiver columns: a pattern such as AP*, or numbers."""
    start, chosen = re.split(r"[^\w ]|\d", titles[nodes[0]])[0], set(nodes)
    value = [f"{start}*"]
    if not start or chosen != {at for at, t in enumerate(titles) if t.lower().startswith(start.lower())}:
        firsts = [index + 1 for index in nodes if index - 1 not in chosen]
        lasts = [index + 1 for index in nodes if index + 1 not in chosen]
        value = [f"{first}..{last}" for first, last in zip(firsts, lasts, strict=True)]
    return Advice("node_columns", tuple(value), "each is a node, and each row a spot")


def _form(title: str) -> str:
    """Return the title with each number replaced by 0, so that titles such as AP1 and AP12 compare equal."""
    return "mac" if _MAC_ADDRESS.fullmatch(column_name(title)) else re.sub(r"\d+", "0", title.casefold())


def _holds_levels(title: str, cells: Sequence[str]) -> bool:
    quantity, (low, high) = apparent_quantity(title), RECEIVED_DBM
    if quantity == RATIO or gives_position(title) or _NO_LEVEL.search(column_name(title)):
        return False
    sign = -1 if quantity == "path_loss_db" else 1
    values = [sign * value for cell in cells if (value := number_in(cell)) is not None]
    markers = dict(Counter(value for value in values if not low < value < 0).most_common(2))
    heard = [value for value in values if value not in markers]
    return bool(heard) and low < median(heard) <= high


def is_name(cell: str) -> bool:
    """Whether the cell is a word that could name a node. Dates, times, arrows and units could not."""
    return is_word(cell) and not _NO_NAME.fullmatch(cell)


def _may_be_links(titles: Sequence[str], others: Columns, known: Mapping[str, int]) -> bool:
    """Whether the `others` columns may name senders and receivers, so that rows are links, not positions."""
    placed = "tx" in known or any(map(is_coordinate, titles))
    names = 0
    for cells in others:
        values = set(cells)
        # Among hexadecimal names, some happen to look like numbers.
        words = any(map(is_name, values)) and all(is_name(cell) or cell.isalnum() for cell in values)
        numbers = not placed and all(map(str.isdigit, values)) and len(values) < len(cells)
        if (words or numbers) and 1 < len(values) < len(cells):
            return True
        names += words or numbers
    return names > 1 and not placed
