"""Outage where a path loss, a fading, an obstacle or a survey leaves links out, against closed forms."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import cli, table, write
from planning.rare_events.common import estimated

import relaysim
from relaysim.config.reader import read_config
from relaysim.parallel.workers import Workers
from relaysim.planning.placement import workflow
from relaysim.planning.rare_events import estimator, floor_map
from relaysim.planning.rare_events.missing_links import abrupt_gap_warnings
from relaysim.planning.rare_events.outage_files import read_study
from relaysim.planning.rare_events.score import Scorer

pytestmark = pytest.mark.usefixtures("few_repeats", "short_chains")


def within(range_m, beyond_db=np.inf):
    return lambda distance_m: np.where(distance_m > range_m, beyond_db, 35.3 + 37.6 * np.log10(distance_m))


def blocked(probability):
    """Rayleigh fading, but for a gain of zero in one case of ten."""
    return -np.log1p(-np.maximum(probability - 0.1, 0) / 0.9) / 0.9


def on_or_off(probability):
    return (probability > 0.1) / 0.9


def outage(**keys):
    config = {"scenario": {"K": 1, "N": 0, "M": 2} | keys, "place": {"target_loss": 0.5}}
    return relaysim.outage(config, precision=0.2).iloc[0]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("keys", "truth"),
    [
        ({"K": 4, "M": 4, "path_loss": within(250)}, 1 - (250 / 300) ** 8),
        ({"path_loss": within(250), "fading": "none", "robot_positions_m": [[260, 0]]}, 1),
        ({"fading": blocked}, 0.01),
        ({"fading": on_or_off, "delay_spread_s": 0}, 0.1),
        ({"walls": [[150, -259.8, 150, 259.8, 9, 9999]]}, 1 / 3 - 3**0.5 / 4 / np.pi),
        # Any finite power is allowed, however absurd.
        ({"path_loss": within(250, beyond_db=999)}, 0),
    ],
)
def test_missing_links_cause_outage_without_a_maximum_power(keys, truth):
    found = outage(**keys)
    assert found.status != "impossible"
    assert found.outage_probability == pytest.approx(truth, rel=0.3)


def test_outage_stays_impossible_where_no_link_can_be_missing():
    keys = {"fading": lambda probability: -np.log(1 - probability), "walls": [[9, -9, 9, 9, 9, 200]]}
    assert outage(**keys).status == "impossible"


@pytest.mark.parametrize(
    ("keys", "truth"),
    [
        ({"path_loss": lambda d: np.where(abs(d - 9) < 0.02, np.inf, 60 + d / 9), "M": 8}, 8e-6),
        ({"fading": on_or_off, "M": 7, "shadowing_db": 12}, 1e-7),
    ],
)
def test_a_rare_and_abrupt_gap_is_not_ruled_out(keys, truth):
    with pytest.warns(UserWarning, match="leaves links out abruptly"):
        found = outage(**keys, robot_max_dbm=49)
    assert found.outage_probability_high > truth


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("range_m", "status"), [(42.4, "none_seen"), (43, "under_floor")])
def test_outage_is_under_the_floor_only_if_relays_reach_every_corner(range_m, status):
    """Each relay is 42.43 m from the corners on its side of the hall."""
    keys = {"hall": "rectangle", "N": 2, "relay_positions_m": [[30, 30], [90, 30]], "M": 4}
    scenario = relaysim.scenario(K=1, path_loss=within(range_m), robot_max_dbm=49, relay_max_dbm=49, **keys)
    assert estimated(scenario, floor=1e-6).status == status


def test_a_range_beyond_the_hall_leaves_no_link_out():
    scenario = relaysim.scenario(N=0, path_loss=within(305))
    assert abrupt_gap_warnings(scenario) == []
    assert len(abrupt_gap_warnings(replace(scenario, controller_position_m=(6.0, 0.0)))) == 1


@pytest.mark.parametrize(("target", "can_be_met"), [(0.9 * 0.019**3, False), (1.2 * 0.019**3, True)])
def test_the_map_fails_everywhere_if_zero_gains_alone_miss_the_target(monkeypatch, target, can_be_met):
    """On each RB, the direct link is missing in 10% of the draws, and a hop of the relay's route in 19%."""
    monkeypatch.setattr(floor_map, "_SIMULATED_SPOTS", 2)
    scenario = relaysim.scenario(K=1, N=1, M=3, fading=blocked, robot_max_dbm=49, relay_max_dbm=49)
    spots = [(x_m, 20) for x_m in range(10, 300, 50)]
    margins_db = floor_map.spot_margins(scenario, spots, 1, target, Workers(), {})[0]
    assert np.isfinite(margins_db[1:-1]).tolist() == [can_be_met] * 4


