"""One draw: scenario → draw → solve → schedule."""

from dataclasses import replace
from typing import Any

from relaysim.api.common import ConfigSource, load_config, warn
from relaysim.files.config import Config, method_name
from relaysim.files.tree import tree_of
from relaysim.methods.custom import MethodFunction
from relaysim.model.draw import Draw
from relaysim.model.scenario import Scenario
from relaysim.study.scenarios import first_scenario
from relaysim.study.single import Schedule, draw_one, solve_one


def scenario(config: ConfigSource | Scenario = None, /, **keys: Any) -> Scenario:
    """The paper's defaults, changed by a config or another scenario, and then by scenario keys."""
    if isinstance(config, Scenario):
        config = {"scenario": config.changed() | {"K": config.K, "N": config.N, "M": config.M}}
    loaded = load_config(config).with_scenario(
        (key, tree_of(value, "scenario()")) for key, value in keys.items()
    )
    built, measured, cautions = first_scenario(loaded)
    warn(cautions)
    return replace(built, channels=str(measured.path.absolute())) if measured else built


def draw(scenario: Scenario, realization: int = 1, seed: int = 1) -> Draw:
    """The channels that a sweep with this seed has at this realization. A channel file is read anew."""
    config = Config(source="draw()", scenario=vars(scenario)).with_options(seed=str(seed))
    return draw_one(*first_scenario(config)[:2], config.seed, realization)


def solve(draw: Draw, method: str | MethodFunction = "exact", engine: str = "auto") -> Schedule:
    """Solve one draw with a named method or your own function, and check the schedule."""
    return solve_one(draw, method_name(method) if isinstance(method, str) else method, engine)
