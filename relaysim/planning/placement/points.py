"""The robot positions at which a site plan is evaluated, and the simulation of a robot held at one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relaysim.model.channel.layout import along_paths, direction, draw_layout
from relaysim.model.channel.streams import CounterRng
from relaysim.model.scenario import Point, Scenario
from relaysim.planning.placement.venue import Venue, site_text
from relaysim.planning.rare_events.floor_map import cells_m, in_rack, path_points_m
from relaysim.planning.rare_events.lone_robot import with_robot_at
from relaysim.planning.rare_events.score import Scorer
from relaysim.planning.rare_events.survival import can_stop

_RIM_POINTS, _CLUSTER_POINTS, _FINE_POINTS = 16, 200, 1000
_GOLDEN_TURN = (3 - 5**0.5) / 2


@dataclass(frozen=True)
class Spot:
    """A position at which outage is evaluated, with its weight in averages and the robot placed there."""

    where: Any  # a position in a hall, or a name in a survey; None for a robot that is placed as usual
    share: float  # of all the points; 0 for a fixed robot, and for a point between the evenly spread ones
    robots: float  # how many robots stand here on average
    robot: int  # the index of the robot that is judged here
    fixed: bool = False
    still: bool = False  # the robot is judged at standstill, although the scenario has it moving

    @property
    def text(self) -> str:
        if self.where is None:
            return "moving robots, on average"
        where = site_text(self.where if isinstance(self.where, str) else [round(m, 1) for m in self.where])
        return f"robot {self.robot + 1} at {where}" if self.fixed else where


def spots_of(venue: Venue) -> list[Spot]:
    """Return the positions to evaluate outage at: each fixed robot's, then those that moving robots visit."""
    listed = set(venue.still) if isinstance(venue.still, tuple) else ()
    return [
        replace(spot, still=can_stop(venue.scenario, spot.robot))
        if venue.still is True or spot.where in listed
        else spot
        for spot in _spots(venue)
    ]


def _spots(venue: Venue) -> list[Spot]:
    scenario = venue.scenario
    if venue.survey:
        names = venue.survey.robots
        if scenario.robot_sample == "random":
            return [Spot(name, 1 / len(names), scenario.K / len(names), 0) for name in names]
        in_use = np.arange(len(names)) < scenario.K
        return [
            Spot(name, 1 / len(names), float(in_use[k]), k if in_use[k] else 0)
            for k, name in enumerate(names)
        ]
    fixed = _fixed_positions_m(scenario)
    spots = [Spot(where, 0, 1, robot, fixed=True) for robot, where in enumerate(fixed)]
    if moving := scenario.K - len(fixed):
        even, further = _points_m(scenario)
        taken = set(even)
        spots += [Spot(where, 1 / len(even), moving / len(even), len(fixed)) for where in even]
        spots += [Spot(where, 0, 0, len(fixed)) for where in dict.fromkeys(further) if where not in taken]
    return spots


def _fixed_positions_m(scenario: Scenario) -> list[Point]:
    """Return the positions of the robots that stand in the same place in every realization."""
    if scenario.robot_positions_m is None and scenario.layout_seed is None:
        return list(scenario.fixed_robots)
    return rounded(draw_layout(scenario, CounterRng(0, np.array([1]))).robots_m[0])


def _points_m(scenario: Scenario) -> tuple[list[Point], list[Point]]:
    """Return points spread evenly over where robots move, and extra ones at corners, edges and in between."""
    if scenario.robot_paths_m:
        # The shadow of a rack's end can be narrower than the step between the even points.
        between = rounded(along_paths(scenario.robot_paths_m, np.arange(_FINE_POINTS) / _FINE_POINTS))
        corners = [corner for path in scenario.robot_paths_m for corner in path]
        return path_points_m(scenario), corners + between
    rim = direction(np.arange(_RIM_POINTS) / _RIM_POINTS)
    if clusters := scenario.robot_clusters_m:
        index = np.arange(max(_CLUSTER_POINTS // len(clusters), 1))
        spiral = np.sqrt((index + 0.5) / len(index))[:, None] * direction(index * _GOLDEN_TURN)
        even, edges = (
            [point for x, y, radius in clusters for point in rounded((x, y) + radius * offsets)]
            for offsets in (spiral, rim)
        )
        return even, edges
    if scenario.hall == "rectangle":
        rim = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y])
    edges = rounded(np.add(scenario.centre_m, rim * scenario.half_size_m))
    return cells_m(scenario), [point for point in edges if not in_rack(scenario, point)]


def rounded(positions_m: Any) -> list[Point]:
    """Return the positions rounded to millimetres, and without a negative zero."""
    return [(x + 0.0, y + 0.0) for x, y in np.round(positions_m, 3).tolist()]


def packet_at(scenario: Scenario, spot: Spot) -> tuple[float, float]:
    """Return the largest packet in bits and the strictest error target of any robot that may be at `spot`."""
    settled = spot.fixed or (scenario.channels and spot.robots == 1)
    robots = slice(spot.robot, spot.robot + 1 if settled else None)
    return float(scenario.packet_bits[robots].max()), float(scenario.error_limits[robots].min())


def scorer_at(venue: Venue, spot: Spot | None) -> Scorer:
    """Return the outage evaluator for a robot held at the position `spot`, or for all robots given None."""
    scenario, survey = venue.scenario, venue.survey
    if spot is None:
        return Scorer(scenario, survey)
    if survey:
        if scenario.robot_sample == "random" or not spot.robots:
            survey = survey.holding(survey.robots.index(spot.where))
    elif spot.where and not spot.fixed:
        scenario = with_robot_at(scenario, spot.where)
    bits, errors = scenario.packet_bits, scenario.error_limits
    if (packet := packet_at(scenario, spot)) != (bits[spot.robot], errors[spot.robot]):
        bits[spot.robot], errors[spot.robot] = packet
        scenario = replace(scenario.plain(), B=tuple(bits.tolist()), eps_max=tuple(errors.tolist()))
    return Scorer(scenario, survey, robot=spot.robot if scenario.K > 1 else None)
