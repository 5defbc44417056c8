"""Keys as an engineer has them."""

from pathlib import Path

import pytest
from helpers import refused, solved, swept, table

import relaysim
from relaysim.analysis.results import Results


@pytest.mark.parametrize(
    ("keys", "rbs", "width_hz"),
    [
        ({"carrier_width_hz": 100e6}, 273, 360e3),
        (
            {"carrier_width_hz": 20e6, "subcarrier_spacing_hz": 15e3, "tau1_s": 1e-3, "tau2_s": 1e-3},
            106,
            180e3,
        ),
        ({"carrier_width_hz": 50e6, "subcarrier_spacing_hz": 60e3}, 65, 720e3),
        ({"carrier_width_hz": 50e6, "subcarrier_spacing_hz": 60e3, "carrier_hz": 28e9}, 66, 720e3),
        ({"carrier_width_hz": 3e6, "subcarrier_spacing_hz": 15e3}, 15, 180e3),
        (
            {"carrier_width_hz": 800e6, "subcarrier_spacing_hz": 480e3, "carrier_hz": 60e9, "B": 3e4},
            124,
            5760e3,
        ),
    ],
)
def test_a_carrier_has_the_rbs_of_ts_38_101(keys, rbs, width_hz):
    scenario = relaysim.scenario(**keys)
    assert (scenario.M, scenario.bandwidth_hz) == (rbs, width_hz)


@pytest.mark.parametrize(
    ("keys", "rbs", "message"),
    [
        ({"carrier_hz": 28e9}, 273, r"\(FR2-1\), 5G has subcarrier spacings of 60e3, 120e3 Hz, not 30e3"),
        ({"subcarrier_spacing_hz": 120e3, "B": 4000}, 66, r"at 3.5 GHz \(FR1\)"),
        ({"subcarrier_spacing_hz": 60e3, "carrier_hz": 60e9}, 132, r"\(FR2-2\)"),
    ],
)
def test_a_carrier_of_another_frequency_range_works_with_a_warning(keys, rbs, message):
    with pytest.warns(UserWarning, match=message):
        assert rbs == relaysim.scenario(carrier_width_hz=100e6, **keys).M


def test_they_give_the_runs_of_the_papers_keys_and_can_be_swept():
    implied = swept(
        "realizations: 3\nsweep: {packet_bytes: [64, 125], carrier_width_hz: [5e6, 10e6]}", name="a"
    )
    plain = swept("realizations: 3\nsweep: {B: [512, 1000], M: [11, 24]}", name="b")
    assert table(implied, "runs").power_w.tolist() == table(plain, "runs").power_w.tolist()
    sizes = [(point.scenario.B, point.scenario.M) for point in Results(Path(implied)).plan.points]
    assert sizes == [(512, 11), (512, 24), (1000, 11), (1000, 24)]
    by_name = solved("--set", "packet_bytes={robot2: 64, others: 125}")
    assert by_name == solved("--set", "B=[1000, 512, 1000, 1000]")


def test_a_scenario_is_changed_by_either_key():
    first = relaysim.scenario(packet_bytes=64)
    assert relaysim.scenario(first, packet_bytes=100).B == 800
    assert relaysim.scenario(first, B=900).B == 900
    assert relaysim.scenario(first, packet_bytes=None).B == 512


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (["packet_bytes=32", "B=1000"], "makes B=256.0, but B is 1000"),
        (["carrier_width_hz=10e6", "M=12"], "makes M=24, but M is 12"),
        (["carrier_width_hz=20"], "at 3.5 GHz (FR1), 5G has carriers of 5e6, 10e6"),
    ],
)
def test_refusals(keys, message):
    assert message in refused("solve", *(f"--set={key}" for key in keys))
