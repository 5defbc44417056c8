"""What a figure must say so that it invites no false claim."""

import pytest
from drawing import drawn, legend_text
from helpers import swept, write

import relaysim
from relaysim.study import timing

NOT_ENERGY = "the least power, and not the least energy"


def test_the_optimum_is_not_called_the_least_energy_where_the_phases_differ():
    text = "realizations: 3\nmethods: [exact, greedy]\nsweep: {K: [2, 3]}\n"
    folder = swept(text + "scenario: {tau1_s: 0.7e-3, tau2_s: 0.3e-3}")
    figure = drawn(folder, "energy")
    assert "Least power, not least energy" in legend_text(figure)
    assert NOT_ENERGY in figure.caption
    assert "not the least energy" in relaysim.plot(folder, kind="energy", labels={"exact": "Best"}).tags
    figure = relaysim.plot(swept(text, name="equal"), kind="energy")
    assert "Least power (exact)" in legend_text(figure)
    assert NOT_ENERGY not in figure.caption


@pytest.mark.parametrize("methods", ["greedy", "greedy,mine:f"])
def test_run_times_are_said_to_compare_implementations_on_a_named_engine(methods, monkeypatch):
    monkeypatch.setattr(timing, "seconds_per_run", lambda *_: 1e-3)
    write("mine.py", "def f(draw):\n    return [(0, k) for k in range(4)]\n")
    folders = [
        swept("realizations: 1", "--timing", "--methods", methods, "--engine", engine, name=engine)
        for engine in ("auto", "cvxpy")
    ]
    figure = relaysim.plot(folders[1], kind="timing")
    assert "compare implementations" in figure.get_supxlabel()
    assert "built-in methods are compiled or vectorised" in figure.caption
    assert ("a user's method" in figure.caption) == ("mine" in methods)
    assert ("engine auto" in figure.caption, "engine cvxpy" in figure.caption) == (False, True)
    assert "(engine auto) or cvxpy" in relaysim.plot(folders, kind="timing").caption
