"""Multilevel splitting against closed forms, enumeration and plain counting."""

import itertools

import numpy as np
import pytest
from helpers import problems, runs_of
from scipy import stats

import relaysim
from benchmarks.known_outage import CAUSES, known, lost_robot
from relaysim.methods.exact import exact
from relaysim.model.channel.gains import channels_from
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario
from relaysim.rare_events import estimator, tail
from relaysim.rare_events.matching import bottlenecks
from relaysim.rare_events.normals import Normals, standard_normals
from relaysim.rare_events.score import Scorer
from relaysim.study.workers import Workers

# Deep outage needs caps that no real radio has.
pytestmark = pytest.mark.filterwarnings("ignore:.*is over 100 W")

SITE = {"hall": "rectangle", "path_loss": "inf-dl", "fading": "rician", "K": 4, "N": 2, "M": 5, "B": 256.0}
SITE |= {"delay_spread_s": "standard", "shadowing_correlation_m": 10.0, "rician_k_spread_db": "standard"}
SITE |= {"robot_max_dbm": -22.0, "relay_max_dbm": -25.0, "relay_antennas": 2, "dispersion": "exact"}


def estimated(scenario, seed=1, precision=0.25, target=0.5, floor=estimator.FLOOR):
    return estimator.estimate(
        [estimator.question(Scorer(scenario), (seed,), target, floor, split=False)], precision, Workers()
    )[0]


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


@pytest.mark.parametrize(("cause", "outage"), list(zip(CAUSES, [1e-10, 1e-9, 1e-3, 1e-8, 1e-4], strict=True)))
def test_each_cause_of_outage_has_its_known_chance(few_repeats, cause, outage):
    keys, truth = known(cause, outage)
    found = estimated(relaysim.scenario(**keys), floor=outage / 1000)
    assert found.status == estimator.OK
    assert found.any_robot.high <= 1.25 * found.any_robot.value
    assert found.any_robot.value == pytest.approx(truth, rel=0.3)


def test_the_full_model_agrees_with_plain_counting():
    keys = SITE | {"robot_max_dbm": -15.0, "relay_max_dbm": -18.0}
    runs, found = runs_of(problems(30_000, **keys), "exact"), estimated(Scenario(**keys), precision=0.1)
    assert 200 < (runs.status == 2).sum() < 2000
    assert found.any_robot.value == pytest.approx((runs.status == 2).mean(), rel=0.2)
    assert found.robot.value == pytest.approx((runs.mode < 0).mean(), rel=0.2)


def test_intervals_cover_the_truth():
    keys, truth = known("a dead RB at K = M", 1e-2)
    found = [estimated(relaysim.scenario(**keys), seed).any_robot for seed in range(12)]
    assert sum(own.low < truth < own.high for own in found) >= 10


@pytest.mark.parametrize("cap_dbm", [18, 26])
def test_the_margin_is_the_power_to_spare_or_lacking(few_repeats, cap_dbm):
    margin_db = estimated(relaysim.scenario(**lost_robot(cap_dbm).keys), target=1e-6).margin_db(1e-6)
    assert margin_db.low < margin_db.value < margin_db.high
    assert margin_db.value == pytest.approx(
        cap_dbm - known("a lost robot", 1e-6).keys["robot_max_dbm"], abs=0.3
    )


FIXED = {"robot_positions_m": ((200.0, 0.0),), "K": 1, "N": 0, "fading": "none"}


@pytest.mark.parametrize(
    ("keys", "status", "most"),
    [
        ({}, estimator.IMPOSSIBLE, 1e-13),
        (FIXED | {"robot_max_dbm": 30.0}, estimator.IMPOSSIBLE, 1e-13),
        ({"K": 1, "N": 0, "M": 4, "robot_max_dbm": 90.0}, estimator.UNDER_FLOOR, 1e-12),
        ({"K": 1, "N": 0, "M": 1, "robot_max_dbm": 40.0, "fading": "none"}, estimator.NONE_SEEN, 1e-6),
    ],
)
def test_no_outage_is_said_with_a_bound(few_repeats, keys, status, most):
    found = estimated(Scenario(**keys))
    assert found.status in (status, estimator.UNDER_FLOOR)[: 1 + (status == estimator.NONE_SEEN)]
    assert found.any_robot.value == 0 < found.any_robot.high <= most


def test_certain_outage_and_tied_scores():
    found = estimated(Scenario(**FIXED, robot_max_dbm=0.0))
    needed_dbm = 10 * np.log10(relaysim.solve(relaysim.draw(Scenario(**FIXED))).power_w) + 30
    assert found.any_robot.value == 1
    assert found.margin_db(1e-6).value == pytest.approx(-needed_dbm, abs=0.01)
    # Without fading, outage is the part of the disc beyond the robots' reach.
    found = estimated(
        Scenario(K=1, N=0, fading="none", robot_max_dbm=needed_dbm + 37.6 * np.log10(299.9 / 200))
    )
    assert found.any_robot.value == pytest.approx(1 - (299.9 / 300) ** 2, rel=0.25)


def test_it_says_when_it_stops_short(monkeypatch):
    monkeypatch.setattr(estimator, "MAX_REPEATS", 36)
    keys, truth = known("a dead RB at K = M", 1e-3)
    found = estimated(relaysim.scenario(**keys), precision=0.001)
    assert found.status == estimator.IMPRECISE
    assert found.any_robot.high > truth * 0.95


def test_a_curve_that_stops_short_of_the_target_is_continued_only_a_little():
    levels_db, chances = np.array([0.0, 5, 10]), np.array([1e-3, 1e-4, 1e-5])
    assert tail.crossing_db(levels_db, chances, 1e-6) == pytest.approx(15)
    assert tail.crossing_db(levels_db, chances, 1e-12) == np.inf
    assert tail.crossing_db(levels_db, np.full(3, 1e-3), 1e-6) == np.inf
