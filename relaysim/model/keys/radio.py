"""Keys of the radios: their time, bandwidth, noise, code and power."""

from dataclasses import dataclass

from relaysim.model.keys.key import Need, choice, key

_TWO_DECODINGS = Need(lambda s: s.relaying not in ("af", "wired"), "with relaying: af or wired")
# The first of a key's needs is its group's, which the manual states once.
_ALWAYS = Need(lambda s: True, "")
_WIRELESS = (_ALWAYS, Need(lambda s: not s.wired, "with relaying: wired"))
_TOLERANT = Need(lambda s: s.lost_cycles > 0 or not s.survival_time_s, "if it is shorter than one cycle")


@dataclass(frozen=True, kw_only=True)
class RadioKeys:
    packet_bytes: float | tuple[float, ...] | None = key(
        None, "in place of B, for all robots or for each", "per-robot", 1, 1e8
    )
    carrier_width_hz: float | None = key(
        None, "in place of M: as many RBs as a 5G carrier of this width has", "number", 1, 1e12
    )
    subcarrier_spacing_hz: float | None = key(
        None, "in place of `bandwidth_hz`: an RB is 12 subcarriers", "number", 1, 1e10
    )
    bandwidth_hz: float = key(360e3, "of one RB", "number", 1, 1e12)
    tau1_s: float = key(0.5e-3, "phase I, in which robots send", "number", 1e-9, 100)
    tau2_s: float = key(0.5e-3, "phase II, in which relays forward", "number", 1e-9, 100)
    cycle_time_s: float | None = key(
        None,
        "the time from one packet of a robot to its next, for `outage` and `place`; otherwise τ1 + τ2",
        "number",
        1e-9,
        1e5,
    )
    survival_time_s: float = key(
        0.0,
        "how long a robot can do without packets, for `outage` and `place`",
        "number",
        0,
        1e6,
        needs=(_ALWAYS, _TOLERANT),
    )
    overhead: float = key(
        0.0, "the part of each phase that carries no data, such as pilots", "number", 0, 0.99
    )
    noise_dbm_per_hz: float = key(-174.0, "thermal noise", "number", -300, 0)
    noise_figure_db: float = key(0.0, "of every receiver", "number", 0, 100)
    snr_gap_db: float = key(0.0, "what a real code needs above the rate formula", "number", 0, 30)
    dispersion: str = choice("`unit` sets V = 1; `exact` uses the true V", "unit", "exact", convex=False)
    error_split: str = choice(
        "`equal` gives each hop half of ε; `optimal` gives the cheapest split",
        "equal",
        "optimal",
        convex=False,
        needs=(_ALWAYS, _TWO_DECODINGS),
    )
    relaying: str = choice(
        "`df` decodes and forwards; in `df-combining` the controller adds what it overheard; `af` amplifies; "
        "with `wired` the relays are access points with a cable to the controller",
        *("df", "df-combining", "af", "wired"),
        convex=False,
    )
    robot_max_dbm: float | None = key(None, "the most that a robot may send at", "number", -200, 200)
    relay_max_dbm: float | None = key(
        None,
        "the most that a relay may send at, on each RB",
        "number",
        -200,
        200,
        needs=_WIRELESS,
    )
    relay_total_max_dbm: float | None = key(
        None,
        "the most that a relay may send at, over all its RBs",
        "number",
        -200,
        200,
        convex=False,
        needs=_WIRELESS,
    )
    relay_max_robots: int | None = key(
        None, "the most robots that a relay serves", "count", 0, 10_000, convex=False
    )
