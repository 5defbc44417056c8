import numpy as np
import pytest
from helpers import brute_force, power_of, problems, runs_of, textbook_prices
from scipy.stats import chisquare


def test_direct_is_the_optimum_without_relays():
    assert np.array_equal(power_of(problems(50), "direct"), power_of(problems(50, N=0), "exact"))


def test_nearest_relay_takes_the_nearest_and_the_best_rbs():
    batch = problems(10, K=3, M=4)
    runs, layout = runs_of(batch, "nearest-relay"), batch.channels.layout
    angle = np.arctan2(layout.robots_m[..., 1], layout.robots_m[..., 0])
    assert np.array_equal(runs.mode, np.round(angle / (np.pi / 2)) % 4 + 1)
    for draw in range(10):
        own = textbook_prices(batch, draw)[np.arange(3), runs.mode[draw]][:, None]
        assert runs.robot_w[draw] + runs.relay_w[draw] == pytest.approx(brute_force(own)[1])


def test_greedy_lets_each_robot_take_the_cheapest_route_left():
    batch = problems(10, K=5, M=5)
    runs = runs_of(batch, "greedy")
    for draw in range(10):
        prices = textbook_prices(batch, draw)
        for robot in range(5):
            assert prices[robot, runs.mode[draw, robot], runs.rb[draw, robot]] == prices[robot].min()
            prices[:, :, runs.rb[draw, robot]] = np.inf


def test_random_is_uniform_over_routes():
    runs = runs_of(problems(3000), "random")
    assert chisquare(np.bincount((runs.mode * 10 + runs.rb).ravel(), minlength=50)).pvalue > 1e-3


@pytest.mark.parametrize("method", ["direct", "nearest-relay", "greedy", "random"])
def test_baselines_keep_to_the_caps(method):
    batch = problems(300, robot_max_dbm=15.0, relay_max_dbm=15.0)
    runs = runs_of(batch, method)
    assert set(runs.status) == {0, 2}
    assert (runs.served <= runs_of(batch, "exact").served).all()
