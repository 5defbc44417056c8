"""The scenario: every parameter of the model and the algorithms, under its config key."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from relaysim.errors import SettingError
from relaysim.model.arrays import Floats, watts
from relaysim.model.keys import Key, Kind

MAX_ROUTES = 50_000_000
MAX_BITS_PER_USE = 100

Point = tuple[float, ...]


def _key(default: Any, kind: Kind, *bounds: Any, **options: Any) -> Any:
    return field(default=default, metadata={"key": Key(kind, *bounds, **options)})


def _choice(*choices: str) -> Any:
    return _key(choices[0], "choice", choices=choices)


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """One setting of the system. The fields are the keys of docs/config.md; defaults are the paper's."""

    K: int = _key(4, "count", 1, 10_000)
    N: int = _key(4, "count", 0, 1_000)
    M: int = _key(10, "count", 1, 100_000)
    B: float | tuple[float, ...] = _key(1000.0, "per-robot", 1, 1e9)
    eps_max: float | tuple[float, ...] = _key(1e-5, "per-robot", 0, 0.5, strict=True)

    bandwidth_hz: float = _key(360e3, "number", 1, 1e12)
    tau1_s: float = _key(0.5e-3, "number", 1e-9, 100)
    tau2_s: float = _key(0.5e-3, "number", 1e-9, 100)
    noise_dbm_per_hz: float = _key(-174.0, "number", -300, 0)
    noise_figure_db: float = _key(0.0, "number", 0, 100)
    dispersion: str = _choice("unit", "exact")
    error_split: str = _choice("equal", "optimal")
    robot_max_dbm: float | None = _key(None, "number", -200, 200)
    relay_max_dbm: float | None = _key(None, "number", -200, 200)

    hall: str = _choice("disc", "rectangle")
    radius_m: float = _key(300.0, "number", 0.1, 1e5)
    hall_length_m: float = _key(120.0, "number", 0.1, 1e5)
    hall_width_m: float = _key(60.0, "number", 0.1, 1e5)
    theta: float = _key(0.5, "number", 0, 1)
    controller_position_m: Point | None = _key(None, "point")
    relay_positions_m: tuple[Point, ...] | None = _key(None, "points")
    robot_positions_m: tuple[Point, ...] | None = _key(None, "points")
    robot_clusters_m: tuple[Point, ...] | None = _key(None, "discs")
    controller_height_m: float | None = _key(None, "number", 0, 1000)
    relay_height_m: float | None = _key(None, "number", 0, 1000)
    robot_height_m: float | None = _key(None, "number", 0, 1000)

    path_loss: str = _choice("log-distance", "inf-sl", "inf-dl", "inf-sh", "inf-dh")
    path_loss_1m_db: float = _key(35.3, "number", -100, 200)
    path_loss_slope_db: float = _key(37.6, "number", 0, 100)
    min_distance_m: float = _key(1.0, "number", 0.001, 1000)
    shadowing_db: float | None = _key(None, "number", 0, 30)
    carrier_hz: float = _key(3.5e9, "number", 0.5e9, 100e9)
    clutter_density: float | None = _key(None, "number", 0, 1, strict=True)
    clutter_size_m: float | None = _key(None, "number", 0.01, 1000)
    clutter_height_m: float | None = _key(None, "number", 0, 1000)
    fading: str = _choice("rayleigh", "rician", "none")
    rician_k_db: float = _key(7.0, "number", -100, 100)

    channels: str | None = _key(None, "text")
    controller_name: str | None = _key(None, "text")
    relay_names: tuple[str, ...] | None = _key(None, "texts")
    robot_names: tuple[str, ...] | None = _key(None, "texts")
    robot_sample: str = _choice("first", "random")
    rssi_tx_dbm: float | None = _key(None, "number", -200, 200)

    penalty_start: float = _key(1e-3, "number", 1e-15, 1e9)
    penalty_growth: float = _key(2.5, "number", 1, 100, strict=True)
    tolerance_w: float = _key(1e-4, "number", 1e-15, 1e9)
    max_iterations: int = _key(40, "count", 1, 1000)

    def __post_init__(self) -> None:
        for name, value in self.changed().items():
            KEYS[name].check(name, value)
        self._check_sizes()
        self._check_packets()
        self._check_positions()

    def changed(self) -> dict[str, Any]:
        """The keys that differ from their defaults."""
        return {name: value for name, value in vars(self).items() if value != DEFAULTS[name]}

    @property
    def routes(self) -> int:
        return self.K * (self.N + 1) * self.M

    @property
    def first_uses(self) -> float:
        """Complex channel uses in phase I, which a robot's own transmission has."""
        return self.tau1_s * self.bandwidth_hz

    @property
    def second_uses(self) -> float:
        """Complex channel uses in phase II, which a relay's transmission has."""
        return self.tau2_s * self.bandwidth_hz

    @property
    def noise_w(self) -> float:
        return watts(self.noise_dbm_per_hz + self.noise_figure_db) * self.bandwidth_hz

    @property
    def packet_bits(self) -> Floats:
        """B for each robot, [K]."""
        return self._per_robot(self.B)

    @property
    def error_limits(self) -> Floats:
        """eps_max for each robot, [K]."""
        return self._per_robot(self.eps_max)

    @property
    def shadowed(self) -> bool:
        return self.path_loss != "log-distance" if self.shadowing_db is None else self.shadowing_db > 0

    @property
    def centre_m(self) -> Point:
        """A disc's coordinates start at its centre, a rectangle's at a corner."""
        return (0.0, 0.0) if self.hall == "disc" else (self.hall_length_m / 2, self.hall_width_m / 2)

    @property
    def half_size_m(self) -> Point:
        return (self.radius_m, self.radius_m) if self.hall == "disc" else self.centre_m

    def wall_distance_m(self, point: Point) -> float:
        """How far inside the hall a point is; negative outside."""
        x, y = point[:2]
        if self.hall == "disc":
            return self.radius_m - math.hypot(x, y)
        return min(x, y, self.hall_length_m - x, self.hall_width_m - y)

    def check_inside(self, name: str, points: tuple[Point, ...]) -> None:
        """Refuse a point, or a disc (x, y, radius), that is not within the hall."""
        for point in points:
            radius_m = point[2] if len(point) > 2 else 0.0
            if radius_m < 0:
                raise SettingError(name, f"{name}: {list(point)} has a negative radius")
            if self.wall_distance_m(point) < radius_m - 1e-3:
                hall = (
                    f"a disc of radius {self.radius_m:g} m around [0, 0]"
                    if self.hall == "disc"
                    else f"from [0, 0] to [{self.hall_length_m:g}, {self.hall_width_m:g}]"
                )
                raise SettingError(name, f"{name}: {list(point)} is not within the hall, {hall}")

    def _per_robot(self, value: float | tuple[float, ...]) -> Floats:
        return np.array(value[: self.K], float) if isinstance(value, tuple) else np.full(self.K, float(value))

    def _check_sizes(self) -> None:
        if self.K > self.M:
            raise SettingError(
                "K", f"K={self.K} robots need a resource block each, but M={self.M}; K must not exceed M"
            )
        if self.routes > MAX_ROUTES:
            raise SettingError("K", f"K·(N+1)·M is {self.routes:,} routes; the limit is {MAX_ROUTES:,}")
        for name, count in LISTS.items():
            value, needed = getattr(self, name), getattr(self, count)
            if isinstance(value, tuple) and len(value) < needed:
                hint = " (to try several values, put the key under 'sweep')" * (name in ("B", "eps_max"))
                raise SettingError(name, f"{name} lists {len(value)}, but {count}={needed}{hint}")

    def _check_packets(self) -> None:
        for name in ("B", "eps_max"):
            if isinstance(getattr(self, name), tuple) and self.channels and self.robot_sample == "random":
                raise SettingError(
                    name, f"{name} cannot list a value for each robot with robot_sample: random"
                )
        uses = min(self.first_uses, self.second_uses) if self.N else self.first_uses
        if uses < 1:
            phase = "tau1_s" if uses == self.first_uses else "tau2_s"
            raise SettingError(phase, f"{phase} × bandwidth_hz is {uses:g}: less than one channel use")
        bits = max(self.B) if isinstance(self.B, tuple) else self.B
        if bits > MAX_BITS_PER_USE * uses:
            raise SettingError(
                "B",
                f"B={bits:g} bits in {uses:g} channel uses would overflow the power; "
                f"the limit is {MAX_BITS_PER_USE} bits a use",
            )
        if (min(self.eps_max) if isinstance(self.eps_max, tuple) else self.eps_max) < 1e-100:
            raise SettingError("eps_max", "eps_max below 1e-100 is too small to compute with")

    def _check_positions(self) -> None:
        if self.controller_position_m:
            self.check_inside("controller_position_m", (self.controller_position_m,))
        for name in ("relay_positions_m", "robot_positions_m", "robot_clusters_m"):
            self.check_inside(name, getattr(self, name) or ())


KEYS: dict[str, Key] = {item.name: item.metadata["key"] for item in fields(Scenario)}
DEFAULTS: dict[str, Any] = {item.name: item.default for item in fields(Scenario)}

# Keys that may list one item per robot or relay. A scenario uses the first K or N items.
LISTS = {"B": "K", "eps_max": "K", "robot_positions_m": "K", "relay_positions_m": "N"}
