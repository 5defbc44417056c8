"""Keys as an engineer has them, and the paper's keys that follow from them."""

from typing import Any

from relaysim.errors import SettingError
from relaysim.model.keys.nr_carriers import SUBCARRIERS, carrier_rbs

IMPLIED_BY = {"B": "packet_bytes", "bandwidth_hz": "subcarrier_spacing_hz", "M": "carrier_width_hz"}


def implied(s: Any) -> dict[str, Any]:
    """The values of B, bandwidth_hz and M that a scenario's other keys ask for."""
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
