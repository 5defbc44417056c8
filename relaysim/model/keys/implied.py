"""This module derives B, bandwidth_hz and M from the packet's bytes and the 5G carrier's settings."""

from typing import Any

from relaysim.errors import SettingError
from relaysim.model.keys.nr_carriers import SUBCARRIERS, carrier_rbs

IMPLIED_BY = {"B": "packet_bytes", "bandwidth_hz": "subcarrier_spacing_hz", "M": "carrier_width_hz"}


def implied(s: Any) -> dict[str, Any]:
    """Return the values of B, bandwidth_hz and M that follow from the packet's bytes and the 5G carrier."""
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
