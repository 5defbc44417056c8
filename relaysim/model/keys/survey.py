"""Keys that name a channel file and say how to read it."""

from dataclasses import dataclass
from functools import partial

from relaysim.model.keys.key import Need, choice, key

_FILE = (Need(lambda s: bool(s.channels), "without a channel file"),)
_of_file = partial(key, needs=_FILE)


@dataclass(frozen=True, kw_only=True)
class SurveyKeys:
    channels: str | None = key(None, "a channel file, in place of the model's floor and propagation", "text")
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
