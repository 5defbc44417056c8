"""Unavailability with a survival time, against closed forms and a plain time series."""

from dataclasses import replace

import pytest
from planning.rare_events.common import SITE, estimated

import relaysim
from benchmarks.known_outage import dead, known_unavailability, two_cycles
from benchmarks.rare_time_series import counted
from relaysim.errors import SettingError
from relaysim.model.scenario import Scenario
from relaysim.planning.rare_events.estimator import rough_margin_db
from relaysim.planning.rare_events.score import Scorer
from relaysim.planning.rare_events.survival import outage_target

pytestmark = pytest.mark.usefixtures("few_repeats")

ONE_ROBOT = {"robot_positions_m": ((200.0, 0.0),), "K": 1, "N": 0, "M": 1, "B": 256.0, "carrier_hz": 3.5e9}


def test_the_closed_form_gives_values_that_were_worked_out_apart():
    assert [two_cycles(20, cycle_s).outage for cycle_s in (1e-3, 1e-2)] == pytest.approx(
        [1.479e-4, 2.281e-7], 1e-3
    )


@pytest.mark.parametrize(
    ("unavailability", "cycle_s", "error"), [(1e-4, 1e-3, 1e-9), (1e-10, 1e-2, 1e-9), (3e-5, 1e-2, 3e-3)]
)
def test_two_lost_cycles_have_their_known_chance(unavailability, cycle_s, error):
    """In the last case, ε_max is far above the target, and most bursts hold an error."""
    keys, truth = known_unavailability(unavailability, cycle_s, error)
    scenario = relaysim.scenario(**keys)
    target = outage_target(scenario, truth)
    found = estimated(scenario, target)
    assert target == pytest.approx(truth - error**2)
    assert found.judged.value == pytest.approx(target, rel=0.3)
    assert found.unavailability.value == pytest.approx(found.judged.value + error**2)
    assert found.mtbf_s(scenario) == cycle_s / found.unavailability.high
    assert found.margin_db(target).value == pytest.approx(0, abs=0.4)
    assert rough_margin_db(Scorer(scenario), (1,), target) == pytest.approx(0, abs=0.7)


def test_four_lost_cycles_that_fade_independently_multiply(short_chains):
    """At this speed the fading of any two cycles has a correlation under 0.003."""
    keys = {"robot_speed_mps": 1000.0, "cycle_time_s": 2.0, "survival_time_s": 8.0, "eps_max": 0.02}
    found = estimated(Scenario(**ONE_ROBOT | keys, robot_max_dbm=16.0))
    outage = dead(200, 16, 0.02, 256)
    assert found.robot.value == pytest.approx(outage**5, rel=0.25)
    assert found.unavailability.value == pytest.approx((outage + (1 - outage) * 0.02) ** 5, rel=0.15)


@pytest.mark.parametrize(("cap_dbm", "one_cycle_is_less"), [(28.0, False), (45.0, True)])
def test_with_imperfect_csi_the_lesser_of_two_bounds_counts(short_chains, cap_dbm, one_cycle_is_less):
    keys = {"robot_speed_mps": 2.0, "csi_error": 1e-4, "cycle_time_s": 0.01, "eps_max": 1e-3}
    single = Scenario(**ONE_ROBOT | keys, robot_max_dbm=cap_dbm)
    found, plain = estimated(replace(single, survival_time_s=0.02), floor=1e-5), estimated(single)
    of_bursts = 3e-3 + found.robot.value
    assert (plain.unavailability.value < of_bursts) == one_cycle_is_less
    assert found.unavailability.value == pytest.approx(min(of_bursts, plain.unavailability.value), rel=0.05)


def test_eps_max_may_exceed_the_target_only_with_perfect_csi():
    scenario = Scenario(eps_max=1e-4, survival_time_s=1e-3, robot_speed_mps=1.0)
    assert outage_target(scenario, 1e-6) == pytest.approx(1e-6 - 1e-8)
    with pytest.raises(SettingError, match=r"2 errors in a row.*such as 3e-05"):
        outage_target(scenario, 1e-8)
    with pytest.raises(SettingError, match=r"with imperfect CSI.*such as 1e-07"):
        outage_target(replace(scenario, csi_error=0.01), 1e-6)


def test_the_full_model_agrees_with_a_plain_time_series(short_chains):
    keys = {"K": 3, "N": 1, "M": 6, "robot_max_dbm": -18.0, "relay_max_dbm": -10.0, "eps_max": 0.02}
    keys |= {"robot_speed_mps": 2.0, "cycle_time_s": 5e-3, "survival_time_s": 1e-2}
    scenario = Scenario(**SITE | keys)
    truth, found = counted(scenario, 8000, error=0.02), estimated(scenario).unavailability
    assert truth.high < 1.25 * truth.value
    assert found.value == pytest.approx(truth.value, rel=0.25)


@pytest.mark.parametrize("error", [1e-15, 5e-13, 7e-13])
def test_the_lowest_target_is_not_loosened(error):
    assert outage_target(Scenario(eps_max=error), 1e-12) + error == pytest.approx(1e-12, rel=1e-9, abs=0)


def test_a_target_that_leaves_too_little_for_outage_is_refused():
    with pytest.raises(SettingError, match=r"too little to estimate.*such as 1e-13"):
        outage_target(Scenario(eps_max=9e-13), 1e-12)
