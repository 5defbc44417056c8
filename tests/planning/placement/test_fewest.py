"""The fewest relays for a target, against every set of sites in closed form."""

import math
from itertools import combinations

import numpy as np
import pytest
from helpers import refused, write
from scipy.optimize import brentq

import relaysim
from benchmarks.known_outage import dead
from relaysim.config.reader import read_config
from relaysim.planning.placement import answer, fewest, search, site_plan, table, workflow

MOUNTS = [(-130.0, 0.0), (110.0, 10.0), (130.0, -60.0), (60.0, 90.0)]
ENDS, CAP_DBM, ERROR = [(-200, 20), (250, 20)], 26, 1e-5
PATH = [(x, 20) for x in np.linspace(-200, 250, 451)]


def outage_at(point, sites, cap_dbm=CAP_DBM, kind="relays"):
    """Of a lone robot on two independent Rayleigh RBs."""
    if kind == "controller":
        return dead(math.dist(point, sites[0]), cap_dbm, ERROR) ** 2
    each = dead(math.hypot(*point), cap_dbm, ERROR)
    for site in sites:
        if kind == "wired":
            each *= dead(math.dist(site, point), cap_dbm, ERROR)
        else:
            each *= 1 - (1 - dead(math.dist(site, point), cap_dbm)) * (1 - dead(math.hypot(*site), cap_dbm))
    return each**2


def truth(sites, coverage, **options):
    outages = [outage_at(point, sites, **options) for point in PATH]
    return np.mean(outages) if coverage is None else np.quantile(outages, coverage)


def fewest_sets(target, measure):
    """Every set of the least size that meets the target."""
    for count in range(len(MOUNTS) + 1):
        if passing := [sites for sites in combinations(sorted(MOUNTS), count) if measure(sites) < target]:
            return passing
    raise AssertionError("no set passes")


def planned(target, keys=None, compare=False, **place):
    scenario = {
        "K": 1,
        "M": 2,
        "N": 4,
        "robot_paths_m": [ENDS],
        "robot_max_dbm": CAP_DBM,
        "relay_max_dbm": CAP_DBM,
    }
    config = {
        "scenario": scenario | (keys or {}),
        "place": {"target_loss": target + ERROR, "mounts_m": MOUNTS} | place,
    }
    request = workflow.checked(read_config(config), compare)
    return workflow.compute(request, search.Resources(journal=JOURNAL))


JOURNAL = {}  # shared, so that the tests do not repeat each other's work


@pytest.fixture(autouse=True)
def without_map(monkeypatch):
    monkeypatch.setattr(site_plan, "floor_map", lambda *arguments, **options: None)


@pytest.mark.parametrize(
    ("target", "coverage", "count"),
    [(0.1, None, 0), (1e-2, None, 1), (1e-3, None, 2), (1e-2, 1, 2), (1e-3, 1, 3), (1e-3, 0.7, 1)],
)
def test_the_count_equals_that_of_trying_every_set(target, coverage, count):
    plan = planned(target, **({"coverage": coverage} if coverage else {}))
    assert plan.answer.sites in fewest_sets(target, lambda sites: truth(sites, coverage))
    assert len(plan.answer.sites) == count
    assert answer.headline(plan).startswith(
        ["No relays are", "1 relay meets", "2 relays meet", "3 relays"][count]
    )
    cases = [plan.answer.sites, *fewest.without_each(plan.answer.sites)]
    rows = [row for row in table.plan_rows(plan) if row["relays"] == count]
    expected = [truth(sites, coverage) for sites in cases]
    assert [row["robot_outage_probability"] for row in rows] == pytest.approx(expected, rel=0.4)


def test_surviving_a_failure_takes_as_many_as_trying_every_set():
    plan = planned(1e-2, survive_failure=True)

    def worst(sites):
        return max(truth(rest, None) for rest in fewest.without_each(sites) or [()])

    assert plan.answer.sites in fewest_sets(1e-2, worst)
    assert "with any one relay failed" in answer.headline(plan)


@pytest.mark.parametrize("coverage", [None, 1])
def test_moving_one_relay_at_a_time_finds_as_few(monkeypatch, coverage):
    monkeypatch.setattr(search, "EXHAUSTIVE_SETS", 1)
    plan = planned(1e-3, **({"coverage": coverage} if coverage else {}))
    assert plan.answer.sites in fewest_sets(1e-3, lambda sites: truth(sites, coverage))


def test_a_plan_that_passes_on_average_names_its_worst_point():
    plan = planned(1e-2)
    worst = max(PATH, key=lambda point: outage_at(point, plan.answer.sites))
    enough_dbm = brentq(lambda dbm: outage_at(worst, plan.answer.sites, dbm) - 1e-2, 20, 60)
    assert plan.worst.spot.where == worst
    assert plan.worst.margin_db == pytest.approx(CAP_DBM - enough_dbm, abs=0.4)
    assert answer.state(plan) == answer.PARTLY
    assert "on average" in answer.headline(plan)
    assert [line.verdict for line in answer.count_lines(plan)] == ["missed", "met on average"]


