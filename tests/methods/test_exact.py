import numpy as np
import pytest
from helpers import DATA, SCA, brute_force, power_of, problems, runs_of, solved, textbook_prices
from scipy.optimize import LinearConstraint, milp

from relaysim.methods.registry import NAMES


def random_keys(rng, most_robots, most_relays, most_rbs):
    robots = int(rng.integers(1, most_robots + 1))
    return {
        "K": robots,
        "N": int(rng.integers(0, most_relays + 1)),
        "M": int(rng.integers(robots, most_rbs + 1)),
        "B": tuple(rng.uniform(200, 1200, robots)),
        "eps_max": tuple(10 ** rng.uniform(-9, -3, robots)),
        "tau2_s": rng.uniform(4e-4, 8e-4),
        "theta": rng.uniform(0.1, 0.9),
        "noise_figure_db": rng.uniform(0, 5),
    }


@pytest.mark.parametrize("caps", [{}, {"robot_max_dbm": 15.0, "relay_max_dbm": 13.0}])
def test_exact_equals_brute_force(caps):
    rng, outages = np.random.default_rng(1), 0
    for seed in range(30):
        batch = problems(3, seed, **random_keys(rng, 4, 2, 4), **caps)
        runs = runs_of(batch, "exact")
        for draw in range(3):
            unserved, power_w = brute_force(textbook_prices(batch, draw))
            assert batch.scenario.K - runs.served[draw] == unserved
            assert runs.robot_w[draw] + runs.relay_w[draw] == pytest.approx(power_w, rel=1e-9)
            assert runs.status[draw] == (2 if unserved else 0)
            outages += unserved > 0
    assert (outages > 20) == bool(caps)


def test_exact_equals_a_milp():
    rng = np.random.default_rng(2)
    for seed in range(25):
        batch = problems(1, seed, **random_keys(rng, 10, 4, 12))
        prices = textbook_prices(batch, 0)
        robot, _, rb = (axis.ravel() for axis in np.indices(prices.shape))
        rules = [
            LinearConstraint(np.equal.outer(np.unique(robot), robot), 1, 1),
            LinearConstraint(np.equal.outer(np.unique(rb), rb), 0, 1),
        ]
        best = milp(prices.ravel() * 1e6, constraints=rules, integrality=1, options={"mip_rel_gap": 0})
        assert power_of(batch, "exact")[0] == pytest.approx(best.fun / 1e6, rel=1e-8)


def test_every_method_is_valid_and_none_is_below_exact():
    rng = np.random.default_rng(3)
    edges = [{"N": 0}, {"K": 1}, {"K": 1, "N": 0, "M": 1}, {"K": 6, "M": 6}, {"tau1_s": 3e-4, "tau2_s": 7e-4}]
    for seed, keys in enumerate(edges + [random_keys(rng, 7, 4, 9) for _ in range(15)]):
        batch = problems(20, seed, **keys)
        best_w = power_of(batch, "exact")
        for method in NAMES:
            runs = runs_of(batch, method)
            assert (runs.status == 0).all(), (keys, method, runs.error)
            assert (runs.robot_w + runs.relay_w >= best_w * (1 - 1e-12)).all()


@pytest.mark.parametrize(
    ("case", "bits", "power_w"),
    [("plain", 1000, 0.0919050), ("dead_hop", 1000, 0.0626064), ("short_packet", 256, 0.00638543)],
)
def test_optimum_of_the_known_cases(case, bits, power_w):
    assert solved("--channels", DATA / f"{case}.csv", "--set", f"B={bits}")["power_w"] == pytest.approx(
        power_w, rel=1e-6
    )


@pytest.mark.parametrize(("theta", "power_w", "direct"), [(0.4, 0.1569, 0.233), (0.7, 0.2899, 0.626)])
def test_means_match_an_independent_simulation(theta, power_w, direct):
    """The other simulation had 60,000 draws; the tolerances are three standard errors of the difference."""
    runs = runs_of(problems(20_000, K=5, theta=theta), "exact")
    assert (runs.robot_w + runs.relay_w).mean() == pytest.approx(power_w, rel=0.011)
    assert (runs.mode == 0).mean() == pytest.approx(direct, abs=0.005)


@pytest.mark.parametrize("method", [*SCA, "exact", "random"])
def test_a_run_does_not_depend_on_its_batch(method):
    assert np.array_equal(power_of(problems(37, K=9), method)[:1], power_of(problems(1, K=9), method))
    assert np.array_equal(power_of(problems(37, K=9), method)[:11], power_of(problems(11, K=9), method))
