"""The report's finding on when relays save power, from the sweep configs/studies/when-relays-pay.yaml."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from relaysim.analysis.results import Results
from relaysim.model.scenario import DEFAULTS

STUDY = "when-relays-pay"
_CASES = ("Relays", "No relays, phase I only", "No relays, the whole slot")
_RELAYS, _PHASE_ONE, _WHOLE_SLOT = _CASES


class BreakEven(NamedTuple):
    finding: str
    table: list[list[str]]


def break_even(results: Results) -> BreakEven | None:
    """Compare relays with direct links at each packet size, and return the report's text and table on that.

    Return None unless every size has optimal results without outage for three cases: with relays, direct in
    the slot's first phase only, and direct in the whole slot.
    """
    data = results.table("summary", ["power_w_mean", "energy_per_packet_j_mean", "outage_probability"])
    data = data[(data.method == "exact") & (data.outage_probability == 0)]
    scenarios = [results.plan.points[point].scenario for point in data.point]
    phases_s = {(s.tau1_s, s.tau2_s) for s in scenarios if s.N}
    if len(phases_s) != 1 or any(isinstance(s.B, tuple) for s in scenarios):
        return None
    ((first_s, second_s),) = phases_s
    direct = {first_s: _PHASE_ONE, round(first_s + second_s, 12): _WHOLE_SLOT}
    cases = [_RELAYS if s.N else direct.get(s.tau1_s, "") for s in scenarios]
    data = data.assign(B=[s.B for s in scenarios], case=cases)
    if any(sorted(rows.case) != sorted(_CASES) for _, rows in data.groupby("B")):
        return None
    power_mw = 1e3 * data.pivot(index="B", columns="case", values="power_w_mean")
    energy_uj = 1e6 * data.pivot(index="B", columns="case", values="energy_per_packet_j_mean")

    def cost(bits: float, case: str) -> str:
        return f"{power_mw[case][bits]:.4g} mW and {energy_uj[case][bits]:.3g} µJ"

    relays = next(s for s in scenarios if s.N)
    finding = (
        f"The paper gives a direct link only phase I of the slot. Against that baseline, {relays.N} relays "
        f"at θ={relays.theta:g} need less mean power {_sizes(power_mw, _PHASE_ONE)}. But a network without "
        "relays could use the whole slot. Against that, the relays need less mean power "
        f"{_sizes(power_mw, _WHOLE_SLOT)}, and less energy per packet {_sizes(energy_uj, _WHOLE_SLOT)}."
    )
    if (bits := DEFAULTS["B"]) in power_mw.index:
        finding += (
            f" At the paper's {bits:g} bits, the relays need {cost(bits, _RELAYS)}, and "
            f"direct links with the whole slot {cost(bits, _WHOLE_SLOT)}."
        )
    rows = [[f"{bits:g}", *(cost(bits, case) for case in _CASES)] for bits in power_mw.index]
    return BreakEven(finding, [["B (bits)", *_CASES], *rows])


def _sizes(cost: pd.DataFrame, baseline: str) -> str:
    """Say in words at which packet sizes the relays need less power, or energy, than the baseline."""
    sizes = [f"{bits:g}" for bits in cost.index]
    wins = [f"{bits:g}" for bits in cost.index[cost[_RELAYS] < cost[baseline]]]
    if len(wins) in (0, len(sizes)):
        return f"at {'every' if wins else 'no'} packet size from {sizes[0]} to {sizes[-1]} bits"
    if wins == sizes[: len(wins)]:
        # The costs grow about exponentially with the size, so the logarithm of their ratio is nearly linear.
        around = np.log(cost[_RELAYS] / cost[baseline]).iloc[len(wins) - 1 : len(wins) + 1]
        even = float(f"{np.interp(0, around, around.index):.2g}")
        return f"up to about {even:g} bits (interpolated between {wins[-1]} and {sizes[len(wins)]})"
    return f"only at {', '.join(wins)} bits"
