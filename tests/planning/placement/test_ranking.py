"""Which points the ranking puts up for a verdict, on made-up routes whose margins have a closed form.

A route's outage falls tenfold for every 10 dB. With outages given in dB, the margin of a point with n routes
is therefore (target − the sum of its routes' outages)/n, and the target is −30 dB.
"""

from types import SimpleNamespace

import numpy as np
import pytest

from relaysim.model.scenario import Scenario
from relaysim.planning.placement import ranking
from relaysim.planning.placement.points import Spot
from relaysim.planning.placement.search import Resources
from relaysim.planning.placement.venue import Venue

A, B = (10.0, 0.0), (20.0, 0.0)
MACHINES = {"fixed_robots_m": ((0.0, 1.0), (0.0, 2.0))}


@pytest.fixture
def ranked(monkeypatch):
    def build(outages_db, direct=True, **keys):
        """`outages_db` has each point's routes: direct, by A and by B. Fixed robots come first."""
        scenario = Scenario(**{"K": 4, "B": 100.0, "eps_max": 1e-12, "robot_max_dbm": 0.0} | keys)
        fixed = len(scenario.fixed_robots)
        share = 1 / max(len(outages_db) - fixed, 1)
        spots = [
            Spot(name, 0, 1, robot, fixed=True)
            if robot < fixed
            else Spot(name, share, share * (scenario.K - fixed), fixed)
            for robot, name in enumerate(outages_db)
        ]

        def route_tails(scenario, where, sites, seed, target, *resources):
            routes_db = np.array([outages_db[name] for name in where]) + 10 * np.log10(scenario.B / 100)
            return SimpleNamespace(
                target=target,
                log_outage=lambda raised_db: np.log(10) / 10 * (routes_db[..., None] - raised_db),
            )

        monkeypatch.setattr(ranking, "spots_of", lambda venue: spots)
        monkeypatch.setattr(ranking, "route_tails", route_tails)
        return ranking.Ranking(Venue(scenario), (A, B), 1e-3, 1, Resources(), *[False] * (not direct))

    return build


def with_margins(**margins_db):
    """Points at which the controller alone has these margins."""
    return {name: (-30 - margin_db, 0, 0) for name, margin_db in margins_db.items()}


def worst(ranks, sites=(), coverage=1):
    found = ranks.worst_points(sites, coverage).items()
    return [(spot and spot.where, round(float(margin_db), 2)) for spot, margin_db in found]


def test_the_four_worst_points_come_worst_first(ranked, monkeypatch):
    points = with_margins(a=13, b=-7.5, c=25, d=0.3, e=-30, f=40)
    assert worst(ranked(points)) == [("e", -30), ("b", -7.5), ("d", 0.3), ("a", 13)]
    monkeypatch.setattr(ranking, "_BLOCK_ROUTES", 1)
    assert worst(ranked(points)) == [("e", -30), ("b", -7.5), ("d", 0.3), ("a", 13)]


def test_margins_end_at_100_db(ranked):
    points = with_margins(a=-150, b=-99, c=99, d=150)
    assert worst(ranked(points)) == [("a", -100), ("b", -99), ("c", 99), ("d", 100)]


def test_the_routes_of_the_chosen_sites_multiply(ranked):
    points = {"a": (-10, -24, -5)}
    margins_db = [worst(ranked(points), sites)[0][1] for sites in [(), (A,), (B,), (A, B)]]
    assert margins_db == [-20, 2, -7.5, 3]
    assert worst(ranked(points, direct=False), (A,)) == [("a", -6)]


def test_only_a_point_that_is_like_a_worse_one_on_every_route_is_passed_over(ranked):
    """Two routes are alike within a factor of e, which is 4.34 dB."""
    points = {
        "worst": (-5, -10, -30),
        "neighbour": (-9.3, -14.3, -34.3),
        "mirror image": (-5, -31, -10),
        "one route differs": (-5, -10, -34.4),
    }
    assert [name for name, _ in worst(ranked(points), (A, B))] == ["worst", "one route differs"]


