"""What makes a plan's "met" safe, and its count of relays the fewest, on made-up estimates."""

import numpy as np
import pytest
from planning.placement.made_up import MOUNTS, POINTS, Hall, Margin, name_of
from scipy import stats

from relaysim.planning.placement import search, table
from relaysim.planning.placement.fewest import FewestRelays
from relaysim.planning.placement.site_plan import MOVED, RELAYS, WIRED


@pytest.fixture
def hall(monkeypatch):
    return Hall(monkeypatch)


def chosen(plan):
    """The answer's mounts, and whether they meet the target."""
    return name_of(plan.answer.sites), plan.answer.met


def interval_db(comparisons):
    """The made-up 95% interval of 0.5 dB, widened so that it is wrong 1/`comparisons` as often."""
    return 0.5 * stats.t.isf(0.025 / comparisons, 31) / stats.t.isf(0.025, 31)


@pytest.mark.parametrize(
    ("margin_db", "met"),
    [
        (-0.1, False),
        (0.1, False),
        (0.51, False),
        (interval_db(2) - 0.01, False),
        (interval_db(2) + 0.01, True),
    ],
)
def test_met_needs_the_widened_upper_bound_under_the_target(hall, margin_db, met):
    plan = hall.plan({"A": margin_db}, {"N": 1})
    assert chosen(plan) == ("A", met)
    assert plan.answer.deciding.margin_db == pytest.approx(margin_db)
    assert plan.answer.deciding.lacking_db == pytest.approx(interval_db(2) - margin_db)
    assert table.plan_rows(plan)[1]["meets_target"] == met


def test_decoding_errors_take_their_part_of_the_target(hall):
    plan = hall.plan({"": 5.0}, {"eps_max": [2e-4, 4e-4], "fixed_robots_m": [POINTS["machine"]]}, coverage=1)
    assert plan.answer.deciding.target == pytest.approx(6e-4)


def test_the_ranking_and_the_estimates_are_made_for_the_plans_target(hall):
    hall.plan({"": 5.0})
    assert (hall.ranked_for, hall.precision) == (1e-3, 0.25)
    assert hall.lowest_outage == pytest.approx(9.9e-4 / 1000)


def test_each_close_call_halves_the_risk_left_for_the_next_layout(hall):
    """A layout is a close call unless its outage is surely over three times the target, which is 4.8 dB."""
    margins = {"": -5.3, "A": -5.2, "AB": 0.0, "ABC": 9.0}
    trials = hall.plan(margins, {"N": 3}).options[0].trials
    assert [1 - trial.whole.confidence for trial in trials] == pytest.approx([0.025, 0.025, 0.0125, 0.00625])


def test_a_margin_that_would_do_at_the_first_try_does_not_after_a_close_call(hall):
    margin_db = (interval_db(2) + interval_db(4)) / 2
    assert chosen(hall.plan({"A": margin_db}, {"N": 1})) == ("A", True)
    assert chosen(hall.plan({"": 0.0, "A": margin_db}, {"N": 1})) == ("A", False)


def test_the_verdict_has_other_random_values_than_the_search(hall):
    hall.plan({"A": Margin(-1, ranked=3), "B": 2.0})
    assert hall.seeds == {"search": {(1, 1)}, "verdict": {(1, 2)}}  # on which stored plans rely


@pytest.mark.parametrize(
    ("margin_db", "refined"), [(-7.0, False), (-6.5, True), (2.1, True), (6.5, True), (7.0, False)]
)
def test_an_estimate_stops_early_only_if_its_interval_is_three_times_off_the_target(hall, margin_db, refined):
    judged = hall.plan({"": Margin(margin_db, first_interval=2.0)}, {"N": 0}).answer.whole.outage.judged
    assert 10 * np.log10(judged.high / judged.value) == pytest.approx(0.5 if refined else 2.0)


@pytest.mark.parametrize(
    "points",
    [
        {"aisle": 2.0, "bay": Margin(-1, ranked=2.9)},
        {"aisle": 1.0, "corner": 1.5, "bay": Margin(-1, ranked=2)},
        {"aisle": Margin(1, ranked=11), "bay": Margin(-1, ranked=12.9)},  # the ranking is 10 dB too hopeful
        {"aisle": 9.0, "bay": Margin(-1, rough=2.9, crowded=True)},
        {"aisle": 1.0, "bay": Margin(2, interval=2.5)},  # the larger margin, but an uncertain one
    ],
)
def test_a_point_that_is_not_ranked_worst_can_fail_the_layout(hall, points):
    plan = hall.plan({"A": points}, {"N": 1}, coverage=1)
    assert chosen(plan) == ("A", False)
    assert plan.worst.spot.where == plan.answer.deciding.spot.where == POINTS["bay"]
    assert chosen(hall.plan({"A": points, "AB": 5.0}, coverage=1)) == ("AB", True)


