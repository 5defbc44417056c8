"""The schedule check refuses each broken rule, and accepts what is valid to within round-off."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from helpers import problems
from scipy.integrate import trapezoid
from scipy.optimize import brentq
from scipy.special import ndtr

from relaysim.model.channel.gains import Channels
from relaysim.model.check import find_faults
from relaysim.model.link.hops import Hop
from relaysim.model.link.verify import carries
from relaysim.model.scenario import Scenario
from relaysim.model.schedule import UNSERVED, Routes, Schedules, with_powers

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


def test_an_rb_is_shared_only_within_a_draw_and_only_by_served_robots():
    batch = problems(4, K=3, N=2, M=3)
    mode = np.array([[0, 1, 2], [UNSERVED, 0, UNSERVED], [2, 1, 0], [1, 0, 2]])
    rb = np.array([[0, 1, 2], [UNSERVED, 0, UNSERVED], [0, 2, 2], [2, 0, 1]])
    faults = find_faults(batch.scenario, batch.channels, with_powers(batch, Routes(mode, rb)))
    assert faults == {2: "robot 2 shares its resource block"}
    routes = Routes(np.array([[UNSERVED, 0, 0]] * 4), np.array([[UNSERVED, 0, 0]] * 4))
    faults = find_faults(batch.scenario, batch.channels, with_powers(batch, routes))
    assert set(faults.values()) == {"robot 2 shares its resource block"}


def test_one_relay_and_one_rb_are_enough_for_a_direct_robot_and_an_unserved_one():
    batch = problems(2, K=1, N=1, M=1)
    routes = Routes(np.array([[0], [UNSERVED]]), np.array([[0], [UNSERVED]]))
    assert not find_faults(batch.scenario, batch.channels, with_powers(batch, routes))


@pytest.mark.parametrize(("mode", "rb"), [(5, 0), (1, 10), (UNSERVED, 0), (0, UNSERVED), (-2, -2), (1, 99)])
def test_a_route_just_out_of_range_does_not_exist(mode, rb):
    routes = Routes(np.array([[0, mode]]), np.array([[3, rb]]))
    assert fault(routes=routes) == "robot 2 has a route that does not exist"


def dbm(power_w):
    return 10 * math.log10(power_w) + 30


def test_each_limit_holds_to_round_off():
    """Robots 1 and 2 share relay 1, robot 3 has relay 2, and the other three send directly."""
    batch = problems(1, K=6, N=2)
    sent = with_powers(batch, Routes(np.array([[1, 1, 2, 0, 0, 0]]), np.arange(6)[None]))
    strong_w = 2 * max(sent.robot_w.max(), sent.relay_w.max())
    sent = replace(
        sent,
        robot_w=strong_w * np.array([[5, 5, 5, 5, 6, 5]]),
        relay_w=strong_w * np.array([[1, 2, 2.5, 0, 0, 0]]),
    )

    def faults(**keys):
        return find_faults(replace(batch.scenario, **keys), batch.channels, sent)

    for key, most_w, message in [
        ("robot_max_dbm", 6 * strong_w, "robot 5 sends above robot_max_dbm"),
        ("relay_max_dbm", 2.5 * strong_w, "robot 3 has its relay send above relay_max_dbm"),
        ("relay_total_max_dbm", 3 * strong_w, "robot 1 is at a relay that sends above relay_total_max_dbm"),
    ]:
        assert faults(**{key: dbm(most_w * (1 - 1e-12))}) == {}
        assert faults(**{key: dbm(most_w * (1 - 1e-7))}) == {0: message}
    assert faults(eps_max=1e-5 * (1 - 1e-12)) == {}
    assert faults(eps_max=1e-5 * (1 - 1e-7)) == {0: "robot 1 exceeds eps_max"}
    assert faults(relay_max_robots=2) == {}
    assert faults(relay_max_robots=1) == {0: "robot 1 is at a relay with more than relay_max_robots"}


def needed_snr(bits, error, uses):
    """Equation 3 of arXiv 2106.02677, solved apart from the package."""

    def spare_bits(snr):
        loss = math.sqrt(uses * (1 - (1 + snr) ** -2)) * -NormalDist().inv_cdf(error) / math.log(2)
        return uses * math.log2(1 + snr) - loss - bits

    return brentq(spare_bits, 1e-3, 1e6, xtol=1e-14, rtol=1e-14)


def relayed_fault(keys, robot_snr, relay_snr, errors):
    """For a robot whose hops have these SNRs at the decoder, and whose direct link has a tenth of its own."""
    scenario = Scenario(K=1, N=1, M=1, B=100.0, snr_gap_db=3.0, **keys)
    channels = Channels(np.full((1, 1, 1), 2e-10), np.full((1, 1, 1, 1), 2e-9), np.full((1, 1, 1), 5e-9))
    powers_w = robot_snr * scenario.noise_w / 2e-9, relay_snr * scenario.noise_w / 5e-9
    route = Routes(np.array([[1]]), np.array([[0]]))
    sent = Schedules(route, *(np.array([[value]]) for value in (*powers_w, *errors)))
    return find_faults(scenario, channels, sent).get(0, "").removeprefix("robot 1 carries fewer than B bits ")


ENOUGH, SHORT = 1 - 1e-12, 1 - 1e-7  # round-off is forgiven, and no more


def test_each_hop_of_decode_and_forward_has_its_own_error_and_length():
    keys, errors = {"tau2_s": 2.5e-4}, (9e-6, 1e-6)
    first, second = needed_snr(100, 9e-6, 180), needed_snr(100, 1e-6, 90)
    assert relayed_fault(keys, first * ENOUGH, second * ENOUGH, errors) == ""
    assert relayed_fault(keys, first * SHORT, second, errors) == "on its own hop"
    assert relayed_fault(keys, first, second * SHORT, errors) == "on its relay's hop"


def test_combining_adds_the_direct_signal_at_the_controller():
    keys, errors = {"relaying": "df-combining"}, (9e-6, 1e-6)
    first = needed_snr(100, 9e-6, 180)
    second = needed_snr(100, 1e-6, 180) - first / 10
    assert relayed_fault(keys, first * ENOUGH, second * ENOUGH, errors) == ""
    assert relayed_fault(keys, first * SHORT, 2 * second, errors) == "on its own hop"
    assert relayed_fault(keys, first, second * SHORT, errors) == "over both phases"


def test_an_amplifying_relay_passes_on_real_noise_and_the_gap_counts_once():
    keys, errors, gap = {"relaying": "af"}, (1e-5, 0.0), 10**0.3
    wanted = gap * needed_snr(100, 1e-5, 180)
    first = 3 * wanted
    second = wanted * (first + 1) / (first - wanted)  # from γ = γ1·γ2/(γ1 + γ2 + 1)
    assert relayed_fault(keys, first / gap, second / gap * ENOUGH, errors) == ""
    assert relayed_fault(keys, first / gap, second / gap * SHORT, errors) == "through its amplifying relay"


def test_a_wired_route_has_only_phase_one():
    keys, needed = {"relaying": "wired", "tau2_s": 2.5e-4}, needed_snr(100, 1e-5, 180)
    assert relayed_fault(keys, needed * ENOUGH, 0.0, (1e-5, 0.0)) == ""
    assert relayed_fault(keys, needed * SHORT, 0.0, (1e-5, 0.0)) == "to its access point"


def test_with_imperfect_csi_each_robot_is_checked_for_its_own_packet():
    """With nothing known of a Rayleigh link, the error is the mean over an exponential SNR."""
    scenario, errors = Scenario(K=3, B=(256.0, 64.0, 256.0)), np.array([[1e-2, 1e-2, 1e-3]])

    def mean_error(mean_snr, bits):
        snr = np.geomspace(1e-7, 30, 20_000)
        failing = ndtr((bits * np.log(2) / 180 - np.log1p(snr)) * np.sqrt(180 / (1 - (1 + snr) ** -2)))
        return trapezoid(failing * np.exp(-snr / mean_snr) / mean_snr, snr)

    needed_w = scenario.noise_w * np.array(
        [
            brentq(lambda snr, bits=bits, error=error: mean_error(snr, bits) - error, 10, 1e5)
            for bits, error in zip(scenario.B, errors[0], strict=True)
        ]
    )
    hop, used = Hop(np.zeros((1, 3)), np.ones((1, 3)), 180.0, 1, np.inf), np.ones((1, 3), bool)
    for factors in ([1.001, 0.999, 1.001], [0.999, 1.001, 0.999], [0.0, 1.001, np.nan]):
        carried = carries(scenario, hop, needed_w * factors, errors, used)
        assert carried.tolist() == [[factor > 1 for factor in factors]]
    for impossible in (0.0, 0.5):
        assert not carries(scenario, hop, 1e9 * needed_w, np.full((1, 3), impossible), used).any()
