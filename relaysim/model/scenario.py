"""A scenario holds every parameter of the model and of the algorithms, each under its config key."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from relaysim.errors import SettingError, shown
from relaysim.model.arrays import Floats, watts
from relaysim.model.keys.fading import FadingKeys
from relaysim.model.keys.floor import FloorKeys
from relaysim.model.keys.implied import IMPLIED_BY, conflict, implied
from relaysim.model.keys.key import Key, Point, as_tuples
from relaysim.model.keys.paper import AlgorithmKeys, PaperKeys
from relaysim.model.keys.params import PARAM_PREFIX, PARAMS, Params
from relaysim.model.keys.propagation import INDOOR_FACTORY, PropagationKeys
from relaysim.model.keys.radio import RadioKeys
from relaysim.model.keys.rules import check_rules
from relaysim.model.keys.survey import SurveyKeys
from relaysim.user_code import UserFunction

MAX_ROUTES = 50_000_000
MAX_BITS_PER_USE = 100
_LIGHT_MPS = 299_792_458


@dataclass(frozen=True, kw_only=True)
class Scenario(AlgorithmKeys, SurveyKeys, FadingKeys, PropagationKeys, FloorKeys, RadioKeys, PaperKeys):
    """One read-only setting of the system, with an attribute for each key. The defaults are the paper's.

    `relaysim.scenario` makes one too, and also reads configs and warns of likely mistakes. The end of a key's
    name gives its unit: _m, _s, _hz, _w, _db, _dbm, or _mps for m/s. The keys are listed below.

    >>> relaysim.Scenario(K=2, B=[256, 1000]).B
    (256, 1000)
    """

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not DEFAULTS[name]:
                object.__setattr__(self, name, _checked(name, value))
        for name, value in implied(self).items():
            if getattr(self, name) not in (value, DEFAULTS[name]):
                raise conflict(name, getattr(self, name), value)
            object.__setattr__(self, name, value)
        self._check_sizes()
        self._check_packets()
        self._check_positions()
        check_rules("scenario", self)

    def changed(self) -> dict[str, Any]:
        """Return the keys whose values differ from their defaults, with those values."""
        return {name: value for name, value in vars(self).items() if value != DEFAULTS[name]}

    def flat_keys(self) -> dict[str, Any]:
        """Return every key with its value, listing each of `params` as a separate key `params.NAME`."""
        keys = {name: value for name, value in vars(self).items() if name != PARAMS}
        return keys | {f"{PARAM_PREFIX}{name}": value for name, value in self.params.items()}

    def identity_keys(self, single_cycles: bool = False) -> dict[str, Any]:
        """Return the keys and values that decide whether stored results can be reused for this scenario.

        Only keys that differ from their defaults count, so adding a key to relaysim invalidates no results. A
        bug fix in the model adds an entry here for just the scenarios that it affects. `single_cycles` is
        true for sweeps, which simulate no consecutive packets, and leaves out the fixes that affect only
        those.
        """
        keys = {
            name: f"{value.name} {value.digest}" if isinstance(value, UserFunction) else value
            for name, value in self.changed().items()
        }
        if self.delay_spread_s == "standard" and self.fading == "rician" and not self.channels:
            keys["delay_spread_revision"] = 2
        if single_cycles:
            return keys
        keys.pop(PARAMS, None)  # only a sweep runs a user's method
        if self.ray_doppler_matters:
            keys["ray_doppler_revision"] = 2
        if not self.lost_cycles or (self.fading_speeds_mps == self.robot_speed_mps).all():
            keys.pop("fixed_robot_speed_mps", None)  # `place` sets it even where it changes nothing
        return keys

    @property
    def ray_doppler_matters(self) -> bool:
        """Whether the line-of-sight Doppler shift affects the worst-case risk of consecutive losses."""
        if not (self.faded and self.fading == "rician" and self.lost_cycles and self.robot_speed_mps):
            return False
        from scipy.special import j0

        return self.lost_cycles > 1 or j0(self.doppler_phase(self.robot_speed_mps, self.cycle_s)) < 0

    def doppler_phase(self, speed_mps: float, lag_s: float) -> float:
        """Return the largest Doppler phase shift, 2π·v·f·lag/c in radians, at this speed and time lag."""
        return 2 * math.pi * (speed_mps * lag_s * self.carrier_hz / _LIGHT_MPS)

    def plain(self) -> "Scenario":
        """Return a copy with `packet_bytes` and the 5G carrier's keys unset, so that the values derived from
        them (packet bits B, RB bandwidth and number of RBs M) can be set directly."""
        sources: dict[str, Any] = dict.fromkeys(IMPLIED_BY.values())
        return replace(self, **sources)

    @property
    def routes(self) -> int:
        return self.K * (self.N + 1) * self.M

    @property
    def first_uses(self) -> float:
        """The number of complex channel uses that carry data in phase I, in which the robots transmit."""
        return self.tau1_s * self.bandwidth_hz * (1 - self.overhead)

    @property
    def second_uses(self) -> float:
        """The number of complex channel uses that carry data in phase II, in which the relays transmit."""
        return self.tau2_s * self.bandwidth_hz * (1 - self.overhead)

    @property
    def noise_w(self) -> float:
        """The effective noise power on one RB in watts, including the noise figure and the SNR gap."""
        return watts(self.noise_dbm_per_hz + self.noise_figure_db + self.snr_gap_db) * self.bandwidth_hz

    @property
    def cycle_s(self) -> float:
        """The time between a robot's packets: `cycle_time_s` if it is set, and otherwise both phases."""
        return self.cycle_time_s or self.tau1_s + self.tau2_s

    @property
    def lost_cycles(self) -> int:
        """How many packets in a row a robot may lose before its application fails (the survival time)."""
        # Round-off must not cost a cycle: 0.3/0.1 is 2.9999999999999996.
        return math.floor(self.survival_time_s / self.cycle_s * (1 + 1e-9))

    @property
    def wired(self) -> bool:
        """Whether the relays are access points with a cable to the controller."""
        return self.relaying == "wired"

    @property
    def relays_transmit(self) -> bool:
        """Whether any route has a second hop over the air."""
        return self.N > 0 and not self.wired

    @property
    def relay_cap_dbm(self) -> float | None:
        """The most power that a relay can put on one RB; None if neither of its limits is set."""
        limits = (self.relay_max_dbm, self.relay_total_max_dbm)
        return min((dbm for dbm in limits if dbm is not None), default=None)

    @property
    def limited(self) -> bool:
        """Whether each relay has a limit on its total power or on the number of robots that it serves."""
        return self.relay_max_robots is not None or (self.relay_total_max_dbm is not None and not self.wired)

    @property
    def fixed_robots(self) -> tuple[Point, ...]:
        """The positions of the robots that stand at fixed points (`fixed_robots_m`), at most K of them."""
        if self.channels or self.robot_positions_m is not None:
            return ()
        return (self.fixed_robots_m or ())[: self.K]

    @property
    def fading_speeds_mps(self) -> Floats:
        """The speed of each of the K robots that sets how fast its fading changes from packet to packet."""
        speeds_mps = np.full(self.K, float(self.robot_speed_mps))
        if self.fixed_robot_speed_mps is not None:
            speeds_mps[: len(self.fixed_robots)] = self.fixed_robot_speed_mps
        return speeds_mps

    @property
    def packet_bits(self) -> Floats:
        """The packet size B of each of the K robots, in bits."""
        return self._per_robot(self.B)

    @property
    def error_limits(self) -> Floats:
        """The largest allowed packet error probability, eps_max, of each of the K robots."""
        return self._per_robot(self.eps_max)

    @property
    def shadowed(self) -> bool:
        """Whether the model adds random shadowing. It adds none to the gains of a channel file."""
        return self.indoor if self.shadowing_db is None else self.shadowing_db > 0 and not self.channels

    @property
    def faded(self) -> bool:
        """Whether random fading is applied, to the model's mean gains or to those of a channel file."""
        return self.fading != "none" and (not self.channels or self.add_fading)

    @property
    def gaussian_fading(self) -> bool:
        """Whether the fading is Rayleigh or Rician, and so has complex amplitudes and not only powers."""
        return self.fading in ("rayleigh", "rician")

    @property
    def robots_alike(self) -> bool:
        """Whether every robot has the same statistics, so that the mean over robots holds for each."""
        drawn = self.robot_positions_m is None and self.layout_seed is None and not self.fixed_robots
        shuffled = self.robot_sample == "random" if self.channels else drawn
        return self.K == 1 or (shuffled and np.ptp(self.packet_bits) == np.ptp(self.error_limits) == 0)

    @property
    def indoor(self) -> bool:
        """Whether the path loss is one of the Indoor Factory models of 3GPP TR 38.901."""
        return self.path_loss in INDOOR_FACTORY and not self.channels

    @property
    def imperfect_csi(self) -> bool:
        """Whether the scheduler's channel state information (CSI) has an error on some link."""
        return self.faded and bool(self.csi_error or (self.robot_speed_mps and self.csi_age_s))

    @property
    def centre_m(self) -> Point:
        """The (x, y) of the hall's centre. The origin is a disc's centre, or a rectangle's corner."""
        return (0.0, 0.0) if self.hall == "disc" else (self.hall_length_m / 2, self.hall_width_m / 2)

    @property
    def half_size_m(self) -> Point:
        return (self.radius_m, self.radius_m) if self.hall == "disc" else self.centre_m

    def wall_distance_m(self, point: Point) -> float:
        """Return the distance from a point to the hall's nearest outer wall, negative if it is outside."""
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
                raise SettingError(name, f"{name}: {list(point)} is not within the hall, {hall} (in metres)")

    def _per_robot(self, value: float | tuple[float, ...]) -> Floats:
        return np.array(value[: self.K], float) if isinstance(value, tuple) else np.full(self.K, float(value))

    def _check_sizes(self) -> None:
        if self.routes > MAX_ROUTES:
            raise SettingError("K", f"K·(N+1)·M is {self.routes:,} routes; the limit is {MAX_ROUTES:,}")
        for name, count in LISTS.items():
            value, needed = getattr(self, name), getattr(self, count)
            if isinstance(value, tuple) and len(value) < needed and not KEYS[name].idle(self):
                message = f"{name} lists {len(value)}, but {count}={needed}"
                if KEYS[name].kind == "per-robot":
                    message += "; a list has a value for each robot, and values to try go under 'sweep'"
                raise SettingError(name, message)

    def _check_packets(self) -> None:
        uses = min(self.first_uses, self.second_uses) if self.relays_transmit else self.first_uses
        if uses < 1:
            phase = "tau1_s" if uses == self.first_uses else "tau2_s"
            raise SettingError(
                phase, f"{phase} × bandwidth_hz, less overhead, is {uses:g}: less than one channel use"
            )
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
        for name in ("relay_positions_m", "robot_positions_m", "fixed_robots_m", "robot_clusters_m"):
            self.check_inside(name, getattr(self, name) or ())
        for path in self.robot_paths_m or ():
            self.check_inside("robot_paths_m", path)
            if len(set(path)) < 2:
                raise SettingError("robot_paths_m", "robot_paths_m: a path needs two different points")
        for name in ("walls", "racks"):
            for x1, y1, x2, y2, height_m, loss in getattr(self, name) or ():
                self.check_inside(name, ((x1, y1), (x2, y2)))
                has_size = (x1, y1) != (x2, y2) if name == "walls" else x1 != x2 and y1 != y2
                if height_m <= 0 or loss < 0 or not has_size:
                    raise SettingError(
                        name,
                        f"{name}: the one at {[x1, y1]} needs a size, a height and no negative loss",
                    )


