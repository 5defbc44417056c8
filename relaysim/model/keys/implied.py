"""This module derives the packet's bits, RB bandwidth and RB count from the bytes and the 5G carrier."""

from typing import Any

from relaysim.errors import SettingError
from relaysim.model.keys.nr_carriers import SUBCARRIERS, carrier_rbs

IMPLIED_BY = {"B": "packet_bytes", "bandwidth_hz": "subcarrier_spacing_hz", "M": "carrier_width_hz"}


def implied(s: Any) -> dict[str, Any]:
    """Return those scenario values that other keys determine: the packet's bits B from `packet_bytes`, the
    RB's `bandwidth_hz` from the subcarrier spacing, and the number of RBs M from the 5G carrier's width."""
    values: dict[str, Any] = {}
    if (size := s.packet_bytes) is not None:
        values["B"] = tuple(8.0 * count for count in size) if isinstance(size, tuple) else 8.0 * size
    if s.subcarrier_spacing_hz is not None:
        values["bandwidth_hz"] = float(SUBCARRIERS * s.subcarrier_spacing_hz)
    if s.carrier_width_hz is not None:
        values["M"] = carrier_rbs(s)
    return values


def conflict(name: str, given: Any, wanted: Any) -> SettingError:
    source = IMPLIED_BY[name]
    return SettingError(
        source, f"{source} makes {name}={wanted}, but {name} is {given}; keep one, or set {source} to none"
    )
