"""A plan with a survival time takes a fixed robot as still, unless the user says otherwise."""

from pathlib import Path

import pytest
from helpers import cli, table, write

from benchmarks.known_outage import dead, two_cycles

CONFIG = """\
scenario: {K: 1, N: 1, M: 2, B: 256, eps_max: 1e-7, fixed_robots_m: [[200, 0]], robot_max_dbm: 20,
  relay_max_dbm: 20, robot_speed_mps: 2, cycle_time_s: 10e-3, survival_time_s: 10e-3}
place: {target_loss: 5e-4, mounts_m: [[100, 0]]}
"""


@pytest.mark.parametrize(
    ("options", "speed", "relays", "alone"),
    [
        ([], "0", 1, lambda dbm: dead(200, dbm, 1e-7, 256) ** 2),
        (["--set", "fixed_robot_speed_mps=2"], "2", 0, lambda dbm: two_cycles(dbm, 0.01, 1e-7, rbs=2).outage),
    ],
)
def test_a_machine_needs_a_relay_that_a_vehicle_does_not(monkeypatch, options, speed, relays, alone):
    monkeypatch.setattr("relaysim.planning.placement.site_plan.floor_map", lambda *arguments, **options: None)
    cli("place", write("machine.yaml", CONFIG), "--no-compare", *options)
    rows, page = table("results/machine", "placement"), Path("results/machine/plan.html").read_text("utf-8")
    assert rows.relays[rows.meets_target].min() == relays
    assert rows.unavailability[0] == pytest.approx(alone(20), rel=0.3)
    assert alone(20 - rows.margin_db[0] + 0.5) < 5e-4 < alone(20 - rows.margin_db[0] - 0.5)
    assert f"fixed_robot_speed_mps: {speed}\n" in Path("results/machine/placed.yaml").read_text()
    assert ("by up to about 3 dB" in page) == (speed == "2")
    assert ("do not change over those cycles" in page) == (speed == "0")
