"""This module warns when a real factory is modelled too optimistically, or as the wrong kind of hall."""

from collections.abc import Collection, Iterator, Sequence

from relaysim.model.channel.path_loss.indoor_factory import CASES
from relaysim.model.channel.propagation import antenna_heights_m
from relaysim.model.scenario import KEYS, Scenario

# Each assumption of the paper that flatters a site, and the keys that speak to it.
IDEAL_ASSUMPTIONS = {
    "independent RBs": ("delay_spread_s",),
    "independent shadowing": ("shadowing_correlation_m",),
    "the same Rician K-factor on every link": ("rician_k_spread_db",),
    "an ideal code": ("snr_gap_db",),
    "no pilots": ("overhead",),
    "perfect CSI": ("csi_error", "csi_age_s"),  # a speed alone may be there for a survival time
}
_DENSE_FROM = 0.4  # TR 38.901's line between sparse and dense clutter


def ideal_assumptions(scenarios: Sequence[Scenario], written: Collection[str]) -> Iterator[str]:
    """Yield one warning that lists the paper's ideal assumptions that a model of a real site still makes."""
    sites = [s for s in scenarios if s.indoor or (s.channels and s.add_fading)]
    left = [
        f"{name} ({keys[0]})"
        for name, keys in IDEAL_ASSUMPTIONS.items()
        if not set(keys) & set(written) and not all(map(KEYS[keys[0]].idle, sites))
    ]
    if left:
        yield (
            f"the model is optimistic for a real hall, because it assumes {', '.join(left)}. "
            "Set each of these keys; setting one to its default keeps the assumption without this warning"
        )


def fitting_case(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """Yield a warning if the clutter and antenna heights suit another 3GPP InF model than the chosen one."""
    if not scenario.indoor:
        return
    density, _, top_m = CASES[str(scenario.path_loss)].clutter(scenario)
    _, relay_m, controller_m = antenna_heights_m(scenario)
    antenna_m = max(controller_m, relay_m) if scenario.N else controller_m
    dense, high = density >= _DENSE_FROM, antenna_m > top_m
    fitting = f"inf-{'d' if dense else 's'}{'h' if high else 'l'}"
    if fitting != scenario.path_loss:
        yield (
            "case",
            f"{'dense' if dense else 'sparse'} clutter ({density:g}) of {top_m:g} m, with antennas at "
            f"{antenna_m:g} m, is the case {fitting}, but path_loss is {scenario.path_loss}",
        )
