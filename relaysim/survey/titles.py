"""What the title of a column suggests. Titles are compared as `column_name` gives them."""

import re

from relaysim.files.table import column_name

SPOT_TITLES = (
    *("spot", "point", "location", "position", "place", "robot", "ue", "tag", "node", "name"),
    *("spot_id", "point_id", "location_id", "ue_id", "receiver_point"),
)
COORDINATES = ("x", "y", "z", "x_m", "y_m", "z_m", "lat", "lon", "lng", "latitude", "longitude")
RECEIVER_TITLE = re.compile(
    r"(ap|access_point|bssid|mac|gw|gateway|anchor|beacon|cell|pci|gnb|enb|bs|base_station)(_?(id|name))?"
)
RATIO = "a signal-to-noise or quality ratio"

_QUANTITY_WORDS = (
    (RATIO, r"(?<![a-z])(snr|sinr|rsrq|lqi|cqi)"),
    ("rsrp_dbm", r"rsrp"),
    ("rssi_dbm", r"rss|dbm"),
    ("path_loss_db", r"loss|attenuation"),
    ("gain_db", r"gain"),
)


def apparent_quantity(title: str) -> str:
    """The quantity that a title names; empty if it names none."""
    name = column_name(title)
    return next((quantity for quantity, words in _QUANTITY_WORDS if re.search(words, name)), "")
