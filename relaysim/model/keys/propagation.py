"""Keys of path loss and shadowing."""

from dataclasses import dataclass

from relaysim.model.keys.key import DRAWN, Need, choice, key

INDOOR_FACTORY = ("inf-sl", "inf-dl", "inf-sh", "inf-dh")

_LOG_DISTANCE = (DRAWN, Need(lambda s: s.path_loss == "log-distance", "unless path_loss is log-distance"))
_INDOOR = (DRAWN, Need(lambda s: s.indoor, "without Indoor Factory path loss"))
_HIGH = (
    *_INDOOR,
    Need(lambda s: s.path_loss in ("inf-sh", "inf-dh"), "in inf-sl and inf-dl, unlike inf-sh and inf-dh"),
)
_CARRIER = Need(
    lambda s: s.indoor or bool(s.robot_speed_mps or s.carrier_width_hz),
    "without Indoor Factory path loss or robot_speed_mps",
)
_SHADOWED = Need(lambda s: s.shadowed or s.indoor, "without shadowing")


@dataclass(frozen=True, kw_only=True)
class PropagationKeys:
    path_loss: str = choice(
        "`log-distance`, or TR 38.901 Indoor Factory: `inf-sl`, `inf-dl`, `inf-sh`, `inf-dh`",
        "log-distance",
        *INDOOR_FACTORY,
        needs=(DRAWN,),
    )
    path_loss_1m_db: float = key(35.3, "log-distance loss at 1 m", "number", -100, 200, needs=_LOG_DISTANCE)
    path_loss_slope_db: float = key(
        37.6,
        "log-distance loss for each tenfold distance: ten times the exponent",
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
        "its standard deviation; otherwise 0 for `log-distance`, and the standard's for Indoor Factory",
        "number",
        0,
        30,
        needs=(DRAWN,),
    )
    shadowing_correlation_m: float | None = key(
        None,
        "the distance over which shadowing stays alike, 10 in the standard; line of sight then stays alike "
        "over half the clutter's size. Otherwise, or at 0, links are independent",
        "number",
        0,
        1e4,
        needs=(DRAWN, _SHADOWED),
    )
    carrier_hz: float = key(
        3.5e9,
        "for Indoor Factory, and for the ageing of moving robots",
        "number",
        0.5e9,
        100e9,
        needs=(_CARRIER,),
    )
    clutter_density: float | None = key(
        None, "otherwise 0.2 for SL and SH, and 0.6 for DL and DH", "number", 0, 1, strict=True, needs=_INDOOR
    )
    clutter_size_m: float | None = key(None, "otherwise 10 and 2", "number", 0.01, 1000, needs=_INDOOR)
    clutter_height_m: float | None = key(None, "otherwise 2 and 6", "number", 0, 1000, needs=_HIGH)
