"""Plans for robots that stop, and plans that must keep a link margin in reserve."""

from pathlib import Path

import numpy as np
import pytest
from helpers import cli, refused, table, write
from matplotlib.text import Text
from planning.placement.made_up import MOUNTS, Hall, Margin
from scipy.optimize import brentq

import relaysim
from benchmarks.known_outage import dead, two_cycles
from relaysim.config.reader import read_config
from relaysim.planning.placement import answer, site_plan, workflow
from relaysim.planning.placement import table as tables
from relaysim.planning.placement.console_text import plan_text
from relaysim.planning.placement.plan_page import draw_map
from relaysim.planning.placement.search import Resources

MOVING = {"robot_speed_mps": 2, "cycle_time_s": 10e-3, "survival_time_s": 10e-3}
# A is the better mount at speed, and B at standstill.
LAYOUTS = {"A": Margin(5, stopped=-3), "B": Margin(4, stopped=2)}


@pytest.fixture
def hall(monkeypatch):
    return Hall(monkeypatch)


def column(rows, name):
    return [None if np.isnan(row[name]) else round(row[name], 1) for row in rows]


def test_a_plan_that_fails_at_standstill_keeps_its_sites_but_is_not_green(hall):
    plan = hall.plan(LAYOUTS | {"wired C": Margin(6, stopped=1)}, MOVING, compare=True, coverage=1)
    assert (plan.answer.sites, answer.state(plan)) == ((MOUNTS["A"],), answer.PARTLY)
    first, moving, stopped, service = plan_text(plan).splitlines()[:4]
    assert first.endswith(
        "but not if a robot stops: the link margin is +5.0 dB with robots moving at 2 m/s, and -3.0 dB at "
        "standstill."
    )
    assert moving.startswith("With robots moving at 2 m/s, the worst point, (0, 10), meets")
    assert "Set standstill: true under place" in stopped
    assert "stays" not in service
    assert "stops at the worst point has an unavailability of at most 0.0023" in service
    assert [line.verdict for line in answer.option_lines(plan)] == ["met only while moving", "met", "missed"]
    rows = tables.plan_rows(plan)
    assert [row["meets_target"] for row in rows] == [False, True, False]
    assert column(rows, "standstill_margin_db") == [None, -3, None]
    assert column(tables.option_rows(plan), "standstill_margin_db") == [-3, 1, None]


@pytest.mark.parametrize("place", [{}, {"coverage": 0.9}, {"coverage": 1}])
def test_standstill_makes_every_point_meet_the_target_when_stopped(hall, place):
    layouts = LAYOUTS | {"C": {"aisle": 9, "average": 9, "corner": Margin(8, stopped=-1)}}
    plan = hall.plan(layouts, MOVING, standstill=True, **place)
    assert (plan.answer.sites, answer.state(plan)) == ((MOUNTS["B"],), answer.MET)
    assert "at every point, even if a robot stops: the link margin is +4.0 dB" in answer.headline(plan)
    rows = tables.plan_rows(plan)
    assert (column(rows, "margin_db")[1], column(rows, "standstill_margin_db")) == (4, [-20, 2, -20])


def test_a_layout_that_misses_only_at_standstill_says_so(hall):
    plan = hall.plan(LAYOUTS, MOVING, mounts="A", standstill=True)
    assert answer.headline(plan).endswith("3.6 dB are lacking at standstill.")
    assert answer.count_lines(plan)[1].verdict == "missed at standstill"
    assert not any(row["meets_target"] for row in tables.plan_rows(plan))
    assert "Set standstill" not in plan_text(plan)


def test_a_way_out_that_fails_at_standstill_says_so(hall):
    plan = hall.plan({"wired A": LAYOUTS["A"], "controller B": LAYOUTS["B"]}, MOVING, compare=True)
    assert answer.headline(plan).endswith(
        "lacking at 2 m/s. The target is met with 1 wired access point (only while robots move), or with the "
        "controller moved."
    )


def test_a_stopped_robot_is_never_said_to_fare_better_than_a_moving_one(hall):
    plan = hall.plan({"": Margin(9, stopped=9.5)}, MOVING, coverage=1)
    assert answer.service(plan).startswith("Moving or stopped, a robot at the worst point has")
    plan = hall.plan({"": {"average": 9, "corner": Margin(9, stopped=-np.inf)}}, MOVING)
    assert answer.headline(plan).endswith("but not if a robot stops at the worst point.")