@pytest.mark.parametrize(
    "points",
    [
        {"aisle": 2.0, "bay": 3.1},
        {"aisle": Margin(2, ranked=-8), "bay": Margin(3.1, ranked=-6.9)},
        {"aisle": 2.0, "bay": Margin(3.1, crowded=True)},
    ],
)
def test_a_point_with_over_3_db_to_spare_is_not_estimated(hall, points):
    assert hall.plan({"": points}, coverage=1).answer.met
    assert hall.estimated == [("", "aisle")]


def test_a_plan_that_meets_its_target_reports_the_least_margin_of_its_points(hall):
    plan = hall.plan({"": {"aisle": 2.5, "bay": Margin(1, ranked=2.8), "corner": 2.6}}, coverage=1)
    assert (plan.answer.met, plan.answer.deciding.margin_db) == (True, pytest.approx(1))
    assert sorted(hall.estimated) == [("", "aisle"), ("", "bay"), ("", "corner")]


def test_only_the_final_miss_is_followed_to_its_worst_point(hall):
    points = {"aisle": -2.0, "bay": Margin(-6, ranked=-1.6, rough=0), "corner": -1.4}
    plan = hall.plan({"": points, "A": points}, {"N": 1}, coverage=1)
    assert [trial.deciding.margin_db for trial in plan.options[0].trials] == pytest.approx([-2, -6])
    assert ("A", "corner") not in hall.estimated
    plan = hall.plan({"": points, "A": 5.0}, coverage=1)
    assert plan.answer.failures[0].margin_db == pytest.approx(-2)


def test_the_worst_point_is_found_even_where_it_need_not_pass(hall):
    points = {"average": 4.0, "aisle": 2.0, "corner": -3.0}
    for place, margin_db in [({}, 4), ({"coverage": 0.9}, 2)]:
        plan = hall.plan({"": points}, **place)
        assert (plan.answer.met, plan.answer.deciding.margin_db) == (True, pytest.approx(margin_db))
        assert (plan.worst.met, plan.worst.spot.where) == (False, POINTS["corner"])
        assert plan.worst.confidence == 0.95
    plan = hall.plan({"": points | {"bay": Margin(-7, ranked=-2.9)}})
    assert plan.worst.margin_db == pytest.approx(-7)


def test_a_runner_up_saves_a_relay(hall):
    margins = {"A": Margin(-1, ranked=4), "B": Margin(2, ranked=1), "C": 1.5, "AB": 9.0}
    assert chosen(hall.plan(margins)) == ("B", True)
    assert [layout for layout, point in hall.estimated if point == "average"][:3] == ["", "A", "B"]
    assert ("C", "average") not in hall.estimated


def test_no_runner_up_is_tried_after_a_pass(hall):
    assert chosen(hall.plan({"A": Margin(1, ranked=4), "B": Margin(3, ranked=2)})) == ("A", True)
    margins = {"A": Margin(-1, ranked=4), "B": Margin(-1, rough=3), "C": 2.0, "D": Margin(3, 1, 1)}
    assert chosen(hall.plan(margins, mounts="ABCD")) == ("C", True)


def test_three_runners_up_are_tried_in_the_order_of_their_margins_under_competition(hall):
    margins = {name: Margin(-1, ranked=9 - rank, rough=rank) for rank, name in enumerate("ABCDE")}
    plan = hall.plan(margins | {"D": Margin(-0.5, ranked=6, rough=3)}, {"N": 1}, mounts="ABCDE")
    assert [layout for layout, point in hall.estimated if point == "average"][:5] == ["", "A", "E", "D", "C"]
    assert ("B", "average") not in hall.estimated
    assert chosen(plan) == ("D", False)  # the nearest miss


@pytest.mark.parametrize(
    ("ranked", "rough", "tried"), [(-1.4, -1.4, True), (-1.6, 2, False), (2, -1.6, False)]
)
def test_a_runner_up_must_come_near_the_target_by_both_cheap_measures(hall, ranked, rough, tried):
    plan = hall.plan({"A": Margin(-1, ranked=4), "B": Margin(2, ranked, rough)}, {"N": 1})
    assert chosen(plan) == (("B", True) if tried else ("A", False))


@pytest.mark.parametrize(("good", "met"), [("M", True), ("N", False)])
def test_the_runners_up_come_from_the_twelve_next_in_rank(hall, good, met):
    margins = {name: Margin(-9, ranked=20 - rank) for rank, name in enumerate(MOUNTS)}
    margins[good] = Margin(2, ranked=margins[good].ranked)
    assert hall.plan(margins, {"N": 1}, mounts=reversed(MOUNTS)).answer.met == met


