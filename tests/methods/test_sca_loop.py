"""The loop of Algorithms 1 and 2 around a scripted solver, its rounding, and the two penalties."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from helpers import problems

from relaysim.methods.sca.loop import iterate, round_shares, tangent_cost
from relaysim.methods.sca.penalties import PENALTIES
from relaysim.methods.sca.relaxation import Step, relax
from relaysim.model.scenario import Scenario
from relaysim.model.schedule import UNSERVED

SIZES = {"K": 2, "N": 1, "M": 3}
SCHEDULE = np.zeros((2, 2, 3))  # [robot, mode, RB]
SCHEDULE[0, 1, 2] = SCHEDULE[1, 0, 0] = 1
SPLIT = SCHEDULE.copy()  # its quadratic penalty is 3/8
SPLIT[0, 1] = 0, 0.25, 0.75


def relaxed(count, **changes):
    return replace(relax(problems(count, **SIZES), pruned=False), **changes)


class Solver:
    """Gives each draw the (shares, power) of its script in turn, and notes what it was asked."""

    def __init__(self, *scripts, falls_back=()):
        self.scripts, self.falls_back, self.asked = scripts, falls_back, []

    def __call__(self, draws, cost, load_weight):
        shares, powers = zip(*(self.scripts[draw][len(self.asked)] for draw in draws), strict=True)
        self.asked.append((draws.tolist(), cost, load_weight))
        no_silent_link = np.full((len(draws), 2), 1e30)
        return Step(np.array(shares), np.array(powers), no_silent_link, np.isin(draws, self.falls_back))


def run(solver, penalty="qp", relaxation=None, **keys):
    relaxation = relaxation or relaxed(len(solver.scripts))
    return iterate(Scenario(**SIZES, **keys), relaxation, PENALTIES[penalty], solver)


def test_a_draw_stops_once_both_the_change_in_power_and_the_penalty_are_within_the_tolerance():
    solver = Solver(
        [(SCHEDULE, 0.0), (SCHEDULE, 0.25)],  # the first iterate has nothing to be compared with
        [(SCHEDULE, 9.0), (SCHEDULE, 8.7), (SCHEDULE, 9.0), (SCHEDULE, 9.0)],
        [(SPLIT, 1.0), (SPLIT, 1.0), (SCHEDULE, 1.0)],
        [(SPLIT, 1.0)] * 4,
        falls_back=[2],
    )
    answer = run(solver, tolerance_w=0.25, penalty_start=0.25, penalty_growth=2.0, max_iterations=4)
    assert answer.iterations.tolist() == [2, 4, 3, 4]
    assert answer.converged.tolist() == [True, True, True, False]
    assert answer.fallback_steps.tolist() == [0, 0, 3, 0]
    assert [draws for draws, _, _ in solver.asked] == [[0, 1, 2, 3], [0, 1, 2, 3], [1, 2, 3], [1, 3]]
    assert answer.routes.mode.tolist() == [[1, 0]] * 4
    assert answer.routes.rb.tolist() == [[2, 0]] * 4


def test_the_trace_is_in_watts_and_its_penalty_has_the_grown_factor():
    solver = Solver([(SPLIT, 1.0), (SCHEDULE, 1.0)], [(SPLIT, 3.0), (SPLIT, 4.0), (SPLIT, 5.0)])
    relaxation = relaxed(2, unit_w=np.array([10.0, 0.5]))
    answer = run(solver, relaxation=relaxation, penalty_start=4.0, penalty_growth=2.0, max_iterations=3)
    assert answer.trace_w.tolist() == [[10, 30], [10, 0], [1.5, 1.5], [2, 3], [2.5, 6]]


@pytest.mark.parametrize(("penalty", "load_weights"), [("qp", [0, 0, 0]), ("ncp", [0.5, 1.5, 4.5])])
def test_each_step_gets_the_tangent_at_the_last_shares_with_a_growing_factor(penalty, load_weights):
    """Both penalties have the concave part −Σφ², up to a constant for each robot."""
    usable = np.ones((1, 2, 2, 3), bool)
    usable[0, 0, 0, :2] = False
    even = usable[0] / np.array([4, 6])[:, None, None]
    solver = Solver([(SPLIT, 1.0), (SCHEDULE, 2.0), (SCHEDULE, 2.0)])
    run(solver, penalty, relaxed(1, usable=usable), penalty_start=0.5, penalty_growth=3.0)
    assert [weight for _, _, weight in solver.asked] == load_weights
    for (_, cost, _), share, factor in zip(
        solver.asked, (even, SPLIT, SCHEDULE), (0.5, 1.5, 4.5), strict=True
    ):
        np.testing.assert_allclose(cost[0], 2 * factor * (share.max(axis=(1, 2), keepdims=True) - share))


def test_a_robot_with_one_route_starts_with_all_of_it():
    usable = np.ones((1, 2, 2, 3), bool)
    usable[0, 0] = SCHEDULE[0]
    solver = Solver([(SCHEDULE, 1.0)] * 2)
    run(solver, relaxation=relaxed(1, usable=usable), penalty_start=1.0)
    np.testing.assert_allclose(solver.asked[0][1][0, 0], 2 * (1 - SCHEDULE[0]))


def test_the_factor_stays_finite_in_a_long_run():
    solver = Solver([(SPLIT, 1.0)] * 170)
    answer = run(solver, "ncp", penalty_growth=99.0, max_iterations=170)
    assert np.isfinite(answer.trace_w**2).all()
    assert solver.asked[-1][2] == 1e100
    assert not answer.converged.any()


def test_a_draw_without_routes_or_without_a_solution_leaves_the_others_to_go_on():
    usable = np.ones((3, 2, 2, 3), bool)
    usable[0] = False
    solver = Solver([], [(SPLIT, 1.0), (0 * SPLIT, np.nan)], [(SPLIT, 1.0), (SCHEDULE, 2.0), (SCHEDULE, 2.0)])
    answer = run(solver, relaxation=relaxed(3, usable=usable))
    assert answer.errors == {1: "no solver finished iteration 2"}
    assert answer.iterations.tolist() == [0, 1, 3]
    assert answer.trace_w[:, 0].tolist() == [1, 1, 2, 2]
    assert answer.routes.mode[0].tolist() == answer.routes.rb[0].tolist() == [UNSERVED] * 2


@pytest.mark.parametrize(("penalty", "rb"), [("qp", 0), ("ncp", 1)])
def test_an_idle_share_is_spread_evenly_unless_the_penalty_counts_the_loads(penalty, rb):
    """The even split leans towards the first RBs. Robot 2 is left out."""
    usable, parked = np.ones((1, 2, 2, 3), bool), np.zeros((1, 2, 2, 3))
    usable[0, 1], parked[0, 0, 0] = False, (0.2, 0.8, 0)

    def all_silent(draws, cost, load_weight):
        return Step(parked.copy(), np.ones(1), np.zeros((1, 2)), np.zeros(1, bool))

    answer = iterate(
        Scenario(**SIZES, max_iterations=1), relaxed(1, usable=usable), PENALTIES[penalty], all_silent
    )
    assert answer.routes.rb.tolist() == [[rb, UNSERVED]]


def random_shares(rng, count):
    """Each robot's sum to 1."""
    return rng.dirichlet(np.full(6, 0.5), (count, 2)).reshape(count, 2, 2, 3)


