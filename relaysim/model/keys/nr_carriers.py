"""This module tabulates the resource blocks of 5G NR carriers (3GPP TS 38.101-1 and -2, Table 5.3.2-1)."""

from typing import Any, NamedTuple

from relaysim.errors import SettingError

SUBCARRIERS = 12  # in a resource block


class FrequencyRange(NamedTuple):
    name: str
    from_hz: float  # a carrier belongs to the last range that starts below it
    rbs: dict[float, dict[float, int]]  # by kHz of subcarrier spacing, then by MHz of carrier width


def _by_width(widths_mhz: tuple[int, ...], *rbs: int) -> dict[float, int]:
    return dict(zip(widths_mhz, rbs, strict=True))


_FR1_MHZ = (5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100)
_FR1: dict[float, dict[float, int]] = {
    15: _by_width((3, *_FR1_MHZ[:10]), 15, 25, 52, 79, 106, 133, 160, 188, 216, 242, 270),
    30: _by_width(_FR1_MHZ, 11, 24, 38, 51, 65, 78, 92, 106, 119, 133, 162, 189, 217, 245, 273),
    60: _by_width(_FR1_MHZ[1:], 11, 18, 24, 31, 38, 44, 51, 58, 65, 79, 93, 107, 121, 135),
}
_FR2_1: dict[float, dict[float, int]] = {
    60: {50: 66, 100: 132, 200: 264},
    120: {50: 32, 100: 66, 200: 132, 400: 264},
}
_FR2_2: dict[float, dict[float, int]] = {
    120: {100: 66, 400: 264},
    480: {400: 66, 800: 124, 1600: 248},
    960: {400: 33, 800: 62, 1600: 124, 2000: 148},
}
_RANGES = (
    FrequencyRange("FR1", 0, _FR1),
    FrequencyRange("FR2-1", 24e9, _FR2_1),
    FrequencyRange("FR2-2", 52.6e9, _FR2_2),
)


def carrier_rbs(s: Any) -> int:
    """Return the number of RBs in the scenario's 5G NR carrier, from the 3GPP table for the carrier's
    frequency range (FR1 or FR2), or from another range's table if that one lacks the carrier's width."""
    home = _home_range(s)
    for frequency_range in (home, *reversed(_RANGES)):
        if rbs := _rbs_in(frequency_range, s):
            return rbs
    raise SettingError(
        "carrier_width_hz",
        f"carrier_width_hz={s.carrier_width_hz:g}: {_on_offer(home, s)}; "
        "for another band, give M and bandwidth_hz",
    )


def off_table_warning(s: Any) -> str:
    """Return a warning if 5G defines this carrier width only in another frequency range, or else ""."""
    if s.carrier_width_hz is None or _rbs_in(home := _home_range(s), s):
        return ""
    return (
        f"M={s.M} for carrier_width_hz={s.carrier_width_hz:g} comes from another frequency range's table: "
        f"{_on_offer(home, s)}; check carrier_hz and subcarrier_spacing_hz"
    )


def _home_range(s: Any) -> FrequencyRange:
    return next(found for found in reversed(_RANGES) if s.carrier_hz >= found.from_hz)


def _spacing_khz(s: Any) -> float:
    return float(s.subcarrier_spacing_hz or s.bandwidth_hz / SUBCARRIERS) / 1e3


def _rbs_in(frequency_range: FrequencyRange, s: Any) -> int | None:
    return frequency_range.rbs.get(_spacing_khz(s), {}).get(s.carrier_width_hz / 1e6)


def _on_offer(frequency_range: FrequencyRange, s: Any) -> str:
    band, spacing_khz = f"at {s.carrier_hz / 1e9:g} GHz ({frequency_range.name}), 5G has", _spacing_khz(s)
    if spacing_khz not in frequency_range.rbs:
        spacings = ", ".join(f"{khz}e3" for khz in frequency_range.rbs)
        return f"{band} subcarrier spacings of {spacings} Hz, not {spacing_khz:g}e3"
    widths = ", ".join(f"{mhz}e6" for mhz in frequency_range.rbs[spacing_khz])
    return f"{band} carriers of {widths} Hz with subcarriers {spacing_khz:g} kHz apart"
