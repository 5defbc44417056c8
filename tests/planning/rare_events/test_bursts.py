"""Bursts at the worst heading, and fixed robots that fade at their own speed."""

from dataclasses import replace

import numpy as np
import pytest
from planning.rare_events.common import SITE, estimated
from scipy.special import j0

import relaysim
from benchmarks.known_outage import dead, two_cycles
from benchmarks.rare_time_series import HEADINGS, counted_by_heading, rician_link, two_outages_by_heading
from relaysim.model.channel.links import Links
from relaysim.model.scenario import Scenario
from relaysim.parallel.workers import Workers
from relaysim.planning.rare_events.bursts import cycle_mixing
from relaysim.planning.rare_events.estimator import name_of
from relaysim.planning.rare_events.floor_map import spot_margins
from relaysim.planning.rare_events.lone_robot import lone_robot, with_robot_at
from relaysim.planning.rare_events.normals import Normals, VectorLayout, standard_normals
from relaysim.planning.rare_events.score import ANY, Scorer

pytestmark = [
    pytest.mark.usefixtures("few_repeats", "short_chains"),
    pytest.mark.filterwarnings("ignore:robot_max_dbm=0.6 looks like watts"),
]

MACHINE = {"K": 1, "N": 0, "M": 3, "B": 256.0, "eps_max": 1e-7, "fixed_robots_m": ((200.0, 0.0),)}
MACHINE |= {"robot_max_dbm": 20.0, "robot_speed_mps": 2.0, "cycle_time_s": 0.01, "survival_time_s": 0.01}


@pytest.mark.parametrize(
    ("cycle_s", "along", "across", "worst"),
    [
        (10e-3, 2.22e-6, 1.83e-4, 1.83e-4),
        (20e-3, 8.06e-5, 4.77e-7, 8.06e-5),
        (25e-3, 4.7e-5, 9.7e-8, 1.31e-4),
    ],
)
def test_two_outages_in_a_row_have_the_chance_of_the_worst_heading(cycle_s, along, across, worst):
    """The values are from a quadrature made apart. Across the link, the ray is still."""
    scenario = relaysim.scenario(**rician_link(2, cycle_s, 10))
    exactly = two_outages_by_heading(scenario, np.radians(np.arange(91)))
    assert [exactly[0], exactly[-1], exactly.max()] == pytest.approx([along, across, worst], rel=0.005)
    assert estimated(scenario).robot.value == pytest.approx(worst, rel=0.25)


@pytest.mark.parametrize(("cycles", "cycle_s"), [(2, 20e-3), (3, 15e-3), (4, 10e-3), (5, 5e-3)])
def test_a_burst_is_as_frequent_as_in_a_plain_time_series_at_the_worst_heading(cycles, cycle_s):
    scenario = relaysim.scenario(**rician_link(cycles, cycle_s, 0.6))
    counted = counted_by_heading(scenario, 300_000)
    assert counted.max() > 1.25 * counted[HEADINGS.argmax()]  # across the link, where the ray is still
    assert estimated(scenario, precision=0.07).unavailability.value == pytest.approx(counted.max(), rel=0.12)


def test_the_plain_time_series_gives_values_that_were_simulated_apart():
    """Four cycles of 10 ms under a gain of −3.5 dB: along the link, at 60° to it, and across it."""
    counted = counted_by_heading(relaysim.scenario(**rician_link(4, 10e-3, 0.6)), 1_000_000)
    assert counted[[0, 12, 18]] == pytest.approx([1.6e-3, 4.4e-3, 1.7e-3], rel=0.15)


def test_the_map_judges_for_the_worst_heading(monkeypatch):
    monkeypatch.setattr("relaysim.planning.rare_events.floor_map._SIMULATED_SPOTS", 4)
    scenario = relaysim.scenario(**rician_link(2, 25e-3, 10))
    margin_db, _ = spot_margins(scenario, [(100.0, 0.0), (0.0, 100.0)], 1, 1.31e-4, Workers(), {})
    assert margin_db == pytest.approx([0, 0], abs=0.5)


