from dataclasses import replace

import numpy as np
import pytest
from helpers import problems

from relaysim.model.check import find_faults
from relaysim.model.schedule import Routes, with_powers

BATCH = problems(1, K=2, dispersion="exact")
GOOD = with_powers(BATCH, Routes(np.array([[0, 2]]), np.array([[3, 5]])))


def fault(scenario=BATCH.scenario, **changes):
    return find_faults(scenario, BATCH.channels, replace(GOOD, **changes)).get(0)


def test_a_valid_schedule_passes():
    assert fault() is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"robot_w": GOOD.robot_w * [0.9999, 1]}, "robot 1 carries fewer than B bits to the controller"),
        ({"robot_w": GOOD.robot_w * [1, 0.9999]}, "robot 2 carries fewer than B bits on its own hop"),
        ({"relay_w": GOOD.relay_w * 0.9999}, "robot 2 carries fewer than B bits on its relay's hop"),
        ({"relay_w": GOOD.relay_w * np.nan}, "missing link"),
        ({"relay_error": GOOD.relay_error * 1.01}, "robot 2 exceeds eps_max"),
        ({"routes": Routes(GOOD.routes.mode, np.array([[3, 3]]))}, "shares its resource block"),
        ({"routes": Routes(np.array([[0, 5]]), GOOD.routes.rb)}, "robot 2 has a route that does not exist"),
        (
            {"routes": Routes(GOOD.routes.mode, np.array([[-1, 5]]))},
            "robot 1 has a route that does not exist",
        ),
        ({"scenario": replace(BATCH.scenario, robot_max_dbm=-50.0)}, "above robot_max_dbm"),
        ({"scenario": replace(BATCH.scenario, relay_max_dbm=-50.0)}, "above relay_max_dbm"),
    ],
)
def test_each_broken_rule_is_found(changes, message):
    assert message in fault(**changes)
