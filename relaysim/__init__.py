"""Relay, resource block and power allocation for ultra-reliable factory uplinks (arXiv 2106.02677).

`scenario`, `draw` and `solve` work on one Monte Carlo realization, and `sweep` and `plot` on many. `outage`
and `place` plan a site. Call help() on any of them. Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from relaysim.errors import InputError, RunError
from relaysim.version import __version__ as __version__

__all__ = [
    "Draw",
    "InputError",
    "Route",
    "RunError",
    "Scenario",
    "Schedule",
    "batched",
    "dataset",
    "draw",
    "outage",
    "place",
    "plot",
    "sca",
    "scenario",
    "solve",
    "sweep",
]

if TYPE_CHECKING:
    from relaysim.api.dataset import dataset
    from relaysim.api.placement import place
    from relaysim.api.plots import plot
    from relaysim.api.rare_outage import outage
    from relaysim.api.single import draw, scenario, solve
    from relaysim.api.sweeps import sweep
    from relaysim.methods.batched import batched
    from relaysim.methods.sca.user_penalty import sca
    from relaysim.model.draw import Draw
    from relaysim.model.scenario import Scenario
    from relaysim.study.single import Route, Schedule

_HOMES = {
    "Draw": "model.draw",
    "Scenario": "model.scenario",
    "Route": "study.single",
    "Schedule": "study.single",
    "draw": "api.single",
    "outage": "api.rare_outage",
    "plot": "api.plots",
    "scenario": "api.single",
    "solve": "api.single",
    "sweep": "api.sweeps",
    "dataset": "api.dataset",
    "batched": "methods.batched",
    "place": "api.placement",
    "sca": "methods.sca.user_penalty",
}


def __getattr__(name: str) -> Any:
    """Import a public name when it is first used, so that `relaysim --help` starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'relaysim' has no attribute '{name}'")
    return getattr(import_module(f"relaysim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
