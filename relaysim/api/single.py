"""One draw: scenario → draw → solve → schedule."""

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
    """The paper's defaults, changed by a config or another scenario, and then by scenario keys.

    `channels` takes a file's path, or arrays or a DataFrame as docs/planning/channel-files.md describes.
    `path_loss` and `fading` also take your own function, or its `module:name` (docs/model.md).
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
    """The channels that a sweep with this seed has at this realization. A channel file is read anew."""
    is_made = isinstance(scenario, Scenario)  # and has given its warnings
    config = Config(source="draw()", scenario=vars(scenario)) if is_made else load_config(scenario)
    config = config.with_options(seed=None if seed is None else str(seed))
    built, measured, cautions = first_scenario(config)
    warn([] if is_made else cautions)
    return draw_one(built, measured, config.seed, realization)


def solve(
    draw: Draw, method: str | UserMethod | Mapping[str, UserMethod] = "exact", engine: str = "auto"
) -> Schedule:
    """Solve one draw with a named method or your own function, and check the schedule."""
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
