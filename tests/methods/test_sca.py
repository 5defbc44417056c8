from dataclasses import replace

import numpy as np
import pytest
from helpers import DATA, SCA, power_of, problems, runs_of, solved, textbook_prices, with_channels

from relaysim.methods.exact import cheapest_routes
from relaysim.methods.registry import find_method
from relaysim.methods.sca import fast, reference
from relaysim.methods.sca.relaxation import prune, relax
from relaysim.methods.sca.ties import settle_ties
from relaysim.model.channel.gains import Channels, draw_channels
from relaysim.model.problem import Problems


def first_iterates(runs):
    return runs.trace_w[np.cumsum(runs.iterations) - runs.iterations, 0]


@pytest.mark.parametrize("engine", ["auto", "cvxpy"])
@pytest.mark.parametrize(
    ("case", "bits", "method", "power_w", "first_w"),
    [
        ("plain", 1000, "qp", 0.0919050, 0.0909536),
        ("plain", 1000, "ncp", 0.0919050, 0.0910154),
        ("dead_hop", 1000, "qp", 10.04138, 0.0606269),
        ("short_packet", 256, "qp", 30.10416, 0.0057523),
    ],
)
def test_known_cases_from_an_independent_cvxpy_script(engine, case, bits, method, power_w, first_w):
    result = solved(
        "--channels", DATA / f"{case}.csv", "--set", f"B={bits}", "--method", method, "--engine", engine
    )
    assert result["status"] == "ok"
    assert result["power_w"] == pytest.approx(power_w, rel=1e-6)
    assert result["relaxed_power_w"][0] == pytest.approx(first_w, rel=1e-5)


@pytest.mark.parametrize("method", SCA)
@pytest.mark.parametrize(
    "keys",
    [
        {"K": 3, "N": 2, "M": 5, "B": 256.0},
        {"K": 4, "N": 1, "M": 4, "tau1_s": 7e-4, "tau2_s": 3e-4},
        {"K": 3, "N": 0, "M": 4},
        {"K": 2, "N": 2, "M": 3, "B": (300.0, 900.0), "eps_max": (1e-9, 1e-3)},
        {"K": 3, "N": 2, "M": 5, "robot_max_dbm": 20.0, "relay_max_dbm": 17.0},
    ],
)
def test_engines_give_the_same_iterates(method, keys):
    batch = problems(3, **keys)
    quick, slow = runs_of(batch, method), runs_of(batch, method, "cvxpy")
    np.testing.assert_allclose(first_iterates(quick), first_iterates(slow), rtol=1e-5)
    assert np.array_equal(quick.iterations, slow.iterations)
    np.testing.assert_allclose(quick.trace_w[:, 0], slow.trace_w[:, 0], rtol=1e-4)
    assert np.array_equal(quick.rb, slow.rb)
    assert np.array_equal(quick.mode, slow.mode)


@pytest.mark.parametrize("method", ["ncp", "qp"])
def test_a_step_with_many_solutions_gets_the_same_one_at_the_same_cost(method):
    """In these draws robots park share on silent direct routes, which cost the same on every free RB."""
    batch = problems(60, K=3, N=2, M=5, B=256.0)
    relaxation, weight = relax(batch, pruned=False), 1e-3 * (method == "ncp")
    cost, draws = np.zeros(relaxation.usable.shape), np.arange(60)
    step = fast.FastEngine(relaxation)(draws, cost, weight)
    before = step.share.copy()
    settle_ties(relaxation, draws, step, method == "ncp")
    moved = np.flatnonzero(np.abs(step.share - before).max(axis=(1, 2, 3)) > 1e-4)
    assert moved.size
    np.testing.assert_allclose(step.share.sum(axis=(2, 3)), 1)
    assert step.share.sum(axis=(1, 2)).max() < 1 + 1e-7
    if method == "ncp":
        np.testing.assert_allclose(step.share.sum(axis=(1, 2)), before.sum(axis=(1, 2)), atol=1e-7)
    other = reference.reference_engine(relaxation, moved, cost[moved], weight)
    settle_ties(relaxation, moved, other, method == "ncp")
    np.testing.assert_allclose(other.share, step.share[moved], atol=1e-4)


@pytest.mark.parametrize("load_weight", [0.0, 0.02])
@pytest.mark.parametrize("keys", [{"K": 3, "M": 5}, {"K": 4, "M": 4, "B": 256.0, "tau2_s": 3e-4}])
def test_a_misleading_warm_start_still_ends_on_the_optimum_over_all_routes(keys, load_weight):
    """Costs drawn anew for each subproblem make the previous working set the wrong one."""
    relaxation, draws = relax(problems(200, N=2, **keys), pruned=False), np.arange(200)
    engine, rng = fast.FastEngine(relaxation), np.random.default_rng(2)
    least = relaxation.least_power.sum(axis=1)[:, None, None, None]
    for size in (0.0, 3.0, 0.01, 0.3):
        cost = size * least * rng.random(relaxation.usable.shape)
        warm, cold = engine(draws, cost, load_weight), fast.FastEngine(relaxation)(draws, cost, load_weight)
        assert not warm.fell_back.any()
        np.testing.assert_allclose(warm.power, cold.power, rtol=1e-5)
    checked = reference.reference_engine(relaxation, draws[:8], cost[:8], load_weight)
    np.testing.assert_allclose(warm.power[:8], checked.power, rtol=1e-5)
    np.testing.assert_allclose(warm.share[:8], checked.share, atol=1e-3)


