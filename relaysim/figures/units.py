"""Choosing SI prefixes, such as mW or µs, that keep the numbers on an axis or in a sentence short."""

from typing import Any, NamedTuple

import numpy as np

_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}


class Unit(NamedTuple):
    name: str
    size: float = 1.0
    decibels: bool = False  # values are converted to dB; not so for a key that is in dB or dBm already

    def of(self, values: Any) -> Any:
        return 10 * np.log10(values / self.size) if self.decibels else values / self.size


_POWER_UNITS = {"w": Unit("W"), "mw": Unit("mW", 1e-3), "dbm": Unit("dBm", 1e-3, decibels=True)}


def prefixed(base: str, values: Any, smallest: float = 0.1) -> Unit:
    """Return the unit `base` with an SI prefix that puts the largest value at or just above `smallest`."""
    values = np.abs(np.asarray(values, float))
    largest = values[np.isfinite(values)].max(initial=0)
    if base not in ("s", "Hz", "W", "J") or not largest:
        return Unit(base)
    power = 3 * int(np.floor(np.log10(largest * (1 + 1e-9) / (1 if base == "Hz" else smallest)) / 3))
    power = min(max(power, -12), 9 if base == "Hz" else 0)
    return Unit(_PREFIXES[power] + base, 10.0**power)


def with_unit(value: float, base: str) -> str:
    """Format a value with its unit, such as 120 ns or 360 kHz. Times from 0.1 ms to 1 ms are in ms."""
    unit = prefixed(base, [value], 0.1 if base == "s" and 1e-4 <= value < 1e-3 else 1)
    return f"{unit.of(value):.4g} {unit.name}".rstrip()


def power_unit(chosen: str | None, values_w: Any) -> Unit:
    return _POWER_UNITS[chosen] if chosen else prefixed("W", values_w, 0.02)
