import pytest
from helpers import CONFIGS, cli

from relaysim.config.reader import read_config
from relaysim.model.plausibility.unit_checks import unit_warnings
from relaysim.model.scenario import Scenario
from relaysim.study.grid import prepare


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ("path_loss_slope_db=3.76", "ten times that, 37.6"),
        ("path_loss_1m_db=-35.3", "a loss is positive, 35.3"),
        ("path_loss_1m_db=0.000295", "as a loss in dB, it is 35.3"),
        ("path_loss_1m_db=128.1", "the loss at 1 km"),
        ("robot_max_dbm=200", "200 mW is 23 dBm"),
        ("relay_max_dbm=0.2", "0.2 W is 23 dBm"),
        ("bandwidth_hz=20e6 M=51", "the width of one RB, so M=51 take 1,020 MHz"),
        ("tau1_s=0.5", "0.5 ms is 0.5e-3"),
        ("cycle_time_s=10 survival_time_s=20", "20 ms is 20e-3"),
        ("noise_dbm_per_hz=-118", "the noise of a whole band"),
        ("noise_dbm_per_hz=-204", "in dBm it is -174"),
        ("radius_m=0.3", "in metres it is 300"),
        ("robot_height_m=150", "in metres it is 1.5"),
        ("shadowing_db=25", "its root, 5"),
        ("K=2 eps_max=[1e-5,0.2]", "0.2% is 0.002"),
        (
            "controller_position_m=[9.18,48.78] relay_positions_m=[9.1807,48.78] "
            "robot_positions_m=[[9.1814,48.7803],[9.1812,48.7797]]",
            "all links are shorter on the floor than min_distance_m=1",
        ),
        ("min_distance_m=1000", "all links are shorter"),
        ("robot_clusters_m=[0.1,0.1,0.05] N=0", "not in degrees or kilometres"),
        ("robot_paths_m=[[9.1814,48.7803],[9.1812,48.7797]]", "robot_paths_m lie within 0.00063 m"),
    ],
)
def test_a_mistake_of_units_is_named(keys, verdict):
    assert verdict in cli("solve", *(f"--set={key}" for key in keys.split())).stderr


def test_a_received_power_as_the_reference_signals_is_named():
    ((_, message),) = unit_warnings(Scenario(channels="walk.csv", rs_power_dbm=-85.0))
    assert "looks like a received power" in message


def test_real_settings_get_no_warning():
    real = [Scenario(bandwidth_hz=5.76e6, M=66), Scenario(bandwidth_hz=2e6, M=16, robot_max_dbm=0)]
    for path in CONFIGS.rglob("*.yaml"):
        real += [point.scenario for point in prepare(read_config(path)).plan.points]
    assert [check for scenario in real for check in unit_warnings(scenario)] == []
