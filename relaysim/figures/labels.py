"""How keys, values and methods are named in figures."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from relaysim.figures.markup import plain, width_of, wrapped
from relaysim.figures.units import Unit, prefixed
from relaysim.files.writing import label
from relaysim.model.keys.params import PARAM_PREFIX

_SYMBOLS = {
    "K": ("$K$", "Number of robots $K$"),
    "N": ("$N$", "Number of relays $N$"),
    "M": ("$M$", "Number of resource blocks $M$"),
    "B": ("$B$", "Packet size $B$ (bits)"),
    "theta": (r"$\theta$", r"Relay distance factor $\theta$"),
    "eps_max": (r"$\varepsilon_\mathrm{max}$", r"Packet error probability $\varepsilon_\mathrm{max}$"),
    "relay_max_robots": ("robots per relay", "Maximum number of robots per relay"),
    "robot_max_dbm": ("robots' maximum power", "Maximum transmit power of a robot"),
    "relay_max_dbm": ("relays' maximum power", "Maximum transmit power of a relay"),
    "nakagami_m": ("$m$", "Nakagami shape $m$"),
    "tau1_s": (r"$\tau_1$", r"Duration $\tau_1$ of phase I"),
    "tau2_s": (r"$\tau_2$", r"Duration $\tau_2$ of phase II"),
}
_UNITS = {
    "_dbm_per_hz": "dBm/Hz",
    "_dbm": "dBm",
    "_db": "dB",
    "_hz": "Hz",
    "_m": "m",
    "_mps": "m/s",
    "_s": "s",
    "_w": "W",
}
_SPELLINGS = {"csi": "CSI", "snr": "SNR", "rb": "RB", "rssi": "RSSI", "rician": "Rician", "k": "K-factor"}
METHOD_LABELS = {
    "exact": "Optimum (exact)",
    "ncp": "NCP",
    "qp": "QP",
    "ncp-pruned": "NCP, pruned",
    "qp-pruned": "QP, pruned",
    "direct": "Direct, in phase I only",
    "nearest-relay": "Nearest relay",
    "greedy": "Greedy",
    "random": "Random",
}
_LONGEST_VALUE = 28
NAMING_KEYS = ("case", "sweep")  # their values are names, and need no key in front
OUTAGE_LABEL = "Outage probability (any robot)"


def method_label(method: str) -> str:
    # A leading _ would hide the legend's entry.
    name = _shortened(method.removeprefix("python:"), 44).lstrip("_")
    return METHOD_LABELS.get(method) or plain(name)


def listed(parts: Sequence[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)


def _shortened(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length // 2 - 1]}…{text[-length // 2 :]}"


def _words_and_unit(key: str) -> tuple[str, str]:
    if key.startswith(PARAM_PREFIX):  # the user's own name, from which no unit can be told
        return key.removeprefix(PARAM_PREFIX).replace("_", " ").strip() or key, ""
    # The m of `nakagami_m` is a symbol, and not metres.
    suffix = next((suffix for suffix in _UNITS if key.endswith(suffix) and key != "nakagami_m"), "")
    words = [_SPELLINGS.get(word, word) for word in key.removesuffix(suffix).split("_")]
    return " ".join(words), _UNITS.get(suffix, "")


def key_unit(key: str, values: Any) -> Unit:
    return prefixed(_words_and_unit(key)[1], [value for value in values if isinstance(value, float)])


def axis_label(key: str, unit: Unit) -> str:
    words = _words_and_unit(key)[0]
    if len(words) > 1:  # a symbol keeps its case: a user's k is not K
        words = words[0].upper() + words[1:]
    quantity = _SYMBOLS[key][1] if key in _SYMBOLS else words
    return f"{quantity} ({unit.name})" if unit.name else quantity


def value_label(value: Any, among: tuple[Any, ...], unit: Unit | None = None) -> str:
    if isinstance(value, tuple):
        return _list_label(value, among)
    value = value / unit.size if unit and isinstance(value, float) else value
    if isinstance(value, float) and 0 < value < 1e-2 and math.isclose(value, 10 ** round(math.log10(value))):
        return f"$10^{{{round(math.log10(value))}}}$"
    return plain(_shortened(f"{value:.6g}" if isinstance(value, float) else label(value), _LONGEST_VALUE))


def _list_label(value: tuple[Any, ...], among: tuple[Any, ...]) -> str:
    """Write a list value briefly for a legend, as "3×256, 1000", or as "8 values" if that is too long."""
    of_points = bool(value) and isinstance(value[0], tuple)
    parts = []
    for item, run in groupby(value):
        count = len(list(run))
        text = f"({_list_label(item, ())})" if isinstance(item, tuple) else value_label(item, ())
        parts += [f"{count}×{text}"] if count > 2 or (count > 1 and len(value) > 2) else [text] * count
    if len(", ".join(parts).replace("$10^{", "")) <= _LONGEST_VALUE or value not in among:
        return ", ".join(parts) or "none"
    rivals = [
        other for other in dict.fromkeys(among) if isinstance(other, tuple) and len(other) == len(value)
    ]
    size = f"{len(value)} {'sites' if of_points else 'values'}"
    return f"{size}, list {among.index(value) + 1}" if len(rivals) > 1 else size


def tick_labels(labels: list[str]) -> tuple[list[str], bool]:
    """Wrap tick labels so that they fit side by side. Return them, and whether they must be slanted."""
    room = 58 // len(labels)
    broken = [wrapped(text, room) for text in labels]
    narrow = all(width_of(line) <= room for lines in broken for line in lines)
    if narrow and max(map(len, broken)) <= 4:
        return ["\n".join(lines) for lines in broken], False
    return labels, True


def setting_label(
    values: Mapping[str, Any], sweep: Mapping[str, tuple[Any, ...]], custom: Mapping[str, str] | None = None
) -> str:
    """Write the values of some swept keys as a label, such as "N = 2, B = 800".

    `custom` holds the user's own labels, by the names that `value_name` gives.
    """
    parts = []
    for key, value in values.items():
        unit = key_unit(key, sweep[key])
        text = value_label(value, sweep[key], unit)
        if key not in NAMING_KEYS:
            name = _SYMBOLS[key][0] if key in _SYMBOLS else _words_and_unit(key)[0]
            text = f"{name} = {text} {unit.name if isinstance(value, float) else ''}".rstrip()
        parts.append((custom or {}).get(value_name(key, value), text))
    return ", ".join(parts)


def value_name(key: str, value: Any) -> str:
    """Return the name that selects one swept value for a custom label: "N=2", or a named case's name."""
    return str(value) if key in NAMING_KEYS else f"{key}={label(value)}"
