"""This module tries a user's path loss and fading before the run. It refuses errors and warns of oddities."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from scipy.special import ndtr

from relaysim.errors import InputError
from relaysim.files.digest import digest
from relaysim.model.channel.fading.user_quantile import quantiles
from relaysim.model.channel.layout import draw_layout, relay_identities
from relaysim.model.channel.links import Links
from relaysim.model.channel.propagation import mean_gains
from relaysim.model.channel.streams import CounterRng
from relaysim.model.channel.user_function import evaluate, require
from relaysim.model.scenario import Scenario
from relaysim.user_code import UserFunction

_NORMALS = np.linspace(-7, 7, 1401)  # their probabilities reach 1e-12 at both ends
_MEAN_TOLERANCE = 0.02
_LEAST_LOSS_DB = 10


def try_user_functions(scenarios: Sequence[Scenario]) -> Iterator[str]:
    """Call each of the user's path-loss and fading functions on trial values, and yield any warnings."""
    laws = {s.path_loss: s for s in scenarios if isinstance(s.path_loss, UserFunction) and not s.channels}
    for scenario in laws.values():
        yield from _try_path_loss(scenario)
    fadings = {s.fading: s for s in scenarios if isinstance(s.fading, UserFunction) and s.faded}
    for scenario in fadings.values():
        yield from _try_fading(scenario)


def sampled_digest(scenarios: Sequence[Scenario]) -> str:
    """Return a hash of the values of the user's path-loss and fading functions on a grid, or "" if none.

    Unlike the hash of their code, it changes with any table that they read.
    """
    grids = {}
    for s in scenarios:
        if isinstance(s.path_loss, UserFunction) and not s.channels:
            longest_m = 2 * math.hypot(*s.half_size_m)
            grids["path_loss", s.path_loss, longest_m] = np.linspace(0, longest_m, len(_NORMALS))[1:]
        if isinstance(s.fading, UserFunction) and s.faded:
            grids["fading", s.fading, 1.0] = ndtr(_NORMALS)
    samples = set()
    for (key, function, _), grid in grids.items():
        for part in np.array_split(grid, 100):
            with suppress(InputError):  # a law need not hold at distances that no link has
                samples.add(" ".join(f"{value:.7g}" for value in evaluate(key, function, part)))
    return digest(sorted(samples)) if grids else ""


def _try_path_loss(scenario: Scenario) -> Iterator[str]:
    """Evaluate the user's path loss on one realization's links, and warn if it seems not to be in dB."""
    source, links = CounterRng(1, np.array([1])), Links(scenario.K, relay_identities(scenario))
    gains, _ = mean_gains(scenario, source, links, draw_layout(scenario, source))
    if np.median(gains) > 10 ** (-_LEAST_LOSS_DB / 10):
        yield (
            f"path_loss={scenario.path_loss} gives most links a loss under {_LEAST_LOSS_DB} dB; "
            "it must return losses in dB, not linear gains"
        )


def _try_fading(scenario: Scenario) -> Iterator[str]:
    probability = ndtr(_NORMALS)
    gains = quantiles(scenario, probability)
    rising = gains >= np.maximum.accumulate(gains) * 0.999 - 1e-12  # a numerical inverse has round-off
    rule = "that is less than for a smaller probability, and a quantile function never falls"
    require("fading", scenario.fading, probability, gains, rising, rule)
    mean = np.average(gains, weights=np.exp(-(_NORMALS**2) / 2))
    if abs(mean - 1) > _MEAN_TOLERANCE:
        yield (
            f"fading={scenario.fading} has a mean power gain of {mean:.3g}, not 1, which shifts all powers; "
            "check that it returns power gains and not amplitudes"
        )
