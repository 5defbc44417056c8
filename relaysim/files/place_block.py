"""The `place` block of a config."""

from dataclasses import dataclass

from relaysim.model.keys.key import Key

PLACE_KEYS = {
    "objective": Key("choice", choices=("power", "outage")),
    "mounts_m": Key("points"),
    "grid_step_m": Key("number", 0.01, 1e5),
    "search_realizations": Key("count", 10, 100_000),
}


@dataclass(frozen=True)
class PlaceSpec:
    objective: str | None = None
    mounts_m: tuple[tuple[float, ...], ...] | None = None
    grid_step_m: float | None = None
    search_realizations: int = 1000