def test_a_runner_up_has_as_many_relays_and_a_pass_beats_a_larger_margin_that_is_uncertain(hall):
    margins = {"A": Margin(-1, ranked=9, rough=9), "AB": Margin(2, ranked=5, interval=2.5), "BC": 1.0}
    assert chosen(hall.plan(margins)) == ("BC", True)
    assert hall.estimated.count(("A", "average")) == hall.estimated.count(("AB", "average")) == 1


def test_the_order_in_which_mounts_are_listed_does_not_matter(hall):
    plan = hall.plan({"AB": Margin(-1, ranked=5), "BC": 1.0}, mounts="CBA")
    assert plan.answer.sites == (MOUNTS["B"], MOUNTS["C"])
    assert hall.estimated.count(("AB", "average")) == 1
    assert hall.plan({"AB": 2.0}, mounts="CBA").answer.sites == (MOUNTS["A"], MOUNTS["B"])


def test_to_survive_a_failure_the_layout_must_pass_without_each_relay(hall):
    margins = {"A": 5.0, "B": -4.0, "C": 2.0, "AB": 30.0, "AC": 8.0}
    assert chosen(hall.plan(margins)) == ("A", True)
    plan = hall.plan(margins, survive_failure=True)
    assert chosen(plan) == ("AC", True)
    assert [name_of(verdict.sites) for verdict in plan.answer.failures] == ["C", "A"]
    assert plan.answer.deciding.margin_db == pytest.approx(2)
    assert ("AB", "average") not in hall.estimated
    assert chosen(hall.plan(margins | {"C": Margin(0.1, ranked=2)}, survive_failure=True)) == ("AC", False)


def test_a_runner_up_for_surviving_a_failure_is_ordered_by_its_worst_failure(hall):
    margins = {"A": 9.0, "B": Margin(-9, ranked=8), "C": Margin(-9, ranked=7), "D": 2.0}
    margins |= dict.fromkeys(["AB", "AC", "AD", "BC", "BD", "CD"], 20.0)
    assert chosen(hall.plan(margins, mounts="ABCD", survive_failure=True)) == ("AD", True)
    assert ("AC", "average") not in hall.estimated


def test_to_survive_a_failure_the_nearest_miss_and_a_close_call_go_by_the_worst_failure(hall):
    margins = {"A": 9.0, "B": Margin(-2, ranked=3), "C": Margin(-1, ranked=2), "AB": 30.0, "AC": 8.0}
    assert chosen(hall.plan(margins, survive_failure=True)) == ("AC", False)

    # With A the moving robot decides, and without it the machine, for which errors leave a smaller target.
    keys = {"eps_max": [9e-4, 1e-5], "fixed_robots_m": [POINTS["machine"]]}
    margins = {"": {"machine": -9.0, "aisle": 9.0}, "A": {"machine": 9.0, "aisle": 3.0}, "AB": 9.0}
    trials = hall.plan(margins, keys, mounts="AB", coverage=1, survive_failure=True).options[0].trials
    assert [trial.whole.confidence for trial in trials] == pytest.approx([0.975] * 3)


def test_a_layout_whose_failure_misses_by_far_is_no_close_call(hall):
    plan = hall.plan({"A": 5.0, "B": 5.0, "AB": 9.0}, survive_failure=True)
    assert [trial.whole.confidence for trial in plan.options[0].trials] == pytest.approx([0.975] * 3)


def test_a_failure_that_decides_the_final_miss_is_followed_to_its_worst_point(hall):
    margins = {"": {"aisle": -2.0, "bay": Margin(-6, ranked=-1.6)}, "A": 9.0}
    plan = hall.plan(margins, {"N": 1}, mounts="A", coverage=1, survive_failure=True)
    assert plan.answer.deciding.margin_db == pytest.approx(-6)


def test_failures_are_reported_at_the_same_confidence_but_decide_nothing_unless_asked(hall):
    plan = hall.plan({"A": 0.1, "AB": 5.0})
    assert chosen(plan) == ("AB", True)
    assert [verdict.margin_db for verdict in plan.answer.failures] == pytest.approx([-20, 0.1])
    assert {verdict.confidence for verdict in plan.answer.failures} == {plan.answer.whole.confidence}


def test_a_local_search_also_starts_from_the_sites_that_help_most_points(hall, monkeypatch):
    """No single move from AB raises its worst point, but AC raises the others, and leads on to CD."""
    monkeypatch.setattr(search, "EXHAUSTIVE_SETS", 1)
    margins = {"A": -9.0, "AB": dict.fromkeys(["aisle", "bay", "corner"], -5.0), "AC": -6.0, "CD": 2.0}
    assert chosen(hall.plan(margins, mounts="ABCD", coverage=1)) == ("CD", True)


