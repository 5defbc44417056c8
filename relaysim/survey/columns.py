"""Finding the columns of a survey that hold the nodes, the resource blocks (RBs) and the gains."""

import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from relaysim.errors import InputError, listing, shown, suggestion
from relaysim.files.header import (
    FirstRows,
    Header,
    Rows,
    columns_of,
    header_by_content,
    is_word,
    likely_delimiter,
    rows_below,
    uncommented,
    usual_width,
)
from relaysim.files.table import Wanted, column_name, no_header
from relaysim.model.keys.survey import QUANTITIES
from relaysim.survey.delivery import is_delivery_column
from relaysim.survey.guess import guessed_keys
from relaysim.survey.titles import SPOT_TITLES, apparent_quantity, gives_position, unit_of

# Each role's titles, in order of preference. Bars divide them into the tiers _PLAIN, _USUAL and _LAST_RESORT,
# so that adding a column with a less certain title never changes how a file is read.
_SPELLINGS = {
    "tx": "tx src | source sender transmitter from tx_id src_id tx_node",
    "rx": "rx dst | destination dest receiver to rx_id dst_id rx_node",
    "rb": "rb | channel ch chan channel_number channel_id prb resource_block rb_index",
    "realization": "realization realisation |",
    "gain_db": "gain_db gain | path_gain_db path_gain channel_gain_db channel_gain mean_gain_db",
    "rssi_dbm": "rssi_dbm | mean_rssi mean_rssi_dbm rssi_mean rssi_mean_dbm avg_rssi rssi rss_dbm rss "
    "rx_power_dbm | received_power_dbm power_dbm",
    "path_loss_db": "| path_loss_db pathloss_db path_loss pathloss loss_db",
    "rsrp_dbm": "| | rsrp_dbm rsrp ss_rsrp_dbm ss_rsrp ssb_rsrp nr_rsrp lte_rsrp mean_rsrp",
}
_NAMED, _PLAIN, _USUAL, _LAST_RESORT = range(4)  # a column is _NAMED if the key `columns` names it
_RB = r"(?:(?:rb|prb|ch|chan|channel)_?)?(?P<rb>\d{1,9})"
_PER_RB = (
    re.compile(rf"(?P<stem>.*?[^\d_])_?{_RB}(?:_(?P<unit>dbm?))?"),
    re.compile(rf"{_RB}_(?P<stem>.+)(?P<unit>)"),
)
_NAMES_AN_RB = re.compile(r"(?<![a-z])(rb|prb|ch|chan|channel)_?\d")
_LIKE_A_GAIN = re.compile(r"gain|rss|rsrp|loss|(?<![a-z])(dbm?|snr|sinr)(?![a-z])|^(rb|ch)_?\d+$")
_POSITION = re.compile(r"[0-9]{1,9}")
_POSITIONS = re.compile(r"([0-9]{1,9})(?: *\.\. *([0-9]{1,9}))?")


class Role(NamedTuple):
    name: str
    tier: int
    rank: int = 0  # within its tier
    rb: int | None = None  # of a quantity that has a column for each RB


