import numpy as np
import pytest
from helpers import problems
from scipy import stats

from relaysim.model.channel.fading import FADING_MODELS
from relaysim.model.channel.gains import draw_channels
from relaysim.model.channel.path_loss import PATH_LOSS_MODELS, path_loss_model
from relaysim.model.channel.propagation import antenna_heights_m
from relaysim.model.channel.streams import splitmix
from relaysim.model.scenario import KEYS, Scenario

AT_100_M = {"K": 1, "N": 0, "robot_positions_m": ((100.0, 0.0),)}
GAIN_AT_100_M = 10 ** (-(35.3 + 37.6 * 2) / 10)


def sight_probability(scenario, floor_m, heights_m):
    return np.exp(-floor_m * path_loss_model(scenario).los_decay_per_m(scenario, heights_m))


def fits(values, distribution):
    return stats.kstest(np.ravel(values), distribution.cdf).pvalue > 1e-3


def test_every_word_of_a_key_has_its_model():
    assert set(PATH_LOSS_MODELS) == set(KEYS["path_loss"].choices)
    assert set(FADING_MODELS) == set(KEYS["fading"].choices)


def test_generator_gives_the_published_splitmix64_sequence():
    outputs = splitmix(np.array([1234567], np.uint64), np.arange(3))
    assert outputs.tolist() == [6457827717110365317, 3203168211198807973, 9817491932198370423]


def test_robots_are_uniform_over_a_disc():
    x, y = problems(3000).channels.layout.robots_m.reshape(-1, 2).T
    assert fits((x**2 + y**2) / 300**2, stats.uniform())
    assert fits(np.arctan2(y, x), stats.uniform(-np.pi, 2 * np.pi))


def test_robots_are_uniform_over_a_rectangle_and_relays_stay_in_it():
    batch = problems(3000, hall="rectangle", controller_position_m=(0.0, 60.0), N=7, theta=1.0)
    layout = batch.channels.layout
    assert fits(layout.robots_m[..., 0], stats.uniform(0, 120))
    assert fits(layout.robots_m[..., 1], stats.uniform(0, 60))
    assert min(batch.scenario.wall_distance_m(site) for site in layout.relays_m) >= -1e-9


def test_robots_share_clusters_evenly():
    x, y = problems(
        2000, robot_clusters_m=((-100.0, 0.0, 10.0), (100.0, 0.0, 10.0))
    ).channels.layout.robots_m.T
    assert (x > 0).mean() == pytest.approx(0.5, abs=0.02)
    assert fits(((np.abs(x) - 100) ** 2 + y**2) / 100, stats.uniform())


def test_relays_stand_on_the_ring():
    expected = [[150, 0], [0, 150], [-150, 0], [0, -150]]
    np.testing.assert_allclose(problems(1).channels.layout.relays_m, expected, atol=1e-9)


def test_path_loss_counts_heights_and_the_least_distance():
    keys = {"K": 2, "N": 1, "M": 2, "fading": "none", "path_loss_1m_db": 40.0, "path_loss_slope_db": 20.0}
    places = {"robot_positions_m": ((0.0, 0.0), (3.0, 0.0)), "relay_positions_m": ((0.0, 0.0),)}
    gains = problems(1, controller_height_m=4.0, relay_height_m=0.0, **keys, **places).channels
    np.testing.assert_allclose(gains.direct[0, :, 0], [1e-4 / 16, 1e-4 / 25])
    np.testing.assert_allclose(gains.access[0, :, 0, 0], [1e-4, 1e-4 / 9])
    np.testing.assert_allclose(gains.forward[0, 0], 1e-4 / 16)


def test_rayleigh_fading_is_exponential():
    assert fits(problems(3000, **AT_100_M).channels.direct / GAIN_AT_100_M, stats.expon())


def test_fading_is_independent_over_links_rbs_draws_and_seeds():
    keys = {"K": 2, "N": 2, "M": 3, "robot_positions_m": ((100.0, 0.0), (0.0, 100.0))}
    columns = []
    for seed in (1, 2):
        gains = problems(10_001, seed, **keys).channels
        flat = np.hstack([part.reshape(10_001, -1) for part in (gains.direct, gains.access, gains.forward)])
        columns += [flat[1:], flat[:-1]]
    correlation = np.corrcoef(np.hstack(columns).T)
    assert np.abs(correlation - np.eye(len(correlation))).max() < 0.05  # five standard errors


@pytest.mark.parametrize("k_db", [-10.0, 7.0, 20.0])
def test_rician_fading_is_noncentral_chi_squared(k_db):
    fading = problems(2000, fading="rician", rician_k_db=k_db, **AT_100_M).channels.direct / GAIN_AT_100_M
    factor = 10 ** (k_db / 10)
    assert fits(2 * (factor + 1) * fading, stats.ncx2(2, 2 * factor))


def test_shadowing_is_log_normal_and_the_same_on_every_rb():
    gains = problems(5000, fading="none", shadowing_db=6.0, **AT_100_M).channels.direct[:, 0]
    assert (gains == gains[:, :1]).all()
    assert fits(10 * np.log10(gains[:, 0] / GAIN_AT_100_M), stats.norm(0, 6))