def test_that_start_is_found_with_a_soft_minimum_of_4_db_and_refined_with_one_of_1_db(hall, monkeypatch):
    """The softer one goes from A by AC to CE, and the other on to DE. A softness of 8 dB would take AF."""
    monkeypatch.setattr(search, "EXHAUSTIVE_SETS", 1)
    starts, other_starts = {}, FewestRelays.other_starts
    monkeypatch.setattr(
        FewestRelays, "other_starts", lambda self, fewer: starts.setdefault(fewer, other_starts(self, fewer))
    )
    pairs = {"AB": (0, 0), "AC": (-2, 8), "AF": (-2.5, 50), "CE": (-1.5, 50), "DE": (-0.5, -0.5)}
    margins = {name: {"aisle": aisle, "bay": bay} for name, (aisle, bay) in pairs.items()}
    hall.plan(margins | {"A": -9.0}, mounts="ABCDEF", coverage=1)
    assert list(map(name_of, starts[(MOUNTS["A"],)])) == ["DE"]
    starts.clear()
    hall.plan({"A": -9.0}, mounts="ABCDEF")
    assert list(starts.values()) == [[], []]  # an average has no worst points


def options(plan):
    return [(option.kind, name_of(option.answer.sites), option.answer.met) for option in plan.options]


def test_each_other_option_has_its_own_verdict(hall):
    margins = {"AB": 2.0, "wired B": 0.1, "wired BC": 3.0, "controller C": 0.1}
    plan = hall.plan(margins, compare=True)
    assert options(plan) == [(RELAYS, "AB", True), (WIRED, "BC", True), (MOVED, "C", False)]
    assert hall.estimated.count(("", "average")) == 1
    hall.plan(margins | {"": -1.0}, compare=True)
    assert hall.estimated.count(("", "average")) == 1
    assert not any(option.answer.failures for option in plan.options[1:])
    assert options(hall.plan(margins)) == [(RELAYS, "AB", True)]
    assert options(hall.plan(margins | {"": 2.0}, compare=True)) == [(RELAYS, "", True)]
    assert options(hall.plan(margins, {"N": 0}, compare=True)) == [(RELAYS, "", False), (MOVED, "C", False)]
    assert options(hall.plan({"A": 2.0}, compare=True))[1:] == [(WIRED, "AB", False), (MOVED, "A", False)]


@pytest.mark.parametrize(
    ("ranked", "rough", "mounts"), [(-2.9, -9, "A"), (-9, -2.9, "A"), (-3.1, -3.1, "AB")]
)
def test_a_comparison_passes_over_a_layout_only_if_both_cheap_measures_rule_it_out(
    hall, ranked, rough, mounts
):
    plan = hall.plan({"wired A": Margin(2, ranked, rough), "wired AB": 5.0}, compare=True)
    assert options(plan)[1] == (WIRED, mounts, True)


def test_a_moved_controller_has_no_relay_that_could_fail(hall):
    plan = hall.plan({"controller B": 2.0}, compare=True, survive_failure=True)
    assert options(plan)[-1] == (MOVED, "B", True)


@pytest.mark.parametrize(
    ("keys", "limits"),
    [({}, (None, 20)), ({"relay_max_dbm": 9}, (9, None)), ({"relay_total_max_dbm": 12}, (None, 12))],
)
def test_relays_that_are_compared_with_access_points_have_a_limited_power(hall, keys, limits):
    plan = hall.plan({"wired A": 2.0, "BC": 2.0}, {"relaying": "wired"} | keys, compare=True)
    assert options(plan)[:2] == [(WIRED, "A", True), (RELAYS, "BC", True)]
    scenario = plan.options[1].answer.whole.scenario
    assert (scenario.relay_max_dbm, scenario.relay_total_max_dbm) == limits


def test_relays_that_the_scenario_cannot_have_are_left_out_of_the_comparison_with_a_notice(hall):
    notices = []
    hall.progress.notify = notices.append
    plan = hall.plan({"wired A": 2.0}, {"relaying": "wired", "cycle_time_s": 6e-4}, compare=True)
    assert [option.kind for option in plan.options] == [WIRED, MOVED]
    assert ["relays are left out" in notice for notice in notices] == [True]


@pytest.mark.parametrize(("relaying", "nodes"), [("df", "relays"), ("wired", "access points")])
def test_the_progress_names_what_is_placed(hall, relaying, nodes):
    stages = []
    hall.progress.update = lambda stage, *counts: stages.append(stage)
    hall.plan({}, {"relaying": relaying}, coverage=1)
    assert f"judging 2 of at most 2 {nodes}" in stages