def test_the_worst_failure_at_standstill_need_not_be_the_worst_at_speed(hall):
    plan = hall.plan(LAYOUTS | {"AB": 9.0}, MOVING, coverage=1, survive_failure=True)
    (row,) = tables.option_rows(plan)
    assert (row["margin_db"], row["standstill_margin_db"]) == pytest.approx((4, -3))
    assert answer.stopped_point(plan).startswith("At standstill and with one relay failed")
    assert not hall.plan(LAYOUTS | {"AB": 9.0}, MOVING, standstill=True, survive_failure=True).answer.met


@pytest.mark.parametrize(("keys", "margin_db"), [({}, None), ({"survival_time_s": 1e-3}, 2)])
def test_nothing_is_said_of_standstill_where_stopping_changes_nothing(hall, keys, margin_db):
    plan = hall.plan({"": {"average": 4.0, "aisle": 2.0}}, keys)
    assert "standstill" not in plan_text(plan)
    assert column(tables.plan_rows(plan), "standstill_margin_db") == [margin_db]


def test_a_required_margin_adds_relays_and_leaves_the_margins_as_they_are(hall):
    layouts = {"A": 3.2, "AB": 7.0}
    assert len(hall.plan(layouts, min_margin_db=2).answer.sites) == 1
    plan = hall.plan(layouts, min_margin_db=3)  # the lower confidence bound of A is under 3 dB
    rows = tables.plan_rows(plan)[:3]
    assert [row["meets_target"] for row in rows] == [False, False, True]
    assert column(rows, "margin_db") == [-20, 3.2, 7]
    assert answer.headline(plan).endswith("with a required link margin of 3 dB: the link margin is 7.0 dB.")
    assert plan.answer.whole.confidence > plan.options[0].trials[1].whole.confidence
    plan = hall.plan(layouts, min_margin_db=10)
    assert answer.headline(plan).endswith("3.6 dB are lacking.")
    assert "its link margin is 7.0 dB, and 10 dB are required" in answer.worst_point(plan)


def test_a_required_margin_holds_for_further_points_and_at_standstill(hall):
    points = {"aisle": 11.0, "corner": Margin(9, ranked=12)}
    assert not hall.plan({"": points}, {"N": 0}, coverage=1, min_margin_db=10).answer.met
    plan = hall.plan(LAYOUTS, MOVING, mounts="B", coverage=1, min_margin_db=3)
    assert (plan.answer.met, answer.state(plan)) == (True, answer.PARTLY)


def test_with_a_survival_time_the_tables_show_the_unavailability_of_the_csv_file(hall):
    plan = hall.plan({"": 20.0}, MOVING, coverage=1)
    assert answer.outage_heading(plan) == "unavailability at the worst point"
    assert answer.count_lines(plan)[0].loss.startswith(f"{tables.plan_rows(plan)[0]['unavailability']:.2g} ")
    assert answer.count_lines(hall.plan({"": np.inf}, MOVING))[0].loss == "under 1e-05"


def test_python_warns_of_a_plan_that_fails_at_standstill(hall):
    hall.plan(LAYOUTS, MOVING)  # which gives the hall its margins
    keys = {"K": 2, "N": 1, "M": 3, "robot_max_dbm": 20, "relay_max_dbm": 20} | MOVING
    place = {"target_loss": 1e-3, "mounts_m": [MOUNTS["A"], MOUNTS["B"]]}
    with pytest.warns(UserWarning, match="At standstill.*standstill: true"):
        rows = relaysim.place({"scenario": keys, "place": place | {"standstill": False}})
    assert rows.standstill_margin_db[1] == pytest.approx(-3)
    rows = relaysim.place({"scenario": keys, "place": place | {"standstill": True}})
    assert rows.sites_m[1] == (MOUNTS["B"],)


@pytest.mark.parametrize(("standstill", "speed"), [(False, "at 2 m/s"), (True, "at standstill")])
def test_the_map_says_which_speed_it_is_for(hall, monkeypatch, standstill, speed):
    mapped, floor_map = [], site_plan.floor_map
    monkeypatch.setattr(site_plan, "floor_map", lambda *given, **_: mapped.append(given[0]) or floor_map())
    page = draw_map(hall.plan(LAYOUTS, MOVING, standstill=standstill), None)
    texts = {text.get_text() for text in page.figure.findobj(Text)}
    assert {f"100% of the floor pass {speed}", f"Link margin {speed} (dB)"} <= texts
    assert ("has less margin than its cell shows" in page.caption) != standstill
    assert mapped[0].lost_cycles == (0 if standstill else 1)


