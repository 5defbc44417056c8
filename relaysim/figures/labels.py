"""How keys, values and methods are named in figures."""

import math
from collections.abc import Mapping
from typing import Any

from relaysim.figures.style import plain
from relaysim.files.writing import label

_SYMBOLS = {
    "K": ("$K$", "Number of robots $K$"),
    "N": ("$N$", "Number of relays $N$"),
    "M": ("$M$", "Number of resource blocks $M$"),
    "B": ("$B$", "Packet size $B$ (bits)"),
    "theta": (r"$\theta$", r"Relay distance factor $\theta$"),
    "eps_max": (r"$\varepsilon_\mathrm{max}$", r"Packet error probability $\varepsilon_\mathrm{max}$"),
    "tau1_s": (r"$\tau_1$", r"Duration of phase I $\tau_1$ (s)"),
    "tau2_s": (r"$\tau_2$", r"Duration of phase II $\tau_2$ (s)"),
}
_UNITS = {"_dbm_per_hz": "dBm/Hz", "_dbm": "dBm", "_db": "dB", "_hz": "Hz", "_m": "m", "_s": "s", "_w": "W"}
_METHODS = {
    "exact": "Optimum (exact)",
    "ncp": "NCP",
    "qp": "QP",
    "ncp-pruned": "NCP, pruned",
    "qp-pruned": "QP, pruned",
    "direct": "Direct only",
    "nearest-relay": "Nearest relay",
    "greedy": "Greedy",
    "random": "Random",
}
_LONGEST_VALUE = 28
OUTAGE_LABEL = "Outage probability (any robot)"


def method_label(method: str) -> str:
    return _METHODS.get(method) or plain(
        _shortened(method, 44).lstrip("_")
    )  # a leading _ hides a legend entry


def _shortened(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length // 2 - 1]}…{text[-length // 2 :]}"


def _words_and_unit(key: str) -> tuple[str, str]:
    suffix = next((suffix for suffix in _UNITS if key.endswith(suffix)), "")
    return key.removesuffix(suffix).replace("_", " "), _UNITS.get(suffix, "")


def axis_label(key: str) -> str:
    if key in _SYMBOLS:
        return _SYMBOLS[key][1]
    words, unit = _words_and_unit(key)
    return words.capitalize() + (f" ({unit})" if unit else "")


def value_label(value: Any, among: tuple[Any, ...]) -> str:
    """A long list is named by its place among the swept values."""
    if isinstance(value, float) and 0 < value < 1e-2 and math.isclose(value, 10 ** round(math.log10(value))):
        return f"$10^{{{round(math.log10(value))}}}$"
    text = f"{value:.6g}" if isinstance(value, float) else label(value)
    if isinstance(value, tuple) and len(text) > _LONGEST_VALUE:
        return f"list {among.index(value) + 1}"
    return plain(_shortened(text, _LONGEST_VALUE))


def setting_label(values: Mapping[str, Any], sweep: Mapping[str, tuple[Any, ...]]) -> str:
    parts = []
    for key, value in values.items():
        words, unit = _words_and_unit(key)
        unit = f" {unit}" if unit and isinstance(value, float) else ""
        parts.append(
            f"{_SYMBOLS[key][0] if key in _SYMBOLS else words} = {value_label(value, sweep[key])}{unit}"
        )
    return ", ".join(parts)
