"""Limits on a relay's total power and robots."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import cli, problems, refused, runs_of, table, textbook_prices, write
from scipy.optimize import LinearConstraint, milp

import relaysim
from relaysim.methods import limited
from relaysim.methods.exact import exact
from relaysim.methods.registry import find_method
from relaysim.model.check import find_faults
from relaysim.model.schedule import with_powers

CAPS = {"robot_max_dbm": 19.0, "relay_max_dbm": 18.0}
LIMITS = [
    {"relay_max_robots": 1},
    {"relay_total_max_dbm": 15.0},
    {"relay_max_robots": 2, "relay_total_max_dbm": 17.0},
]


def relay_powers_w(batch, draw):
    """The relay's part of the textbook prices: what is left with perfect links from the robots."""
    perfect = replace(
        batch.channels, direct=batch.channels.direct * 1e30, access=batch.channels.access * 1e30
    )
    return textbook_prices(replace(batch, channels=perfect), draw)


def brute_force(batch, draw):
    s, prices, relay_w = batch.scenario, textbook_prices(batch, draw), relay_powers_w(batch, draw)
    total_w = math.inf if s.relay_total_max_dbm is None else 10 ** (s.relay_total_max_dbm / 10 - 3)
    best = (math.inf, math.inf)
    for routes in itertools.product(*([None, *map(tuple, np.argwhere(np.isfinite(own)))] for own in prices)):
        used = [(robot, *route) for robot, route in enumerate(routes) if route]
        at_relays = [[relay_w[route] for route in used if route[1] == n + 1] for n in range(s.N)]
        fit = all(len(own) <= (s.relay_max_robots or s.K) and sum(own) <= total_w for own in at_relays)
        if fit and len({rb for *_, rb in used}) == len(used):
            best = min(best, (s.K - len(used), sum(prices[route] for route in used)))
    return best


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("caps", [{}, CAPS])
def test_exact_equals_brute_force(limits, caps):
    batch = problems(
        14, K=3, N=2, M=3, B=(1000.0, 900.0, 950.0), robot_clusters_m=((150, 0, 140),), **limits, **caps
    )
    runs = runs_of(batch, "exact")
    assert exact(batch).bound.sum() >= 3
    assert set(runs.status) == ({0, 2} if caps else {0})
    for draw in range(14):
        found = (3 - runs.served[draw], runs.robot_w[draw] + runs.relay_w[draw])
        assert found == pytest.approx(brute_force(batch, draw), rel=1e-9)


def test_leaving_routes_out_keeps_the_optimum_of_a_plain_milp():
    batch = problems(6, K=12, N=3, M=14, relay_max_robots=3, relay_total_max_dbm=14.0)
    runs = runs_of(batch, "exact")
    robot, mode, rb = (axis.ravel() for axis in np.indices(batch.price_w.shape[1:]))
    for draw in range(6):
        at_relay = np.equal.outer([1, 2, 3], mode)
        rules = [
            LinearConstraint(np.equal.outer(range(12), robot), 1, 1),
            LinearConstraint(np.equal.outer(range(14), rb), 0, 1),
            LinearConstraint(at_relay, 0, 3),
            LinearConstraint(at_relay * relay_powers_w(batch, draw).ravel() * 1e3, 0, 10**1.4),
        ]
        best = milp(
            batch.price_w[draw].ravel() * 1e3, constraints=rules, integrality=1, options={"mip_rel_gap": 0}
        )
        assert runs.robot_w[draw] + runs.relay_w[draw] == pytest.approx(best.fun / 1e3, rel=1e-7)


@pytest.mark.parametrize("way", ["af", "df-combining"])
def test_no_room_at_relays_is_no_relays(way):
    none, closed = (
        runs_of(problems(10, relaying=way, **keys), "exact") for keys in ({"N": 0}, {"relay_max_robots": 0})
    )
    np.testing.assert_allclose(closed.robot_w, none.robot_w)


def test_a_search_cut_short_says_so_and_its_gap_holds(monkeypatch):
    batch = problems(4, K=24, N=4, M=28, relay_total_max_dbm=18.0)
    best = runs_of(batch, "exact")
    monkeypatch.setattr(limited, "MAX_NODES", 1)
    answer, short = exact(batch), runs_of(batch, "exact")
    assert not best.status.any()
    assert np.array_equal(short.status == 1, answer.optimality_gap > 0)
    assert (short.status == 1).any()
    assert (
        short.robot_w + short.relay_w <= (best.robot_w + best.relay_w) * (1 + 1e-7 + answer.optimality_gap)
    ).all()


@pytest.mark.parametrize("method", ["direct", "nearest-relay", "greedy", "random"])
@pytest.mark.parametrize("limits", LIMITS)
def test_baselines_keep_the_limits(method, limits):
    batch = problems(12, K=5, N=2, **limits, **CAPS)
    runs = runs_of(batch, method)
    assert not runs.error
    assert (runs.served <= runs_of(batch, "exact").served).all()


@pytest.mark.parametrize("limits", LIMITS[:2])
def test_the_check_enforces_each_limit(limits):
    free, batch = problems(30, K=6, N=2), problems(30, K=6, N=2, **limits)
    faults = find_faults(
        batch.scenario, batch.channels, with_powers(batch, find_method("exact")(free).routes)
    )
    assert sorted(faults) == np.flatnonzero(exact(batch).bound).tolist() != []
    assert all(next(iter(limits)) in fault for fault in faults.values())


@pytest.mark.parametrize(
    ("argument", "message"), [("--method=qp", "cannot honour"), ("--set=relaying=af", "needs relaying: df")]
)
def test_refusals(argument, message):
    assert message in refused("solve", "--set=relay_total_max_dbm=20", argument)


def test_a_summary_gives_each_relays_load_and_how_often_a_limit_binds():
    text = "realizations: 30\nmethods: [exact, greedy]\nscenario: {K: 5, N: 2}\n"
    text += "sweep: {relay_max_robots: [none, 1]}"
    assert "binds in 0.0% to" in cli("sweep", write("s.yaml", text)).stdout
    rows = table("results/s")
    free = [relaysim.solve(relaysim.draw(relaysim.scenario(K=5, N=2), number)) for number in range(1, 31)]
    loads = [[[r.relay_power_w for r in own.robots if r.relay == n] for n in (1, 2)] for own in free]
    binds = np.mean([max(map(len, own)) > 1 for own in loads])
    assert rows.limit_binds.tolist() == pytest.approx([0, 0, binds, binds])
    assert rows.relay2_robots_mean[0] == pytest.approx(np.mean([len(own[1]) for own in loads]))
    assert rows.relay2_power_w_mean[0] == pytest.approx(np.mean([sum(own[1]) for own in loads]), rel=1e-5)
    assert rows.relay1_power_w_max[0] == pytest.approx(max(sum(own[0]) for own in loads), rel=1e-5)
    assert table("results/s", "runs").limit_binds.mean() == pytest.approx(binds / 2)


@pytest.mark.parametrize(("gap", "words"), [(0.02, "within 2% of the least"), (np.inf, "more robots might")])
def test_an_unproven_run_says_so_everywhere(monkeypatch, gap, words):
    solve = limited.within_limits
    monkeypatch.setattr(
        "relaysim.methods.limited.within_limits", lambda *given: solve(*given)._replace(gap=gap)
    )
    config = write("s.yaml", "realizations: 2\nmethods: exact\nscenario: {K: 8, N: 1, relay_max_robots: 1}")
    assert words in cli("sweep", config).stdout
    assert words in cli("solve", config).stderr
    assert table("results/s", "runs").optimality_gap.max() == pytest.approx(gap)
