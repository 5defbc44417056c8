"""A draw's score and its losses, against `exact` and enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from planning.rare_events.common import SITE
from scipy import special, stats

from relaysim.methods.exact import exact
from relaysim.model.channel.gains import channels_from
from relaysim.model.channel.links import Links
from relaysim.model.channel.streams import Purpose
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario
from relaysim.planning.rare_events.bursts import cycle_mixing
from relaysim.planning.rare_events.matching import bottlenecks
from relaysim.planning.rare_events.normals import Normals, VectorLayout, standard_normals
from relaysim.planning.rare_events.score import ALONE, ANY, ROBOT, Scorer

# Without a line-of-sight ray, so that a draw holds one burst. test_bursts.py has the headings.
BURSTS = {"robot_speed_mps": 2.0, "cycle_time_s": 4e-3, "survival_time_s": 8e-3, "fading": "rayleigh"}


def test_the_noise_is_standard_normal():
    values = standard_normals(np.random.default_rng(1), 301, 333)
    assert stats.kstest(values.ravel(), "norm").pvalue > 1e-3
    assert np.abs(np.corrcoef(values[:100] ** 2) - np.eye(100)).max() < 0.3


def test_the_bottleneck_equals_that_of_every_assignment():
    rng = np.random.default_rng(1)
    direct, relayed = (rng.exponential(3, shape).astype("f4") for shape in ((300, 4, 5), (300, 4, 1, 5)))
    direct[rng.random(direct.shape) < 0.6], relayed[rng.random(relayed.shape) < 0.6] = np.inf, np.inf
    options = np.minimum(direct, relayed[:, :, 0])[:, range(4), list(itertools.permutations(range(5), 4))]
    assert np.array_equal(
        bottlenecks(direct, relayed, relayed[:0], 4, 0.0)[0], options.max(axis=2).min(axis=1)
    )
    assert np.array_equal(
        bottlenecks(direct, relayed, relayed[:0], 4, 1.0)[0], (options > 1).sum(axis=2).min(axis=1)
    )


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"error_split": "optimal", "B": (256.0, 128.0, 256.0, 300.0), "tau2_s": 3e-4},
        {"error_split": "optimal", "relay_max_dbm": None},
        {"relaying": "af", "snr_gap_db": 2.0},
        {"relaying": "af", "relay_max_dbm": None},
        {"relaying": "wired", "relay_max_dbm": None},
        {"relaying": "df-combining"},
        {"relaying": "df-combining", "error_split": "optimal"},
        {"csi_error": 0.02, "eps_max": 1e-6},
        {"csi_error": 0.02, "eps_max": 1e-6, "error_split": "optimal"},
    ],
)
def test_a_score_is_the_db_at_which_exact_starts_to_serve_all(keys):
    scorer = Scorer(Scenario(**SITE | keys))
    vectors = standard_normals(np.random.default_rng(1), 400, scorer.places.size)
    channels = channels_from(scorer.scenario, Normals(scorer.places, vectors.astype(float)))
    scores_db = scorer.scores_db(vectors)
    assert (scorer.scores_db(vectors, onward=True) <= scores_db).all()
    for level_db in np.quantile(scores_db, [0.2, 0.5, 0.8]):
        caps = {key: dbm + level_db for key, dbm in (SITE | keys).items() if key.endswith("_dbm") and dbm}
        routes = exact(Problems(Scenario(**SITE | keys | caps), 1, np.arange(400), channels)).routes
        clear = np.abs(scores_db - level_db) > 0.005
        assert np.array_equal((routes.rb < 0).any(axis=1)[clear], (scores_db > level_db)[clear])
        assert ((routes.rb < 0).sum(axis=1) != 4 * scorer.losses(vectors, level_db)[1]).mean() < 0.01


@pytest.mark.parametrize(
    "keys",
    [
        {"relay_total_max_dbm": -24.0},
        {"relay_max_robots": 1},
        {"relay_max_robots": 2, "relay_total_max_dbm": -23.0},
    ],
)
def test_under_relay_limits_the_two_bounds_hold_exact_between_them(keys):
    scorer = Scorer(Scenario(**SITE | keys))
    vectors = standard_normals(np.random.default_rng(1), 150, scorer.places.size)
    channels = channels_from(scorer.scenario, Normals(scorer.places, vectors.astype(float)))
    unserved = (exact(Problems(scorer.scenario, 1, np.arange(150), channels)).routes.rb < 0).sum(axis=1)
    most, least = 4 * scorer.losses(vectors, 0.0)[[1, 3]]
    assert (least <= unserved).all()
    assert (unserved <= most).all()
    assert (scorer.scores_db(vectors)[unserved > 0] > 0).all()
    assert least.sum() < unserved.sum()
    assert (most > 0).sum() < 1.15 * (unserved > 0).sum()


def served(scenario, channels):
    routes = exact(Problems(scenario, 1, np.arange(len(channels.direct)), channels)).routes
    return (routes.rb >= 0).sum(axis=1)


@pytest.mark.parametrize(
    ("keys", "draws", "excess"),
    [
        ({}, 2000, 1.15),
        ({"M": 4}, 2000, 1.15),
        ({"relay_max_robots": 0}, 40, 1.3),
        ({"relay_max_robots": 1}, 100, 1.5),
    ],
)
def test_a_given_robot_counts_as_lost_whenever_a_best_schedule_can_drop_it(keys, draws, excess):
    scorer = Scorer(Scenario(**SITE | keys), robot=1)
    vectors = standard_normals(np.random.default_rng(1), draws, scorer.places.size)
    channels = channels_from(scorer.scenario, Normals(scorer.places, vectors.astype(float)))
    with_it = served(scorer.scenario, channels)
    channels.direct[:, 1], channels.access[:, 1] = 0, 0
    can_be_dropped = served(scorer.scenario, channels) == with_it
    lost = scorer.losses(vectors, 0.0)[ROBOT] > 0
    assert lost[can_be_dropped].all()
    assert (scorer.scores_db(vectors)[can_be_dropped] > 0).all()
    assert 5 < can_be_dropped.sum() <= lost.sum() < excess * can_be_dropped.sum()


@pytest.mark.parametrize("robot", [None, 0])
@pytest.mark.parametrize(("keys", "outages"), [({}, None), (BURSTS, None), (BURSTS, 2)])
def test_lone_losses_and_competition_add_up_and_the_scores_miss_none(keys, outages, robot):
    whole = Scorer(Scenario(**SITE | keys), robot=robot, outages=outages)
    competition = replace(whole, competition=True)
    vectors = standard_normals(np.random.default_rng(1), 1500, whole.places.size)
    scenario, cycles = whole.scenario, whole.scenario.lost_cycles + 1
    source = Normals(whole.places, vectors, cycle_mixing(scenario) if keys else None)
    prices_w = Problems(scenario, 1, np.arange(len(source)), channels_from(scenario, source)).price_w
    no_route = np.isinf(prices_w).all(axis=(2, 3)).reshape(-1, cycles, 4)[:, :, : whole.robots]
    lost_alone = (no_route.sum(axis=1) >= (outages or cycles)).mean(axis=1)

    total, added = whole.losses(vectors, 0.0), competition.losses(vectors, 0.0)
    assert min(added[ROBOT].sum(), lost_alone.sum()) > 1
    np.testing.assert_allclose(lost_alone + added[ROBOT], total[ROBOT])
    np.testing.assert_allclose(whole.robots * (lost_alone - added[ALONE]) + added[ANY], total[ANY])
    for scorer, losses in ((whole, total), (competition, added)):
        scores_db = scorer.scores_db(vectors)
        assert (scores_db[losses[ANY] > 0] > 0).all()
        assert np.array_equal(scorer.scores_db(vectors, above_db=0.0).clip(0), scores_db.clip(0))


@pytest.mark.parametrize(
    "keys",
    [
        {"fixed_robots_m": ((10.0, 0.0), (250.0, 9.0))},
        {"robot_positions_m": ((10.0, 0.0), (250.0, 9.0), (0.0, 5.0)), "B": (100.0, 900.0, 100.0)},
        {"layout_seed": 3, "eps_max": (1e-3, 1e-9, 1e-3)},
    ],
)
def test_a_robot_keeps_its_place_and_its_packet_when_it_is_alone(keys):
    scenario = Scenario(K=3, N=0, fading="none", robot_max_dbm=10.0, **keys)
    source = Normals(VectorLayout())
    needed_w = Problems(scenario, 1, np.arange(1), channels_from(scenario, source))
    needed_w = replace(needed_w, scenario=replace(scenario, robot_max_dbm=None)).price_w[0, 1].min()
    alone = Scorer(scenario, robot=1).alone()
    assert alone.scenario.K == 1
    assert alone.scores_db(np.zeros((1, alone.places.size))) == pytest.approx(
        10 * np.log10(needed_w) + 20, abs=1e-4
    )


@pytest.mark.parametrize("speed_mps", [0.0, 0.01, 2.0])
def test_over_a_burst_only_the_robots_fading_changes_and_as_clarke_says(speed_mps):
    scenario = Scenario(robot_speed_mps=speed_mps, carrier_hz=3e9, cycle_time_s=0.01, survival_time_s=0.04)
    links, places, mixing = Links(1, np.arange(1)), VectorLayout(), cycle_mixing(scenario)

    def values(source):
        shadowing = source.normal(Purpose.SHADOWING, links)
        return shadowing.reshape(-1, 5, 3), source.diffuse(links, 1, 0, slice(None))[1].reshape(-1, 5, 3)

    values(Normals(places, None, mixing))
    vectors = standard_normals(np.random.default_rng(1), 20_000, places.size)
    shadowing, fading = values(Normals(places, vectors, mixing))
    lags = np.abs(np.subtract.outer(range(5), range(5)))
    clarke = special.j0(2 * np.pi * speed_mps * 0.01 * lags / 0.09993)
    for link, expected in enumerate([clarke, np.ones((5, 5)), clarke]):  # direct, forward, access
        np.testing.assert_allclose(2 * np.cov(fading[:, :, link].T), expected, atol=0.04)
    assert not np.ptp(shadowing, axis=1).any()
