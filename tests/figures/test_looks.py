"""A method looks the same in every figure, and unlike anything beside it."""

import pytest
from helpers import swept, write
from matplotlib.legend import Legend

import relaysim
from relaysim.figures.looks import method_style, setting_style
from relaysim.figures.style import MAX_CURVES
from relaysim.methods.registry import NAMES

MINE = "def f(draw):\n    return [(0, k) for k in range(draw.scenario.K)]\n"


def looks(figure, name):
    """The colours and markers of the legend's entries for a method."""
    lines = [line for legend in figure.findobj(Legend) for line in legend.legend_handles]
    return {(line.get_color(), line.get_marker()) for line in lines if line.get_label().startswith(name)}


def test_a_method_keeps_its_look_in_every_kind_of_figure_and_in_any_company():
    write("mine.py", MINE)
    folder = swept("realizations: 4\nsweep: {K: [2, 3], N: [1, 2]}", "--methods", "ncp,qp,mine:f,exact")
    for options in (
        {"methods": "ncp,qp,exact"},
        {"methods": "qp,mine:f,exact"},
        {"methods": "mine:f,qp", "kind": "cdf"},
        {"methods": "exact,mine:f,qp", "kind": "shares"},
        {"methods": "exact", "compare": "mine:f,qp"},
    ):
        figure = relaysim.plot(folder, **options)
        assert looks(figure, "QP") == {("#0072b2", "x")}, options
        assert looks(figure, "mine:f") == ({("#7a1fc2", "*")} if "mine" in str(options) else set())
        crosses = [line for axes in figure.axes for line in axes.lines if line.get_marker() == "x"]
        assert {line.get_color() for line in crosses} == {"#0072b2"}


@pytest.mark.parametrize("own", [1, 20])
def test_no_two_methods_or_settings_look_alike_even_in_grey(own):
    methods = [*NAMES, *(f"mine:f{number}" for number in range(own))]
    styles = [method_style(method, methods) for method in methods]
    assert len({style["marker"] for style in styles}) == len(methods)
    styles += [setting_style(index) for index in range(MAX_CURVES)]
    assert len({(style["marker"], style.get("markerfacecolor")) for style in styles}) == len(styles)
    colours = [style["color"] for style in styles]
    assert all(colours.count(colour) == 1 for colour in colours[: len(NAMES)] + colours[-MAX_CURVES:])
