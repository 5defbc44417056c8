"""What help() shows of the public names."""

import doctest
import inspect
import re

import numpy as np
import pytest

import relaysim

NAMES = [name for name in relaysim.__all__ if not name.endswith("Error")]


@pytest.mark.parametrize("name", NAMES)
def test_the_help_names_each_argument_and_its_example_runs(name, few_repeats, short_chains):
    item = getattr(relaysim, name)
    text = inspect.getdoc(item)
    described = " ".join(
        re.findall(r"^ *([\w, ]+?)(?: \(default .*\))?: ", text, re.M) + re.findall(r"`(\w+)`", text)
    )
    if name != "Draw":  # which users do not make themselves
        assert set(inspect.signature(item).parameters) <= set(re.findall(r"\w+", described))
    example = doctest.DocTestParser().get_doctest(text, {"relaysim": relaysim}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > failed == 0


def test_a_draw_prints_each_of_its_arrays():
    scenario = relaysim.scenario(K=2, N=0, params={"step": 3})
    draw = relaysim.draw(scenario, 7)
    heading, *lines = repr(draw).splitlines()
    assert heading == "Draw of realization 7 with seed 1: K=2, N=0, M=10"
    arrays = {name for name in dir(draw) if isinstance(getattr(draw, name), np.ndarray)}
    assert {line.split()[0] for line in lines} == {*arrays, "scenario"}
    assert lines[0].endswith(f"(2, 1, 10) {draw.price_w.min():.3g} to {draw.price_w.max():.3g}")
    assert "'step': 3" in lines[-1]
