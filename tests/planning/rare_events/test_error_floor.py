"""What decoding errors add to a burst of losses, and what they leave of a target."""

import re
from itertools import product

import numpy as np
import pytest

from relaysim.errors import SettingError
from relaysim.model.keys.rules import MAX_LOST_CYCLES
from relaysim.model.scenario import Scenario
from relaysim.planning.rare_events.survival import burst_errors, error_floor, outage_target, outage_weights


def with_cycles(cycles, eps_max, **keys):
    return Scenario(K=2, eps_max=eps_max, survival_time_s=(cycles - 1) * 1e-3, **keys)


@pytest.mark.parametrize("cycles", [1, 2, 3, 5])
@pytest.mark.parametrize(("robot", "error"), [(None, 0.2), (0, 0.1), (1, 0.2)])
def test_the_weights_give_the_chance_that_every_packet_of_a_burst_is_lost(cycles, robot, error):
    """For any chances of the patterns of outage. Outage in all cycles is counted a little too often."""
    scenario, patterns = with_cycles(cycles, (0.1, 0.2)), np.array([*product([0, 1], repeat=cycles)])
    chances, outages = np.random.default_rng(cycles).dirichlet(np.ones(len(patterns))), patterns.sum(axis=1)
    all_lost = chances @ np.where(patterns, 1, error).prod(axis=1)
    weighted = sum(
        weight * chances[outages >= i].sum() for i, weight in outage_weights(scenario, robot).items()
    )
    assert error_floor(scenario, robot) + weighted == pytest.approx(all_lost + error * chances[-1])
    assert burst_errors(scenario, robot) == 0


def test_with_imperfect_csi_one_error_may_last_for_the_whole_burst():
    scenario = with_cycles(3, (1e-5, 1e-4), csi_error=0.01)
    assert outage_weights(scenario) == {3: 1}
    assert (error_floor(scenario, 0), burst_errors(scenario, 0)) == pytest.approx((1e-5, 2e-5))
    assert outage_target(scenario, 1e-3, robot=0) == pytest.approx(9.9e-4)
    assert outage_target(scenario, None) == pytest.approx(3e-4)


def test_without_a_target_outage_should_be_as_rare_as_errors_but_not_under_1e_minus_12():
    assert outage_target(with_cycles(2, (1e-5, 1e-4)), None, robot=0) == 1e-5
    assert outage_target(with_cycles(1, 1e-15), None) == 1e-12


@pytest.mark.parametrize(
    ("cycles", "keys", "counted"),
    [
        (1, {}, "counts eps_max=0.25 too, which"),
        (1, {"csi_error": 0.01}, "counts eps_max=0.25 too, which"),
        (2, {"csi_error": 0.01}, "counts eps_max=0.25 too (with imperfect CSI"),
        (2, {}, "counts 2 errors in a row at eps_max=0.25 too, which"),
        (MAX_LOST_CYCLES + 1, {}, "errors in a row at eps_max=0.25 too, which"),
    ],
)
def test_a_target_that_errors_use_up_is_refused_with_advice_that_leaves_half_of_it(cycles, keys, counted):
    scenario = with_cycles(cycles, 0.25, **keys)
    for target in (error_floor(scenario) * np.geomspace(1, 1e-6, 200)).tolist():
        with pytest.raises(SettingError, match=re.escape(counted)) as refusal:
            outage_target(scenario, target)
        advice = float(str(refusal.value).split()[-1])
        share = advice ** (1 if keys else cycles) / target
        assert share == pytest.approx(0.1, rel=1e-5) if keys or cycles == 1 else 0.01 < share < 0.5
