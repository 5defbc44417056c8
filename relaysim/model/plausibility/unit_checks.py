"""This module warns of values that no real site has, and names the mistake of units that is likely."""

from collections.abc import Callable, Iterator
from math import inf, log10

import numpy as np

from relaysim.model.arrays import Floats
from relaysim.model.channel.layout import controller_position, relay_positions
from relaysim.model.scenario import KEYS, Scenario

_POWERS = ("robot_max_dbm", "relay_max_dbm", "relay_total_max_dbm", "rssi_tx_dbm")
_ALL_POWERS = (*_POWERS, "rs_power_dbm")  # on one resource element, a value between 0 and 1 dBm is ordinary
_LENGTHS = ("radius_m", "hall_length_m", "hall_width_m")
_HEIGHTS = (
    "hall_height_m",
    "controller_height_m",
    "relay_height_m",
    "robot_height_m",
    "clutter_height_m",
    "clutter_size_m",
)
# 5G's resource blocks: 12 subcarriers, 15 to 960 kHz apart.
_RB_WIDTHS_HZ = tuple(180e3 * 2**numerology for numerology in range(7))
_ONE_SPOT_M = 0.05  # as degrees, that is several kilometres


def _db(linear: float) -> float:
    return 10 * log10(linear)


def _milliseconds(x: float) -> str:
    return f"looks like milliseconds; {x:g} ms is {x:g}e-3"


# Each row is (keys, low, high, verdict). A value of one of the keys that lies strictly between `low` and
# `high` gets the warning that `verdict` words.
_UNIT_CHECKS: tuple[tuple[tuple[str, ...], float, float, Callable[[float], str]], ...] = (
    (
        ("path_loss_slope_db",),
        0,
        10,
        lambda x: f"looks like an exponent; the key is ten times that, {10 * x:g}",
    ),
    (("path_loss_slope_db",), 70, inf, lambda x: f"is an exponent of {x / 10:g}; real ones are under 7"),
    (("path_loss_1m_db",), -inf, 0, lambda x: f"looks like a gain; a loss is positive, {-x:g}"),
    (("path_loss_1m_db",), 0, 1, lambda x: f"looks like a linear gain; as a loss in dB, it is {-_db(x):.3g}"),
    (("path_loss_1m_db",), -inf, 10, lambda x: "is less than free space loses in 1 m at 100 MHz, 12 dB"),
    (("path_loss_1m_db",), 90, inf, lambda x: "looks like the loss at 1 km; take off 3 × path_loss_slope_db"),
    (
        _ALL_POWERS,
        50,
        inf,
        lambda x: f"is over 100 W, and looks like milliwatts; {x:g} mW is {_db(x):.3g} dBm",
    ),
    (_POWERS, 0, 1, lambda x: f"looks like watts; {x:g} W is {_db(x) + 30:.3g} dBm"),
    (_ALL_POWERS, -inf, -60, lambda x: "looks like a received power; the key is a transmit power"),
    (("bandwidth_hz",), 0, 3e3, lambda x: f"looks like kHz or MHz; {x:g} kHz is {x:g}e3"),
    (("tau1_s", "tau2_s"), 0.099, inf, _milliseconds),
    (("noise_dbm_per_hz",), -140, inf, lambda x: "looks like the noise of a whole band; in 1 Hz it is -174"),
    (("noise_dbm_per_hz",), -inf, -190, lambda x: f"looks like dBW; in dBm it is {x + 30:g}"),
    (("noise_figure_db",), 30, inf, lambda x: f"looks linear; in dB it is {_db(x):.3g}"),
    (("rician_k_db",), 40, inf, lambda x: f"looks linear; in dB it is {_db(x):.3g}"),
    (("shadowing_db",), 15, inf, lambda x: f"looks like a variance; the key is its root, {x**0.5:.3g}"),
    (_LENGTHS, 0, 2, lambda x: f"looks like kilometres; in metres it is {1000 * x:g}"),
    (_LENGTHS, 5000, inf, lambda x: "is larger than any hall; is it in centimetres or millimetres?"),
    (_HEIGHTS, 99, inf, lambda x: f"looks like centimetres; in metres it is {x / 100:g}"),
    (("eps_max",), 0.1, inf, lambda x: f"looks like a percentage; {x:g}% is {x / 100:g}"),
    (("subcarrier_spacing_hz",), 0, 1e3, lambda x: f"looks like kHz; {x:g} kHz is {x:g}e3"),
    (("delay_spread_s",), 5e-6, inf, lambda x: "is more than any hall has; 50 ns is 50e-9"),
    (("csi_age_s",), 0.49, inf, _milliseconds),
    (("cycle_time_s", "survival_time_s"), 0.99, inf, _milliseconds),
    (("B",), 0, 8, lambda x: "is less than a byte; the key is in bits"),
)


