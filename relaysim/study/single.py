"""This module generates one channel realization, solves it, and returns the schedule."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from relaysim.config.reader import MAX_REALIZATIONS
from relaysim.errors import InputError, shown
from relaysim.methods.answer import judge
from relaysim.methods.batched import BatchedMethod
from relaysim.methods.custom import check_users, is_users_method, python_name, run_users
from relaysim.methods.registry import check_engine, find_method
from relaysim.methods.sca.user_penalty import ScaMethod
from relaysim.model.channel.measured import Measured
from relaysim.model.draw import Draw
from relaysim.model.problem import Problems
from relaysim.model.runs import STATUS_NAMES
from relaysim.model.scenario import Scenario
from relaysim.parallel.tasks import as_runs, problems_of


@dataclass(frozen=True)
class Route:
    """How one robot sends its packet. `Schedule.robots` holds a Route for each robot.

    robot, rb, relay: the numbers of the robot, its resource block and its relay, counted from 1. `relay` is
        None for a direct link, and `rb` for an unserved robot. A channel file's own RB numbers are kept.
    robot_power_w, relay_power_w: the two transmit powers in watts; 0 for a hop that is not used.
    robot_eps, relay_eps: the error probability allowed on each of the two hops.
    robot_name, relay_name: the names in the channel file, or else robot1, relay1 and so on.

    >>> route = relaysim.solve(relaysim.draw(relaysim.scenario(K=1, N=0, M=1))).robots[0]
    >>> route.rb, route.relay, route.robot_eps
    (1, None, 1e-05)
    """

    robot: int
    rb: int | None
    relay: int | None
    robot_power_w: float
    relay_power_w: float
    robot_eps: float
    relay_eps: float
    robot_name: str
    relay_name: str | None


@dataclass(frozen=True)
class Schedule:
    """A method's checked schedule for one draw, as `solve` returns it. `robots` has each robot's `Route`.

    status: "ok", "max_iterations" (valid, but stopped early), "outage" (a robot is unserved) or "failed".
    method, error: the method's name, and why it failed or None.
    power_w, robot_power_w, relay_power_w: the transmit power in watts of all nodes, of the robots, and of the
        relays. They cover the robots that are served, and are None if the method failed.
    energy_per_packet_j: the transmit energy for each delivered packet, in joules.
    iterations, fallback_steps: the number of iterations, and of those that the fast solver passed to cvxpy.
    relaxed_power_w: the watts after each iteration, of SCA's relaxed problem or of a generator's schedule.
    optimality_gap: the fraction by which the power may exceed the least, if a search under limits on relays
        stopped early. It is None if more robots might be served.

    >>> schedule = relaysim.solve(relaysim.draw(relaysim.scenario(K=3)))
    >>> schedule.status, len(schedule.robots)
    ('ok', 3)
    """

    status: str
    method: str
    power_w: float | None
    robot_power_w: float | None
    relay_power_w: float | None
    energy_per_packet_j: float | None
    iterations: int
    fallback_steps: int
    relaxed_power_w: tuple[float | None, ...]
    error: str | None
    robots: tuple[Route, ...]
    optimality_gap: float | None = 0.0


class _SurveyDraw(Draw):
    """A channel realization from a channel file, with that file's names for robots, relays and RBs."""

    def __init__(self, problems: Problems, robots: tuple[str, ...], measured: Measured) -> None:
        super().__init__(problems, 0, robots, measured.relays)
        self._rb_numbers = measured.rb_numbers


def draw_one(scenario: Scenario, measured: Measured | None, seed: int, realization: int) -> Draw:
    limit = measured.draws if measured and not measured.resamples(scenario) else MAX_REALIZATIONS
    if not isinstance(realization, Integral) or not 1 <= realization <= limit:
        source = f"{scenario.channels}: " if measured else ""
        raise InputError(f"{source}the realization must be from 1 to {limit:,}, not {shown(realization)}")
    batch = np.array([realization])
    problems = problems_of(scenario, seed, batch, measured)
    if measured is None:
        return Draw(problems)
    robots = tuple(measured.robots[index] for index in measured.chosen_robots(scenario, seed, batch)[0])
    return _SurveyDraw(problems, robots, measured)


def solve_one(draw: Draw, method: Any, engine: str) -> Schedule:
    scenario, problems = draw.scenario, draw._alone()
    if isinstance(method, str):
        name, found = method, find_method(method, engine)
        found.check(scenario)
        answer = found(problems)
    elif is_users_method(method):
        name = getattr(method, "__name__", "custom")
        if isinstance(method, BatchedMethod | ScaMethod):
            name = python_name(method).removeprefix("python:")
        check_engine(engine)
        check_users(name, method, scenario)
        answer = run_users(method, problems, engine, catch=False)
    else:
        raise InputError(f"solve(): a method is a name or a function, not {shown(method)}")
    outcome = judge(problems, answer)
    runs, hops = as_runs(problems, answer, outcome), outcome.schedules
    numbers = (draw._rb_numbers if isinstance(draw, _SurveyDraw) else ()) or range(1, scenario.M + 1)
    robots = []
    for index, (mode, rb) in enumerate(zip(runs.mode[0].tolist(), runs.rb[0].tolist(), strict=True)):
        robots.append(
            Route(
                robot=index + 1,
                rb=numbers[rb] if rb >= 0 else None,
                relay=mode if mode > 0 else None,
                robot_power_w=float(hops.robot_w[0, index]),
                relay_power_w=float(hops.relay_w[0, index]),
                robot_eps=float(hops.robot_error[0, index]),
                relay_eps=float(hops.relay_error[0, index]),
                robot_name=_name(draw._robot_names, "robot", index + 1),
                relay_name=_name(draw._relay_names, "relay", mode) if mode > 0 else None,
            )
        )
    return Schedule(
        status=STATUS_NAMES[runs.status[0]],
        method=name,
        power_w=_known(runs.robot_w[0] + runs.relay_w[0]),
        robot_power_w=_known(runs.robot_w[0]),
        relay_power_w=_known(runs.relay_w[0]),
        energy_per_packet_j=_known(runs.energy_per_packet_j(scenario.tau1_s, scenario.tau2_s)[0]),
        iterations=int(runs.iterations[0]),
        fallback_steps=int(runs.fallback_steps[0]),
        relaxed_power_w=tuple(map(_known, runs.trace_w[:, 0])),
        error=outcome.errors.get(0),
        robots=tuple(robots),
        optimality_gap=_known(runs.optimality_gap[0]),
    )


def _name(names: tuple[str, ...], role: str, number: int) -> str:
    return names[number - 1] if names else f"{role}{number}"


def _known(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
