"""Mathematics in labels and titles, and text that must stay text."""

import random
from io import BytesIO

import matplotlib
import pytest
from drawing import legend_text
from helpers import cli, swept
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text

import relaysim
from relaysim.figures.markup import FORMULA, as_text, with_math, wrapped

SWEEP = "realizations: 2\nmethods: [exact, greedy]\nsweep: {K: [2, 3]}"


@pytest.mark.parametrize(
    ("label", "formulas"),
    [
        (r"$P_\mathrm{tot}$ (dBm)", [r"P_\mathrm{tot}"]),
        ("$K$ robots, $N = 2$", ["K", "N = 2"]),
        (r"10$^{-5}$ and $\pm$3 dB and $ \alpha $", ["^{-5}", r"\pm", r" \alpha "]),
        ("$5 for $K$ robots", ["K"]),
        ("$5 and $6", []),
        ("$5-$6, or $5/$6", []),
        ("5$ and 6$", []),
        ("$5 for plan_a and $6 for plan_b", []),
        ("$$", []),
    ],
)
def test_formulas_are_told_from_prices(label, formulas):
    assert FORMULA.findall(with_math(label)) == formulas
    assert as_text(with_math(label), [label]) == label


def test_any_label_can_be_drawn_however_it_is_wrapped():
    rng, parser = random.Random(1), MathTextParser("path")
    pieces = ["$", "$", "$", " ", "x", "5", "^", "_", "{", "}", "\\", r"\$", r"\alpha", "%", "\n", "$a + b$"]
    for _ in range(150):
        markup = with_math("".join(rng.choices(pieces, k=8)))
        for line in [*markup.split("\n"), *wrapped(markup, 3)]:
            if matplotlib.cbook.is_math_text(line):
                parser.parse(line)
        assert len(FORMULA.findall("\n".join(wrapped(markup, 3)))) == len(FORMULA.findall(markup))


def test_labels_are_mathematics_in_the_picture_and_as_written_in_the_caption():
    labels = {"x": "Robots $K$", "y": r"$P_\mathrm{tot}$ (dBm)", "greedy": r"$\theta$-greedy, $5 and $6"}
    title = "A heading that is long enough to be broken, at $a + b + c + d + e + f + g + h + i + j + k$"
    figure = relaysim.plot(swept(SWEEP), labels=labels, title=title)
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == (labels["x"], labels["y"])
    assert r"$\theta$-greedy, \$5 and \$6" in legend_text(figure)
    assert figure.get_suptitle() == title.replace(" $", "\n$")
    assert f"against Robots $K$, for the optimum and {labels['greedy']}." in figure.caption
    assert "θ = 0.5" in figure.caption  # our own symbols are plain text


def test_a_case_name_stays_text_and_its_label_is_mathematics_in_ticks_and_tags():
    folder = swept(f"{SWEEP}\nfigure: {{x: K}}\ncases: {{'$a$': {{N: 1}}, '$b$': {{N: 2}}}}")
    labels = {"$a$": "$a_1$"}
    ticks = relaysim.plot(folder, x="case", labels=labels).axes[0].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["$a_1$", r"\$b\$"]
    figure = relaysim.plot(folder, kind="change", labels=labels)
    assert "elative to $a_1$" in figure.get_supxlabel()
    assert "The reference is $a_1$," in figure.caption
    assert "The reference is $a$," in relaysim.plot(folder, kind="change").caption


def test_the_labels_of_overlaid_sweeps_are_mathematics():
    folder = swept("realizations: 2\nmethods: exact\nsweep: {K: [2, 3]}")
    figure = relaysim.plot({r"$\alpha=1$": folder, "K = 2, $5 and $6": folder})
    assert legend_text(figure).startswith(r"$\alpha=1$ | K = 2, \$5 and \$6")


def test_what_cannot_be_parsed_is_drawn_as_text_with_a_warning():
    folder, axes = swept(SWEEP), Figure().subplots()
    with pytest.warns(UserWarning, match=r"cannot parse \$\\nope\$"):
        relaysim.plot(folder, ax=axes, title=r"$\nope$ and $x$")
    assert axes.get_title() == r"\$\nope\$ and $x$"
    assert "cannot parse $x^$" in cli("plot", folder, "--label", "y=$x^$", "--format", "svg").stderr


def test_tex_is_never_used():
    folder = swept(SWEEP)
    figure = relaysim.plot(folder, title="$x$", style={"text.usetex": True})
    figure.savefig(BytesIO(), format="svg")
    with matplotlib.rc_context({"text.usetex": True}):
        own = relaysim.plot(folder, ax=Figure().subplots(), title="$x$")
    assert not any(text.get_usetex() for text in figure.findobj(Text) + own.axes[0].findobj(Text))


@pytest.mark.parametrize(
    ("changes", "kept"),
    [
        ({"kind": "power", "x": "K", "bands": False}, ["Fleet", "Watts"]),
        ({"kind": "cdf"}, []),
        ({"kind": "runs"}, []),
        ({"kind": "energy"}, ["Fleet"]),
        ({"unit": "dBm"}, ["Fleet"]),
        ({"statistic": "median"}, ["Fleet"]),
        ({"x": "N"}, ["Watts"]),
    ],
)
def test_a_configs_axis_label_is_dropped_when_that_axis_shows_something_else(changes, kept):
    config = "realizations: 2\nmethods: [exact]\nsweep: {K: [2, 3, 4], N: [1, 2]}"
    axes = relaysim.plot(swept(f"{config}\nfigure: {{labels: {{x: Fleet, y: Watts}}}}"), **changes).axes[0]
    assert [text for text in (axes.get_xlabel(), axes.get_ylabel()) if text in ("Fleet", "Watts")] == kept