def test_the_score_misses_no_loss_at_any_heading():
    keys = {"robot_speed_mps": 2.0, "cycle_time_s": 0.01, "survival_time_s": 0.03}
    scorer = Scorer(Scenario(**SITE | keys))
    assert cycle_mixing(scorer.scenario).shape[1] > 4
    vectors = standard_normals(np.random.default_rng(1), 100, scorer.places.size)
    scores_db = scorer.scores_db(vectors)
    # A draw by itself is judged at its own worst heading.
    level_db = float(np.median(scores_db))
    lost = [scorer.losses(vector[None], level_db)[ANY, 0] > 0 for vector in vectors]
    assert sum(lost) > 20 and (scores_db[lost] > level_db).all()


@pytest.mark.parametrize(
    ("keys", "corrected"),
    [
        ({}, True),
        ({"cycle_time_s": 0.01, "survival_time_s": 0.02}, True),
        ({"cycle_time_s": 0.01, "survival_time_s": 0.01}, False),  # a still ray is the worst
        ({"fading": "rayleigh"}, False),
        ({"survival_time_s": 0.0}, False),
        ({"robot_speed_mps": 0.0}, False),
    ],
)
def test_only_the_results_that_the_turning_ray_changes_lose_their_identity(keys, corrected):
    scenario = replace(relaysim.scenario(**rician_link(2, 20e-3, 10)), **keys)
    assert (scenario.identity_keys() != scenario.changed()) == corrected
    assert scenario.identity_keys(single_cycles=True) == scenario.changed()
    without_ray = cycle_mixing(replace(scenario, fading="rayleigh"))
    assert np.array_equal(cycle_mixing(scenario), without_ray) != corrected


@pytest.mark.parametrize("others", [{}, {"K": 2, "robot_clusters_m": ((1.0, 0.0, 0.0),)}])
def test_a_still_machine_stays_in_its_fade(others):
    """The other robot is beside the controller, and takes whichever RB is left."""
    still = Scenario(**MACHINE | others, fixed_robot_speed_mps=0.0)
    assert estimated(still, robot=0).robot.value == pytest.approx(dead(200, 20, 1e-7, 256) ** 3, rel=0.25)


def test_a_fixed_robot_fades_at_its_own_speed():
    scenario = Scenario(**MACHINE | {"robot_speed_mps": 0.0, "M": 1}, fixed_robot_speed_mps=2.0)
    truth = two_cycles(20, 0.01, 1e-7, rbs=1).outage
    assert estimated(scenario).unavailability.value == pytest.approx(truth, rel=0.3)


def test_each_robots_links_change_at_its_own_speed():
    scenario = with_robot_at(Scenario(**MACHINE | {"K": 3, "N": 1}, fixed_robot_speed_mps=0.5), (9.0, 0.0))
    assert scenario.fading_speeds_mps.tolist() == [0.5, 2, 2]
    links, places, mixing = Links(3, np.arange(1)), VectorLayout(), cycle_mixing(scenario)
    Normals(places, None, mixing).diffuse(links, 1, 0, slice(None))
    source = Normals(places, standard_normals(np.random.default_rng(1), 20_000, places.size), mixing)
    first, second = source.diffuse(links, 1, 0, slice(None))[0].reshape(-1, 2, len(links)).transpose(1, 0, 2)
    speeds_mps = np.array([0.5, 2, 2, 0])[links.sender]
    clarke = j0(2 * np.pi * speeds_mps * 0.01 / 0.085655)
    np.testing.assert_allclose(2 * (first * second).mean(axis=0), clarke, atol=0.03)


def test_a_still_machines_csi_ages_as_before():
    scenario = Scenario(**MACHINE | {"K": 2}, csi_age_s=1e-3, fixed_robot_speed_mps=0.0)
    alone = lone_robot(scenario, (200.0, 0.0), robot=0)
    assert (alone.fading_speeds_mps.tolist(), alone.robot_speed_mps, alone.imperfect_csi) == ([0], 2, True)
    assert lone_robot(scenario).fading_speeds_mps.tolist() == [2]


@pytest.mark.parametrize(
    ("keys", "kept"), [({}, False), ({"survival_time_s": 0.0}, True), ({"robot_speed_mps": 0.0}, True)]
)
def test_stored_work_is_kept_where_a_machines_speed_changes_nothing(keys, kept):
    def names(scenario):
        return np.array([name_of(scenario), name_of(Scorer(scenario, robot=0).alone().scenario)])

    before = Scenario(**MACHINE | {"K": 2} | keys)
    assert (names(before) == names(replace(before, fixed_robot_speed_mps=0.0))).tolist() == [kept, kept]
