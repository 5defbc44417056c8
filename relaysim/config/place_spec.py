"""This module declares the keys of a config's `place` block, which sets up the search for relay sites."""

from dataclasses import dataclass

from relaysim.model.keys.key import Key

PLACE_KEYS = {
    "objective": Key("choice", choices=("power", "outage")),
    "mounts_m": Key("points"),
    "grid_step_m": Key("number", 0.01, 1e5),
    "search_realizations": Key("count", 10, 100_000),
    "target_loss": Key("number", 1e-12, 0.5),
    "survive_failure": Key("flag"),
    "coverage": Key("number", 0.01, 1),
    "standstill": Key("texts"),  # or true or false
    "min_margin_db": Key("number", 0, 60),
    "floor_plan": Key("text"),
}


@dataclass(frozen=True)
class PlaceSpec:
    objective: str | None = None
    mounts_m: tuple[tuple[float, ...], ...] | None = None
    grid_step_m: float | None = None
    search_realizations: int = 1000
    target_loss: float | None = None
    survive_failure: bool = False
    coverage: float | None = None
    standstill: bool | tuple[str, ...] = False
    min_margin_db: float = 0.0
    floor_plan: str | None = None
