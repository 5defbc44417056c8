"""The assumptions listed on a site plan's page, both as sentences and as the scenario's keys."""

from typing import Any

import numpy as np

from relaysim.errors import counted
from relaysim.figures.units import with_unit
from relaysim.files.writing import label
from relaysim.model.channel.fading.delay_spread import median_spreads_s
from relaysim.model.channel.fading.rician import k_spread_db, unknown_shares
from relaysim.model.channel.path_loss import path_loss_model
from relaysim.model.channel.path_loss.indoor_factory import CASES
from relaysim.model.channel.propagation import antenna_heights_m
from relaysim.model.scenario import DEFAULTS, GROUPS, KEYS, Scenario
from relaysim.planning.placement.answer import relay_power
from relaysim.planning.placement.points import spots_of
from relaysim.planning.placement.venue import Venue
from relaysim.planning.rare_events.lone_robot import fixed_count
from relaysim.planning.rare_events.survival import can_stop

# The plan sets the relays, and is judged with `exact`.
_NOT_ASSUMED = {"N", "theta", "relay_numbering", "relay_positions_m", "relay_names", *GROUPS["algorithm"]}
_PROTOCOLS = {
    "df": "Relays decode and forward",
    "df-combining": "Relays decode and forward, and the controller adds what it overheard",
    "af": "Relays amplify and forward",
}
_AT_STANDSTILL = (
    " At standstill the fading does not change at all, so a fade outlasts the survival time. That is the "
    "worst case for every speed up to the given one."
)


def in_words(venue: Venue) -> dict[str, str]:
    """Return the plan's assumptions as sentences, under topics such as Traffic and Fading."""
    scenario = venue.scenario
    if venue.survey:
        site = {"Survey": _survey(venue), "Survey file": venue.survey.summary}
    else:
        site = {"Hall": _hall(scenario), "Path loss": _path_loss(scenario)}
    return site | {
        "Robots": _robots(venue),
        "Traffic": _traffic(scenario) + (_AT_STANDSTILL if can_stop(scenario) else ""),
        "Spectrum": _spectrum(scenario),
        "Transmit power": _power(scenario),
        "Antennas": _antennas(scenario),
        "Receivers": _receivers(scenario),
        "Fading": _fading(scenario),
        "Channel state information (CSI)": _csi(scenario),
        "Scheduling": _scheduling(scenario),
    }


def raw_keys(scenario: Scenario) -> list[tuple[str, str, bool]]:
    """Return each scenario setting that affects the site plan, its value, and whether that is the default."""
    values = {name: getattr(scenario, name) for names in GROUPS.values() for name in names}
    return [
        (name, label(value), value == DEFAULTS[name])
        for name, value in values.items()
        if name not in _NOT_ASSUMED and value is not None and not KEYS[name].idle(scenario)
    ]


def _span(values: Any) -> str:
    low, high = min(values), max(values)
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def _survey(venue: Venue) -> str:
    assert venue.survey
    return (
        f"Mean gains are those in {venue.scenario.channels}, with the controller at "
        f"{venue.survey.written(venue.survey.controller)}. The plan holds only for its "
        f"{counted(len(venue.survey.robots), 'spot')}. A link that was not heard is never used."
    )


def _hall(scenario: Scenario) -> str:
    if scenario.hall == "disc":
        text = f"A disc of {scenario.radius_m:g} m radius"
    else:
        text = f"{scenario.hall_length_m:g} × {scenario.hall_width_m:g} m"
    obstacles = []
    if scenario.walls:
        losses = _span([wall[5] for wall in scenario.walls])
        obstacles.append(f"{counted(len(scenario.walls), 'wall')} of {losses} dB")
    if scenario.racks:
        losses = _span([rack[5] for rack in scenario.racks])
        obstacles.append(f"{counted(len(scenario.racks), 'rack')} of {losses} dB per metre")
    if not obstacles:
        return f"{text}, with no walls or racks."
    return f"{text}, with {' and '.join(obstacles)}. No signal goes around them."


def _path_loss(scenario: Scenario) -> str:
    if (case := str(scenario.path_loss)) in CASES:
        density, _, height_m = CASES[case].clutter(scenario)
        text = (
            f"3GPP TR 38.901 Indoor Factory (InF-{case[-2:].upper()}) at "
            f"{with_unit(scenario.carrier_hz, 'Hz')}, with clutter {height_m:g} m high on {density:.0%} "
            "of the floor. The standard describes links to a base station, and is applied to relays too."
        )
    elif scenario.path_loss == "log-distance":
        text = (
            f"{scenario.path_loss_1m_db:g} dB at 1 m, and {scenario.path_loss_slope_db:g} dB more for each "
            "tenfold distance."
        )
    else:
        text = f"The function {scenario.path_loss}."
    if not scenario.shadowed:
        return f"{text} There is no shadowing."
    if scenario.shadowing_db is None:
        los_db, nlos_db = np.broadcast_to(path_loss_model(scenario).shadowing_db(np.array([True, False])), 2)
        spread = f"{los_db:g} dB with line of sight and {nlos_db:g} dB without"
    else:
        spread = f"{scenario.shadowing_db:g} dB"
    reach_m = scenario.shadowing_correlation_m
    correlation = f"correlated over {reach_m:g} m" if reach_m else "independent from link to link"
    return f"{text} Shadowing is {spread}, {correlation}."


