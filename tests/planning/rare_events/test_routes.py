"""A lone robot's link margins at many spots, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import problems
from scipy.optimize import brentq

import relaysim
from benchmarks.known_outage import dead, known_unavailability, lost_robot
from relaysim.model.channel.gains import Channels
from relaysim.model.channel.measured import Measured
from relaysim.model.scenario import Scenario
from relaysim.parallel.workers import Workers
from relaysim.planning.rare_events import floor_map
from relaysim.planning.rare_events.routes import route_tails

MOUNTS = [(120, 40), (120, -40)]


@pytest.mark.parametrize("relaying", ["df", "wired"])
def test_each_route_has_its_known_outage(short_chains, relaying):
    keys = lost_robot(20).keys | {"relaying": relaying, "relay_max_dbm": 20 if relaying == "df" else None}
    tails = route_tails(relaysim.scenario(**keys), [(250, 0), (-90, 0)], MOUNTS, 1, 1e-6, Workers(), {})
    for (spot, x_m), (level, raised_db) in zip(enumerate([250, -90]), enumerate([5, 8]), strict=True):
        cap_dbm, hop_m = 20 + raised_db, np.hypot(x_m - 120, 40)
        relayed = dead(hop_m, cap_dbm, 1e-5)
        if relaying == "df":
            relayed = 1 - (1 - dead(hop_m, cap_dbm)) * (1 - dead(np.hypot(120, 40), cap_dbm))
        expected = 4 * np.log([dead(abs(x_m), cap_dbm, 1e-5), relayed, relayed])
        np.testing.assert_allclose(tails.log_outage(np.array([5, 8]))[spot, :, level], expected, atol=0.5)
    logs = tails.log_outage(np.arange(-80, 200))
    assert np.isfinite(logs).all()
    assert (np.diff(logs) <= 1e-12).all()


@pytest.mark.filterwarnings("ignore:.*a real hall")
def test_line_of_sight_shadowing_and_antennas_agree_with_counting(short_chains):
    keys = {"K": 1, "N": 1, "M": 3, "path_loss": "inf-sl", "fading": "rician", "relaying": "wired"}
    keys |= {"relay_antennas": 2, "robot_positions_m": [[60, 0]], "relay_positions_m": [[90, 20]]}
    scenario = relaysim.scenario(**keys, robot_max_dbm=-25)
    margin_db = route_tails(scenario, [(60, 0)], [(90, 20)], 1, 0.02, Workers(), {}).margins_db()
    powers_w = relaysim.sweep(
        {"scenario": keys, "methods": ["exact"]}, realizations=10_000, table="runs"
    ).power_w
    assert margin_db == pytest.approx(-25 - 30 - 10 * np.log10(powers_w.quantile(0.98)), abs=0.4)


def test_the_full_model_corrects_what_the_routes_leave_out(short_chains, monkeypatch):
    """Here most bursts hold a decoding error, which the routes' tails do not count."""
    monkeypatch.setattr(floor_map, "_SIMULATED_SPOTS", 6)
    keys, truth = known_unavailability(1e-3, 1e-2, 2e-2)
    scenario, spots, target = relaysim.scenario(**keys), [(200, 0), (100, 0)], truth - 4e-4
    truth_db = [0, 37.6 * np.log10(2)]
    assert (route_tails(scenario, spots, [], 1, target, Workers(), {}).margins_db() - truth_db > 0.7).all()
    margin_db, error_db = floor_map.spot_margins(scenario, spots, 1, target, Workers(), {})
    assert margin_db == pytest.approx(truth_db, abs=0.3)
    assert (error_db < 0.3).all()


def test_a_surveys_spots_have_their_known_margins(monkeypatch):
    """Gains differ from RB to RB. The second spot is heard on two RBs, and the third on none."""
    monkeypatch.setattr(floor_map, "_SIMULATED_SPOTS", 6)
    gains_db = np.array([[-110, -114, -108], [-112, -np.inf, -115], [-np.inf] * 3])
    gains = Channels(10 ** (gains_db[None] / 10), np.zeros((1, 3, 0, 3)), np.zeros((1, 0, 3)))
    survey = Measured(gains, ("a", "b", "c"), (), (1, 2, 3), (), "digest")
    scenario = Scenario(channels="survey.csv", add_fading=True, K=2, N=0, M=3, robot_max_dbm=30.0)

    def excess(margin_db, row):
        return np.prod([dead(1, 65.3 - margin_db + gain, 1e-5) for gain in row[np.isfinite(row)]]) - 1e-4

    truth_db = [*(brentq(excess, -30, 30, (row,)) for row in gains_db[:2]), -np.inf]
    margin_db, _ = floor_map.spot_margins(scenario, range(3), 1, 1e-4, Workers(), {}, survey=survey)
    assert margin_db == pytest.approx(truth_db, abs=0.4)


@pytest.mark.parametrize("keys", [{}, {"path_loss": "inf-sl", "shadowing_db": 0.0}])
def test_without_fading_or_shadowing_the_margin_is_the_link_budget(short_chains, monkeypatch, keys):
    """In a factory, it is the budget without line of sight."""
    monkeypatch.setattr(floor_map, "_SIMULATED_SPOTS", 4)
    scenario, spots = Scenario(K=1, N=0, fading="none", **keys), [(60.0, 0.0), (100.0, 0.0), (250.0, 0.0)]
    needed_w = [problems(50, **scenario.changed(), robot_positions_m=(spot,)).price_w.max() for spot in spots]
    needed_dbm = 10 * np.log10(needed_w) + 30
    capped = replace(scenario, robot_max_dbm=float(needed_dbm[1] + 1))
    margin_db, _ = floor_map.spot_margins(capped, spots, 1, 1e-6, Workers(), {})
    assert margin_db == pytest.approx(capped.robot_max_dbm - needed_dbm, abs=0.3)
