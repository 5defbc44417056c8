"""These keys set the path loss and the shadowing."""

from dataclasses import dataclass

from relaysim.model.keys.key import DRAWN, Need, choice, key
from relaysim.user_code import UserFunction

INDOOR_FACTORY = ("inf-sl", "inf-dl", "inf-sh", "inf-dh")

_LOG_DISTANCE = (DRAWN, Need(lambda s: s.path_loss == "log-distance", "unless path_loss is log-distance"))
_INDOOR = (DRAWN, Need(lambda s: s.indoor, "without Indoor Factory path loss"))
_HIGH = (
    *_INDOOR,
    Need(lambda s: s.path_loss in ("inf-sh", "inf-dh"), "in inf-sl and inf-dl, unlike inf-sh and inf-dh"),
)
_CARRIER = Need(
    lambda s: s.indoor or bool(s.robot_speed_mps or s.fixed_robot_speed_mps or s.carrier_width_hz),
    "without Indoor Factory path loss, robot_speed_mps or carrier_width_hz",
)
_SHADOWED = Need(lambda s: s.shadowed or s.indoor, "without shadowing")


@dataclass(frozen=True, kw_only=True)
class PropagationKeys:
    path_loss: str | UserFunction = choice(
        "the paper's `log-distance`; TR 38.901 Indoor Factory as `inf-sl`, `inf-dl`, `inf-sh` or `inf-dh`; "
        "or [your own](model.md#your-own-path-loss-or-fading) as `module:name`",
        "log-distance",
        *INDOOR_FACTORY,
        takes_function=True,
        needs=(DRAWN,),
    )
    path_loss_1m_db: float = key(35.3, "the loss at 1 m", "number", -100, 200, needs=_LOG_DISTANCE)
    path_loss_slope_db: float = key(
        37.6,
        "ten times the path-loss exponent",
        "number",
        0,
        100,
        needs=_LOG_DISTANCE,
    )
    min_distance_m: float = key(
        1.0, "shorter links count as this long", "number", 0.001, 1000, needs=(DRAWN,)
    )
    shadowing_db: float | None = key(
        None,
        "log-normal shadowing's standard deviation; otherwise Indoor Factory's, or 0",
        "number",
        0,
        30,
        needs=(DRAWN,),
    )
    shadowing_correlation_m: float | None = key(
        None,
        "shadowing's decorrelation distance, 10 in the standard; above 0, it also correlates the LoS state",
        "number",
        0,
        1e4,
        needs=(DRAWN, _SHADOWED),
    )
    carrier_hz: float = key(
        3.5e9,
        "the carrier frequency, for Indoor Factory, the Doppler shift and `carrier_width_hz`",
        "number",
        0.5e9,
        100e9,
        needs=(_CARRIER,),
    )
    clutter_density: float | None = key(
        None,
        "the floor's fraction under clutter; otherwise 0.2 (sparse) or 0.6 (dense)",
        "number",
        0,
        1,
        strict=True,
        needs=_INDOOR,
    )
    clutter_size_m: float | None = key(
        None,
        "the clutter's typical size; otherwise 10 (sparse) or 2 (dense)",
        "number",
        0.01,
        1000,
        needs=_INDOOR,
    )
    clutter_height_m: float | None = key(
        None,
        "the clutter's height; otherwise 2 (sparse) or 6 (dense)",
        "number",
        0,
        1000,
        needs=_HIGH,
    )