def _robots(venue: Venue) -> str:
    scenario = venue.scenario
    robots = counted(scenario.K, "robot")
    if venue.survey:
        where = "at random spots" if scenario.robot_sample == "random" else "at the first spots"
        return f"{robots} at a time, {where} of the survey."
    fixed = fixed_count(scenario)
    if fixed == scenario.K:
        return f"{robots}, at fixed positions."
    if scenario.robot_paths_m:
        where = f"along {counted(len(scenario.robot_paths_m), 'path')}"
    elif scenario.robot_clusters_m:
        where = f"in {counted(len(scenario.robot_clusters_m), 'work area')}"
    else:
        where = "on the floor"
    points = sum(not spot.fixed for spot in spots_of(venue))
    moving = f": {fixed} at fixed positions, and {scenario.K - fixed}" if fixed else ","
    return f"{robots}{moving} anywhere {where} with equal chance. {points:,} points stand for that space."


def _traffic(scenario: Scenario) -> str:
    cycle = with_unit(scenario.cycle_s, "s")
    text = f"Each robot sends {_span(scenario.packet_bits / 8)} bytes every {cycle}."
    if not scenario.lost_cycles:
        return f"{text} Every lost packet is a failure."
    return (
        f"{text} The survival time of {with_unit(scenario.survival_time_s, 's')} tolerates "
        f"{counted(scenario.lost_cycles, 'lost packet')} in a row. {_over_a_burst(scenario)}"
    )


def _over_a_burst(scenario: Scenario) -> str:
    speeds_mps, fixed = scenario.fading_speeds_mps, len(scenario.fixed_robots)
    if not (scenario.faded and speeds_mps.any()):
        return "The channels do not change over those cycles."
    speeds = [f"{speeds_mps[-1]:g} m/s for moving robots"] if fixed < scenario.K else []
    if fixed:
        speeds.append(f"{speeds_mps[0]:g} m/s for fixed robots")
    text = f"Over those cycles only the fading changes, by Clarke's model at {' and '.join(speeds)}."
    if scenario.fading == "rician":
        text += " The line-of-sight ray has the Doppler shift of the worst heading."
    return (
        f"{text} Clarke's model is optimistic for a factory, whose channel changes more slowly: "
        "by up to about 3 dB in one calculation."
    )


def _spectrum(scenario: Scenario) -> str:
    first, second = with_unit(scenario.tau1_s, "s"), with_unit(scenario.tau2_s, "s")
    text = (
        f"{counted(scenario.M, 'resource block')} (RBs) of {with_unit(scenario.bandwidth_hz, 'Hz')}, one for "
        f"each robot, with no reuse. A robot sends for {first}"
    )
    return f"{text}." if scenario.wired else f"{text}, and a relay forwards for {second}."


def _power(scenario: Scenario) -> str:
    text = f"A robot has at most {scenario.robot_max_dbm:g} dBm."
    return text if scenario.wired else f"{text} {relay_power(scenario)}"


def _antennas(scenario: Scenario) -> str:
    text = (
        f"The controller (the base station) receives on {counted(scenario.controller_antennas, 'antenna')}, "
        f"and a relay or a further access point on {scenario.relay_antennas}."
    )
    if scenario.channels:
        return text
    robot_m, relay_m, controller_m = antenna_heights_m(scenario)
    return f"{text} The controller is {controller_m:g} m high, mounts {relay_m:g} m, robots {robot_m:g} m."


def _receivers(scenario: Scenario) -> str:
    return (
        f"The noise figure is {scenario.noise_figure_db:g} dB, and {100 * scenario.overhead:g}% of the time "
        f"goes to pilots and other overhead. The code needs {scenario.snr_gap_db:g} dB more than the normal "
        f"approximation at finite blocklength, for an error probability of {_span(scenario.error_limits)}."
    )


def _fading(scenario: Scenario) -> str:
    if scenario.fading == "none":
        return "There is none."
    if scenario.fading == "rician":
        spread_db = k_spread_db(scenario)
        text = f"Rician with line of sight, with a K-factor of {scenario.rician_k_db:g} dB"
        text += f" (standard deviation {spread_db:g} dB over links)" if spread_db else ""
        text += "." if scenario.channels else ", and Rayleigh without."
    elif scenario.fading == "nakagami":
        text = f"Nakagami, with m = {scenario.nakagami_m:g}."
    else:
        text = "Rayleigh." if scenario.fading == "rayleigh" else f"The function {scenario.fading}."
    if scenario.delay_spread_s is None:
        return f"{text} RBs fade independently, which flatters a real hall."
    if isinstance(scenario.delay_spread_s, str):
        los, nlos = (with_unit(float(f"{spread_s:.2g}"), "s") for spread_s in median_spreads_s(scenario))
        return (
            f"{text} RBs are correlated by the standard's delay spread: typically {los} "
            f"with line of sight and {nlos} without."
        )
    return f"{text} RBs are correlated by a delay spread of {with_unit(scenario.delay_spread_s, 's')}."


def _csi(scenario: Scenario) -> str:
    if not scenario.imperfect_csi:
        return "The scheduler knows every channel perfectly, at an age of 0. Older CSI can cost tens of dB."
    unknown = f"{100 * unknown_shares(scenario)[0]:.2g}% of the diffuse power of a robot's link is unknown"
    if not (scenario.csi_age_s and scenario.robot_speed_mps):
        return f"It does not age, but {unknown}."
    age = with_unit(scenario.csi_age_s, "s")
    text = f"It is {age} old when used. At {scenario.robot_speed_mps:g} m/s, {unknown}."
    if scenario.csi_age_s < scenario.cycle_s:
        text += " An age under the cycle time assumes a sounding just before each packet."
    return f"{text} Check this value first: an older estimate can cost tens of dB."


def _scheduling(scenario: Scenario) -> str:
    text = _PROTOCOLS.get(
        scenario.relaying, "Access points have a cable to the controller, which never fails"
    )
    if scenario.relay_max_robots is not None:
        text += f", and each serves at most {counted(scenario.relay_max_robots, 'robot')}"
    return f"{text}. In every cycle the scheduler finds the best routes and RBs, and its commands arrive."
