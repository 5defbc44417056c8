import numpy as np
import pytest
from helpers import problems, refused

from relaysim.model.keys.rules import MAX_LOST_CYCLES
from relaysim.model.plausibility.validity import cautions, single_cycle_cautions
from relaysim.model.scenario import Scenario

MACHINES = ((10.0, 20.0), (-30.0, 5.0))


@pytest.mark.parametrize(
    "keys",
    [{}, {"robot_paths_m": (((0, 0), (90, 0)),)}, {"robot_clusters_m": ((5, 5, 20),)}, {"layout_seed": 3}],
)
def test_fixed_robots_come_first_and_change_no_other(keys):
    free, fixed = (problems(5, **keys, fixed_robots_m=points).channels for points in (None, MACHINES))
    assert (fixed.layout.robots_m[:, :2] == MACHINES).all()
    assert np.array_equal(fixed.layout.robots_m[:, 2:], free.layout.robots_m[:, 2:])
    assert np.array_equal(fixed.access[:, 2:], free.access[:, 2:])
    assert np.array_equal(fixed.access[:, :2], problems(5, K=2, robot_positions_m=MACHINES).channels.access)
    assert not Scenario(**keys, fixed_robots_m=MACHINES).robots_alike


@pytest.mark.parametrize(
    ("cycle_s", "survival_s", "lost"),
    [(None, 0, 0), (None, 2e-3, 2), (0.01, 0.03, 3), (0.1, 0.3, 3), (0.01, 0.0299, 2), (0.01, 0.009, 0)],
)
def test_lost_cycles_are_the_whole_cycles_in_the_survival_time(cycle_s, survival_s, lost):
    scenario = Scenario(cycle_time_s=cycle_s, survival_time_s=survival_s)
    assert (scenario.cycle_s, scenario.lost_cycles) == (cycle_s or 1e-3, lost)


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("survival_time_s=0.05", f"cycle_time_s is not set), but at most {MAX_LOST_CYCLES}"),
        ("cycle_time_s=9e-4", "less than the 0.001 s that a packet takes"),
        ("fixed_robots_m=[400, 0]", "not within the hall"),
    ],
)
def test_refusals(assignment, message):
    assert message in refused("solve", "--set", assignment)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"survival_time_s": 5e-4}, "no effect if it is shorter than one cycle"),
        ({"fixed_robot_speed_mps": 1.0, "fixed_robots_m": MACHINES}, "no effect without survival_time_s"),
        ({"fixed_robot_speed_mps": 0.0}, "no effect without fixed_robots_m"),
        ({"K": 1, "fixed_robots_m": MACHINES}, "lists 2, but K=1"),
        ({"K": 2, "robot_positions_m": MACHINES, "fixed_robots_m": MACHINES}, "no effect with robot_pos"),
    ],
)
def test_warnings(keys, message):
    (warning,) = cautions([Scenario(**keys)])
    assert message in warning


def test_speed_and_carrier_matter_with_a_survival_time_but_not_to_a_sweep():
    scenario = Scenario(survival_time_s=1e-3, robot_speed_mps=2.0, carrier_hz=28e9)
    assert cautions([scenario]) == single_cycle_cautions([Scenario()]) == []
    assert not scenario.imperfect_csi
    assert "outage and place use it" in single_cycle_cautions([scenario])[0]