@pytest.mark.parametrize(
    ("coverage", "first"), [(1, "a"), (0.91, "a"), (0.9, "b"), (0.8000001, "b"), (0.8, "c"), (0.7, "d")]
)
def test_no_more_points_are_excused_than_the_coverage_allows(ranked, coverage, first):
    margins_db = {name: 5 * rank for rank, name in reversed(list(enumerate("abcdefghij")))}
    ranks = ranked(with_margins(**margins_db))
    assert worst(ranks, coverage=coverage)[0] == (first, margins_db[first])
    assert ranks.merit_db((), coverage) == pytest.approx(margins_db[first], abs=1e-3)


def test_a_point_between_the_even_ones_must_pass_at_full_coverage(ranked):
    ranks = ranked(with_margins(corner=-9, a=0))
    ranks._shares[:] = 0, 1
    assert worst(ranks)[0] == ("corner", -9)
    assert worst(ranks, coverage=0.99)[0] == ("a", 0)


def test_a_fixed_robot_is_never_excused(ranked):
    ranks = ranked(with_margins(press=-20, lathe=30, a=-10, b=10), **MACHINES)
    assert worst(ranks, coverage=0.5) == [("press", -20), ("b", 10), ("lathe", 30)]


def test_without_a_coverage_the_outages_are_averaged_or_added_where_robots_differ(ranked):
    """The outages are 1 and 0.1 times the target, so their mean is 2.6 dB under it."""
    points = with_margins(a=0, b=10)
    assert worst(ranked(points), coverage=None) == [(None, 2.6)]
    assert ranked(points).merit_db((), None) == pytest.approx(2.6, abs=0.01)
    assert worst(ranked(points, eps_max=(1e-12, 2e-12) * 2), coverage=None) == [(None, -3.42)]  # of four


def test_without_a_coverage_each_fixed_robot_is_judged_beside_the_average_of_the_others(ranked):
    for press_db, order in [(-5, ["press", None, "lathe"]), (5, [None, "press", "lathe"])]:
        ranks = ranked(with_margins(lathe=20, press=press_db, a=0, b=10), **MACHINES)
        margins_db = {"press": press_db, "lathe": 20, None: 2.6}
        assert worst(ranks, coverage=None) == [(name, margins_db[name]) for name in order]
        assert ranks.merit_db((), None) == pytest.approx(min(press_db, 2.6), abs=0.01)
    assert next(iter(ranks.worst_points((), None))) == Spot(None, 1, 0, 2)
    ranks = ranked(with_margins(lathe=95, press=90), K=2, **MACHINES)
    assert worst(ranks, coverage=None) == [("press", 90), ("lathe", 95)]
    assert ranks.merit_db((), None) == pytest.approx(90)


def test_each_point_is_ranked_with_its_own_packet_and_target(ranked):
    keys = {"K": 3, "B": (1000.0, 100.0, 100.0), "eps_max": (1e-12, 9e-4, 1e-12)}
    ranks = ranked(with_margins(press=0, lathe=30, a=5), **keys | MACHINES)
    assert worst(ranks) == [("press", -10), ("a", 5), ("lathe", 20)]


def test_of_two_sets_with_the_same_worst_margin_the_one_with_fewer_such_points_ranks_higher(ranked):
    ranks = ranked({"a": (-10, -20, -20), "b": (-10, -20, -22), "c": (-10, -90, -90)})
    assert ranks.merit_db((A,), 1) == pytest.approx(-0.05 * np.log(2), abs=1e-4)
    assert ranks.merit_db((B,), 1) == pytest.approx(0, abs=1e-4)
    assert ranks.merit_db((B,), 1, softness_db=2) == pytest.approx(-2 * np.log(1 + np.exp(-0.5)), abs=1e-4)


def test_each_relay_has_a_point_that_would_fare_worst_without_it(ranked):
    def dependent(points, coverage, **keys):
        return [spot.where for spot in ranked(points, **keys).dependent_points((A, B), coverage)]

    points = {"by B": (-9, -2, -60), "by A": (-9, -70, -1), "far": (-9, -9, -9), "near": (-80, -9, -9)}
    assert dependent(points, 1) == ["by A", "by B"]
    assert dependent(points, 0.5) == ["by A"]  # "far" and "by B" are excused
    assert dependent(points, None) == dependent(points, 1, K=1) == []
    assert dependent(points, None, fixed_robots_m=((0.0, 1.0),)) == ["by B"]
