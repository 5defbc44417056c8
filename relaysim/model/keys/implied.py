"""Keys as an engineer has them, and the paper's keys that follow from them."""

from typing import Any

from relaysim.errors import SettingError

IMPLIED_BY = {"B": "packet_bytes", "bandwidth_hz": "subcarrier_spacing_hz", "M": "carrier_width_hz"}

_SUBCARRIERS = 12
_MILLIMETRE_WAVE_HZ = 24e9
# 5G's RBs beside the guard bands (3GPP TS 38.101-1 and -2, Table 5.3.2-1), by kHz of spacing and MHz.
_WIDTHS_MHZ = (5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100)
_RBS: dict[float, dict[int, int]] = {
    15: dict(zip(_WIDTHS_MHZ, (25, 52, 79, 106, 133, 160, 188, 216, 242, 270), strict=False)),
    30: dict(
        zip(_WIDTHS_MHZ, (11, 24, 38, 51, 65, 78, 92, 106, 119, 133, 162, 189, 217, 245, 273), strict=True)
    ),
    60: dict(zip(_WIDTHS_MHZ[1:], (11, 18, 24, 31, 38, 44, 51, 58, 65, 79, 93, 107, 121, 135), strict=True)),
    120: {50: 32, 100: 66, 200: 132, 400: 264},
}
_MILLIMETRE_WAVE_RBS = _RBS | {60: {50: 66, 100: 132, 200: 264}}


def implied(s: Any) -> dict[str, Any]:
    """The values of B, bandwidth_hz and M that a scenario's other keys ask for."""
    values: dict[str, Any] = {}
    if (size := s.packet_bytes) is not None:
        values["B"] = tuple(8.0 * count for count in size) if isinstance(size, tuple) else 8.0 * size
    if s.subcarrier_spacing_hz is not None:
        values["bandwidth_hz"] = float(_SUBCARRIERS * s.subcarrier_spacing_hz)
    if s.carrier_width_hz is not None:
        spacing_khz = values.get("bandwidth_hz", s.bandwidth_hz) / _SUBCARRIERS / 1e3
        rbs = (_MILLIMETRE_WAVE_RBS if s.carrier_hz >= _MILLIMETRE_WAVE_HZ else _RBS).get(spacing_khz, {})
        if s.carrier_width_hz / 1e6 not in rbs:
            known = f"carriers of {', '.join(f'{mhz}e6' for mhz in rbs)} Hz" if rbs else "no carriers"
            raise SettingError(
                "carrier_width_hz",
                f"carrier_width_hz={s.carrier_width_hz:g}: 5G has {known} with subcarriers "
                f"{spacing_khz:g} kHz apart; for another band, give M and bandwidth_hz",
            )
        values["M"] = rbs[round(s.carrier_width_hz / 1e6)]
    return values


def conflict(name: str, given: Any, wanted: Any) -> SettingError:
    source = IMPLIED_BY[name]
    return SettingError(
        source, f"{source} makes {name}={wanted}, but {name} is {given}; keep one, or set {source} to none"
    )
