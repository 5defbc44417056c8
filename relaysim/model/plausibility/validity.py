"""This module warns of settings that lie outside the range where the model holds, or that have no effect."""

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from relaysim.model.channel.path_loss import indoor_factory
from relaysim.model.keys.implied import IMPLIED_BY
from relaysim.model.keys.nr_carriers import off_table_warning
from relaysim.model.link.rate import nats_per_use, needed_snr
from relaysim.model.plausibility.ideal_assumptions import fitting_case, ideal_assumptions
from relaysim.model.plausibility.unit_checks import unit_warnings
from relaysim.model.plausibility.user_checks import try_user_functions
from relaysim.model.scenario import KEYS, LISTS, Scenario

# The normal approximation was compared with finite-blocklength bounds down to these (docs/model.md).
MIN_USES, MIN_ERROR = 90, 1e-9
# It asks for more power than Shannon's achievability bound at every point compared, and for about half a dB
# or more where the rate is under this share of the capacity.
MIN_RATE_SHARE = 0.5
# The paper takes V = 1 to be tight above 3 dB.
_UNIT_DISPERSION_SNR = 2.0


def cautions(scenarios: Sequence[Scenario], written: Collection[str] = ()) -> list[str]:
    """Return the warnings about these scenarios, each kind once. `written` names the keys that the user set.

    Every command asks for these before it runs, so a user's faulty function is refused here too.
    """
    found: dict[str, str] = {}
    for scenario in scenarios:
        for check in (unit_warnings, fitting_case, _of_rate, _of_powers, _of_site):
            for kind, message in check(scenario):
                found.setdefault(kind, message)
    changed = {key for scenario in scenarios for key in scenario.changed()} | set(written)
    for name, key in KEYS.items():
        unset = all(getattr(scenario, name) is None for scenario in scenarios)
        if name in changed and not unset and all(map(key.idle, scenarios)):
            found[name] = f"{name} has no effect {key.idle(scenarios[0])}"
    for name, count in (LISTS | {"fixed_robots_m": "K"}).items():
        listed = {len(value) for s in scenarios if isinstance(value := getattr(s, name), tuple)}
        used = max(getattr(scenario, count) for scenario in scenarios)
        if listed and min(listed) > used and name not in found and IMPLIED_BY.get(name) not in found:
            found[name] = f"{name} lists {min(listed)}, but {count}={used}: only the first {used} are used"
    return [*found.values(), *ideal_assumptions(scenarios, changed), *try_user_functions(scenarios)]


def single_cycle_cautions(scenarios: Sequence[Scenario]) -> list[str]:
    """Return a warning if a survival time or cycle time is set, since `sweep` and `solve` ignore both."""
    names = [name for name in ("survival_time_s", "cycle_time_s") if any(getattr(s, name) for s in scenarios)]
    if not names:
        return []
    return [f"{names[0]} has no effect here, where each cycle is judged alone; outage and place use it"]


def _of_rate(scenario: Scenario) -> Iterator[tuple[str, str]]:
    bits, error = scenario.packet_bits, scenario.error_limits
    phases = (
        [scenario.first_uses, scenario.second_uses] if scenario.relays_transmit else [scenario.first_uses]
    )
    outside = "the normal approximation of the rate is outside the range in which it was checked"
    if min(phases) < MIN_USES:
        yield "uses", f"{outside}: {min(phases):g} channel uses a phase, under {MIN_USES}"
    if error.min() < MIN_ERROR:
        yield "error", f"{outside}: eps_max={error.min():g} is under {MIN_ERROR:g}"
    snr = needed_snr(bits, error, max(phases), "exact")
    rate_share = nats_per_use(bits, max(phases)) / np.log1p(snr)
    if rate_share.min() < MIN_RATE_SHARE:
        yield (
            "rate",
            f"B={bits[rate_share.argmin()]:g} bits in {max(phases):g} channel uses is under half of "
            "capacity, where the normal approximation overstates the power most "
            "(by 0.5 to 0.7 dB at 64 bits)",
        )
    if scenario.dispersion == "unit" and snr.min() < _UNIT_DISPERSION_SNR:
        excess = (needed_snr(bits, error, max(phases), "unit") / snr).max() - 1
        yield (
            "dispersion",
            f"links run at an SNR of {10 * np.log10(snr.min()):.1f} dB, where V=1 overstates power by "
            f"{excess:.0%}; set dispersion: exact",
        )


def _of_powers(scenario: Scenario) -> Iterator[tuple[str, str]]:
    only_robots_bounded = scenario.relay_cap_dbm is None and scenario.robot_max_dbm is not None
    if scenario.faded and scenario.relays_transmit and only_robots_bounded:
        yield (
            "relay maximum",
            "only robots have a maximum power, so a few huge relay powers can dominate the mean; "
            "set relay_max_dbm",
        )


def _of_site(scenario: Scenario) -> Iterator[tuple[str, str]]:
    confined = scenario.robot_paths_m or scenario.robot_positions_m or scenario.robot_clusters_m
    anywhere = not confined and len(scenario.fixed_robots) < scenario.K
    if scenario.racks and anywhere and not scenario.channels:
        yield "racks", "robots stand anywhere in the hall, inside the racks too; set robot_paths_m"
    if message := off_table_warning(scenario):
        yield "carrier", message
    if scenario.indoor:
        corner_m = math.hypot(*scenario.half_size_m) if scenario.hall == "rectangle" else scenario.radius_m
        if 2 * corner_m > indoor_factory.RANGE_M[1] or scenario.min_distance_m < indoor_factory.RANGE_M[0]:
            yield (
                "indoor",
                "Indoor Factory path loss holds from 1 to 600 m, and links here can lie outside that",
            )
