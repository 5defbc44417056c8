"""Survival time: a service tolerates n lost packets in a row, and is down only when a robot loses n + 1.

A packet is lost to outage or to decoding errors. What the errors cause by themselves is the error floor of
the unavailability, which no power can lower.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from relaysim.errors import SettingError
from relaysim.model.scenario import Scenario

LOWEST_TARGET = 1e-12
_LEAST_FOR_OUTAGE = 2e-13  # twice the upper bound that is given where no outage is found


def can_stop(scenario: Scenario, robot: int = -1) -> bool:
    """Whether the robot would lose more packets in a row if it stopped. By default, whether any would."""
    moves = robot % scenario.K >= len(scenario.fixed_robots) and scenario.robot_speed_mps > 0
    return moves and scenario.faded and scenario.lost_cycles > 0


def at_standstill(scenario: Scenario) -> Scenario:
    """Return the scenario that gives a stopped robot's outage, which bounds the outage at every speed.

    A stopped robot's fading is frozen, so an outage in one cycle outlasts any survival time, and one cycle is
    enough to simulate. The CSI still ages at `robot_speed_mps`. The outage target and the unavailability from
    decoding errors must come from the original scenario, whose survival time still forgives single errors.
    """
    return replace(scenario, survival_time_s=0.0)


def error_limit(scenario: Scenario, robot: int | None = None) -> float:
    """Return the decoding error probability ε_max of this robot, or else the largest of all robots."""
    return float(scenario.error_limits.max() if robot is None else scenario.error_limits[robot])


def error_floor(scenario: Scenario, robot: int | None = None) -> float:
    """Return the unavailability from decoding errors alone. With imperfect CSI, errors come in bursts."""
    error = error_limit(scenario, robot)
    return error if scenario.imperfect_csi else error ** (scenario.lost_cycles + 1)


def outage_weights(scenario: Scenario, robot: int | None = None) -> dict[int, float]:
    """Return weights w_i such that outage adds Σ w_i·P(outage in at least i of c cycles) to unavailability.

    A failure is c lost packets in a row, and ε is the decoding error probability. With perfect CSI, errors
    are independent, so a robot in outage for exactly i cycles loses the rest with the probability ε^(c−i).
    Summing by parts gives the weights, with w_c rounded up to 1. With imperfect CSI, there is only w_c.
    """
    cycles, error = scenario.lost_cycles + 1, error_limit(scenario, robot)
    weights = {cycles: 1.0}
    if not scenario.imperfect_csi:
        weights |= {i: error ** (cycles - i) * (1 - error) for i in range(cycles - 1, 0, -1)}
    return weights


def burst_errors(scenario: Scenario, robot: int | None = None) -> float:
    """Return the extra unavailability allowed for decoding errors under imperfect CSI, where they are
    correlated: the error probability ε_max for each lost cycle that is tolerated. It is 0 with perfect CSI.
    """
    return scenario.lost_cycles * error_limit(scenario, robot) if scenario.imperfect_csi else 0.0


def outage_target(scenario: Scenario, target_loss: float | None, robot: int | None = None) -> float:
    """Return the allowed outage probability: the unavailability target `target_loss` less what decoding
    errors alone cause. Without a target, it is about the decoding error probability ε_max.
    """
    error, floor = error_limit(scenario, robot), error_floor(scenario, robot)
    if target_loss is None:
        return max(error + burst_errors(scenario, robot), LOWEST_TARGET)
    if target_loss - floor >= _LEAST_FOR_OUTAGE:
        return target_loss - floor
    cycles, advice = scenario.lost_cycles + 1, target_loss / 10
    left = "nothing" if target_loss <= floor else f"under {_LEAST_FOR_OUTAGE:g}, too little to estimate,"
    counted = f"eps_max={error:g} too"
    if cycles > 1 and scenario.imperfect_csi:
        counted += " (with imperfect CSI, errors follow the fading and can outlast the survival time)"
    elif cycles > 1:
        counted = f"{cycles} errors in a row at eps_max={error:g} too"
        # Rounding raises it by a third at most, which over five cycles still leaves half of the target.
        advice = float(f"{advice ** (1 / cycles):.1g}")
    raise SettingError(
        "target_loss",
        f"target_loss={target_loss:g} counts {counted}, which leaves {left} for outage; "
        f"set eps_max lower, such as {advice:g}",
    )


def burst_warnings(scenarios: Iterable[Scenario], standstill: bool = False) -> Iterator[str]:
    """Yield a warning wherever a survival time will not act as its user may expect.

    `standstill` means that the user has said which robots stand still, so no warning about those is needed.
    """
    for scenario in scenarios:
        if not scenario.lost_cycles:
            continue
        if not scenario.fading_speeds_mps.any() or not scenario.faded:
            speed = "fixed_robot_speed_mps" if len(scenario.fixed_robots) == scenario.K else "robot_speed_mps"
            yield (
                "the channels do not change from cycle to cycle, so an outage outlasts any survival_time_s; "
                f"they change only with fading and {speed}"
            )
        elif scenario.fixed_robots and scenario.fixed_robot_speed_mps is None:
            yield (
                "the links of fixed_robots_m also fade at the rate of robot_speed_mps; a machine in still "
                "surroundings stays in a fade for longer, so set fixed_robot_speed_mps: 0 for it"
            )
        elif scenario.channels and not standstill:
            yield (
                "every surveyed spot fades at robot_speed_mps, which flatters a still machine; relaysim "
                "place plans for one if its spot is listed under place, as in standstill: [ITS SPOT]"
            )
        elif scenario.robot_positions_m and not standstill:
            yield (
                "the links of robot_positions_m fade at robot_speed_mps, which flatters a still machine; "
                "list a machine under fixed_robots_m instead"
            )
