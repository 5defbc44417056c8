"""The points of a plan, and the robot and packet that each is judged with."""

import pytest
from helpers import write

from relaysim.config.reader import read_config
from relaysim.planning.placement import workflow
from relaysim.planning.placement.points import Spot, packet_at, scorer_at, spots_of

PACKETS = {"K": 3, "B": [400, 100, 200], "eps_max": [1e-7, 1e-6, 1e-5]}
MACHINE = {"fixed_robots_m": [[0, 40]]}


def venue_of(**keys):
    config = {"scenario": {"N": 1, "robot_max_dbm": 20} | keys, "place": {"target_loss": 1e-3}}
    return workflow.checked(read_config(config), False).venue


def surveyed(**keys):
    links = [f"{spot},{node},-80" for spot in "abcd" for node in ("controller", "mast")]
    write("survey.csv", "\n".join(["tx,rx,gain_db", *links, "mast,controller,-80"]))
    return venue_of(channels="survey.csv", relay_names=["mast"], add_fading=True, **keys)


def test_the_points_of_a_hall_share_the_moving_robots_and_its_corners_count_for_no_share():
    venue = venue_of(K=4, hall="rectangle", hall_length_m=100, hall_width_m=60, **MACHINE)
    machine, *spots = spots_of(venue)
    assert machine == Spot((0, 40), 0, 1, 0, fixed=True)
    assert sum(spot.share for spot in spots) == pytest.approx(1)
    assert sum(spot.robots for spot in spots) == pytest.approx(3)
    assert {(spot.robot, spot.fixed) for spot in spots} == {(1, False)}
    edges = {(x, y) for x in (0, 50, 100) for y in (0, 30, 60)} - {(50, 30)}
    assert {spot.where for spot in spots if not spot.share} == edges


def test_a_path_has_each_of_its_points_once_and_its_corners_too():
    places = [spot.where for spot in spots_of(venue_of(robot_paths_m=[[[0, 0], [0, 70.123], [30, 70]]]))]
    assert {(0, 0), (0, 70.123), (30, 70)} <= set(places)
    assert len(set(places)) == len(places)


def test_robots_with_a_layout_seed_or_positions_are_all_fixed():
    spots = spots_of(venue_of(robot_positions_m=[[1.26, 2], [3, 4]]))
    assert [spot.text for spot in spots] == ["robot 1 at (1.3, 2)", "robot 2 at (3, 4)"]
    assert [spot.fixed for spot in spots_of(venue_of(K=3, layout_seed=1))] == [True] * 3
    assert Spot(None, 1, 0, 1).text == "moving robots, on average"


def test_a_point_is_judged_with_the_hardest_packet_of_the_robots_that_may_be_there():
    venue = venue_of(**PACKETS | MACHINE)
    machine, moving = (scorer_at(venue, spot) for spot in spots_of(venue)[:2])
    assert (machine.robot, machine.scenario) == (0, venue.scenario)
    assert (moving.robot, moving.scenario.fixed_robots) == (1, ((0, 40), spots_of(venue)[1].where))
    assert moving.scenario.packet_bits.tolist() == [400, 200, 200]
    assert moving.scenario.error_limits.tolist() == [1e-7, 1e-6, 1e-5]
    assert scorer_at(venue, Spot(None, 1, 0, 1)).scenario.fixed_robots == ((0, 40),)

    venue = venue_of(K=2, B=[100, 400], eps_max=[1e-5, 1e-7], **MACHINE)
    assert packet_at(venue.scenario, spots_of(venue)[0]) == (100, 1e-5)
    venue = venue_of(K=2, B=[100, 400], eps_max=[1e-5, 1e-7])
    held = scorer_at(venue, Spot((5, 5), 0.5, 1, 0)).scenario
    assert (held.packet_bits.tolist(), held.error_limits.tolist()) == ([400, 400], [1e-7, 1e-7])


def test_a_single_robot_needs_no_index():
    venue = venue_of(K=1)
    assert scorer_at(venue, spots_of(venue)[0]).robot is None


@pytest.mark.parametrize("robots", [2, 4])
def test_any_robot_may_be_at_any_spot_of_a_survey_that_is_sampled_at_random(robots):
    venue = surveyed(K=robots, robot_sample="random")
    assert spots_of(venue) == [Spot(name, 0.25, robots / 4, 0) for name in "abcd"]
    assert [scorer_at(venue, spot).survey.held for spot in spots_of(venue)] == [0, 1, 2, 3]


def test_the_first_spots_of_a_survey_keep_their_own_robots():
    venue = surveyed(K=3, robot_sample="first", B=[100, 400, 200], eps_max=[1e-5, 1e-7, 1e-6])
    spots = spots_of(venue)
    assert spots == [
        Spot("a", 0.25, 1, 0),
        Spot("b", 0.25, 1, 1),
        Spot("c", 0.25, 1, 2),
        Spot("d", 0.25, 0, 0),
    ]
    packets = [packet_at(venue.scenario, spot) for spot in spots]
    assert packets == [(100, 1e-5), (400, 1e-7), (200, 1e-6), (400, 1e-7)]
    assert [scorer_at(venue, spot).survey.held for spot in spots] == [None, None, None, 3]
