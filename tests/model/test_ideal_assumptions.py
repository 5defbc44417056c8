import pytest
from helpers import cli

from relaysim.model.plausibility.validity import cautions
from relaysim.model.scenario import Scenario

IDEAL = ["delay_spread_s=none", "shadowing_correlation_m=0", "snr_gap_db=0", "overhead=0", "csi_error=0"]


def warnings(*assignments):
    return cli("solve", *(f"--set={text}" for text in ("path_loss=inf-dl", *assignments))).stderr


def test_one_warning_names_the_ideal_assumptions_left_unset():
    assert warnings().count("\n") == 1
    for text in IDEAL:
        key = text.partition("=")[0]
        assert key in warnings()
        assert key not in warnings(text)
    assert warnings(*IDEAL) == ""
    assert "rician_k_spread_db" in warnings(*IDEAL, "fading=rician")
    assert warnings(*IDEAL[:-1], "robot_speed_mps=2", "csi_age_s=1e-3") == ""
    assert "perfect CSI" in warnings(*IDEAL[:-1], "robot_speed_mps=2", "survival_time_s=1e-3")
    assert cli("solve").stderr == ""


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"path_loss": "inf-dl", "controller_height_m": 8.0}, "is the case inf-dh"),
        ({"path_loss": "inf-dl", "relay_height_m": 8.0}, "is the case inf-dh"),
        ({"path_loss": "inf-sl", "clutter_density": 0.9}, "is the case inf-dl"),
        ({"path_loss": "inf-dh", "controller_height_m": 3.0}, "is the case inf-dl"),
        ({"path_loss": "inf-dh", "clutter_density": 0.1}, "is the case inf-sh"),
        ({"path_loss": "inf-sl", "clutter_height_m": 3.0}, "no effect in inf-sl and inf-dl, unlike inf-sh"),
        ({"robot_speed_mps": 2.0}, "no effect without csi_age_s or survival_time_s"),
        ({"racks": ((0, 0, 5, 5, 3, 1),)}, "inside the racks too"),
    ],
)
def test_keys_that_contradict_the_case_or_do_nothing_are_named(keys, message):
    assert message in " ".join(cautions([Scenario(**keys)]))


@pytest.mark.parametrize("message", ["it assumes independent RBs", "set relay_max_dbm"])
def test_a_survey_with_fading_gets_the_warnings_of_a_drawn_site(message):
    keys = {"channels": "survey.csv", "robot_max_dbm": 20.0}
    assert message in " ".join(cautions([Scenario(**keys, add_fading=True)]))
    assert cautions([Scenario(**keys)]) == []


def test_the_floors_keys_neither_refuse_nor_shadow_a_channel_file():
    scenario = Scenario(channels="survey.csv", K=2, robot_positions_m=((1.0, 1.0),), shadowing_db=4.0)
    assert not scenario.shadowed
    assert "robot_positions_m has no effect with a channel file" in cautions([scenario])


@pytest.mark.parametrize("case", ["inf-sl", "inf-dl", "inf-sh", "inf-dh"])
def test_each_case_fits_its_own_defaults(case):
    assert "is the case" not in " ".join(cautions([Scenario(path_loss=case)]))
