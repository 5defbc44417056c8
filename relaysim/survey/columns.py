"""Which columns of a survey hold the nodes, the RBs and the gains."""

import re
from collections.abc import Mapping, Sequence

from relaysim.errors import InputError, listing, shown, suggestion
from relaysim.files.table import Wanted, column_name

QUANTITIES = ("gain_db", "rssi_dbm", "path_loss_db")

# In order of preference. Names after the bar give way to all before one, in any role, so that an extra
# column with a usual name never changes how a file is read.
_SPELLINGS = {
    "tx": "tx src | source sender transmitter from tx_id src_id tx_node",
    "rx": "rx dst | destination dest receiver to rx_id dst_id rx_node",
    "rb": "rb | channel ch chan channel_number channel_id prb resource_block rb_index",
    "realization": "realization realisation |",
    "gain_db": "gain_db gain | path_gain_db path_gain channel_gain_db channel_gain mean_gain_db",
    "rssi_dbm": "rssi_dbm | mean_rssi mean_rssi_dbm rssi_mean rssi_mean_dbm avg_rssi rssi rss_dbm rss "
    "rx_power_dbm",
    "path_loss_db": "| path_loss_db pathloss_db path_loss pathloss loss_db",
}
_NAMED, _PLAIN, _USUAL = range(3)
_RB = r"(?:(?:rb|prb|ch|chan|channel)_?)?(?P<rb>\d{1,9})"
_PER_RB = (
    re.compile(rf"(?P<stem>.*?[^\d_])_?{_RB}(?:_(?P<unit>dbm?))?"),
    re.compile(rf"{_RB}_(?P<stem>.+)(?P<unit>)"),
)
_LIKE_A_GAIN = re.compile(r"gain|rss|rsrp|loss|(?<![a-z])(dbm?|snr|sinr)(?![a-z])|^(rb|ch)_?\d+$")


class SurveyColumns(Wanted):
    """Names a table's columns tx, rx, rb, realization, and a quantity or `quantity#RB`."""

    text = ("tx", "rx")

    def __init__(self, named: Mapping[str, str]) -> None:
        """`named` has the file's own name for a role, or `none` to leave the role empty."""
        self.named = named
        self._roles: dict[str, tuple[str, int, int]] = {}  # role, tier and rank
        chosen = {role for role in QUANTITIES if named.get(role, "none").lower() != "none"}
        for role, spellings in _SPELLINGS.items():
            if role not in named and not (chosen and role in QUANTITIES):
                for tier, words in enumerate(spellings.split("|"), _PLAIN):
                    self._roles |= {word: (role, tier, rank) for rank, word in enumerate(words.split())}
        self._own = {role: title for role, title in named.items() if title.lower() != "none"}
        self._roles |= {column_name(title): (role, _NAMED, 0) for role, title in self._own.items()}

    def role_of(self, cell: str) -> tuple[str, int, int, int | None] | None:
        name = column_name(cell[:200])
        if name in self._roles:
            return *self._roles[name], None
        for pattern in _PER_RB:
            if found := pattern.fullmatch(name):
                role = self._roles.get(found["stem"])
                if role and role[0] in QUANTITIES and found["unit"] in (None, "", role[0].rpartition("_")[2]):
                    usual = role[1] == _PLAIN and found["stem"] not in QUANTITIES
                    return role[0], role[1] + usual, role[2], int(found["rb"])
        return None

    def missing(self, header: Sequence[str]) -> list[str]:
        found = {role[0] for role in map(self.role_of, header) if role}
        absent = [role for role in dict.fromkeys(("tx", "rx", *self._own)) if role not in found]
        if found.isdisjoint(QUANTITIES) and set(absent).isdisjoint(QUANTITIES):
            absent.append("gain_db or rssi_dbm")
        return [shown(self._own[role]) if role in self._own else role for role in absent]

    def advice(self, header: Sequence[str]) -> str:
        titles = [cell.strip() for cell in header if cell.strip()]
        found = f"; it has {listing(titles, 12)}" * bool(titles)
        for title in self._own.values():
            if column_name(title) not in map(column_name, titles) and "did you" in suggestion(title, titles):
                return found + suggestion(title, titles)
        return f"{found}; name yours with the key columns, as in columns: {{tx: Sender, rssi_dbm: Level}}"

    def names(self, header: Sequence[str]) -> list[str | None]:
        roles = {index: role for index, cell in enumerate(header) if (role := self.role_of(cell))}
        best = {
            role: min((found for found in roles.values() if found[0] == role), default=None)
            for role in ("tx", "rx", "rb", "realization")
        }
        rb = best["rb"]

        def merit(found: tuple[str, int, int, int | None]) -> tuple[int, ...]:
            role, tier, rank, number = found
            if number is None:
                tier = max(tier, rb[1]) if rb else _USUAL + 1  # one gain for all RBs is the last resort
            return tier, QUANTITIES.index(role), number is not None, found[1], rank

        gains = {index: found for index, found in roles.items() if found[0] in QUANTITIES}
        first = min(map(merit, gains.values()))
        names: list[str | None] = [None] * len(header)
        for index, found in roles.items():
            name, number = found[0], found[3]
            if index in gains and merit(found) == first:
                names[index] = name if number is None else f"{name}#{number:09}"
            elif found == best.get(name) and not (name == "rb" and first[2]):
                names[index] = name
        return names

    def remarks(self, source: str, unused: Sequence[str], used: Sequence[str]) -> list[str]:
        """A warning about the unused columns that someone may have expected to count."""
        alike = [cell for cell in unused if self.role_of(cell) or _LIKE_A_GAIN.search(column_name(cell))]
        if not alike:
            return []
        return [
            f"{source}: not used: {listing(alike)}; what is read is {listing(used)}. "
            "The key columns chooses others"
        ]


def named_columns(pairs: Sequence[str]) -> dict[str, str]:
    """The key `columns`, whose items read role=name."""
    named = {role: title for role, _, title in (pair.partition("=") for pair in pairs)}
    own = {role: column_name(title) for role, title in named.items() if title.lower() != "none"}
    if len(own.keys() & QUANTITIES) > 1 or len(set(own.values())) < len(own):
        raise InputError(f"columns takes each column once, and only one of {', '.join(QUANTITIES)}")
    return named
