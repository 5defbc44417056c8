"""Each rule of the table refuses a scenario that breaks it."""

from dataclasses import replace

import pytest

from relaysim.config.place_spec import PlaceSpec
from relaysim.errors import SettingError
from relaysim.model.keys.rules import RULES, check_rules
from relaysim.model.scenario import Scenario

FILE = {"channels": "survey.csv"}
SHUFFLED = FILE | {"K": 2, "robot_sample": "random"}
CAPPED = {"robot_max_dbm": 20.0}
NAKAGAMI = {"fading": "nakagami"}
PATH = (((0.0, 0.0), (1.0, 1.0)),)

# For each scope, in the order of its rules: the scenario's keys, and those of `place`.
BREAKING = {
    "scenario": [
        {"K": 11},
        SHUFFLED | {"packet_bytes": (32, 64)},
        SHUFFLED | {"B": (100.0, 200.0)},
        SHUFFLED | {"eps_max": (1e-5, 1e-6)},
        {"robot_paths_m": PATH, "robot_clusters_m": ((0.0, 0.0, 5.0),)},
        {"rb_spacing_hz": 1e3},
        FILE | {"add_fading": True, "delay_spread_s": "standard"},
        {"delay_spread_s": 1e-8, "M": 2001},
        {"shadowing_correlation_m": 10.0, "K": 2001, "M": 2001, "N": 0},
        {"csi_error": 0.1, "eps_max": 1e-16},
        {"relaying": "af", "tau2_s": 4e-4},
        {"relaying": "af", "csi_error": 0.1},
        {"relay_total_max_dbm": 20.0, "error_split": "optimal"},
        {"cycle_time_s": 9e-4},
        {"survival_time_s": 5e-3},
        NAKAGAMI | {"csi_error": 0.1},
        NAKAGAMI | {"delay_spread_s": 1e-8},
        NAKAGAMI | {"survival_time_s": 1e-3, "robot_speed_mps": 1.0},
    ],
    "sca": [
        {"dispersion": "exact"},
        {"error_split": "optimal"},
        {"relaying": "af"},
        {"relay_total_max_dbm": 20.0},
        {"relay_max_robots": 1},
        {"csi_error": 0.1},
        {"robot_speed_mps": 1.0, "csi_age_s": 1e-3},
        {"M": 2001},
    ],
    "outage": [FILE],
    "map": [FILE | CAPPED, {}],
    "place": [
        (FILE, {"mounts_m": ((0.0, 0.0),)}),
        (FILE, {"grid_step_m": 5.0}),
        (FILE, {"floor_plan": "hall.png"}),
        ({}, {"survive_failure": True}),
        ({}, {"coverage": 0.9}),
        ({}, {"standstill": True}),
        ({}, {"min_margin_db": 3.0}),
        ({}, {"floor_plan": "hall.png"}),
        (CAPPED, {"target_loss": 1e-3, "standstill": True}),
        (CAPPED | {"survival_time_s": 1e-3}, {"target_loss": 1e-3, "standstill": ("dock",)}),
        ({}, {"mounts_m": ((0.0, 0.0),), "grid_step_m": 5.0}),
        ({}, {"target_loss": 1e-3}),
        (CAPPED, {"target_loss": 1e-3, "objective": "power"}),
        (FILE | CAPPED, {"target_loss": 1e-3}),
        ({}, {"objective": "outage"}),
        (CAPPED, {"objective": "power"}),
    ],
}


def check(scope, case):
    keys, place = case if scope == "place" else (case, {})
    asked = {"sca": ["qp"], "place": [PlaceSpec(**place)]}.get(scope, [])
    check_rules(scope, Scenario(**keys), *asked)


@pytest.mark.parametrize("scope", RULES)
def test_each_rule_is_the_first_to_refuse_its_example(scope, monkeypatch):
    rules = RULES[scope]
    for rule, case in zip(rules, BREAKING[scope], strict=True):
        with pytest.raises(SettingError) as refusal:
            check(scope, case)
        assert "`" not in str(refusal.value)
        with monkeypatch.context() as patch:
            named = [other._replace(cause=lambda *_, own=other is rule: str(own)) for other in rules]
            patch.setitem(RULES, scope, tuple(named))
            with pytest.raises(SettingError, match="True"):
                check(scope, case)


def test_keys_that_go_together_pass():
    scenario = Scenario(**CAPPED, relay_max_dbm=20.0, robot_speed_mps=1.0, survival_time_s=4e-3)
    assert check_rules("sca", scenario, "qp") is check_rules("map", scenario) is None
    assert check_rules("place", scenario, PlaceSpec(objective="power")) is None
    wired = replace(scenario, relaying="wired", relay_max_dbm=None)
    assert check_rules("place", wired, PlaceSpec(objective="power")) is None
