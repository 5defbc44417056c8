import shutil

import numpy as np
import pytest
from helpers import ROOT, problems, runs_of, swept, table

from relaysim.errors import InputError
from relaysim.methods.answer import judge
from relaysim.methods.sca.penalties import non_convex_penalty
from relaysim.methods.sca.user_penalty import sca
from relaysim.model.scenario import Scenario
from relaysim.parallel.tasks import as_runs


def total(values):
    return values.sum(axis=(1, 2, 3))


def quadratic(phi):
    return total(phi - phi**2)


def slope(phi):
    return 1 - 2 * phi


def largest(phi):
    return phi.max(axis=(2, 3), keepdims=True)


STEEP = {
    "entropy": sca(lambda phi: -total(phi * np.log(phi)), lambda phi: -np.log(phi) - 1),
    "root": sca(lambda phi: total(np.sqrt(phi)), lambda phi: 0.5 / np.sqrt(phi)),
    "arc": sca(lambda phi: total(np.sqrt(phi - phi**2)), lambda phi: (0.5 - phi) / np.sqrt(phi - phi**2)),
    "single precision": sca(
        lambda phi: -total(np.float32(phi) * np.log(np.float32(phi))),
        lambda phi: -np.log(np.float32(phi)) - 1,
    ),
}
KINKED = sca(lambda phi: -total(largest(phi)), lambda phi: -1.0 * (phi == largest(phi)))


def runs_with(batch, method, engine="auto"):
    answer = method.solve(batch, engine)
    return as_runs(batch, answer, judge(batch, answer))


@pytest.mark.parametrize(
    "method",
    [sca(quadratic, slope), sca(lambda phi: 7 - total(phi**2), lambda phi: np.multiply(phi, -2, out=phi))],
    ids=["as in the paper", "less constants, in place"],
)
def test_the_quadratic_penalty_gives_the_schedules_of_qp(method):
    batch = problems(200, K=6)
    given, built_in = runs_with(batch, method), runs_of(batch, "qp")
    for name in ("mode", "rb", "iterations"):
        assert np.array_equal(getattr(given, name), getattr(built_in, name))
    np.testing.assert_allclose(given.trace_w, built_in.trace_w, rtol=1e-3, atol=1e-6)


@pytest.mark.parametrize("name", ["entropy", "root"])
def test_another_penalty_gives_other_iterates_on_which_the_engines_agree(name):
    batch = problems(3, K=3, N=2, M=5, B=256.0)  # short packets keep φ fractional for longer
    fast, slow = runs_with(batch, STEEP[name]), runs_with(batch, STEEP[name], "cvxpy")
    for field in ("mode", "rb", "iterations"):
        assert np.array_equal(getattr(fast, field), getattr(slow, field))
    np.testing.assert_allclose(fast.trace_w[:, 0], slow.trace_w[:, 0], rtol=1e-4)
    qp = runs_of(batch, "qp")
    second, second_of_qp = (
        runs.trace_w[np.cumsum(runs.iterations) - runs.iterations + 1, 0] for runs in (fast, qp)
    )
    assert np.abs(second / second_of_qp - 1).max() > 1e-3


@pytest.mark.parametrize("name", STEEP)
def test_infinite_slopes_and_unusable_routes_do_no_harm(name):
    batch = problems(60, robot_max_dbm=15.0, relay_max_dbm=15.0)
    runs, best = runs_with(batch, STEEP[name]), runs_of(batch, "exact")
    assert set(best.status) == {0, 2}
    assert np.array_equal(runs.status, best.status)
    assert np.array_equal(runs.served, best.served)
    assert runs.iterations.max() < 25


@pytest.mark.parametrize("keys", [{}, {"K": 1, "N": 0, "M": 1}, {"K": 1, "N": 0, "M": 2}, {"K": 20, "M": 51}])
def test_the_check_accepts_concave_penalties_and_refuses_their_negatives(keys):
    scenario = Scenario(**keys)
    for method in (*STEEP.values(), KINKED, sca(quadratic, lambda phi: -2 * phi)):
        method.check(scenario)
        if scenario.M > 1:
            negative = sca(lambda phi, m=method: -m.penalty(phi), lambda phi, m=method: -m.gradient(phi))
            with pytest.raises(InputError, match="not concave"):
                negative.check(scenario)


@pytest.mark.parametrize(
    ("penalty", "gradient", "message"),
    [
        (quadratic, lambda phi: 1 - phi, "does not belong to the penalty"),
        (quadratic, lambda phi: 1 - 2.1 * phi, "does not belong to the penalty"),
        (quadratic, lambda phi: 2 * phi - 1, "does not belong to the penalty"),
        (STEEP["entropy"].penalty, slope, "does not belong to the penalty"),
        (non_convex_penalty, lambda phi: phi.sum(axis=(1, 2), keepdims=True) - 2 * phi, "not concave"),
        (np.sum, slope, r"penalty returned the shape \(\).*one value for each draw"),
        (quadratic, lambda phi: slope(phi)[0], r"gradient returned the shape \(4, 5, 10\)"),
        (lambda phi: total(np.log(phi - 1)), slope, "penalty returned nan"),
        (quadratic, lambda phi: 1 / (phi * 0), "gradient returned inf at a share of"),
        (quadratic, lambda phi: None, "real numbers, not None"),
        (quadratic, lambda phi: phi * 1j, "real numbers"),
        (lambda phi: phi.summ(), slope, r"penalty raised AttributeError.*test_sca_penalty.py, line \d+"),
        (quadratic, 2.0, "gradient must be a function"),
    ],
)
def test_a_faulty_penalty_is_refused_with_its_cause(penalty, gradient, message):
    with pytest.raises(InputError, match=message):
        sca(penalty, gradient).check(Scenario())


def test_nan_that_only_the_iterates_reach_is_an_error_too():
    method = sca(quadratic, lambda phi: np.where(phi > 0.9999, np.nan, slope(phi)))
    method.check(Scenario())
    with pytest.raises(InputError, match=r"gradient returned nan at a share of 0\.9999"):
        method.solve(problems(2), "auto")


def test_the_example_runs_in_a_sweep_like_a_built_in_method():
    shutil.copytree(ROOT / "examples", "examples")
    name = "examples.entropy_penalty:method"
    folder = swept("realizations: 20\ntraces: true\nscenario: {B: 256}", "--methods", f"qp,{name}")
    runs, traces = (table(folder, kind).set_index("method").loc[name] for kind in ("runs", "traces"))
    expected = runs_with(problems(20, B=256.0), STEEP["entropy"])
    np.testing.assert_allclose(runs.power_w, expected.robot_w + expected.relay_w)
    np.testing.assert_allclose(traces.power_w, expected.trace_w[:, 0])