CROWDED = (
    "scenario: {channels: g.csv, add_fading: true, relay_max_robots: 1, relaying: wired, M: 2}\n"
    "place: {target_loss: 0.5}"
)


def crowded_outage():
    """Two robots reach only the relay, which may serve one of them."""
    write("g.csv", "tx,rx,gain_db\nrobot1,relay1,-70\nrobot2,relay1,-75\nrelay1,controller,-60\n")
    cli("outage", write("s.yaml", CROWDED))
    return Path("results/s")


def test_a_relays_limit_causes_outage_without_a_maximum_power():
    assert table(crowded_outage(), "outage").outage_probability[0] == 1


@pytest.mark.filterwarnings("ignore:only robots have")
def test_only_the_runs_that_ignored_a_relays_limit_lose_their_names_in_the_journal():
    def name(**keys):
        scorer = Scorer(relaysim.scenario(K=2, N=1, M=2, **keys))
        return estimator._name(estimator.question(scorer, (1, 0), 0.1, split=False))

    # The names are those in journals that users have.
    assert name(relay_max_robots=1) != "e323b32cf352de7761cc"
    assert name(relay_max_robots=1, robot_max_dbm=20) == "87543cf5d34b08fd12d2"
    assert name() == "2ec235b65dda83d295b1"


@pytest.mark.parametrize(
    ("keys", "outdated"),
    [
        ({"path_loss": "mine:loss"}, True),
        ({"fading": "mine:gain"}, True),
        ({"channels": "g.csv", "add_fading": True, "relay_max_robots": 1}, True),
        ({"path_loss": "mine:loss", "robot_max_dbm": 20}, False),
        ({"channels": "g.csv", "add_fading": True}, False),
        ({}, False),
    ],
)
def test_a_record_that_may_have_overlooked_missing_links_is_out_of_date(keys, outdated):
    cli("outage", write("s.yaml", "scenario: {K: 1}"))
    path = Path("results/s/outage.json")
    record = json.loads(path.read_text())
    record["points"][0]["scenario"] |= keys
    path.write_text(json.dumps(record))
    assert not read_study(path.parent).outdated
    del record["counts_missing_links"]
    path.write_text(json.dumps(record))
    assert read_study(path.parent).outdated == outdated


def test_without_a_maximum_power_place_first_serves_the_robots_that_lack_links():
    """Half of the cluster is out of range of the controller, and only the last mount reaches all of it."""
    scenario = {"K": 1, "N": 1, "M": 1, "path_loss": within(250), "robot_clusters_m": [[250, 0, 20]]}
    place = {"mounts_m": [[5, 0], [-50, 0], [100, 0]], "search_realizations": 50}
    rows = relaysim.place({"scenario": scenario, "place": place, "realizations": 100})
    assert rows[rows.layout == "placed"].outage_probability.tolist() == [0]


def test_place_shows_the_outage_that_no_mount_can_end():
    write("g.csv", "tx,rx,gain_db\nrobot1,controller,-70\nrobot2,relay1,-75\nrelay2,controller,-60\n")
    assert "outage probability" in cli("place", write("s.yaml", "scenario: {channels: g.csv, N: 1}")).stdout


def test_a_plan_warns_of_links_that_vanish_abruptly():
    scenario = {"K": 1, "N": 1, "M": 1, "fading": on_or_off, "robot_max_dbm": 30, "relay_max_dbm": 30}
    place = {"target_loss": 0.3, "mounts_m": [[100, 0]]}
    request = workflow.checked(read_config({"scenario": scenario, "place": place}), False)
    assert "leaves links out abruptly" in request.warnings[-1]
