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
        "the path-loss model: the paper's `log-distance`, an Indoor Factory model of TR 38.901 (`inf-sl`, "
        "`inf-dl`, `inf-sh` or `inf-dh`), or [your own](model.md#your-own-path-loss-or-fading) as "
        "`module:name`",
        "log-distance",
        *INDOOR_FACTORY,
        takes_function=True,
        needs=(DRAWN,),
    )
    path_loss_1m_db: float = key(35.3, "the path loss at 1 m", "number", -100, 200, needs=_LOG_DISTANCE)
    path_loss_slope_db: float = key(
        37.6, "ten times the path-loss exponent", "number", 0, 100, needs=_LOG_DISTANCE
    )
    min_distance_m: float = key(
        1.0,
        "the shortest link length; a shorter link gets the path loss of this length",
        "number",
        0.001,
        1000,
        needs=(DRAWN,),
    )
    shadowing_db: float | None = key(
        None,
        "the standard deviation of log-normal shadowing; if unset, Indoor Factory path loss uses TR "
        "38.901's value, and other models have no shadowing",
        "number",
        0,
        30,
        needs=(DRAWN,),
    )
    shadowing_correlation_m: float | None = key(
        None,
        "the decorrelation distance of shadowing (10 m in TR 38.901); any value above 0 also makes the LoS "
        "state of nearby links correlated",
        "number",
        0,
        1e4,
        needs=(DRAWN, _SHADOWED),
    )
    carrier_hz: float = key(
        3.5e9,
        "the carrier frequency, used for Indoor Factory path loss, Doppler shifts and the number of RBs "
        "that fit in `carrier_width_hz`",
        "number",
        0.5e9,
        100e9,
        needs=(_CARRIER,),
    )
    clutter_density: float | None = key(
        None,
        "the fraction of the floor that clutter covers; if unset, 0.2 in sparse halls and 0.6 in dense ones",
        "number",
        0,
        1,
        strict=True,
        needs=_INDOOR,
    )
    clutter_size_m: float | None = key(
        None,
        "the clutter's typical size; if unset, 10 m in sparse halls and 2 m in dense ones",
        "number",
        0.01,
        1000,
        needs=_INDOOR,
    )
    clutter_height_m: float | None = key(
        None,
        "the clutter's height; if unset, 2 m in sparse halls and 6 m in dense ones",
        "number",
        0,
        1000,
        needs=_HIGH,
    )
