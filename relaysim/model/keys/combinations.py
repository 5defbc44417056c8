"""Combinations of keys that the model has no answer for. They are refused before anything runs."""

from collections.abc import Iterator
from typing import Any

MAX_CORRELATED = 2000  # RBs or nodes; the work grows with their square or cube
MIN_IMPERFECT_CSI_ERROR = 1e-15
MAX_LOST_CYCLES = 4


def unsupported(s: Any) -> Iterator[tuple[str, str]]:
    """The key to blame in a scenario, and the cause."""
    if s.robot_paths_m and s.robot_clusters_m:
        yield "robot_paths_m", "give robot_paths_m or robot_clusters_m, not both"
    if s.rb_spacing_hz and s.rb_spacing_hz < s.bandwidth_hz:
        yield (
            "rb_spacing_hz",
            f"RBs of {s.bandwidth_hz:g} Hz would overlap at rb_spacing_hz={s.rb_spacing_hz:g}",
        )
    if s.delay_spread_s == "standard" and s.channels and s.add_fading:
        yield (
            "delay_spread_s",
            "the standard's delay spread needs a hall; with a channel file, give it in seconds",
        )
    if s.delay_spread_s is not None and s.M > MAX_CORRELATED:
        yield "delay_spread_s", f"delay_spread_s takes at most M={MAX_CORRELATED:,}"
    if s.shadowing_correlation_m and s.K + s.N > MAX_CORRELATED:
        yield "shadowing_correlation_m", f"shadowing_correlation_m takes at most {MAX_CORRELATED:,} nodes"
    if s.imperfect_csi and s.error_limits.min() < MIN_IMPERFECT_CSI_ERROR:
        yield "eps_max", f"with imperfect CSI, eps_max must be at least {MIN_IMPERFECT_CSI_ERROR:g}"
    if s.relaying != "df" and s.relays_transmit:
        if s.tau1_s != s.tau2_s:
            yield "relaying", f"relaying: {s.relaying} repeats phase I's signal, so tau2_s must equal tau1_s"
        if s.imperfect_csi:
            yield "relaying", f"relaying: {s.relaying} is not modelled with imperfect CSI; use df or wired"
    # Otherwise a route can trade its relay's power for its robot's, and has no single minimum power.
    fixed_powers = s.relaying == "df" and s.error_split == "equal"
    if s.relay_total_max_dbm is not None and s.relays_transmit and not fixed_powers:
        yield "relay_total_max_dbm", "relay_total_max_dbm needs relaying: df and error_split: equal"
    yield from _unsupported_cycle(s)
    if s.faded and not s.gaussian_fading:
        yield from _unsupported_without_amplitudes(s)


def _unsupported_without_amplitudes(s: Any) -> Iterator[tuple[str, str]]:
    """A distribution of power gains does not say how they are correlated, or what an estimate misses."""
    needs = f"needs fading: rayleigh or rician, since {s.fading} gives only the distribution of a power gain"
    if s.imperfect_csi:
        yield "fading", f"imperfect CSI (csi_error, csi_age_s) {needs}"
    if s.delay_spread_s:
        yield "fading", f"a delay_spread_s other than 0 or none {needs}"
    if s.lost_cycles and s.fading_speeds_mps.any():
        speed = "robot_speed_mps" if s.robot_speed_mps else "fixed_robot_speed_mps"
        yield "fading", f"survival_time_s with {speed} {needs}"


def _unsupported_cycle(s: Any) -> Iterator[tuple[str, str]]:
    airtime_s = s.tau1_s + s.tau2_s if s.relays_transmit else s.tau1_s
    if s.cycle_s < airtime_s * (1 - 1e-9):
        yield (
            "cycle_time_s",
            f"cycle_time_s={s.cycle_s:g} is less than the {airtime_s:g} s that a packet takes",
        )
    if s.lost_cycles > MAX_LOST_CYCLES:
        unset = "" if s.cycle_time_s else " (τ1 + τ2, since cycle_time_s is not set)"
        yield (
            "survival_time_s",
            f"survival_time_s={s.survival_time_s:g} tolerates {s.lost_cycles:,} lost cycles of "
            f"{s.cycle_s:g} s{unset}, but at most {MAX_LOST_CYCLES} are supported; survival_time_s="
            f"{MAX_LOST_CYCLES * s.cycle_s:.12g} errs on the safe side",
        )
