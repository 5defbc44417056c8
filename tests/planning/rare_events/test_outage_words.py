"""What `relaysim outage` says about the figures that it prints."""

import pytest
from helpers import cli, table, write

pytestmark = pytest.mark.usefixtures("few_repeats", "short_chains")

ROBOT = "K: 1, N: 0, M: 2, robot_max_dbm: 20"
PATH = "robot_paths_m: [[[0, 0], [200, 0]]]"


def outage(keys, place=""):
    return cli("outage", write("o.yaml", f"scenario: {{{keys}}}\nplace: {{target_loss: 1e-2, {place}}}"))


def test_it_says_where_its_figures_are_averages():
    assert "averages over the paths" in outage(f"{ROBOT}, {PATH}").stdout
    assert "averages" not in outage(f"{ROBOT}, fixed_robots_m: [[200, 0]]").stdout


def test_it_warns_that_it_does_not_judge_by_a_plans_coverage():
    """The config that a plan writes keeps its coverage."""
    assert "outage does not apply coverage" in outage(f"{ROBOT}, {PATH}", "coverage: 1").stderr


def test_a_status_stands_only_beside_the_estimate_that_has_it():
    """The second machine is next to the controller, so its outage is too rare to follow."""
    shown = outage("K: 2, N: 0, M: 4, robot_max_dbm: 20, fixed_robots_m: [[250, 0], [1, 0]]").stdout
    assert table("results/o", "outage-robots").status.tolist() == ["ok", "under_floor"]
    assert "under_floor" not in shown
