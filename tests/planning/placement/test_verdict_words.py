"""A plan's words say no more and no less than its verdicts, on made-up estimates."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import refused, write
from planning.placement import made_up
from planning.placement.made_up import POINTS, Hall, Margin

from relaysim.errors import InputError
from relaysim.planning.placement import answer, site_plan, table
from relaysim.planning.placement.answer import MET, MISSED, PARTLY

TARGET = "the target of losing at most 1 packet in 1,000"
AVERAGE = f"{TARGET} on average over the points"
UNEVEN = {"average": 4.0, "aisle": 2.0, "corner": -3.0}
MACHINE = {"fixed_robots_m": [POINTS["machine"]]}
ALL_FIXED = {"robot_positions_m": [POINTS["aisle"], POINTS["bay"]]}
SURVIVING = {"survival_time_s": 2e-3}
WIRED = {"relaying": "wired"}


@pytest.fixture
def hall(monkeypatch):
    return Hall(monkeypatch)


def surveyed(lost=False, forward=True, **keys):
    """The keys of a survey of two spots and the mount A."""
    links = [f"{spot},{node},-80" for spot in ("aisle", "bay") for node in ("controller", "A")]
    links += ["A,controller,-80"] * forward + ["bay,controller,"] * lost
    write("survey.csv", "\n".join(["tx,rx,gain_db", *links]))
    fixed = {"channels": "survey.csv", "relay_names": ["A"], "add_fading": True, "samples": "mean", "N": 1}
    return fixed | {"robot_sample": "random"} | keys


@pytest.mark.parametrize(
    ("margins", "keys", "place", "headline"),
    [
        (
            {"": 2.0},
            {},
            {},
            f"No relays are needed: the controller alone meets {AVERAGE}, with 2.0 dB to spare.",
        ),
        ({"": np.inf}, {}, {}, f"No relays are needed: the controller alone meets {AVERAGE}."),
        ({"A": 2.0}, {}, {}, f"1 relay meets {AVERAGE}, with 2.0 dB to spare."),
        ({"wired AB": 2.0}, WIRED, {}, f"2 further access points meet {AVERAGE}, with 2.0 dB to spare."),
        (
            {"AB": -2.0},
            {},
            {},
            f"No layout was found with at most 2 relays that meets {AVERAGE}: 2.6 dB are lacking.",
        ),
        ({"": 0.56}, {"N": 0}, {}, f"The controller alone misses {AVERAGE}: 0.1 dB are lacking."),
        (
            {"": Margin(2, interval=99)},
            {"N": 0},
            {},
            f"The controller alone misses {AVERAGE}: no transmit power is enough.",
        ),
        ({"": -np.inf}, {"N": 0}, {}, f"The controller alone misses {AVERAGE}: no transmit power is enough."),
        (
            {"A": 2.0, "B": 3.0, "AB": 9.0},
            {},
            {"survive_failure": True},
            f"2 relays meet {AVERAGE} with any one relay failed, with 2.0 dB to spare.",
        ),
        (
            {"": 2.0},
            {},
            {"survive_failure": True},
            f"No relays are needed: the controller alone meets {AVERAGE}, with 2.0 dB to spare.",
        ),
        (
            {"A": 2.0},
            SURVIVING,
            {"coverage": 1, "target_loss": 1.23456e-6},
            "1 relay meets the target of 99.999876544% availability at every point, with 2.0 dB to spare.",
        ),
    ],
)
def test_the_headline(hall, margins, keys, place, headline):
    assert answer.headline(hall.plan(margins, keys, **place)) == headline


@pytest.mark.parametrize(
    ("keys", "place", "scope"),
    [
        ({}, {"coverage": 0.9}, "at 90% of the points"),
        ({"B": [100, 200]}, {}, "on average over the points"),
        (MACHINE, {}, "on average over the points and for every fixed robot"),
        (MACHINE, {"coverage": 1}, "at every point"),
        (ALL_FIXED, {}, "for every robot"),
        ({"channels": True}, {}, "on average over the surveyed spots"),
        ({"channels": True, "layout_seed": 3}, {}, "on average over the surveyed spots"),
        ({"channels": True}, {"coverage": 1}, "at every surveyed spot"),
        ({"channels": True, "robot_sample": "first"}, {}, "for the robots in use"),
        ({"channels": True, "robot_sample": "first"}, {"coverage": 0.5}, "at 50% of the surveyed spots"),
    ],
)
def test_the_headline_says_where_the_target_holds(hall, keys, place, scope):
    if "channels" in keys:
        keys = keys | surveyed(robot_sample=keys.get("robot_sample", "random"))
    assert f"{TARGET} {scope}, with" in answer.headline(hall.plan({"": 2.0}, keys, **place))


def test_a_miss_names_only_the_options_that_meet_the_target(hall):
    def way_out(margins):
        return answer.headline(hall.plan(margins, compare=True)).partition("lacking.")[2]

    assert way_out({"wired A": 0.1}) == ""
    assert way_out({"wired AB": 2.0}) == " The target is met with 2 wired access points."
    assert way_out({"wired A": 2.0, "controller B": 2.0}) == (
        " The target is met with 1 wired access point, or with the controller moved."
    )
    plan = hall.plan({"wired A": 2.0}, surveyed(forward=False))
    assert "Relays cannot be judged" in answer.headline(plan)
    plan = hall.plan({"wired A": 2.0}, surveyed(), compare=True)
    assert answer.headline(plan).endswith("The target is met with 1 wired access point.")
    plan = hall.plan({"wired A": 2.0}, surveyed(forward=False) | WIRED, compare=True)
    assert "relays" not in [option.kind for option in plan.options]


@pytest.mark.parametrize(
    ("points", "place", "state", "word"),
    [
        (2.0, {}, MET, "met"),
        (2.0, {"coverage": 1}, MET, "met"),
        (0.1, {}, MISSED, "missed"),
        (UNEVEN, {}, PARTLY, "met on average"),
        (UNEVEN | {"corner": 0.1}, {"coverage": 0.9}, PARTLY, "met at 90%"),
        (UNEVEN, {"coverage": 1}, MISSED, "missed"),
    ],
)
def test_a_plain_met_needs_the_worst_point_too(hall, points, place, state, word):
    plan = hall.plan({"A": points}, {"N": 1}, **place)
    assert answer.state(plan) == state
    assert [(line.state, line.verdict) for line in answer.count_lines(plan)] == [
        (MISSED, "missed"),
        (state, word),
    ]


def test_lost_packets_in_a_survey_keep_a_pass_from_being_plain(hall):
    for lost, state in [(False, MET), (True, PARTLY)]:
        plan = hall.plan({"A": 2.0}, surveyed(lost), coverage=1)
        assert answer.state(plan) == state
        assert [line.state for line in answer.count_lines(plan)] == [MISSED, state]


def test_another_layout_is_plainly_met_only_if_its_own_worst_point_was_judged(hall):
    def words(keys=None, **place):
        plan = hall.plan({"A": 2.0, "wired B": 2.0}, keys, compare=True, **place)
        return [line.verdict for line in answer.option_lines(plan)]

    assert words() == ["met", "met on average", "missed"]
    assert words(coverage=1) == words(ALL_FIXED) == ["met", "met", "missed"]


def test_the_rows_of_the_tables(hall):
    plan = hall.plan({"A": -3.0, "AB": 3.0, "wired C": 10.0}, compare=True, coverage=1)
    assert answer.count_lines(plan)[2] == (
        *("2 relays", MET, "met", ("+3.0 [+2.5, +3.5]",), "0.0005 [0.00044, 0.00056]"),
        *("1.7 seconds", "(0, 10)", "(10, 0), (20, 0)"),
    )
    assert [(line.name, line.margins[0][:5], line.sites) for line in answer.failure_lines(plan)] == [
        ("relay 1 failed", "-20.0", "(20, 0)"),
        ("relay 2 failed", "-3.0 ", "(10, 0)"),
    ]
    names = ["2 relays", "1 wired access point", "the controller moved"]
    assert [line.name for line in answer.option_lines(plan)] == names
    plan = hall.plan({"wired A": 3.0}, WIRED)
    assert [line.name for line in answer.count_lines(plan)] == ["no access points", "1 access point"]
    assert answer.option_lines(plan) == []


def test_the_time_between_failures_in_a_row_goes_by_the_widened_bound(hall):
    """The 95% interval would give 5 seconds."""
    plan = hall.plan({"": Margin(12, interval=4.8)}, {"N": 0})
    assert answer.count_lines(plan)[0].between_failures == "4.2 seconds"


def test_a_plan_that_must_survive_a_failure_is_described_by_its_worst_failure(hall):
    keys = MACHINE | {"eps_max": [5e-4, 1e-5]}
    alone = {"machine": 2.0, "average": 9.0, "aisle": 9.0}
    margins = {"A": alone, "B": 5.0, "AB": alone | {"machine": 30.0}}
    plan = hall.plan(margins, keys, compare=True, survive_failure=True)
    assert answer.count_lines(plan)[2].margins[0][:4] == answer.option_lines(plan)[0].margins[0][:4] == "+2.0"
    assert table.option_rows(plan)[0]["margin_db"] == pytest.approx(2)
    assert answer.service(plan).startswith("The worst fixed robot has")
    assert answer.table_notes(plan)[0].startswith("Decoding errors leave 0.0005 ")


WORST = "The worst point, (0, 30),"
ADVICE = " Set coverage: 1 under place to plan for every point."


@pytest.mark.parametrize(
    ("corner_db", "place", "sentence"),
    [
        (1.0, {}, f"{WORST} meets the target with a link margin of 1.0 dB."),
        (0.3, {}, f"{WORST} is too close to the target to count as met, at +0.3 dB.{ADVICE}"),
        (-0.3, {"coverage": 0.9}, f"{WORST} misses the target: its link margin is -0.3 dB."),
        (-np.inf, {"coverage": 1}, f"{WORST} misses the target at any transmit power."),
    ],
)
def test_the_worst_point(hall, corner_db, place, sentence):
    plan = hall.plan({"": UNEVEN | {"corner": corner_db}}, {"N": 0}, **place)
    assert answer.worst_point(plan) == sentence


def test_the_worst_point_of_other_plans(hall):
    assert answer.worst_point(hall.plan({"": np.inf})) == "No point comes near the target."
    assert answer.worst_point(hall.plan({})).endswith("its link margin is -20.0 dB.")
    plan = hall.plan({"A": 2.0, "B": 2.0, "AB": 9.0}, survive_failure=True)
    assert answer.worst_point(plan).startswith("Without a failure, the worst point, (0, 10), meets")
    assert answer.worst_point(hall.plan({"A": 2.0})).startswith("The worst point")
    assert answer.worst_point(hall.plan({"": 2.0}, survive_failure=True)).startswith("The worst point")


def test_the_share_that_fails_is_of_the_points_that_robots_visit(hall):
    def share(keys=None):
        text = answer.worst_point(hall.plan({"": -2.0}, (keys or {}) | {"N": 0}))
        return text.partition(" About ")[2].partition(" of the points fail")[0]

    hall.map_db, hall.path_db = [-0.1, 0.0, 0.5, 5.0], [-1.0, 1.0]
    hall.spots_db = [-0.1, 0.0, 0.5, 5.0, 9.0]
    assert (share(), share(surveyed())) == ("25%", "20%")
    assert share({"robot_paths_m": [[[0, 0], [0, 50]]]}) == "50%"
    assert share({"robot_clusters_m": [[0, 20, 15]]}) == ""
    assert share(ALL_FIXED) == ""
    hall.map_db = [-1.0] + [1.0] * 999
    assert share() == "1%"


@pytest.mark.parametrize(
    ("points", "keys", "place", "who", "heading"),
    [
        (2.0, {}, {}, "On average over its positions, a robot", "a robot's outage"),
        (2.0, {"B": [100, 200]}, {}, "A robot", "any robot's outage"),
        (2.0, {}, {"coverage": 1}, "A robot that stays at the worst point", "outage at the worst point"),
        (
            2.0,
            {},
            {"coverage": 0.9},
            "At the best 90% of the points, a robot",
            "the worst outage that counts",
        ),
        ({"average": 5.0, "machine": 2.0}, MACHINE, {}, "The worst fixed robot", "the worst robot's outage"),
    ],
)
def test_the_service_is_stated_by_the_bound_and_for_the_robot_that_decides(
    hall, points, keys, place, who, heading
):
    """The bound is 9.9e-4 less 2 dB plus 0.58 dB, and 1e-5 for errors. The estimate would give 0.00063."""
    plan = hall.plan({"": points}, keys, **place)
    assert answer.service(plan) == (
        f"{who} has an unavailability of at most 0.00073, and a mean time between failures of at least "
        "1.3 seconds. A failure is a lost packet."
    )
    assert answer.outage_heading(plan) == heading
    notes = answer.table_notes(plan)
    assert notes[0].startswith("Decoding errors leave 0.00099 of the target")
    assert [note[:13] for note in notes[1:]] == ["Robots differ"] * (who == "A robot")


def test_the_service_says_what_a_failure_is(hall):
    assert "A failure is 3 packets lost in a row." in answer.service(hall.plan({"": 2.0}, SURVIVING))
    assert "most are decoding errors" in answer.service(hall.plan({"": 21.0}))
    assert "most are decoding errors" not in answer.service(hall.plan({"": 20.0}))
    assert "unavailability of at most 1, " in answer.service(hall.plan({"": -np.inf}, {"N": 0}))


def test_the_unavailability_is_at_most_1_even_with_frequent_decoding_errors(hall, monkeypatch):
    outage_with = made_up.outage_with
    monkeypatch.setattr(made_up, "outage_with", lambda *given: replace(outage_with(*given), error_floor=0.2))
    assert "unavailability of at most 1, " in answer.service(hall.plan({"": -np.inf}, {"N": 0}))


@pytest.mark.parametrize(
    ("keys", "place", "note"),
    [
        ({}, {"survive_failure": True}, "Each layout is shown with its worst single failure."),
        ({"relay_max_robots": 1}, {}, "With relay limits the outage shown is an upper bound."),
    ],
)
def test_notes_under_the_tables(hall, keys, place, note):
    assert answer.table_notes(hall.plan({"": 2.0}, keys, **place))[1:] == [note]


def test_the_sentence_on_a_relays_failure(hall):
    """A set of two that passes is ranked too low to be the answer."""

    def sentence(margins, **place):
        return answer.failure_sentence(hall.plan(margins, {"N": 3}, mounts="ABCD", **place))

    def passing(*layouts):
        return {"ABC": 9.0, "CD": -9.0} | dict.fromkeys(layouts, Margin(2, ranked=-10))

    assert sentence({"A": 2.0}) == "The target is missed if the relay fails."
    assert sentence({"AB": 2.0}) == "The target is missed if any one relay fails."
    assert sentence(passing("AC")) == "The target is missed if relay 1 or 3 fails."
    assert sentence(passing("AB", "AC", "BC")) == "The target is still met if any one relay fails."
    assert sentence({"": 2.0}) == sentence({}) == ""
    assert sentence({"A": 2.0, "B": 2.0, "AB": 9.0}, survive_failure=True) == ""


def test_the_note_on_the_power_of_relays_in_a_comparison(hall):
    def note(keys):
        return answer.relay_power_note(hall.plan({}, keys, compare=True))

    assert note({}) == note(WIRED | {"N": 0}) == ""
    assert note(WIRED) == "Relays decode and forward. A relay has at most 20 dBm over all its RBs."
    assert note(WIRED | {"relay_max_dbm": 0, "relay_total_max_dbm": 6}).endswith(
        "at most 0 dBm on each RB and 6 dBm over all its RBs."
    )
    assert answer.relay_power(hall.plan({}).placed.scenario) == "A relay's power is unlimited."


def test_the_columns_of_the_tables(hall):
    plan = hall.plan({"A": -3.0, "AB": 10.0, "controller C": 1.0}, compare=True, coverage=1)
    rows = table.plan_rows(plan)
    assert [(row["relays"], row["layout"], len(row["sites_m"]), row["meets_target"]) for row in rows] == [
        (0, "none", 0, False),
        (1, "placed", 1, False),
        (2, "placed", 2, True),
        (2, "relay 1 failed", 1, False),
        (2, "relay 2 failed", 1, False),
    ]
    high = 9.9e-5 * 10**0.05 + 1e-5
    assert (rows[2]["unavailability_high"], rows[2]["mtbf_s"]) == pytest.approx((high, 1e-3 / high))
    assert rows[2]["unavailability_bound"] == plan.answer.whole.bound.unavailability.high > high
    assert rows[2]["point"] == POINTS["aisle"]
    assert np.isnan(rows[2]["outage_probability"])  # of any robot, which one robot at a point does not show
    assert [row["nodes"] for row in table.option_rows(plan)] == [2, 2, 0]
    for keys, place in [({"K": 1}, {"coverage": 1}), ({}, {})]:
        (row,) = table.plan_rows(hall.plan({"": 10.0}, keys, **place))
        assert row["outage_probability"] == pytest.approx(9.9e-5)
    (row,) = table.plan_rows(hall.plan({"": 10.0}, MACHINE))
    assert np.isnan(row["point"])


def test_a_plan_that_is_too_large_is_refused(hall, monkeypatch):
    with pytest.raises(InputError, match="random values, but rare outage takes at most"):
        hall.plan({}, {"K": 500, "M": 2000})
    monkeypatch.setattr(site_plan, "MAX_ROUTES", 4)
    assert hall.plan({"": 2.0}).answer.met
    keys = surveyed() | {"relay_names": ["A", "B"]}
    with Path("survey.csv").open("a") as file:
        file.write("\nbay,B,-80")
    assert hall.plan({"": 2.0}, keys).answer.met
    monkeypatch.setattr(site_plan, "MAX_ROUTES", 3)
    with pytest.raises(InputError, match="2 spots times 2 mounts is past the limit of 3"):
        hall.plan({}, keys)


@pytest.mark.parametrize("command", [["place"], ["outage", "--map"]])
def test_a_floor_that_is_all_racks_is_refused(command):
    text = "scenario: {hall: rectangle, racks: [[0, 0, 120, 60, 3, 1]], K: 1, N: 0, robot_max_dbm: 20}\n"
    path = write("hall.yaml", text + "place: {target_loss: 1e-2}")
    assert "hall.yaml, line 1: racks cover the whole floor" in refused(*command, path)
