"""Subset simulation against closed forms, enumeration and plain counting."""

from collections import Counter

import numpy as np
import pytest
from helpers import problems, runs_of
from planning.rare_events.common import SITE, estimated
from scipy import stats

import relaysim
from benchmarks.known_outage import CAUSES, dead, few_spare_rbs, known, lost_robot
from relaysim.model.scenario import Scenario
from relaysim.planning.rare_events import estimator, outcome, tail, wording
from relaysim.planning.rare_events.score import ANY, Scorer
from relaysim.planning.rare_events.subset_simulation import Levels
from relaysim.planning.rare_events.terms import Term, weighted_sum

# Deep outage needs caps that no real radio has.
pytestmark = [pytest.mark.filterwarnings("ignore:.*is over 100 W"), pytest.mark.usefixtures("few_repeats")]


@pytest.mark.parametrize(("cause", "outage"), list(zip(CAUSES, [1e-8, 1e-9, 1e-2, 1e-8, 1e-3], strict=True)))
def test_each_cause_of_outage_has_its_known_chance(cause, outage):
    keys, truth = known(cause, outage)
    found = estimated(relaysim.scenario(**keys), floor=outage / 30, split=False)
    assert found.status == outcome.OK
    assert found.any_robot.high <= 1.25 * found.any_robot.value
    assert found.any_robot.value == pytest.approx(truth, rel=0.3)


@pytest.mark.parametrize(
    ("cause", "outage"), list(zip(list(CAUSES)[1:], [1e-3, 1e-2, 1e-8, 1e-2], strict=True))
)
def test_a_given_robots_loss_has_every_cause_of_competition(cause, outage):
    keys, truth = known(cause, outage, one_robot=True)
    found = estimated(relaysim.scenario(**keys), floor=outage / 30, robot=0, precision=0.4)
    assert found.judged.value == pytest.approx(truth, rel=0.35)
    assert found.judged.high <= 1.5 * found.judged.value


def test_the_full_model_agrees_with_plain_counting_whole_and_split(short_chains):
    keys = SITE | {"robot_max_dbm": -18.0, "relay_max_dbm": -21.0}
    runs = runs_of(problems(20_000, **keys), "exact")
    assert 400 < (runs.status == 2).sum() < 2000
    for split in (False, True):
        found = estimated(Scenario(**keys), split=split, precision=0.12)
        assert found.any_robot.value == pytest.approx((runs.status == 2).mean(), rel=0.2)
        assert found.robot.value == pytest.approx((runs.mode < 0).mean(), rel=0.2)


def test_intervals_cover_the_truth():
    """Real repeats, drawn again and again into sets of 16. An interval of 85% or of 99% fails this."""
    keys, truth = known("a dead RB at K = M", 2e-2)
    asked = estimator.question(Scorer(relaysim.scenario(**keys)), (1,), 0.9, split=False)
    asked = tail.Question(asked.scorer, (1,), 0.5, 1e-9, asked.effort._replace(chains=40, moves=1))
    pilot = tail.pilot(asked)
    repeats = [tail.repeat(asked, pilot.runs, number) for number in range(1, 151)]
    values = np.array([repeat.chances[0][ANY, pilot.runs[0].levels_db.index(0.0)] for repeat in repeats])
    assert values.mean() == pytest.approx(truth, abs=3 * stats.sem(values))
    covered = []
    for chosen in np.random.default_rng(1).integers(150, size=(500, 16)):
        term = Term(asked, repeats=16, found=[pilot, *(repeats[index] for index in chosen)])
        _, low, high = term.summary(np.empty(0)).ends[ANY, :, 0]
        covered.append(low < values.mean() < high)
    assert 0.91 < np.mean(covered) < 0.98


