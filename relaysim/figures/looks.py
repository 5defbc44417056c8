"""The colours, dashes and markers that tell a sweep's methods and settings apart, in colour and in grey.

Built-in methods have open markers. Users' methods and settings have filled ones, and colours of their own.
"""

from collections.abc import Iterable

from relaysim.figures.style import DASHES, Style

_BUILT_IN = {  # colour, marker, and the number of the dash pattern
    "exact": ("#000000", "s", 0),
    "ncp": ("#d55e00", "o", 1),
    "qp": ("#0072b2", "x", 2),
    "ncp-pruned": ("#009e73", "^", 3),
    "qp-pruned": ("#b5559b", "+", 4),
    "greedy": ("#8a7a00", "D", 5),
    "nearest-relay": ("#3aa5dc", "1", 1),
    "direct": ("#8c510a", "<", 4),
    "random": ("#777777", "p", 3),
}
_USER_COLOURS = ("#7a1fc2", "#c8003c", "#005f5f", "#e69f00", "#1a237e", "#5a9e00")
_USER_MARKERS = ("*", ">", "P", "d", "X", "h")
_SETTING_COLOURS = ("#332288", "#cc6677", "#117733", "#999933", "#882255", "#44aa99")
_SETTING_MARKERS = ("s", "^", "D", "o", "<", "p")


def method_style(method: str, methods_run: Iterable[str]) -> Style:
    """Return a method's colour, dashes and marker. Users' methods get theirs by their order in the sweep."""
    if method in _BUILT_IN:
        colour, marker, dash = _BUILT_IN[method]
        return {"color": colour, "linestyle": DASHES[dash], "marker": marker, "markerfacecolor": "none"}
    index = [name for name in methods_run if name not in _BUILT_IN].index(method)
    return {
        "color": _USER_COLOURS[index % len(_USER_COLOURS)],
        "linestyle": DASHES[index % len(DASHES)],
        "marker": _USER_MARKERS[index] if index < len(_USER_MARKERS) else f"${index + 1}$",
        "markersize": 5 if index == 0 else 3.8,  # a star looks small
        "markeredgewidth": 0.3,
    }


def setting_style(index: int) -> Style:
    """Return the colour, dashes and marker for parameter setting `index`, in a panel of a single method."""
    return {
        "color": _SETTING_COLOURS[index],
        "linestyle": DASHES[index],
        "marker": _SETTING_MARKERS[index],
        "markersize": 2.8,
    }
