"""This package has the small-scale fading models that the key `fading` selects. Each has unit mean power."""

from collections.abc import Callable

import numpy as np

from relaysim.model.arrays import Flags, Floats
from relaysim.model.channel.fading import nakagami, rician
from relaysim.model.channel.fading.base import Fading
from relaysim.model.channel.fading.user_quantile import user_fading
from relaysim.model.channel.links import Links
from relaysim.model.channel.source import RandomSource
from relaysim.model.scenario import Scenario


def _no_fading(scenario: Scenario, source: RandomSource, links: Links, los: Flags) -> Fading:
    return Fading(lambda antenna, span: np.ones((*los[:, span].shape, scenario.M)))


FADING_MODELS: dict[str, Callable[[Scenario, RandomSource, Links, Flags], Fading]] = {
    "rayleigh": rician.rayleigh_or_rician,
    "rician": rician.rayleigh_or_rician,
    "nakagami": nakagami.nakagami,
    "none": _no_fading,
}


def draw_fading(
    scenario: Scenario, source: RandomSource, links: Links, los: Flags
) -> tuple[Floats, Floats | None]:
    """Return each link's estimated fading gain per RB, summed over antennas, and the CSI error's power."""
    name = str(scenario.fading)
    model = user_fading if ":" in name else FADING_MODELS[name]
    fading = model(scenario, source, links, los)
    at_controller = scenario.controller_antennas
    at_relays = scenario.relay_antennas if scenario.N else 0
    known = fading.power(0, slice(None))
    for antenna in range(1, max(at_controller, at_relays)):
        # The links to the controller come first, and those to the relays after them.
        start = 0 if antenna < at_controller else links.to_controller
        stop = None if antenna < at_relays else links.to_controller
        known[:, start:stop] += fading.power(antenna, slice(start, stop))
    return known, fading.unknown