def test_the_interval_of_a_sum_adds_its_terms_errors_in_quadrature():
    first, second = np.array([10.0, 7, 16]), np.array([4.0, 0, 6])
    assert weighted_sum([(1, first), (1, second)]) == pytest.approx([14, 14 - 5, 14 + 40**0.5])
    assert weighted_sum([(1, first), (-2, second)]) == pytest.approx([2, 0, 2 + 10])


@pytest.mark.parametrize("cap_dbm", [18, 23])
def test_the_margin_is_the_power_to_spare_or_lacking(cap_dbm):
    found = estimated(relaysim.scenario(**lost_robot(cap_dbm).keys), 1e-4, 1e-6)
    margin_db, truth_db = found.margin_db(1e-4), cap_dbm - known("a lost robot", 1e-4).keys["robot_max_dbm"]
    assert margin_db.low < margin_db.value < margin_db.high
    assert margin_db.value == pytest.approx(truth_db, abs=0.3)
    assert found.at_confidence(0.999).margin_db(1e-4).low < margin_db.low


def test_a_higher_confidence_level_widens_the_interval_as_students_t_does(short_chains):
    found = estimated(relaysim.scenario(**known("a dead RB at K = M", 1e-2).keys), split=False)
    value, low, high = found.judged
    ratio = stats.t.ppf(0.995, 7) / stats.t.ppf(0.975, 7)
    assert found.at_confidence(0.95).judged == pytest.approx(found.judged)
    assert found.at_confidence(0.99).judged == pytest.approx(
        value * (np.array(found.judged) / value) ** ratio
    )
    assert low < value < high


def test_a_settled_verdict_stops_early_and_a_later_call_adds_to_its_work(short_chains):
    scenario, journal = Scenario(K=2, N=0, M=6, robot_max_dbm=22.0), {}
    quick = estimated(
        scenario, journal=journal, precision=0.05, settled=lambda outage: outage.judged.low > 1e-4
    )
    stored = dict(journal)
    full = estimated(scenario, journal=journal, precision=0.05)
    assert (quick.status, full.status) == (outcome.IMPRECISE, outcome.OK)
    assert quick.judged.low < full.judged.value < quick.judged.high
    assert stored.keys() < journal.keys()
    assert estimated(scenario, precision=0.05).judged == full.judged


FIXED = {"robot_positions_m": ((200.0, 0.0),), "K": 1, "N": 0, "fading": "none"}
SPREAD = {"K": 1, "N": 0, "M": 1, "robot_max_dbm": 40.0, "fading": "none"}


@pytest.mark.parametrize(
    ("keys", "floor", "status", "least", "most"),
    [
        ({}, 1e-13, outcome.IMPOSSIBLE, 1e-13, 1e-13),
        (FIXED | {"robot_max_dbm": 30.0}, 1e-13, outcome.IMPOSSIBLE, 1e-13, 1e-13),
        ({"K": 1, "N": 0, "M": 4, "robot_max_dbm": 90.0}, 1e-5, outcome.UNDER_FLOOR, 1e-5, 1e-4),
        (SPREAD, 1e-4, outcome.UNDER_FLOOR, 1e-4, 1e-3),
        # All robots stand at one point, so every score is the same, and 8 · 750 draws are counted.
        (SPREAD | {"robot_clusters_m": ((9.0, 0.0, 0.0),)}, 1e-13, outcome.NONE_SEEN, 6.1e-4, 6.2e-4),
    ],
)
def test_no_outage_is_said_with_a_bound(short_chains, keys, floor, status, least, most):
    found = estimated(Scenario(**keys), floor=floor, split=False)
    assert found.status == status
    assert found.any_robot.value == 0
    assert least <= found.any_robot.high <= most


def test_certain_outage_and_tied_scores(short_chains):
    found = estimated(Scenario(**FIXED, robot_max_dbm=0.0))
    needed_dbm = 10 * np.log10(relaysim.solve(relaysim.draw(Scenario(**FIXED))).power_w) + 30
    assert found.any_robot.value == 1
    assert found.margin_db(1e-6).value == pytest.approx(-needed_dbm, abs=0.01)
    # Without fading, outage is the part of the disc beyond the robots' reach.
    cap_dbm = needed_dbm + 37.6 * np.log10(299.9 / 200)
    found = estimated(Scenario(K=1, N=0, fading="none", robot_max_dbm=cap_dbm))
    assert found.any_robot.value == pytest.approx(1 - (299.9 / 300) ** 2, rel=0.25)


