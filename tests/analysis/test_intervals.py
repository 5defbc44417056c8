import runpy

import numpy as np
import pytest
from helpers import ROOT, cli, table, write
from scipy import stats

import relaysim
from relaysim.analysis import heavy_tails, statistics
from relaysim.model.scenario import Scenario
from relaysim.user_code.loading import wrap


@pytest.mark.parametrize("count", [*range(1, 30), 100, 101, 5000])
def test_the_medians_interval_is_the_narrowest_pair_of_ranks_that_holds_95_in_100(count):
    values = np.random.default_rng(count).permutation(count) + 1.0
    value, low, high = statistics.median(values)
    assert value == np.median(values)
    if count < 6:
        assert np.isnan([low, high]).all()
    else:
        assert low + high == count + 1
        assert stats.binom.cdf(low - 1, count, 0.5) <= 0.025 < stats.binom.cdf(low, count, 0.5)


def test_the_gaps_interval_covers_a_few_skewed_misses():
    rng = np.random.default_rng(1)
    best = rng.lognormal(0, 0.5, (600, 100))
    found = best * (1 + (rng.random(best.shape) < 0.12) * rng.exponential(0.05, best.shape))
    intervals = [statistics.excess(*pair) for pair in zip(found, best, strict=True)]
    assert 0.92 < np.mean([low < 0.12 * 0.05 < high for _, low, high in intervals]) < 0.99


def test_a_mode_never_seen_is_not_ruled_out():
    assert statistics.share([0, 0, 0, 100], 100, 4) == pytest.approx((0, 0, 1 - 0.025**0.01))


def test_unmarked_intervals_of_real_runs_cover():
    coverage = runpy.run_path(ROOT / "benchmarks/intervals.py")["coverage"]
    found = coverage(Scenario(), ("exact", "greedy", "random"), 60).set_index(["method", "estimate"])
    assert found.covered.min() > 0.85
    assert found.unmarked["random", "mean"] == 0
    assert found.unmarked["exact", "mean"] > 55


def test_rare_runs_are_found_in_a_sample_and_known_by_design():
    rng, usual = np.random.default_rng(1), Scenario()
    calm, wild = rng.lognormal(0, 0.4, 2000), 1 / rng.random(2000)
    assert [heavy_tails.of_power("own:f", usual, w) for w in (calm, calm[:100], wild)] == [
        "no",
        "unknown",
        "yes",
    ]
    assert [heavy_tails.of_power(name, usual, calm) for name in ("exact", "qp", "random")] == [
        "no",
        "yes",
        "yes",
    ]
    assert heavy_tails.of_power("exact", Scenario(robot_max_dbm=20), calm) == "yes"
    assert heavy_tails.of_power("exact", Scenario(robot_max_dbm=20, relay_max_dbm=20), calm) == "no"


@pytest.mark.parametrize(
    ("keys", "method", "heavy"),
    [
        ({"M": 4, "fading": "nakagami", "nakagami_m": 0.5}, "exact", True),
        ({"M": 5, "fading": "nakagami", "nakagami_m": 0.5}, "exact", False),
        ({"M": 2, "fading": "nakagami", "nakagami_m": 2}, "exact", False),
        ({"fading": "nakagami", "nakagami_m": 3}, "random", False),
        ({"M": 4, "fading": wrap(stats.gamma(0.5, scale=2).ppf)}, "exact", True),
        ({"M": 2, "fading": wrap(stats.expon.ppf)}, "exact", True),
        ({"M": 3, "fading": wrap(stats.expon.ppf)}, "exact", False),
        ({"M": 1, "fading": wrap(stats.lognorm(0.3).ppf)}, "exact", False),
        ({"M": 2, "channels": "g.csv", "add_fading": True}, "exact", True),
        ({"M": 2, "channels": "g.csv"}, "exact", False),
        ({"robot_max_dbm": 20, "relaying": "wired"}, "exact", False),
        ({"robot_max_dbm": 20, "relay_total_max_dbm": 20}, "exact", False),
    ],
)
def test_a_mean_is_heavy_tailed_up_to_a_diversity_order_of_two(keys, method, heavy):
    assert heavy_tails.by_design(method, Scenario(K=1, **keys)) == heavy


def test_a_channel_file_with_added_fading_is_marked_as_a_drawn_link_is():
    gains = {"direct_gain": np.full((1, 2), 1e-9)}
    config = {"scenario": {"channels": gains, "add_fading": True}}
    with pytest.warns(UserWarning, match="csi_error"):
        summary = relaysim.sweep(config, methods="exact", realizations=5, table="summary")
    assert summary.rare_runs[0] == "yes"


def test_a_users_method_with_rare_bad_runs_is_marked_in_both_tables():
    write("own.py", "def blind(draw):\n    return [(0, k) for k in range(4)]\n")
    shown = cli("sweep", write("s.yaml", "realizations: 200"), "--methods", "exact,own:blind").stdout
    assert table("results/s").rare_runs.tolist() == ["no", "yes"]
    assert ["†" in line for line in shown.splitlines()] == [False, False, True, True]