def test_rounding_takes_the_largest_product_of_rb_shares_and_then_the_largest_usable_mode():
    rng = np.random.default_rng(1)
    share, usable = random_shares(rng, 200), rng.random((200, 2, 2, 3)) < 0.5
    usable[:, 0, 0, 0] = usable[:, 1, 1, 1] = True  # so that both robots can be served
    routes = round_shares(relaxed(200, usable=usable), share)
    for draw in range(200):
        on_rb = share[draw].sum(axis=1) * usable[draw].any(axis=1)
        rbs = max(permutations(range(3), 2), key=lambda rbs, on_rb=on_rb: on_rb[0, rbs[0]] * on_rb[1, rbs[1]])
        assert routes.rb[draw].tolist() == list(rbs)
        assert routes.mode[draw].tolist() == (share * usable)[draw, [0, 1], :, rbs].argmax(axis=1).tolist()


def test_rounding_serves_a_robot_on_its_only_route_even_if_that_has_no_share():
    usable = np.array([SCHEDULE > 0])
    routes = round_shares(relaxed(1, usable=usable), np.zeros(usable.shape))
    assert (routes.mode.tolist(), routes.rb.tolist()) == ([[1, 0]], [[2, 0]])


def test_the_penalties_equal_their_definitions_and_vanish_on_a_schedule():
    shares = np.array([*random_shares(np.random.default_rng(2), 4), SCHEDULE])

    def gap_between_norms(values):
        return np.linalg.norm(values.ravel(), 1) ** 2 - np.linalg.norm(values.ravel(), 2) ** 2

    groups = [[*share, *np.moveaxis(share, 2, 0)] for share in shares]  # each robot's, and each RB's
    expected = {
        "ncp": [sum(map(gap_between_norms, parts)) / 2 for parts in groups],
        "qp": [share.sum() - (share**2).sum() for share in shares],
    }
    for name, values in expected.items():
        assert PENALTIES[name].value(shares).tolist() == pytest.approx(values)
        assert values[-1] == 0 < min(values[:-1])


@pytest.mark.parametrize("name", ["ncp", "qp"])
def test_the_tangent_and_the_load_term_together_have_the_slope_of_the_penalty(name):
    penalty, rng = PENALTIES[name], np.random.default_rng(3)
    share = random_shares(rng, 5)
    move = 1e-4 * (random_shares(rng, 5) - share)  # which keeps each robot's sum
    slope = tangent_cost(penalty, share, 1.0) + penalty.load_weight * share.sum(axis=(1, 2), keepdims=True)
    change = (penalty.value(share + move) - penalty.value(share - move)) / 2
    np.testing.assert_allclose((slope * move).sum(axis=(1, 2, 3)), change, rtol=1e-6)
