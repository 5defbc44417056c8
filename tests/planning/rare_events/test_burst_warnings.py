import pytest
from helpers import DATA, write

from relaysim.config.reader import read_config
from relaysim.model.scenario import Scenario
from relaysim.planning.placement import workflow
from relaysim.planning.rare_events import outage_study
from relaysim.planning.rare_events.survival import burst_warnings


def config(keys):
    scenario = f"{{K: 2, robot_max_dbm: 20, survival_time_s: 1e-3, {keys}}}"
    return read_config(write("hall.yaml", f"scenario: {scenario}\nplace: {{target_loss: 1e-3}}"))


@pytest.mark.parametrize(
    ("keys", "words", "in_a_plan"),
    [
        ("N: 1", "outlasts any survival_time_s", 1),
        ("robot_speed_mps: 2, fixed_robots_m: [[9, 9]]", "stays in a fade", 0),  # a plan keeps it still
        ("robot_speed_mps: 2, robot_positions_m: [[9, 9], [5, 5]]", "list a machine under fixed_robots_m", 1),
        (f"robot_speed_mps: 2, add_fading: true, channels: {DATA / 'plain.csv'}", "standstill: [", 1),
    ],
)
def test_a_survival_time_that_will_not_act_as_expected_gets_a_warning(keys, words, in_a_plan):
    assert sum(words in line for line in outage_study.checked(config(keys), 0.25, False).job.warnings) == 1
    assert sum(words in line for line in workflow.checked(config(keys), False).warnings) == in_a_plan


MACHINE = {"fixed_robots_m": ((9.0, 9.0),)}


@pytest.mark.parametrize(
    ("keys", "ending"),
    [
        ({}, "fading and robot_speed_mps"),
        ({"robot_speed_mps": 2.0, "fading": "none"}, "fading and robot_speed_mps"),
        (MACHINE | {"K": 1}, "fading and fixed_robot_speed_mps"),
        (MACHINE | {"robot_speed_mps": 2.0, "fixed_robot_speed_mps": 0.0}, None),
        ({"robot_speed_mps": 2.0}, None),
    ],
)
def test_only_channels_that_never_change_are_warned_of_with_the_key_that_changes_them(keys, ending):
    warnings = burst_warnings([Scenario(), Scenario(survival_time_s=1e-3, **keys)])
    assert [line.partition("only with ")[2] for line in warnings] == ([ending] if ending else [])
