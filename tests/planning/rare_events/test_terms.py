"""Adding up the terms of an estimate."""

import pytest
from planning.rare_events.common import estimated

from relaysim.model.scenario import Scenario

ONE_ROBOT = {"robot_positions_m": ((200.0, 0.0),), "K": 1, "N": 0, "M": 1, "B": 256.0}


def test_bursts_too_rare_to_simulate_are_in_the_upper_end(few_repeats, short_chains):
    """With so small an ε_max, a burst of one outage and one decoding error is only bounded, by ε_max."""
    keys = {"robot_speed_mps": 2.0, "cycle_time_s": 0.01, "survival_time_s": 0.01, "eps_max": 1e-9}
    found = estimated(Scenario(**ONE_ROBOT | keys, robot_max_dbm=16.0))
    assert found.judged.value == found.robot.value
    assert found.judged.high - found.robot.high == pytest.approx(1e-9, rel=1e-3)
