"""Recognising what a column holds from its title, ignoring letter case and punctuation."""

import re

from relaysim.files.table import column_name

SPOT_TITLES = (
    *("spot", "point", "location", "position", "place", "robot", "ue", "tag", "node", "name"),
    *("spot_id", "point_id", "location_id", "ue_id", "receiver_point"),
)
RECEIVER_TITLE = re.compile(
    r"(serving_?)?(w?ap|access_point|bssid|mac|gw|gateway|sink|anchor|beacon|cell|pci|gnb|enb|bs|base_station)"
    r"(_?(id|name))?"
)
RATIO = "a signal-to-noise or quality ratio"
QUANTITY_WORDS = {
    "gain_db": "a gain",
    "gain": "a gain",
    "rssi_dbm": "RSSI",
    "rsrp_dbm": "RSRP",
    "path_loss_db": "a path loss",
    RATIO: RATIO,
}

_COORDINATE = re.compile(
    r"((pos|position|coord|gps|current)_?)?([xyz]|lat|lon|lng|latitude|longitude)(_?(pos|coord))?(_(m|deg))?"
)
_STOREY = re.compile(r"(floor|storey|building|height)(_?(id|m))?")
_QUANTITY_TITLES = (
    (RATIO, r"(?<![a-z])(snr|sinr|rsrq|lqi|cqi)"),
    ("rsrp_dbm", r"rsrp"),
    ("rssi_dbm", r"rss|dbm"),
    ("path_loss_db", r"loss|attenuation|(?<![a-z])pl(?![a-z])"),
    ("gain_db", r"gain"),
)


def unit_of(quantity: str) -> str:
    return quantity.rpartition("_")[2] if "_" in quantity else ""


def is_coordinate(title: str) -> bool:
    return bool(_COORDINATE.fullmatch(column_name(title)))


def gives_position(title: str) -> bool:
    """Whether a column title names a coordinate, such as x or latitude, or a storey, building or height."""
    return is_coordinate(title) or bool(_STOREY.fullmatch(column_name(title)))


def apparent_quantity(title: str) -> str:
    """Return the quantity that a title seems to name, such as `rssi_dbm`; empty if it names none."""
    name = column_name(title)
    return next((quantity for quantity, words in _QUANTITY_TITLES if re.search(words, name)), "")
