"""One draw: scenario → draw → solve → schedule."""

from dataclasses import replace
from typing import Any

from relaysim.api.common import ConfigSource, load_config, warn
from relaysim.config.figure_spec import method_name
from relaysim.config.in_memory import InMemoryChannels
from relaysim.config.reader import Config
from relaysim.config.tree import tree_of
from relaysim.methods.custom import MethodFunction
from relaysim.model.draw import Draw
from relaysim.model.keys.implied import IMPLIED_BY
from relaysim.model.scenario import Scenario
from relaysim.study.scenarios import channel_source, first_scenario, first_settings
from relaysim.study.single import Schedule, draw_one, solve_one


def scenario(config: ConfigSource | Scenario = None, /, **keys: Any) -> Scenario:
    """The paper's defaults, changed by a config or another scenario, and then by scenario keys.

    `channels` takes a file's path, or arrays or a DataFrame as docs/planning/channel-files.md describes.
    `path_loss` and `fading` also take your own function, or its `module:name` (docs/model.md).
    """
    if isinstance(config, Scenario):
        given = config.changed() | {"K": config.K, "N": config.N, "M": config.M}
        for key, other in IMPLIED_BY.items():
            if keys.get(other, given.get(other)) is not None:  # the one that the caller names counts
                given.pop(other if key in keys else key, None)
        config = {"scenario": given}
    loaded = load_config(config).with_scenario(
        (key, tree_of(value, "scenario()", key)) for key, value in keys.items()
    )
    built, measured, cautions = first_scenario(loaded)
    warn(cautions)
    if not measured:
        return built
    source = channel_source(loaded, first_settings(loaded)["channels"])
    return replace(built, channels=source if isinstance(source, InMemoryChannels) else str(source.absolute()))


def draw(scenario: Scenario, realization: int = 1, seed: int = 1) -> Draw:
    """The channels that a sweep with this seed has at this realization. A channel file is read anew."""
    config = Config(source="draw()", scenario=vars(scenario)).with_options(seed=str(seed))
    return draw_one(*first_scenario(config)[:2], config.seed, realization)


def solve(draw: Draw, method: str | MethodFunction = "exact", engine: str = "auto") -> Schedule:
    """Solve one draw with a named method or your own function, and check the schedule."""
    return solve_one(draw, method_name(method) if isinstance(method, str) else method, engine)
