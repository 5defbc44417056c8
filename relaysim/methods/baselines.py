"""This module has the simple baseline schedulers. Each route is sent at its minimum power."""

import numpy as np

from relaysim.methods.answer import Answer
from relaysim.methods.exact import best_of, cheapest_routes
from relaysim.model.arrays import Floats, axes_of
from relaysim.model.channel.streams import Purpose, uniform
from relaysim.model.limits import limits_of
from relaysim.model.problem import Problems
from relaysim.model.schedule import UNSERVED, Routes


def direct(problems: Problems) -> Answer:
    """Schedule every robot on its direct link, with the optimal assignment of resource blocks."""
    return Answer(cheapest_routes(problems.price_w[:, :, :1]))


def nearest_relay(problems: Problems) -> Answer:
    """Send every robot through its nearest relay, with the optimal assignment of resource blocks.

    Measured channels have no positions. There the nearest relay is the one with the highest mean gain from
    the robot, among the relays that can reach the controller.
    """
    if problems.scenario.N == 0:
        return direct(problems)
    channels = problems.channels
    if channels.layout is None:
        onward = problems.scenario.wired or channels.forward[:, None] > 0
        remoteness = -(channels.access * onward).mean(axis=-1)
    else:
        offset_m = channels.layout.robots_m[:, :, None] - channels.layout.relays_m
        remoteness = (offset_m**2).sum(axis=-1)
    mode = remoteness.argmin(axis=-1) + 1
    nearest = np.arange(problems.scenario.N + 1) == mode[..., None]
    return best_of(problems, np.where(nearest[..., None], problems.price_w, np.inf))


def greedy(problems: Problems) -> Answer:
    """Let the robots choose one after another, each taking its lowest-power route on a free RB."""
    return Answer(_choose_in_turn(problems, problems.price_w))


def random(problems: Problems) -> Answer:
    """Let the robots choose one after another, each taking a random route on a free resource block."""
    _, robot, mode, rb = axes_of(problems.price_w)
    score = uniform(
        problems.seed, Purpose.METHOD, problems.realizations[:, None, None, None], robot, mode, rb
    )
    return Answer(_choose_in_turn(problems, np.where(np.isfinite(problems.price_w), score, np.inf)))


def _choose_in_turn(problems: Problems, cost: Floats) -> Routes:
    """Give each robot in turn its lowest-cost route whose RB is free and whose relay is within its limits."""
    draws, robots, modes, rbs = cost.shape
    draw = np.arange(draws)
    routes = Routes(np.full((draws, robots), UNSERVED), np.full((draws, robots), UNSERVED))
    taken = np.zeros((draws, 1, rbs), bool)
    limited, (most, total_w) = problems.scenario.limited, limits_of(problems.scenario)
    places, room_w = np.tile([robots] + [most] * (modes - 1), (draws, 1)), np.full((draws, modes), total_w)
    for robot in range(robots):
        closed = taken
        if limited:
            closed = closed | (places[..., None] < 1) | (problems.relay_w[:, robot] > room_w[..., None])
        offers = np.where(closed, np.inf, cost[:, robot]).reshape(draws, -1)
        best = offers.argmin(axis=1)
        found = np.isfinite(offers[draw, best])
        routes.mode[found, robot], routes.rb[found, robot] = np.divmod(best[found], rbs)
        taken[found, 0, routes.rb[found, robot]] = True
        if limited:
            mode, rb = routes.mode[found, robot], routes.rb[found, robot]
            places[found, mode] -= 1
            room_w[found, mode] -= problems.relay_w[found, robot, mode, rb]
    return routes
