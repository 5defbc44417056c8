"""These keys set the radios' timing, bandwidth, noise, coding, relaying protocol and maximum powers."""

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
        None,
        "the packet size in bytes, as an alternative to the size in bits, B: one value, or one for each "
        "robot",
        "per-robot",
        1,
        1e8,
    )
    carrier_width_hz: float | None = key(
        None,
        "the bandwidth of a 5G carrier; the number of resource blocks M is then set to the number that this"
        " carrier has",
        "number",
        1,
        1e12,
    )
    subcarrier_spacing_hz: float | None = key(
        None,
        "the subcarrier spacing; the bandwidth of an RB, `bandwidth_hz`, is then set to 12 times this",
        "number",
        1,
        1e10,
    )
    bandwidth_hz: float = key(360e3, "the bandwidth W of one RB", "number", 1, 1e12)
    tau1_s: float = key(0.5e-3, "the length τ1 of phase I, in which robots send", "number", 1e-9, 100)
    tau2_s: float = key(0.5e-3, "the length τ2 of phase II, in which relays forward", "number", 1e-9, 100)
    cycle_time_s: float | None = key(
        None,
        "the time between a robot's packets, used by the commands `outage` and `place`; if unset, it is the"
        " length of both transmission phases, τ1 + τ2",
        "number",
        1e-9,
        1e5,
    )
    survival_time_s: float = key(
        0.0,
        "how long a robot can keep working while its packets are lost, used by the commands `outage` and "
        "`place`",
        "number",
        0,
        1e6,
        needs=(_ALWAYS, _TOLERANT),
    )
    overhead: float = key(
        0.0, "the fraction of each phase that is spent on pilots and other overhead", "number", 0, 0.99
    )
    noise_dbm_per_hz: float = key(-174.0, "the power spectral density of thermal noise", "number", -300, 0)
    noise_figure_db: float = key(0.0, "the noise figure of every receiver", "number", 0, 100)
    snr_gap_db: float = key(
        0.0,
        "the extra SNR that a real code needs, beyond the normal approximation of the rate",
        "number",
        0,
        30,
    )
    dispersion: str = choice(
        "the channel dispersion: `unit` sets V = 1, as the paper does, and `exact` uses the true V",
        "unit",
        "exact",
    )
    error_split: str = choice(
        "how a relayed route's two hops share the allowed error probability ε_max: `equal` gives each half,"
        " and `optimal` uses the split that needs the least power",
        "equal",
        "optimal",
        needs=(_ALWAYS, _TWO_DECODINGS),
    )
    relaying: str = choice(
        "the relaying protocol: `df` is decode-and-forward, `df-combining` also combines the robot's direct "
        "signal at the controller, `af` is amplify-and-forward, and `wired` makes the relays cabled access "
        "points",
        *("df", "df-combining", "af", "wired"),
    )
    robot_max_dbm: float | None = key(None, "a robot's maximum transmit power", "number", -200, 200)
    relay_max_dbm: float | None = key(
        None, "a relay's maximum transmit power on each RB", "number", -200, 200, needs=_WIRELESS
    )
    relay_total_max_dbm: float | None = key(
        None,
        "a relay's maximum transmit power, summed over all its RBs",
        "number",
        -200,
        200,
        needs=_WIRELESS,
    )
    relay_max_robots: int | None = key(None, "the most robots that one relay may serve", "count", 0, 10_000)
