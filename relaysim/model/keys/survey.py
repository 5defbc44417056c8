"""These keys name a file of measured or ray-traced channels, and say how to read it."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from relaysim.model.keys.key import Need, choice, key

# What a survey's values may be. All are in dB or dBm, but for `gain`, which is linear.
QUANTITIES = ("gain_db", "rssi_dbm", "path_loss_db", "rsrp_dbm", "gain")

_FILE = (Need(lambda s: bool(s.channels), "without a channel file"),)
_of_file = partial(key, needs=_FILE)


@dataclass(frozen=True, kw_only=True)
class SurveyKeys:
    # A path. In a scenario from the Python API, it may also be `InMemoryChannels`.
    channels: Any = key(None, "a channel file, whose gains replace the model's layout and path loss", "text")
    sheet: str | None = _of_file(
        None,
        "the sheet of a workbook, or the struct of a MATLAB file, to read if several contain a survey",
        "text",
    )
    columns: tuple[str, ...] | None = _of_file(
        None,
        "which of the file's columns holds the transmitter (`tx`), the receiver (`rx`) and so on; give each"
        " column by its title, or by its position counted from 1",
        "texts",
        choices=("tx", "rx", "rb", "realization", *QUANTITIES, "pdr"),
    )
    node_columns: tuple[str, ...] | None = _of_file(
        None,
        "the columns that each hold the signal level of one access point or relay, in a file with one row "
        "for each robot position; give titles, positions such as `2..8`, or a pattern such as `AP*`",
        "texts",
    )
    not_heard: tuple[str, ...] | None = _of_file(
        None, "the numbers or words with which the file marks a link that was not heard", "texts"
    )
    samples: str = choice(
        "how to treat repeated measurements of a link on one RB: `single` allows only one, `mean` averages "
        "their linear powers, and `draws` takes them as successive channel realizations",
        *("single", "mean", "draws"),
        needs=_FILE,
    )
    controller_name: str | None = _of_file(
        None, "the controller's name in the file; if unset, it is `controller`", "text"
    )
    relay_names: tuple[str, ...] | None = _of_file(
        None,
        "the relays' names in the file; if unset, they are `relay1`, `relay2` and so on, or the titles of "
        "all `node_columns` except the controller's",
        "texts",
    )
    robot_names: tuple[str, ...] | None = _of_file(
        None, "the robots' names in the file; if unset, every other node that transmits is a robot", "texts"
    )
    robot_sample: str = choice(
        "which robots are simulated if the file has more than the K that the scenario asks for: the `first`"
        " K, or a `random` set",
        "first",
        "random",
        needs=_FILE,
    )
    add_fading: bool = _of_file(
        False,
        "whether to take the file's gains as mean gains, and apply the model's `fading` to them",
        "flag",
    )
    rssi_tx_dbm: float | None = _of_file(
        None, "for a survey of RSSI, the total transmit power during the survey", "number", -200, 200
    )
    rs_power_dbm: float | None = _of_file(
        None,
        "for a survey of RSRP, the reference signal's transmit power per resource element",
        "number",
        -200,
        200,
    )
