"""These rules say which keys can be combined. A scenario that breaks one is refused before anything runs.

The manual's tables of these rules are made from `RULES`. In each rule, `s` is the scenario, `method` is a
method's name, and `place` is the config's block of that name.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from relaysim.errors import SettingError

MAX_CORRELATED = 2000  # RBs or nodes; the work grows with their square or cube
MIN_IMPERFECT_CSI_ERROR = 1e-15
MAX_LOST_CYCLES = 4
MAX_SCA_ROUTES, MAX_SCA_RBS = 2_000_000, 2_000


class Rule(NamedTuple):
    key: str  # the key to which a refusal points
    text: str  # for the manual, and for the refusal unless there is a `cause`
    broken: Callable[..., Any]
    cause: Callable[..., str] | None = None  # the refusal, with the user's values


def check_rules(scope: str, *subject: Any) -> None:
    """Raise a SettingError for the first rule in `RULES[scope]` that the given settings break, if any."""
    for rule in RULES[scope]:
        if rule.broken(*subject):
            raise SettingError(rule.key, rule.cause(*subject) if rule.cause else rule.text.replace("`", ""))


def _airtime_s(s: Any) -> float:
    return float(s.tau1_s + s.tau2_s if s.relays_transmit else s.tau1_s)


def _too_many_lost_cycles(s: Any) -> str:
    unset = "" if s.cycle_time_s else " (τ1 + τ2, since cycle_time_s is not set)"
    return (
        f"survival_time_s={s.survival_time_s:g} tolerates {s.lost_cycles:,} lost cycles of "
        f"{s.cycle_s:g} s{unset}, but at most {MAX_LOST_CYCLES} are supported; survival_time_s="
        f"{MAX_LOST_CYCLES * s.cycle_s:.12g} errs on the safe side"
    )


def _not_by_robot(key: str) -> Rule:
    return Rule(
        key,
        "the packet size and error target cannot be listed for each robot if the robots are picked at random"
        " from a channel file (`robot_sample: random`)",
        lambda s: isinstance(getattr(s, key), tuple) and s.channels and s.robot_sample == "random",
        lambda s: f"{key} cannot list a value for each robot with robot_sample: random",
    )


def _needs_amplitudes(feature: str, used: Callable[[Any], Any]) -> Rule:
    """Return the rule that `feature` needs Rayleigh or Rician fading, which have complex amplitudes."""
    text = f"{feature} needs `fading: rayleigh` or `rician`"
    return Rule(
        "fading",
        text,
        lambda s: s.faded and not s.gaussian_fading and used(s),
        lambda s: f"{text}, since {s.fading} gives only the distribution of a power gain".replace("`", ""),
    )


def _not_convex(key: str, used: Callable[[Any], Any] | None = None) -> Rule:
    return Rule(
        key,
        "the paper's algorithms, NCP and QP, work only with the default values of these keys",
        lambda s, method: key in s.changed() and (used is None or used(s)),
        lambda s, method: f"{method} cannot honour {key}: {getattr(s, key)}; use exact or a baseline",
    )


def _needs_a_hall(key: str) -> Rule:
    return Rule(
        key,
        "a list or grid of candidate relay sites, or a floor plan, needs a modelled hall; with a radio "
        "survey, `place` chooses among the surveyed sites in `relay_names` instead",
        lambda s, place: s.channels and getattr(place, key) is not None,
        lambda s, place: f"{key} needs a hall; with a survey, place chooses among relay_names",
    )


def _needs_a_target(key: str) -> Rule:
    return Rule(
        key,
        "these keys apply only to a plan with an availability target, so they need `target_loss`",
        lambda s, place: getattr(place, key) and not place.target_loss,
        lambda s, place: f"{key} needs a target_loss",
    )


RULES = {
    "scenario": (
        Rule(
            "K",
            "each robot needs a resource block, so the number of robots K is at most the number of RBs M",
            lambda s: s.K > s.M,
            lambda s: (
                f"K={s.K} robots need a resource block each, but M={s.M}; raise M to at least {s.K}, "
                f"or spread the robots over slots and simulate one slot with K of at most {s.M}"
            ),
        ),
        *map(_not_by_robot, ("packet_bytes", "B", "eps_max")),
        Rule(
            "robot_paths_m",
            "give `robot_paths_m` or `robot_clusters_m`, not both: robots are placed on paths or in discs",
            lambda s: s.robot_paths_m and s.robot_clusters_m,
        ),
        Rule(
            "rb_spacing_hz",
            "the spacing of the RBs must be at least their bandwidth, `bandwidth_hz`",
            lambda s: s.rb_spacing_hz and s.rb_spacing_hz < s.bandwidth_hz,
            lambda s: f"RBs of {s.bandwidth_hz:g} Hz would overlap at rb_spacing_hz={s.rb_spacing_hz:g}",
        ),
        Rule(
            "delay_spread_s",
            "`delay_spread_s: standard` computes TR 38.901's delay spread from the hall's dimensions, which "
            "a channel file does not give; with a channel file, give the delay spread in seconds",
            lambda s: s.delay_spread_s == "standard" and s.channels and s.add_fading,
        ),
        Rule(
            "delay_spread_s",
            f"`delay_spread_s` works with at most M={MAX_CORRELATED:,} resource blocks",
            lambda s: s.delay_spread_s is not None and s.M > MAX_CORRELATED,
        ),
        Rule(
            "shadowing_correlation_m",
            f"`shadowing_correlation_m` works with at most {MAX_CORRELATED:,} robots and relays together",
            lambda s: s.shadowing_correlation_m and s.K + s.N > MAX_CORRELATED,
        ),
        Rule(
            "eps_max",
            f"with imperfect CSI, `eps_max` must be at least {MIN_IMPERFECT_CSI_ERROR:g}",
            lambda s: s.imperfect_csi and s.error_limits.min() < MIN_IMPERFECT_CSI_ERROR,
        ),
        Rule(
            "relaying",
            "with `df-combining` and `af` the relay repeats the robot's signal, so the two phases must be "
            "equally long: `tau2_s` must equal `tau1_s`",
            lambda s: s.relaying != "df" and s.relays_transmit and s.tau1_s != s.tau2_s,
            lambda s: f"relaying: {s.relaying} repeats phase I's signal, so tau2_s must equal tau1_s",
        ),
        Rule(
            "relaying",
            "with imperfect CSI, the relaying protocol must be `df` (decode-and-forward) or `wired`",
            lambda s: s.relaying != "df" and s.relays_transmit and s.imperfect_csi,
            lambda s: f"relaying: {s.relaying} is not modelled with imperfect CSI; use df or wired",
        ),
        # Otherwise a route can trade its relay's power for its robot's, and has no single minimum power.
        Rule(
            "relay_total_max_dbm",
            "`relay_total_max_dbm` needs `relaying: df` and `error_split: equal`",
            lambda s: (
                s.relay_total_max_dbm is not None
                and s.relays_transmit
                and (s.relaying, s.error_split) != ("df", "equal")
            ),
        ),
        Rule(
            "cycle_time_s",
            "the time between a robot's packets must be at least as long as the transmission of one packet",
            lambda s: s.cycle_s < _airtime_s(s) * (1 - 1e-9),
            lambda s: f"cycle_time_s={s.cycle_s:g} is less than the {_airtime_s(s):g} s that a packet takes",
        ),
        Rule(
            "survival_time_s",
            f"the survival time may cover at most {MAX_LOST_CYCLES} lost cycles in a row",
            lambda s: s.lost_cycles > MAX_LOST_CYCLES,
            _too_many_lost_cycles,
        ),
        _needs_amplitudes("imperfect CSI (`csi_error`, `csi_age_s`)", lambda s: s.imperfect_csi),
        _needs_amplitudes("a `delay_spread_s` other than 0 or none", lambda s: s.delay_spread_s),
        _needs_amplitudes(
            "`survival_time_s` with `robot_speed_mps` or `fixed_robot_speed_mps`",
            lambda s: s.lost_cycles and s.fading_speeds_mps.any(),
        ),
    ),
    "sca": (
        *map(_not_convex, ("dispersion", "error_split", "relaying")),
        *map(_not_convex, ("relay_total_max_dbm", "relay_max_robots", "csi_error")),
        # Without imperfect CSI, speed only matters from one cycle to the next.
        _not_convex("robot_speed_mps", lambda s: s.imperfect_csi),
        Rule(
            "M",
            f"the paper's algorithms, NCP and QP, take at most M={MAX_SCA_RBS:,} resource blocks, and with K "
            f"robots and N relays, K·(N+1)·M must be at most {MAX_SCA_ROUTES:,}",
            lambda s, method: s.routes > MAX_SCA_ROUTES or s.M > MAX_SCA_RBS,
            lambda s, method: (
                f"{method} takes at most {MAX_SCA_ROUTES:,} routes and M={MAX_SCA_RBS:,}; use exact"
            ),
        ),
    ),
    "outage": (
        Rule(
            "channels",
            "a channel file has too few realizations to show rare outage; set `add_fading: true` to simulate"
            " fading on its gains, or count outages with `sweep`",
            lambda s: s.channels and not s.add_fading,
        ),
    ),
    "map": (
        Rule(
            "channels",
            "a map of link margins needs a hall with coordinates, so it cannot be made from a channel file",
            lambda s: s.channels,
        ),
        Rule(
            "robot_max_dbm",
            "a map of link margins needs `robot_max_dbm`, the robots' maximum transmit power",
            lambda s: s.robot_max_dbm is None,
        ),
    ),
    "place": (
        *map(_needs_a_hall, ("mounts_m", "grid_step_m", "floor_plan")),
        *map(_needs_a_target, ("survive_failure", "coverage", "standstill", "min_margin_db", "floor_plan")),
        Rule(
            "standstill",
            "`standstill` needs a `survival_time_s` of at least one cycle; without one, a robot gains "
            "nothing by moving, so the plan already meets its target for a robot that has stopped",
            lambda s, place: place.standstill and not s.lost_cycles,
        ),
        Rule(
            "standstill",
            "`standstill`, which makes stopped robots meet the target too, can list positions by name only "
            "with a radio survey; in a modelled hall it is true (at every position) or false, and stationary "
            "machines go under `fixed_robots_m`",
            lambda s, place: isinstance(place.standstill, tuple) and not s.channels,
        ),
        Rule(
            "grid_step_m",
            "give `mounts_m` or `grid_step_m`, not both: the candidate relay sites are either a list or a "
            "grid",
            lambda s, place: place.mounts_m is not None and place.grid_step_m is not None,
        ),
        Rule(
            "target_loss",
            "`target_loss` needs a maximum transmit power: without `robot_max_dbm` there is no link margin "
            "to plan for",
            lambda s, place: place.target_loss and s.robot_max_dbm is None,
        ),
        Rule(
            "objective",
            "give `target_loss` or `objective: power`, not both: a plan either meets an availability target "
            "or minimises power",
            lambda s, place: place.target_loss and place.objective == "power",
        ),
        Rule(
            "channels",
            "a survey's own samples cannot show rare outage; to plan for a `target_loss`, set `add_fading: "
            "true`, which simulates fading on the measured gains",
            lambda s, place: place.target_loss and s.channels and not s.add_fading,
        ),
        Rule(
            "objective",
            "`objective: outage` needs a maximum transmit power, since without `robot_max_dbm` there is no "
            "outage for lack of power; set one, or use `objective: power`",
            lambda s, place: place.objective == "outage" and s.robot_max_dbm is None,
        ),
        Rule(
            "objective",
            "`objective: power` counts an unserved robot at the maximum powers of a robot and a relay, and "
            "with `robot_max_dbm` alone, serving nobody takes least power; set `relay_max_dbm` too, or use "
            "`objective: outage`",
            lambda s, place: (
                place.objective == "power"
                and s.robot_max_dbm is not None
                and not s.wired
                and s.relay_cap_dbm is None
            ),
        ),
    ),
}