# From Sionna 2.2.0's TR 38.901 formulas. Each row has
# the case, GHz, floor distance, loss with and without sight, P(sight).
INDOOR = [
    ("inf-sl", 3.5, 30, 73.935399819, 81.547952882, 0.512),
    ("inf-sl", 28, 5, 74.363857689, 79.766895737, 0.894427191),
    ("inf-dl", 3.5, 30, 73.935399819, 82.214589680, 1.073741824e-06),
    ("inf-dl", 28, 5, 74.363857689, 79.766895737, 0.1011928851),
    ("inf-sh", 3.5, 30, 74.149578913, 77.484271567, 0.9498087165),
    ("inf-sh", 28, 5, 78.983694699, 82.361621947, 0.9914542798),
    ("inf-dh", 3.5, 30, 74.149578913, 77.078480187, 7.371333558e-05),
    ("inf-dh", 28, 5, 78.983694699, 82.586391188, 0.2047659202),
]


@pytest.mark.parametrize(("case", "ghz", "floor_m", "los_db", "nlos_db", "chance"), INDOOR)
def test_indoor_factory_matches_sionna(case, ghz, floor_m, los_db, nlos_db, chance):
    scenario = Scenario(path_loss=case, carrier_hz=ghz * 1e9)
    robot_m, _, controller_m = antenna_heights_m(scenario)
    loss_db = path_loss_model(scenario).loss_db(
        scenario, np.hypot(floor_m, controller_m - robot_m), np.array([True, False])
    )
    np.testing.assert_allclose(loss_db, [los_db, nlos_db], atol=1e-6)
    assert sight_probability(scenario, floor_m, (robot_m, controller_m)) == pytest.approx(chance, rel=1e-8)


@pytest.mark.parametrize(
    ("case", "blocked_spread_db"), [("inf-sl", 5.7), ("inf-dl", 7.2), ("inf-sh", 5.9), ("inf-dh", 4.0)]
)
def test_indoor_sight_and_shadowing_belong_to_the_link(case, blocked_spread_db):
    floor_m = 3.0 if "-d" in case else 60.0
    keys = {"K": 1, "N": 0, "M": 2, "robot_positions_m": ((floor_m, 0.0),), "path_loss": case}
    plain = problems(20_000, fading="none", shadowing_db=0.0, **keys)
    gains = plain.channels.direct[:, 0]
    los = gains[:, 0] == gains.max()
    chance = sight_probability(plain.scenario, floor_m, antenna_heights_m(plain.scenario)[::2])
    assert stats.binomtest(los.sum(), len(los), chance).pvalue > 1e-3

    shadow_db = 10 * np.log10(problems(20_000, fading="none", **keys).channels.direct[:, 0] / gains)
    assert (shadow_db[:, 0] == shadow_db[:, 1]).all()
    assert fits(shadow_db[los, 0], stats.norm(0, 4.3))
    assert fits(shadow_db[~los, 0], stats.norm(0, blocked_spread_db))

    fading = problems(20_000, fading="rician", shadowing_db=0.0, **keys).channels.direct[:, 0] / gains
    assert fits(fading[~los], stats.expon())
    assert fits(2 * (10**0.7 + 1) * fading[los], stats.ncx2(2, 2 * 10**0.7))


def test_antennas_above_the_clutter_see_each_other():
    assert sight_probability(Scenario(path_loss="inf-dh"), 100.0, (8.0, 8.0)) == 1


@pytest.mark.parametrize("model", [{}, {"path_loss": "inf-dh", "fading": "rician"}])
def test_a_larger_scenario_contains_the_smaller_ones_draws(model):
    small = draw_channels(Scenario(K=3, N=2, M=5, **model), 7, np.array([4]))
    large = draw_channels(Scenario(K=8, N=4, M=12, B=300.0, **model), 7, np.arange(1, 40))
    assert np.array_equal(small.direct[0], large.direct[3, :3, :5])
    assert np.array_equal(small.access[0], large.access[3, :3, ::2, :5])
    assert np.array_equal(small.forward[0], large.forward[3, ::2, :5])


def test_moving_the_ring_keeps_the_fading():
    near, far = (problems(5, theta=theta).channels.forward for theta in (0.25, 0.5))
    np.testing.assert_allclose(near / far, 2**3.76)


def test_a_layout_seed_fixes_the_robots_and_not_the_fading():
    fixed = problems(5, seed=3, layout_seed=8, K=8).channels
    assert (fixed.layout.robots_m == problems(1, seed=8, K=8).channels.layout.robots_m).all()
    assert (problems(5, layout_seed=8, K=3).channels.layout.robots_m == fixed.layout.robots_m[:, :3]).all()
    assert np.array_equal(fixed.forward, problems(5, seed=3, K=8).channels.forward)
    assert len(np.unique(fixed.direct[:, 0, 0])) == 5


def test_the_papers_numbering_has_the_same_relays_under_other_numbers():
    usual, paper, two = (
        problems(3, **keys).channels
        for keys in ({}, {"relay_numbering": "paper"}, {"relay_numbering": "paper", "N": 2})
    )
    np.testing.assert_allclose(paper.layout.relays_m, [[0, 150], [-150, 0], [0, -150], [150, 0]], atol=1e-9)
    assert np.array_equal(paper.access, usual.access[:, :, [1, 2, 3, 0]])
    assert np.array_equal(two.access, paper.access[:, :, [1, 3]])  # relay 3 of four is not one of the two
