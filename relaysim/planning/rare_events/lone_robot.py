"""Scenarios that single out one robot: alone in the hall, or held at a point among the others."""

from dataclasses import replace

from relaysim.model.scenario import Point, Scenario


def fixed_count(scenario: Scenario) -> int:
    """Return how many robots have the same position in every realization. They have the lowest indices."""
    drawn = scenario.robot_positions_m is None and scenario.layout_seed is None
    return len(scenario.fixed_robots) if drawn else scenario.K


def lone_robot(scenario: Scenario, position: Point | None = None, robot: int | None = None) -> Scenario:
    """Return the scenario with only one robot, which stands at `position` or else is placed as usual.

    `robot` is the index of the robot to keep. If it is None, the lone robot gets the largest packet and the
    strictest error probability of all robots, and it moves unless they are all fixed.
    """
    robots = slice(None) if robot is None else [robot]
    alone = replace(
        scenario.plain(),
        K=1,
        B=float(scenario.packet_bits[robots].max()),
        eps_max=float(scenario.error_limits[robots].min()),
        robot_positions_m=(position,) if position else None,
        fixed_robots_m=None,
        fixed_robot_speed_mps=None,
    )
    speed_mps = float(scenario.fading_speeds_mps[robots][-1])
    if speed_mps == scenario.robot_speed_mps or not scenario.lost_cycles:
        return alone
    # It stays a fixed robot, since robot_speed_mps still ages its CSI.
    fixed_m = (position or scenario.centre_m,)
    return replace(alone, robot_positions_m=None, fixed_robots_m=fixed_m, fixed_robot_speed_mps=speed_mps)


def alone_at(scenario: Scenario, spot: Point | None) -> Scenario:
    """Return the scenario with only one robot, at this position, and free to use each relay's total power."""
    return replace(
        lone_robot(scenario, None if spot is None else tuple(spot)),
        relay_max_dbm=scenario.relay_cap_dbm,
        relay_total_max_dbm=None,
        relay_max_robots=0 if scenario.relay_max_robots == 0 else None,
    )


def with_robot_at(scenario: Scenario, position: Point) -> Scenario:
    """Return the scenario with one moving robot held at this position, still fading as if it moved."""
    fixed_m, speeds_mps = (*scenario.fixed_robots, position), None
    if scenario.fixed_robot_speed_mps is not None:
        speeds_mps = tuple(scenario.fading_speeds_mps[: len(fixed_m)].tolist())
    return replace(scenario, fixed_robots_m=fixed_m, fixed_robot_speed_mps=speeds_mps)