def test_the_three_options_and_the_db_lacking_match_the_closed_form():
    plan = planned(1e-4, {"N": 3}, compare=True, coverage=1)
    relays, wired, moved = table.option_rows(plan)
    assert [row["meets_target"] for row in (relays, wired, moved)] == [False, True, False]
    assert wired["sites_m"] in fewest_sets(1e-4, lambda sites: truth(sites, 1, kind="wired"))
    assert moved["sites_m"] == min(
        combinations(MOUNTS, 1), key=lambda site: truth(site, 1, kind="controller")
    )
    for row in (relays, wired, moved):
        enough_dbm = brentq(
            lambda dbm, r=row: truth(r["sites_m"], 1, cap_dbm=dbm, kind=r["option"]) - 1e-4, 0, 90
        )
        assert row["margin_db"] == pytest.approx(CAP_DBM - enough_dbm, abs=0.5)
    assert 0 < plan.answer.deciding.lacking_db + relays["margin_db"] < 0.6  # it goes by the upper bound
    assert f"{plan.answer.deciding.lacking_db:.1f} dB are lacking" in answer.headline(plan)
    assert not any(row["meets_target"] for row in table.plan_rows(plan))


def test_an_every_point_plan_is_confirmed_by_outage_on_another_seed():
    keys = {"shadowing_db": 4, "shadowing_correlation_m": 50, "delay_spread_s": 1e-6}
    plan = planned(1e-2, keys, coverage=1)
    assert answer.state(plan) == answer.MET
    points = [[plan.worst.spot.where], *([end] for end in ENDS)]
    keys |= {
        "M": 2,
        "robot_max_dbm": CAP_DBM,
        "relay_max_dbm": CAP_DBM,
        "relay_positions_m": plan.answer.sites,
    }
    config = {"scenario": keys, "sweep": {"robot_positions_m": points}, "place": {"target_loss": 1e-2}}
    rows = relaysim.outage(config, seed=77)
    assert (rows.unavailability_high < 1e-2).all()
    assert rows.margin_db.min() == pytest.approx(plan.worst.margin_db, abs=0.4)


@pytest.mark.parametrize("place", [{"coverage": 0.7}, {}])
def test_a_fixed_robot_must_pass_whatever_the_share(place):
    plan = planned(0.04, {"K": 2, "fixed_robots_m": [(0, 250)], "N": 1, "M": 3}, **place)
    assert plan.options[0].trials[0].whole.spot.text == "robot 1 at (0, 250)"
    assert plan.answer.sites == ((60, 90),)
    assert "every fixed robot" in answer.headline(plan)


def test_competition_counts_at_every_point():
    """A relay that serves one robot is enough for a lone robot, but not for two in the same corner."""
    keys = {"robot_paths_m": [[[270, 0], [271, 0]]], "M": 3, "relay_max_robots": 1}
    for robots in (1, 2):
        plan = planned(0.04, keys | {"K": robots}, coverage=1, mounts_m=MOUNTS[1:3])
        assert len(plan.answer.sites) == robots


def test_a_local_search_reaches_two_corners_that_no_single_move_helps():
    """The ranking alone is searched, so that every pair on the grid can be tried too."""
    keys = {"hall": "rectangle", "hall_length_m": 400, "hall_width_m": 200, "M": 3, "robot_max_dbm": 20}
    config = {"scenario": keys | {"K": 1, "relaying": "wired"}, "place": {"target_loss": 1e-2, "coverage": 1}}
    request = workflow.checked(read_config(config), False)
    objective = site_plan._Planner(request.candidates, 2, request.config.place, 1, search.Resources())
    objective = objective.objective(request.venue)
    objective.judge, objective.suffices = sorted, lambda sites: False
    assert not search.exhaustive(request.candidates, 2)
    found = search.search(objective, request.candidates, 2)[-1]
    assert found == sorted(objective.best(list(combinations(request.candidates, 2))))


def test_survival_time_lets_a_fast_robot_do_with_fewer_relays():
    """At this speed the fading of two cycles is independent, so the direct link's outage is squared."""
    keys = {"robot_speed_mps": 2.4048 * 299_792_458 / (2 * math.pi * 3.5e9 * 1e-2), "cycle_time_s": 1e-2}
    plan = planned(0.2, keys | {"survival_time_s": 1e-2}, coverage=1)
    (row,) = table.plan_rows(plan)
    assert truth((), 1) > 0.2
    assert row["unavailability"] == pytest.approx(truth((), 1) ** 2, rel=0.15)
    assert row["mtbf_s"] == pytest.approx(1e-2 / row["unavailability_high"])
    assert "2 packets lost in a row" in answer.service(plan)


def test_each_close_call_tightens_the_bound_of_the_next():
    plan = planned(2e-3)
    close, chosen = (trial.whole for trial in plan.options[0].trials[1:])
    assert not close.met
    assert 0.95 < close.confidence < chosen.confidence
    row = table.plan_rows(plan)[2]
    assert row["unavailability_high"] < row["unavailability_bound"] <= 2e-3 + ERROR


def test_the_heading_says_any_robot_where_robots_differ():
    assert answer.outage_heading(planned(0.1)) == "a robot's outage"
    plan = planned(0.1, {"K": 2, "robot_paths_m": None, "robot_positions_m": [[50, 0], [0, 90]]})
    assert answer.outage_heading(plan) == "any robot's outage"
    assert plan.worst.spot.text == "robot 2 at (0, 90)"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("place: {target_loss: 1e-3}", "without robot_max_dbm"),
        ("place: {target_loss: 1e-6}\nscenario: {robot_max_dbm: 9}", "nothing for outage"),
        ("place: {target_loss: 1e-3, objective: power}\nscenario: {robot_max_dbm: 9}", "not both"),
        ("place: {target_loss: 1e-3, coverage: 95}", "coverage must be from 0.01 to 1"),
        ("place: {survive_failure: true}", "needs a target_loss"),
    ],
)
def test_refusals(text, message):
    assert message in refused("place", write("p.yaml", text))