def _checked(name: str, value: Any) -> Any:
    """Return a key's value with lists made tuples, or raise a SettingError if its type or range is wrong."""
    if name == PARAMS:
        return Params(value)
    value = as_tuples(value)
    # Site planning gives each fixed robot its own speed.
    parts = value if name == "fixed_robot_speed_mps" and isinstance(value, tuple) else (value,)
    if not all(map(KEYS[name].accepts_form, parts)):
        raise SettingError(
            name,
            f"{name} cannot be {shown(value)}; it is {KEYS[name].meaning}. "
            f"relaysim.scenario({name}=...) takes more forms of a value, and "
            f"relaysim.sweep({{'sweep': {{'{name}': [...]}}}}) tries several values",
        )
    KEYS[name].check(name, value)
    return value


def key_named(name: str) -> Key:
    """Return the declaration (type, range and meaning) of a key. All `params.NAME` share that of `params`."""
    return KEYS[name.partition(".")[0]]


KEYS: dict[str, Key] = {item.name: item.metadata["key"] for item in fields(Scenario)}
DEFAULTS: dict[str, Any] = {item.name: item.default for item in fields(Scenario)}
Scenario.__doc__ = f"{Scenario.__doc__}\n" + "\n".join(
    f"    {name} (default {DEFAULTS[name]!r}): {key.meaning}" for name, key in KEYS.items()
)
GROUPS = {
    group.__name__.removesuffix("Keys").lower(): [item.name for item in fields(group)]
    for group in reversed(Scenario.__bases__)
}

# Keys that may list one item per robot or relay. A scenario uses the first K or N items.
LISTS = {"packet_bytes": "K", "B": "K", "eps_max": "K", "robot_positions_m": "K", "relay_positions_m": "N"}