def unit_warnings(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """Yield a topic and a warning for each value that seems to be in the wrong unit, such as ms for s."""
    for keys, low, high, verdict in _UNIT_CHECKS:
        for name in keys:
            given = getattr(scenario, name)
            for value in given if isinstance(given, tuple) else (given,):
                suspect = isinstance(value, int | float) and low < value < high
                if suspect and not KEYS[name].idle(scenario):
                    yield f"unit of {name}", f"{name}={value:g} {verdict(value)}"
    width_hz, spectrum_hz = scenario.bandwidth_hz, scenario.M * scenario.bandwidth_hz
    if scenario.M > 1 and width_hz >= 5e6 and spectrum_hz >= 100e6 and width_hz not in _RB_WIDTHS_HZ:
        yield (
            "unit of bandwidth_hz",
            f"bandwidth_hz={width_hz:g} is the width of one RB, so M={scenario.M} take "
            f"{spectrum_hz / 1e6:,g} MHz; if it is the whole band, divide it by M: "
            f"{width_hz / scenario.M:.0f}",
        )
    if not scenario.channels and (message := _positions_warning(scenario)):
        yield "unit of positions", message


def _positions_warning(scenario: Scenario) -> str:
    """Return a warning if all positions nearly coincide, as they do when given in degrees or kilometres."""
    hint = "positions are in metres, not in degrees or kilometres"
    nodes_m = np.vstack(
        [_robot_outline_m(scenario), controller_position(scenario), relay_positions(scenario)]
    )
    if _span_m(nodes_m) < scenario.min_distance_m:
        return f"all links are shorter on the floor than min_distance_m={scenario.min_distance_m:g}; {hint}"
    for name in ("robot_positions_m", "fixed_robots_m", "robot_paths_m", "relay_positions_m"):
        if given := getattr(scenario, name):
            span_m = _span_m(np.vstack(given))
            if 0 < span_m < _ONE_SPOT_M:
                return f"the points of {name} lie within {span_m:.2g} m of each other; {hint}"
    return ""


def _robot_outline_m(scenario: Scenario) -> Floats:
    """Return points whose bounding box contains every place where a robot can stand."""
    if scenario.robot_positions_m:
        return np.array(scenario.robot_positions_m)
    fixed_m = np.reshape(scenario.fixed_robots, (-1, 2))
    if len(fixed_m) == scenario.K:
        return fixed_m
    if scenario.robot_paths_m:
        return np.vstack([fixed_m, *scenario.robot_paths_m])
    if scenario.robot_clusters_m:
        centres_m, half_m = np.hsplit(np.array(scenario.robot_clusters_m), [2])
    else:
        centres_m, half_m = np.array(scenario.centre_m), np.array(scenario.half_size_m)
    return np.vstack([fixed_m, centres_m - half_m, centres_m + half_m])


def _span_m(points_m: Floats) -> float:
    return float(np.hypot(*np.ptp(points_m, axis=0)))
