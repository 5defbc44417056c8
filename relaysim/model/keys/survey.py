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
        None, "the sheet of a workbook, or the struct of a MATLAB file, if several hold a survey", "text"
    )
    columns: tuple[str, ...] | None = _of_file(
        None,
        "the file's column for each role, by its title or its position from 1",
        "texts",
        choices=("tx", "rx", "rb", "realization", *QUANTITIES, "pdr"),
    )
    node_columns: tuple[str, ...] | None = _of_file(
        None,
        "the columns that are each a node, while each row is a robot's spot: "
        "titles, positions such as `2..8`, or a pattern such as `AP*`",
        "texts",
    )
    not_heard: tuple[str, ...] | None = _of_file(
        None, "the numbers or words that the file has for a link that was not heard", "texts"
    )
    samples: str = choice(
        "a link has a `single` value on an RB, or many: their `mean` as powers, or successive `draws`",
        *("single", "mean", "draws"),
        needs=_FILE,
    )
    controller_name: str | None = _of_file(None, "the file's controller; otherwise `controller`", "text")
    relay_names: tuple[str, ...] | None = _of_file(
        None, "the file's relays; otherwise `relay1`, `relay2`, …, or the other node columns", "texts"
    )
    robot_names: tuple[str, ...] | None = _of_file(
        None, "the file's robots; otherwise every other node that sends", "texts"
    )
    robot_sample: str = choice(
        "which K of the file's robots a realization has: the `first`, or a `random` set",
        "first",
        "random",
        needs=_FILE,
    )
    add_fading: bool = _of_file(
        False, "take the file's gains as means, and put the model's `fading` on top of them", "flag"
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
