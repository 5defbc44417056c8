"""Keys that name a channel file and say how to read it."""

from dataclasses import dataclass
from functools import partial

from relaysim.model.keys.key import Need, choice, key

_FILE = (Need(lambda s: bool(s.channels), "without a channel file"),)
_of_file = partial(key, needs=_FILE)


@dataclass(frozen=True, kw_only=True)
class SurveyKeys:
    channels: str | None = key(None, "a channel file, in place of the model's floor and propagation", "text")
    sheet: str | None = _of_file(None, "of a workbook, if several hold a survey", "text")
    columns: tuple[str, ...] | None = _of_file(
        None,
        "the file's own names for `tx`, `rx`, `rb`, `realization`, "
        "and `gain_db`, `rssi_dbm` or `path_loss_db`",
        "texts",
        choices=("tx", "rx", "rb", "realization", "gain_db", "rssi_dbm", "path_loss_db"),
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
        None, "the file's relays; otherwise `relay1`, `relay2`, …", "texts"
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
        None, "the power that nodes sent at, for a file of RSSI", "number", -200, 200
    )
