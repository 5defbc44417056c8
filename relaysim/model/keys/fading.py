"""These keys set the fading, the receive antennas, and the scheduler's channel state information (CSI)."""

from dataclasses import dataclass

from relaysim.model.keys.key import Need, choice, key
from relaysim.user_code import UserFunction

_MODELLED = Need(lambda s: not s.channels or s.add_fading, "with a channel file, unless add_fading is true")
_FADED = (_MODELLED, Need(lambda s: s.fading != "none", "with fading: none"))
_RICIAN = (_MODELLED, Need(lambda s: s.fading == "rician", "unless fading is rician"))
_NAKAGAMI = (_MODELLED, Need(lambda s: s.fading == "nakagami", "unless fading is nakagami"))
_DELAY_SPREAD = (_MODELLED, Need(lambda s: s.delay_spread_s is not None, "without delay_spread_s"))
_TIME_PASSES = Need(
    lambda s: bool(s.csi_age_s or s.lost_cycles or not s.robot_speed_mps),
    "without csi_age_s or survival_time_s",
)
_FIXED_OVER_CYCLES = (
    Need(lambda s: bool(s.fixed_robots), "without fixed_robots_m"),
    Need(lambda s: bool(s.lost_cycles or not s.fixed_robot_speed_mps), "without survival_time_s"),
)
_MOVING = Need(lambda s: bool(s.robot_speed_mps or not s.csi_age_s), "without robot_speed_mps")


@dataclass(frozen=True, kw_only=True)
class FadingKeys:
    fading: str | UserFunction = choice(
        "the fading model: `rayleigh`, `rician` (on LoS links, with Rayleigh on the others), `nakagami`, "
        "`none`, or [your own](model.md#your-own-path-loss-or-fading) as `module:name`",
        "rayleigh",
        "rician",
        "nakagami",
        "none",
        takes_function=True,
        needs=(_MODELLED,),
    )
    rician_k_db: float = key(
        7.0, "the mean Rician K-factor of a LoS link", "number", -100, 100, needs=_RICIAN
    )
    rician_k_spread_db: float | str = key(
        0.0,
        "the standard deviation of the K-factor from link to link; `standard` means TR 38.901's 8 dB",
        "number",
        0,
        30,
        choices=("standard",),
        needs=_RICIAN,
    )
    nakagami_m: float = key(
        1.0, "the shape m of Nakagami fading; 1 is Rayleigh", "number", 0.5, 1000, needs=_NAKAGAMI
    )
    delay_spread_s: float | str | None = key(
        None,
        "the RMS delay spread, which correlates the fading of nearby RBs. Give a number (0 is flat fading), "
        "or `standard` for TR 38.901's model. If it is unset, RBs fade independently",
        "number",
        0,
        1e-3,
        choices=("standard",),
        needs=_FADED,
    )
    rb_spacing_hz: float | None = key(
        None,
        "the distance between the centres of neighbouring RBs; if unset, it is `bandwidth_hz`",
        "number",
        1,
        1e12,
        needs=_DELAY_SPREAD,
    )
    controller_antennas: int = key(
        1,
        "the number of receive antennas at the controller, which uses maximum-ratio combining",
        "count",
        1,
        64,
        needs=(_MODELLED,),
    )
    relay_antennas: int = key(
        1,
        "the number of receive antennas at each relay; a relay transmits from one antenna",
        "count",
        1,
        64,
        needs=(_MODELLED,),
    )
    csi_error: float = key(
        0.0,
        "the variance of the channel estimation error on every link, as a fraction of the diffuse power",
        "number",
        0,
        1,
        needs=_FADED,
    )
    robot_speed_mps: float = key(
        0.0,
        "the robots' speed, which sets how fast their fading changes and their CSI becomes outdated; NCP "
        "and QP accept a speed above 0 only if the CSI is perfect",
        "number",
        0,
        1000,
        needs=(*_FADED, _TIME_PASSES),
    )
    # A user gives one number. Only `with_robot_at` gives one for each point of fixed_robots_m.
    fixed_robot_speed_mps: float | tuple[float, ...] | None = key(
        None,
        "the speed that sets how fast the fading of the robots in `fixed_robots_m` changes from one packet "
        "to the next. It does not affect their CSI. If it is unset, the command `place` uses 0 and the "
        "command `outage` uses `robot_speed_mps`",
        "number",
        0,
        1000,
        needs=(*_FADED, *_FIXED_OVER_CYCLES),
    )
    csi_age_s: float = key(
        0.0,
        "the age of the CSI: the time from measuring a channel to using it",
        "number",
        0,
        100,
        needs=(*_FADED, _MOVING),
    )