@pytest.mark.parametrize("margin_db", [-14, 5])
@pytest.mark.parametrize("keys", [{}, {"survival_time_s": 1e-3, "eps_max": 1e-4}])
def test_without_fading_a_fixed_robots_margin_is_a_step(short_chains, keys, margin_db):
    far = FIXED | {"robot_positions_m": ((300.0, 0.0),)} | keys
    needed_dbm = 10 * np.log10(relaysim.solve(relaysim.draw(Scenario(**far))).power_w) + 30
    keys = far | {"K": 2, "robot_positions_m": None, "fixed_robots_m": far["robot_positions_m"]}
    scenario = Scenario(**keys, robot_max_dbm=needed_dbm + margin_db)
    assert estimated(scenario, 1e-3, robot=0).margin_db(1e-3) == pytest.approx([margin_db] * 3, abs=0.01)


def test_a_wired_access_point_has_no_second_hop_to_fail(short_chains):
    keys = lost_robot(17).keys | {"relaying": "wired", "relay_max_dbm": None}
    truth = (dead(250, 17, 1e-5) * dead(np.hypot(130, 40), 17, 1e-5) ** 2) ** 4
    assert estimated(relaysim.scenario(**keys)).judged.value == pytest.approx(truth, rel=0.25)


@pytest.mark.parametrize(("cap_dbm", "repeats"), [(34, 4), (26, 8)])
def test_competition_gets_full_effort_only_if_it_matters_at_the_maximum_power(short_chains, cap_dbm, repeats):
    """It is 4% of the outage at 34 dBm, and 39% at 26 dBm, where the target is just met."""
    target, journal = few_spare_rbs(26).outage, {}
    scenario = relaysim.scenario(**few_spare_rbs(cap_dbm).keys)
    found = estimated(scenario, target, 1e-7, robot=0, journal=journal, settled=lambda outage: True)
    *_, of_competition = Counter(name.partition("/")[0] for name in journal).values()
    assert of_competition == 1 + repeats
    assert found.margin_db(target).value == pytest.approx(cap_dbm - 26, abs=0.3)


def test_it_says_when_it_stops_short(short_chains, monkeypatch):
    monkeypatch.setattr(estimator, "MAX_REPEATS", 12)
    keys, truth = known("a dead RB at K = M", 1e-2)
    found = estimated(relaysim.scenario(**keys), precision=0.001)
    assert (found.status, found.repeats) == (outcome.IMPRECISE, 12)
    assert found.any_robot.value == pytest.approx(truth, rel=0.15)


def test_a_curve_that_stops_short_of_the_target_is_continued_only_a_little():
    levels_db, chances = np.array([0.0, 5, 10]), np.array([1e-3, 1e-4, 1e-5])
    assert tail.crossing_db(levels_db, chances, 1e-6) == pytest.approx(15)
    assert tail.crossing_db(levels_db, chances, 1e-12) == np.inf
    assert tail.crossing_db(levels_db, np.full(3, 1e-3), 1e-6) == np.inf
    assert tail.tail_at(Levels(False, [0, 5, 10]), chances, np.array([2.5, 15])) == pytest.approx(
        [10**-3.5, 1e-6]
    )


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        (0.0199, "0.019 seconds"),
        (150, "2.5 minutes"),
        (3.6e6, "1,000 hours"),
        (4.07e8, "12 years"),
        (1e18, "3.1e+10 years"),
    ],
)
def test_a_time_between_failures_is_rounded_down(seconds, text):
    assert wording.duration_text(seconds) == text