class SurveyColumns(Wanted):
    """Chooses which columns of a channel measurement table to read, and gives each an internal name.

    The names are tx, rx, rb, realization, spot (the label of the position where a row was measured) and a
    quantity such as rssi_dbm. Levels for one resource block are named `quantity#RB`, and those for one
    receiver `quantity@column index`. Rows with the same `tx` are one sender, but a position label such as a
    room's name may cover several positions.
    """

    text = ("tx", "rx", "spot")

    def __init__(self, columns: Sequence[str] = (), nodes: Sequence[str] = (), received: str = "") -> None:
        # `columns` has pairs such as "tx=Source", and `nodes` names columns that hold one receiver each.
        self.named = {role: title for role, _, title in (pair.partition("=") for pair in columns)}
        # `received` is the quantity to prefer, rssi_dbm or rsrp_dbm, if the user gave its transmit power.
        self.nodes, self.received = nodes, received
        self._titles = {role: title for role, title in self.named.items() if title.lower() != "none"}
        chosen = [role for role in QUANTITIES if role in self._titles]
        if len(chosen) > 1 or len(set(map(column_name, self._titles.values()))) < len(self._titles):
            raise InputError(f"columns takes each column once, and only one of {', '.join(QUANTITIES)}")
        self.chosen = chosen[0] if chosen else ""  # the quantity that `columns` names
        self.other_roles = {role: title for role, title in self.named.items() if role != self.chosen}
        if nodes:
            self._titles.pop(self.chosen, None)  # it only says what the nodes' columns hold
        self._by_name: dict[str, Role] = {}
        for role, spellings in _SPELLINGS.items():
            if role not in self.named and not (role in QUANTITIES and (chosen or nodes)):
                for tier, words in enumerate(spellings.split("|"), _PLAIN):
                    self._by_name |= {word: Role(role, tier, rank) for rank, word in enumerate(words.split())}
        self._by_name |= {column_name(title): Role(role, _NAMED) for role, title in self._titles.items()}
        self._known: dict[str, Role | None] = {}

    @property
    def numbers(self) -> list[str]:
        """The columns that the user gave as numbers, such as `3` or `2..8`, and not by name."""
        return [title for title in (*self._titles.values(), *self.nodes) if _POSITIONS.fullmatch(title)]

    def role_of(self, title: str) -> Role | None:
        if title not in self._known:
            self._known[title] = self._role_of(column_name(title[:200]))
        return self._known[title]

    def _role_of(self, name: str) -> Role | None:
        if name in self._by_name:
            return self._by_name[name]
        for pattern in _PER_RB:
            found = pattern.fullmatch(name)
            role = found and self._by_name.get(found["stem"])
            if found and role and role.name in QUANTITIES and found["unit"] in (None, "", unit_of(role.name)):
                # `gain_1` is a less certain name than `gain_db_1`.
                usual = role.tier == _PLAIN and found["stem"] != role.name
                return role._replace(tier=_USUAL if usual else role.tier, rb=int(found["rb"]))
        return None

    def numbers_are_titles(self, header: Sequence[str]) -> bool:
        """Whether the numbers by which the user chose columns are header titles, and not column indices."""
        return set(self.numbers) <= {title.strip() for title in header}

    def _roles(self, header: Sequence[str]) -> dict[int, Role]:
        roles = {index: role for index, title in enumerate(header) if (role := self.role_of(title))}
        if not self.numbers_are_titles(header):
            placed = {role: int(at) - 1 for role, at in self._titles.items() if _POSITION.fullmatch(at)}
            roles = {index: role for index, role in roles.items() if role.name not in placed}
            roles |= {index: Role(role, _NAMED) for role, index in placed.items() if 0 <= index < len(header)}
        return roles

    def _node_columns(self, header: Sequence[str]) -> dict[str, list[int]]:
        """Map each title, range or pattern in the setting `node_columns` to the column indices it matches."""
        titles = [uncommented(title).casefold() for title in header] if self.nodes else []
        by_position = not self.numbers_are_titles(header)
        found = {}
        for item in self.nodes:
            pattern = item.casefold()
            if by_position and (span := _POSITIONS.fullmatch(item)):
                first, last = int(span[1]), int(span[2] or span[1])
                found[item] = list(range(first - 1, last)) if first > 0 and last <= len(header) else []
            elif pattern in titles:
                found[item] = [index for index, title in enumerate(titles) if title == pattern]
            else:
                found[item] = [at for at, title in enumerate(titles) if title and fnmatchcase(title, pattern)]
        return found

    def missing(self, header: Sequence[str]) -> list[str]:
        """List the columns that the header lacks to be a table of links, which needs `tx` and `rx`."""
        found = {role.name for role in self._roles(header).values()}
        ends = [end for end in ("tx", "rx") if end not in found and end not in self._titles]
        return ends + self.lacking(header)

    def lacking(self, header: Sequence[str]) -> list[str]:
        """List the essential columns that the header lacks: signal levels, or one that the user named."""
        found = {role.name for role in self._roles(header).values()}
        absent = [shown(title) for role, title in self._titles.items() if role not in found]
        absent += [shown(item) for item, columns in self._node_columns(header).items() if not columns]
        if found.isdisjoint(QUANTITIES) and not self.chosen and not self.nodes:
            absent.append("gain_db, rssi_dbm or rsrp_dbm")
        return absent

    def header(self, source: str, first_rows: FirstRows) -> Header:
        found = self.header_in(first_rows)
        if found:
            return found
        seen = header_by_content(first_rows) or self.nearest_header(first_rows)
        body = rows_below(first_rows, seen) if seen.delimiter in first_rows else []
        if not body and not self.lacking(seen.titles):
            raise InputError(f"{source}: there are no rows below the header")
        misfit = _misfit_header(first_rows.get(seen.delimiter, []), seen)
        raise self.unreadable(source, seen.titles, columns_of(body, len(seen.titles)), misfit)

    def header_in(self, first_rows: FirstRows) -> Header | None:
        if not self.numbers:
            found = self.nearest_header(first_rows)
            if not self.missing(found.titles) and self._fits_rows(found, first_rows):
                return found
            # With fewer columns to go by, a title above the header may match too, but it matches less.
            sign = likely_delimiter(first_rows)
            rows = [Header(line, row, sign) for line, row in first_rows[sign] if not self.lacking(row)]
            if rows := [row for row in rows if self._fits_rows(row, first_rows)]:
                return max(rows, key=self._matches)
        by_content = header_by_content(first_rows)
        return by_content if by_content and not self.lacking(by_content.titles) else None

    def table_rank(self, header: Sequence[str]) -> tuple[bool, bool]:
        """Return a sort key for choosing a workbook's sheet. The lowest wins, usually one with tx and rx."""
        levels = [role for role in self._roles(header).values() if role.name in QUANTITIES]
        if self.received == "rsrp_dbm":
            return all(role.name != "rsrp_dbm" for role in levels), bool(self.missing(header))
        return bool(self.missing(header)), all(role.tier == _LAST_RESORT for role in levels)

    def _fits_rows(self, header: Header, first_rows: FirstRows) -> bool:
        """Whether the header has as many columns as the rows. Spaces may have split a title in two."""
        if header.delimiter != " " or not rows_below(first_rows, header):
            return True
        if self.missing(header.titles):
            return len([title for title in header.titles if title]) == usual_width(first_rows[" "])
        return not any(self.names(header.titles)[usual_width(first_rows[" "]) :])

    def _matches(self, header: Header) -> tuple[int, int]:
        return sum(map(bool, self.names(header.titles))), sum(map(is_word, header.titles))

    def unreadable(
        self, source: str, header: Sequence[str], columns: Sequence[Sequence[str]], misfit: str = ""
    ) -> InputError:
        """Return the error for a table that lacks a needed column, with settings guessed from its rows."""
        titles = [uncommented(title) for title in header if title.strip()]
        message = f"{source}: {no_header(self.lacking(header) or self.missing(header))}"
        if titles[:1] == ["column1"] and all(columns):
            first = listing([column[0] for column in columns], 12)
            cause = f", {misfit}" if misfit else " has no header"
            message = f"{source}{cause}, so give its columns by position; its first row is {first}"
        elif titles:
            message += f"; it has {listing(titles, 12)}"
        for title in (*self._titles.values(), *self.nodes):
            hint = suggestion(title, titles)
            if column_name(title) not in map(column_name, titles) and "did you" in hint:
                message += hint
                break
        guessed = guessed_keys(message, header, columns, self.column_of_role(header), self.named)
        example = "the key columns names others, as in {tx: Sender, rssi_dbm: Level}"
        return guessed or InputError(f"{message}; {example}")

    def column_of_role(self, header: Sequence[str]) -> dict[str, int]:
        """Map each meaning found in the header, such as `tx` for the sender, to its first column's index."""
        return {role.name: index for index, role in reversed(self._roles(header).items())}

    def names(self, header: Sequence[str]) -> list[str | None]:
        roles = self._roles(header)
        nodes = {index for columns in self._node_columns(header).values() for index in columns}
        nodes -= {index for index, role in roles.items() if role.tier == _NAMED}
        roles = {index: role for index, role in roles.items() if index not in nodes}
        best = {
            name: min(found)
            for name in ("tx", "rx", "rb", "realization", "pdr")
            if (found := [role for role in roles.values() if role.name == name])
        }
        names: list[str | None] = [None] * len(header)
        if self.nodes or not {"tx", "rx"} <= best.keys():
            spot = self._spot_column(header, roles, best, nodes)
            if spot is not None:
                names[spot] = "spot"
        if nodes:
            quantity = self._quantity_of_nodes([header[index] for index in nodes])
            for index in nodes:
                names[index] = f"{quantity}@{index:09}"
        for index, role in self._gain_columns(roles, best.get("rb")).items():
            names[index] = role.name if role.rb is None else f"{role.name}#{role.rb:09}"
            if role.rb is not None:
                best.pop("rb", None)
        for index, role in roles.items():
            if role == best.get(role.name):
                names[index] = role.name
        return names

    def _spot_column(
        self, header: Sequence[str], roles: Mapping[int, Role], best: dict[str, Role], nodes: set[int]
    ) -> int | None:
        """Return the index of the column that labels each row's measurement position, if any. Columns
        mistaken for the sender, receiver or RB are also removed from `best`, which holds the columns chosen
        for those."""
        labels = []
        if "tx" in best and best["tx"].tier == _USUAL:
            labels.append(best.pop("tx"))
        if "rx" in best and self.nodes:
            labels.append(best.pop("rx"))
        if "rb" in best and best["rb"].tier == _USUAL and "tx" not in best:
            del best["rb"]  # the channel that a scan found a node on is no RB of the spot
        if "tx" in best or "tx" in self.named:
            return None
        free = {column_name(title): at for at, title in enumerate(header) if at not in {*roles, *nodes}}
        found = [index for label in labels for index, role in roles.items() if role == label]
        found += [free[title] for title in SPOT_TITLES if title in free]
        if nodes and 0 not in nodes and not header[0].strip():
            found.append(0)  # the corner of a matrix
        return found[0] if found else None

    def _quantity_of_nodes(self, titles: Sequence[str]) -> str:
        apparent = {apparent_quantity(title) for title in titles}
        by_title = apparent.pop() if len(apparent) == 1 and apparent <= set(QUANTITIES) else ""
        return self.chosen or self.received or by_title or "rssi_dbm"

    def _gain_columns(self, roles: Mapping[int, Role], rb: Role | None) -> dict[int, Role]:
        """Choose the columns of signal levels to read: one column, or a column for each resource block."""

        def preference(role: Role) -> tuple[int, ...]:
            """Return a sort key for a column of signal levels. The columns with the lowest key are read."""
            # A single column is only as certain as the column of RBs beside it. Without one, it has the same
            # gain on all RBs, and so gives way to columns that tell the RBs apart.
            tier_with_rbs = role.tier
            if role.rb is None:
                tier_with_rbs = max(role.tier, rb.tier) if rb else _LAST_RESORT
            return (
                not (role.name == self.received == "rsrp_dbm"),  # RSRP goes first if rs_power_dbm is set
                role.tier == _LAST_RESORT,  # otherwise RSRP and vague titles such as power_dbm go last
                tier_with_rbs,  # then the more certain way of giving a level for each RB goes first
                QUANTITIES.index(role.name),  # then gains go before received powers
                role.rb is not None,  # then a single column goes before a column for each RB
                role.tier,  # then the more certain title goes first, whatever the column of RBs is called
                role.rank,  # the order in _SPELLINGS settles the rest, so the file's order never matters
            )

        gains = {index: role for index, role in roles.items() if role.name in QUANTITIES}
        if not self.received and any(role.name == "rsrp_dbm" for role in gains.values()):
            # A cellular RSSI also holds interference and noise, so it is read only if its power is set.
            gains = {index: role for index, role in gains.items() if role.name != "rssi_dbm"}
        first = min(map(preference, gains.values()), default=None)
        return {index: role for index, role in gains.items() if preference(role) == first}

    def extras(self, header: Sequence[str]) -> list[int]:
        """List columns kept for checks: coordinates and delivery ratios, or all if tx or rx is absent."""
        if not self.nodes and self.missing(header):
            return [index for index, title in enumerate(header) if title.strip()]
        return [at for at, title in enumerate(header) if is_delivery_column(title) or gives_position(title)]

    def numbered_without_rbs(self, titles: Sequence[str]) -> bool:
        """Whether numbered column titles, such as rssi_1 and rssi_2, could mean either receivers or RBs."""
        return len(titles) > 1 and not any(_NAMES_AN_RB.search(column_name(title)) for title in titles)

    def unused_warnings(self, source: str, unused: Sequence[str], used: Sequence[str]) -> list[str]:
        """Warn of unused columns whose titles suggest that the user expected them to be read."""
        alike = [title for title in unused if self.role_of(title) or _LIKE_A_GAIN.search(column_name(title))]
        alike = [title for title in alike if not is_delivery_column(title)]
        if not alike:
            return []
        return [
            f"{source}: not used: {listing(alike)}; what is read is {listing(used)}. "
            "The key columns chooses others"
        ]


def _misfit_header(rows: Rows, found: Header) -> str:
    """Say why the row of words above a table is not taken as its header; empty if there is no such row."""
    above = [(line, list(filter(uncommented, row))) for line, row in rows if line <= found.line]
    line, titles = next((row for row in reversed(above) if row[1]), (0, []))
    width, word = len(found.titles), "line" if found.delimiter else "row"
    if len(titles) in (0, 1, width) or not all(map(is_word, titles)):
        return ""
    misfit = "fewer titles" if len(titles) < width else "more words"  # a title may have several
    return f"{word} {line}: the header has {misfit} ({len(titles)}) than the rows have cells ({width})"