@pytest.mark.parametrize("method", SCA)
def test_a_run_is_the_same_to_the_last_bit_in_any_batch(method):
    batch = problems(40, K=6, B=256.0)
    together = runs_of(batch, method)
    traces = np.split(together.trace_w, np.cumsum(together.iterations)[:-1])
    for index in (0, 7, 22, 39):
        draws = batch.realizations[[index]]
        alone = runs_of(Problems(batch.scenario, 1, draws, draw_channels(batch.scenario, 1, draws)), method)
        assert np.array_equal(alone.trace_w, traces[index])
        assert np.array_equal(alone.rb[0], together.rb[index])


@pytest.mark.parametrize("method", SCA)
def test_routes_that_break_a_maximum_power_are_left_out(method):
    batch = problems(100, K=5, robot_max_dbm=18.0, relay_max_dbm=15.0)
    find_method(method).check(batch.scenario)
    runs, best = runs_of(batch, method), runs_of(batch, "exact")
    assert set(best.status) == {0, 2}
    assert np.array_equal(runs.status, best.status)
    assert np.array_equal(runs.served, best.served)
    for draw in range(20):
        served = np.flatnonzero(runs.mode[draw] >= 0)
        power_w = textbook_prices(batch, draw)[served, runs.mode[draw, served], runs.rb[draw, served]]
        assert runs.robot_w[draw] + runs.relay_w[draw] == pytest.approx(power_w.sum())
    all_served = best.status == 0
    gap = (runs.robot_w + runs.relay_w)[all_served] / (best.robot_w + best.relay_w)[all_served] - 1
    assert gap.min() > -1e-12
    assert np.median(gap) < 0.01


@pytest.mark.parametrize("method", ["ncp", "qp"])
def test_a_maximum_power_that_no_route_reaches_changes_nothing(method):
    free, capped = problems(20), problems(20, robot_max_dbm=200.0, relay_max_dbm=200.0)
    assert np.array_equal(runs_of(free, method).trace_w, runs_of(capped, method).trace_w)


def test_reference_is_accurate_for_a_robot_beside_a_relay():
    """With unscaled cones Clarabel reports `optimal` on these while off by a part in a thousand."""
    batch = problems(
        4, robot_positions_m=((150.0, 1.5), (-200.0, 50.0), (2.0, 0.0), (0.0, 250.0)), max_iterations=1
    )
    np.testing.assert_allclose(
        runs_of(batch, "ncp", "cvxpy").trace_w[:, 0], runs_of(batch, "ncp").trace_w[:, 0], rtol=1e-5
    )


@pytest.mark.parametrize("method", SCA)
@pytest.mark.parametrize("robots", [4, 8, 10])
def test_no_run_fails_and_few_fall_back(method, robots):
    runs = runs_of(problems(300, K=robots), method)
    assert (runs.status == 0).all()
    assert (runs.iterations >= 2).all()
    assert (runs.fallback_steps > 0).mean() < 0.01


@pytest.mark.parametrize("method", ["ncp-pruned", "qp-pruned"])
@pytest.mark.parametrize(
    ("robots", "bits", "limit"), [(4, 1000.0, 1.02), (8, 1000.0, 1.02), (5, 256.0, 1.05)]
)
def test_pruned_methods_are_near_the_optimum(method, robots, bits, limit):
    batch = problems(1000, K=robots, B=bits)
    assert 1 < power_of(batch, method).mean() / power_of(batch, "exact").mean() < limit


def test_the_papers_algorithm_keeps_its_dead_hops():
    batch = problems(500, K=5, B=256.0)
    assert (power_of(batch, "qp") > 2 * power_of(batch, "exact")).mean() == pytest.approx(0.47, abs=0.07)


@pytest.mark.parametrize("method", ["ncp-pruned", "qp-pruned"])
@pytest.mark.parametrize("factor", [1e6, 1e-6])
def test_pruned_schedules_ignore_the_scale_of_gains(method, factor):
    batch = problems(200, K=6)
    gains = batch.channels
    scaled = with_channels(
        batch, Channels(gains.direct * factor, gains.access * factor, gains.forward * factor)
    )
    assert np.array_equal(runs_of(batch, method).rb, runs_of(scaled, method).rb)
    assert np.array_equal(runs_of(batch, method).mode, runs_of(scaled, method).mode)


def test_pruning_keeps_the_optimum():
    price_w = problems(300, K=5, M=7).price_w
    mode, kept = prune(price_w)
    left_w = np.where(kept, np.take_along_axis(price_w, mode, 2), np.inf)
    assert (kept.sum(axis=(2, 3)) == 5).all()
    assert np.array_equal(cheapest_routes(left_w).rb, cheapest_routes(price_w).rb)


