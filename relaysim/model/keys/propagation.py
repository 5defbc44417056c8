"""Keys of path loss, shadowing and fading."""

from dataclasses import dataclass

from relaysim.model.keys.key import DRAWN, Need, choice, key

_LOG_DISTANCE = (DRAWN, Need(lambda s: s.path_loss == "log-distance", "unless path_loss is log-distance"))
_INDOOR = (DRAWN, Need(lambda s: s.path_loss != "log-distance", "with log-distance path loss"))
_FADED = Need(lambda s: not s.channels or s.add_fading, "with a channel file, unless add_fading is true")
_RICIAN = (_FADED, Need(lambda s: s.fading == "rician", "unless fading is rician"))


@dataclass(frozen=True, kw_only=True)
class PropagationKeys:
    path_loss: str = choice(
        "or TR 38.901 Indoor Factory: `inf-sl`, `inf-dl`, `inf-sh`, `inf-dh`",
        *("log-distance", "inf-sl", "inf-dl", "inf-sh", "inf-dh"),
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
    carrier_hz: float = key(3.5e9, "for Indoor Factory", "number", 0.5e9, 100e9, needs=_INDOOR)
    clutter_density: float | None = key(
        None, "otherwise 0.2 for SL and SH, and 0.6 for DL and DH", "number", 0, 1, strict=True, needs=_INDOOR
    )
    clutter_size_m: float | None = key(None, "otherwise 10 and 2", "number", 0.01, 1000, needs=_INDOOR)
    clutter_height_m: float | None = key(None, "otherwise 2 and 6", "number", 0, 1000, needs=_INDOOR)
    fading: str = choice("or `rician` or `none`", "rayleigh", "rician", "none", needs=(_FADED,))
    rician_k_db: float = key(
        7.0, "the K-factor of a link with line of sight", "number", -100, 100, needs=_RICIAN
    )