def margin_db(outage_at, target):
    return 20 - brentq(lambda dbm: outage_at(dbm) - target, 0, 60)


def test_both_margins_match_closed_forms_even_if_eps_max_exceeds_the_target(monkeypatch):
    """The survival time forgives a single decoding error at standstill too."""
    monkeypatch.setattr(site_plan, "floor_map", lambda *arguments, **options: None)
    keys = {"K": 1, "N": 0, "M": 2, "B": 256, "eps_max": 1e-2, "robot_max_dbm": 20} | MOVING
    place = {"target_loss": 2e-3, "coverage": 1, "mounts_m": [[0, 0]]}
    config = read_config({"scenario": keys | {"robot_paths_m": [[[0, 0], [200, 0]]]}, "place": place})
    plan = workflow.compute(workflow.checked(config, False), Resources())
    expected_db = margin_db(lambda dbm: dead(200, dbm, 1e-2, 256) ** 2, 2e-3 - 1e-4)
    assert plan.stopped.margin_db == pytest.approx(expected_db, abs=0.3)
    assert plan.stopped.outage.unavailability.value == pytest.approx(
        dead(200, 20, 1e-2, 256) ** 2 + 1e-4, rel=0.3
    )
    assert plan.worst.margin_db > expected_db + 2


SURVEYED = """\
scenario: {channels: survey.csv, relay_names: [mast], relaying: wired, add_fading: true, K: 1, M: 2, B: 256,
  eps_max: 1e-7, robot_sample: random, robot_max_dbm: 20, robot_speed_mps: 2, cycle_time_s: 10e-3,
  survival_time_s: 10e-3}
"""


def surveyed(place):
    """Both spots are about 200 m from the base station, and only the press reaches the mast."""
    far_db = -35.3 - 37.6 * np.log10(200)
    links = [f"aisle,gNB,{far_db - 0.5}", f"Press-1,gNB,{far_db}", "Press-1,Mast,-100"]
    write("survey.csv", "\n".join(["tx,rx,gain_db", *links]))
    text = SURVEYED.replace("wired,", "wired, controller_name: gNB,")
    return write("p.yaml", f"{text}place: {{target_loss: 5e-4, {place}}}")


@pytest.mark.parametrize("coverage", ["", "coverage: 0.5,"])
def test_a_listed_spot_is_still_and_must_pass_while_the_others_move(coverage):
    assert two_cycles(20, 0.01, 1e-7, rbs=2).outage < 5e-4 < dead(200, 20, 1e-7, 256) ** 2
    shown = cli("place", surveyed(f"{coverage} standstill: [PRESS-1]"), "--no-compare").stdout
    alone, placed, _ = table("results/p", "placement").itertuples()
    assert (alone.point, alone.meets_target, placed.meets_target) == ("press-1", False, True)
    still_db = margin_db(lambda dbm: dead(200, dbm, 1e-7, 256) ** 2, 5e-4)
    assert alone.margin_db == pytest.approx(still_db, abs=0.4)
    assert placed.standstill_margin_db == pytest.approx(still_db - 0.5, abs=0.4)
    assert "and for every still machine, but not if a robot stops" in shown
    page = Path("results/p/plan.html").read_text("utf-8")
    assert 'class="answer partly"' in page
    for name in ("gNB", "Press-1", "Mast"):
        assert name in page
        assert name.lower() not in shown + page.partition("<details>")[0]
    assert read_config(Path("results/p/placed.yaml")).place.standstill == ("PRESS-1",)


@pytest.mark.parametrize(
    ("place", "options", "message"),
    [
        ("standstill: [pres-1]", [], "line 4: standstill: the survey has no spot 'pres-1'; did you mean"),
        ("standstill: mast", [], "the survey has no spot 'mast'"),
        ("standstill: true", ["--set=survival_time_s=5e-3"], "standstill needs a survival_time_s"),
        ("standstill: [[70, 5]]", [], "standstill is true, false, or a survey's spots by name"),
        ("min_margin_db: -1", [], "min_margin_db must be from 0 to 60"),
    ],
)
def test_refusals_come_before_the_run(place, options, message):
    assert message in refused("place", surveyed(place), *options)
    assert not Path("results").exists()