@pytest.mark.parametrize("method", SCA)
def test_a_run_cut_short_still_gives_a_valid_schedule(method):
    runs = runs_of(problems(100, K=8, max_iterations=1), method)
    assert (runs.status == 1).all()
    assert (runs.robot_w + runs.relay_w >= runs.trace_w[:, 0]).mean() > 0.9  # the real power, not the relaxed


@pytest.mark.parametrize("method", SCA)
@pytest.mark.parametrize("engine", ["auto", "cvxpy"])
def test_missing_links_leave_as_many_served_as_exact_does(method, engine):
    batch, rng = problems(60 if engine == "auto" else 8, K=4, N=2, M=4), np.random.default_rng(4)
    gains = batch.channels
    batch = with_channels(
        batch,
        Channels(*(g * (rng.random(g.shape) < 0.3) for g in (gains.direct, gains.access, gains.forward))),
    )
    runs, best = runs_of(batch, method, engine), runs_of(batch, "exact")
    assert set(best.status) == {0, 2}
    assert np.array_equal(runs.served, best.served), runs.error


@pytest.mark.parametrize(
    "keys",
    [
        {"fading": "none"},
        {"radius_m": 5.0},
        {"B": 3000.0},
        {"B": 8.0},
        {"theta": 0.0},
        {"path_loss": "inf-dl"},
    ],
)
@pytest.mark.parametrize("method", SCA)
def test_ties_and_extreme_scales_do_not_fail(method, keys):
    assert (runs_of(problems(20, **keys), method).status < 2).all()


def test_an_uncertified_step_goes_to_cvxpy_and_is_counted(monkeypatch):
    batch = problems(2, K=2, N=1, M=3)
    expected, kernel = runs_of(batch, "qp"), fast.solve_subproblems

    def first_draw_uncertified(draws, cost, load_weight, links, share, robots, rbs, states, *scratch):
        kernel(draws, cost, load_weight, links, share, robots, rbs, states, *scratch)
        share[0], states["power"][0] = np.nan, np.nan

    monkeypatch.setattr(fast, "solve_subproblems", first_draw_uncertified)
    runs = runs_of(batch, "qp")
    assert runs.fallback_steps.tolist() == [runs.iterations[0], 0]
    assert np.array_equal(runs.robot_w, expected.robot_w)


def test_the_kernel_does_not_certify_an_infeasible_step():
    relaxation = relax(problems(1, K=2, N=1, M=3), pruned=False)
    usable = np.zeros_like(relaxation.usable)
    usable[..., 0] = True  # two robots, one RB
    step = fast.FastEngine(replace(relaxation, usable=usable))(np.array([0]), np.zeros(usable.shape), 0.0)
    assert step.fell_back.all()
    assert np.isnan(step.power).all()


def test_a_stall_is_retried_and_a_hopeless_one_is_a_failed_run(monkeypatch):
    batch = problems(1, K=2, N=1, M=3)
    expected, solve = power_of(batch, "qp"), reference.ConvexSubproblem.solve
    monkeypatch.setattr(
        reference.ConvexSubproblem, "solve", lambda *arguments: arguments[-1] < 0.8 and solve(*arguments)
    )
    assert power_of(batch, "qp", "cvxpy") == expected
    monkeypatch.setattr(reference.ConvexSubproblem, "solve", lambda *arguments: False)
    runs = runs_of(batch, "qp", "cvxpy")
    assert runs.status.tolist() == [3]
    assert np.isnan(runs.robot_w).all()
    assert "no solver finished iteration 1" in runs.error


def test_the_reference_compiles_once_for_a_shape():
    reference._subproblem.cache_clear()
    runs_of(problems(3, K=2, N=1, M=3), "ncp-pruned", "cvxpy")
    assert reference._subproblem.cache_info().misses == 1
    assert reference.ConvexSubproblem(2, 2, 3, penalise_loads=True).problem.is_dpp()


def test_a_panic_in_clarabel_is_a_failed_attempt(monkeypatch):
    batch = problems(1, K=2, N=1, M=3)
    expected, solve = power_of(batch, "qp"), reference.cp.Problem.solve
    faults = [type("PanicException", (BaseException,), {})]

    def panicking(problem, **options):
        if faults:
            raise faults.pop()
        return solve(problem, **options)

    monkeypatch.setattr(reference.cp.Problem, "solve", panicking)
    assert power_of(batch, "qp", "cvxpy") == expected
    faults.append(KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        power_of(batch, "qp", "cvxpy")


def test_large_problems_are_not_compiled_with_parameters(monkeypatch):
    """That would take 3.9 GB here; benchmarks/cvxpy_memory.py measures it."""
    asked = []
    monkeypatch.setattr(
        reference.cp.Problem, "solve", lambda _, **options: asked.append(options["ignore_dpp"])
    )
    runs_of(problems(1, K=10, N=8, M=20), "qp", "cvxpy")
    assert set(asked) == {True}
