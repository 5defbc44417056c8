"""This module has the public functions that make a scenario, draw one realization of it, and solve that."""

from __future__ import annotations  # so that help() shows the short names of types

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from relaysim.api.common import ConfigSource, check_options, load_config, warn
from relaysim.config.figure_spec import method_name
from relaysim.config.in_memory import InMemoryChannels
from relaysim.config.reader import Config
from relaysim.config.tree import tree_of
from relaysim.errors import InputError
from relaysim.methods.custom import UserMethod
from relaysim.model.draw import Draw
from relaysim.model.scenario import Scenario
from relaysim.study.scenarios import channel_source, first_scenario, first_settings
from relaysim.study.single import Schedule, draw_one, solve_one


def scenario(config: ConfigSource = None, /, **keys: Any) -> Scenario:
    """Return a read-only `Scenario`: the paper's defaults, changed by `config` and then by `keys`.

    config: a config file's path, a mapping of the same shape, or another Scenario (default: none).
    keys: any scenario keys; help(relaysim.Scenario) lists them with their defaults. `channels` also takes
        arrays or a DataFrame, and `path_loss` and `fading` also take your own function.

    >>> relaysim.scenario(K=2, B=[256, 1000], params={"step": 2}).B
    (256.0, 1000.0)
    """
    loaded = load_config(config, keys).with_scenario(
        (key, tree_of(value, "scenario()", key)) for key, value in keys.items()
    )
    built, measured, cautions = first_scenario(loaded)
    warn(cautions)
    if not measured:
        return built
    source = channel_source(loaded, first_settings(loaded)["channels"])
    return replace(built, channels=source if isinstance(source, InMemoryChannels) else str(source.absolute()))


def draw(scenario: ConfigSource, realization: int = 1, seed: int | None = None) -> Draw:
    """Return one Monte Carlo realization of the channels as a `Draw`, the same one that a sweep has.

    scenario: a Scenario, or a config as a path or a mapping. A channel file is read again at each call.
    realization: its number, counted from 1 (default 1).
    seed: the random seed (default: the config's, or 1).

    >>> relaysim.draw(relaysim.scenario(K=3, N=2), realization=7).price_w.shape  # [robot, mode, rb]
    (3, 3, 10)
    """
    is_made = isinstance(scenario, Scenario)  # and has given its warnings
    config = Config(source="draw()", scenario=vars(scenario)) if is_made else load_config(scenario)
    config = config.with_options(seed=seed)
    built, measured, cautions = first_scenario(config)
    warn([] if is_made else cautions)
    return draw_one(built, measured, config.seed, realization)


def solve(
    draw: Draw, method: str | UserMethod | Mapping[str, UserMethod] = "exact", engine: str = "auto"
) -> Schedule:
    """Run a method on one draw, check its schedule, and return that as a `Schedule`.

    draw: what `relaysim.draw` returned.
    method: "exact" (the default, which is optimal), "ncp", "qp", "ncp-pruned", "qp-pruned", "greedy",
        "nearest-relay", "direct", "random", or your own function. Yours takes the Draw and returns, for each
        robot, a route (mode, rb) that indexes `draw.price_w[robot]`, or None to leave it unserved. A
        generator yields such a list after each iteration. An exception in your function reaches the caller.
    engine: the solver of NCP's and QP's convex problems, "auto" (the default) or the much slower "cvxpy".

    >>> draw = relaysim.draw(relaysim.scenario(K=2))
    >>> relaysim.solve(draw).power_w < relaysim.solve(draw, lambda draw: [(0, 0), (0, 1)]).power_w
    True
    """
    if not isinstance(draw, Draw):
        raise InputError(
            f"solve() takes a Draw first, not a {type(draw).__name__}; "
            "call relaysim.solve(relaysim.draw(scenario), method)"
        )
    check_options("solve()", engine=engine)
    if isinstance(method, Mapping) and len(method) == 1:
        ((name, function),) = method.items()
        return replace(solve_one(draw, function, engine), method=str(name))
    return solve_one(draw, method_name(method) if isinstance(method, str) else method, engine)
