"""Keys of fading, of the antennas that combine it, and of how well the scheduler knows it."""

from dataclasses import dataclass

from relaysim.model.keys.key import Need, choice, key

_MODELLED = Need(lambda s: not s.channels or s.add_fading, "with a channel file, unless add_fading is true")
_FADED = (_MODELLED, Need(lambda s: s.fading != "none", "with fading: none"))
_RICIAN = (_MODELLED, Need(lambda s: s.fading == "rician", "unless fading is rician"))
_ECHOES = (_MODELLED, Need(lambda s: s.delay_spread_s is not None, "without delay_spread_s"))
_TIME_PASSES = Need(
    lambda s: bool(s.csi_age_s or s.lost_cycles or not s.robot_speed_mps),
    "without csi_age_s or survival_time_s",
)
_MOVING = Need(lambda s: bool(s.robot_speed_mps or not s.csi_age_s), "without robot_speed_mps")


@dataclass(frozen=True, kw_only=True)
class FadingKeys:
    fading: str = choice(
        "`rayleigh`; `rician` on links in sight; or `none`", "rayleigh", "rician", "none", needs=(_MODELLED,)
    )
    rician_k_db: float = key(
        7.0, "the K-factor of a link with line of sight", "number", -100, 100, needs=_RICIAN
    )
    rician_k_spread_db: float | str = key(
        0.0,
        "its standard deviation over links; `standard` is 8",
        "number",
        0,
        30,
        choices=("standard",),
        needs=_RICIAN,
    )
    delay_spread_s: float | str | None = key(
        None,
        "correlates the RBs: a number, or `standard` for TR 38.901's on each link; at 0 all RBs fade as one. "
        "Otherwise they are independent",
        "number",
        0,
        1e-3,
        choices=("standard",),
        needs=_FADED,
    )
    rb_spacing_hz: float | None = key(
        None, "between neighbouring RBs' centres; otherwise `bandwidth_hz`", "number", 1, 1e12, needs=_ECHOES
    )
    controller_antennas: int = key(1, "receiving, and combined", "count", 1, 64, needs=(_MODELLED,))
    relay_antennas: int = key(
        1, "the same at each relay, which sends on one", "count", 1, 64, needs=(_MODELLED,)
    )
    csi_error: float = key(
        0.0,
        "the part of the scattered power that the scheduler does not know, on every link",
        "number",
        0,
        1,
        needs=_FADED,
        convex=False,
    )
    robot_speed_mps: float = key(
        0.0,
        "the speed of every robot, which sets how fast the fading of its links changes",
        "number",
        0,
        1000,
        needs=(*_FADED, _TIME_PASSES),
        convex=False,
    )
    csi_age_s: float = key(
        0.0, "from measuring a channel to using it", "number", 0, 100, needs=(*_FADED, _MOVING)
    )
