"""A user's penalty after pruning."""

import numpy as np
import pytest
from helpers import problems

import relaysim
from relaysim.methods.registry import find_method
from relaysim.model.scenario import Scenario
from relaysim.user_code.loading import wrap


def quadratic(phi):
    return (phi - phi**2).sum(axis=(1, 2, 3))


def slope(phi):
    return 1 - 2 * phi


def test_the_quadratic_penalty_gives_the_schedules_of_the_built_in_methods():
    batch = problems(60, K=5, B=256)
    chosen = {}
    for name, pruned in (("qp", False), ("qp-pruned", True)):
        ours, theirs = find_method(name)(batch), relaysim.sca(quadratic, slope, pruned).solve(batch, "auto")
        chosen[name] = np.array([ours.routes.mode, ours.routes.rb])
        assert np.array_equal([theirs.routes.mode, theirs.routes.rb], chosen[name])
        assert np.array_equal(theirs.iterations, ours.iterations)
    assert not np.array_equal(*chosen.values())


def test_a_penalty_that_needs_every_mode_is_refused_before_the_run():
    weight = np.arange(1, 6)[:, None]
    functions = (lambda phi: (weight * (phi - phi**2)).sum(axis=(1, 2, 3)), lambda phi: weight * slope(phi))
    relaysim.sca(*functions).check(Scenario(N=4))
    with pytest.raises(relaysim.InputError, match="shape"):
        relaysim.sca(*functions, pruned=True).check(Scenario(N=4))
    with pytest.raises(relaysim.InputError, match="True or False"):
        relaysim.sca(*functions, pruned="no")


def test_only_pruning_changes_the_identity_under_which_runs_are_stored():
    # The digest is that of release e866449. Built-in functions keep it apart from Python's byte code.
    assert wrap(relaysim.sca(abs, len)).digest == "f180fbcc9a4d6297"
    assert wrap(relaysim.sca(abs, len, pruned=False)).digest == "f180fbcc9a4d6297"
    assert wrap(relaysim.sca(abs, len, pruned=True)).digest != "f180fbcc9a4d6297"
