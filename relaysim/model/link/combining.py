"""Minimum powers for decode-and-forward when the controller combines the robot's signal with the relay's.

The robot sends with power p1 and the relay with p2. With h1, h2 and h_direct the links' gain-to-noise ratios,
the relay needs p1·h1 ≥ γ1 and the controller p1·h_direct + p2·h2 ≥ γ2, where γ1 and γ2 are the SNRs that meet
each one's share of the error target ε_max. That is a linear program in two powers.
"""

from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
from scipy.special import expit

from relaysim.model.arrays import Flags, Floats
from relaysim.model.link.hops import (
    Hops,
    MinimumPowers,
    error_share,
    needed_w,
    over_maximum,
    snr_needed,
    within_maximum,
)
from relaysim.model.link.verify import decodes
from relaysim.model.scenario import Scenario

# The relay's shares of ε_max that `error_split: optimal` chooses from.
_SHARES = expit(np.arange(-12, 13) / 2).tolist()


def _splits(scenario: Scenario, hops: Hops) -> Iterator[tuple[float, Floats, Any]]:
    """Yield, for each way to divide the error target ε_max between relay and controller: the relay's share,
    the robot power at which the relay decodes, and the combined received power that the controller needs."""
    for share in _SHARES if scenario.error_split == "optimal" else [0.5]:
        wanted_w = snr_needed(scenario, hops.forward, 1 - share) * scenario.noise_w
        yield share, needed_w(scenario, hops.access, share), wanted_w


def _at_split(hops: Hops, share: float, robot_w: Floats, wanted_w: Any) -> Floats:
    overheard, onward = hops.direct.gain, hops.forward.gain
    with np.errstate(divide="ignore", invalid="ignore"):
        # The robot makes up what the relay cannot, and does all it can where its own link is the better.
        robot_w = np.fmax(robot_w, (wanted_w - onward * hops.forward.max_w) / overheard)
        alone_w = np.minimum(wanted_w / overheard, hops.access.max_w)
        robot_w = within_maximum(
            np.maximum(robot_w, np.where(overheard > onward, alone_w, 0)), hops.access.max_w
        )
        relay_w = np.fmin(np.fmax(wanted_w - robot_w * overheard, 0) / onward, hops.forward.max_w)
    return np.stack([robot_w, np.where(onward > 0, relay_w, np.inf), np.full(robot_w.shape, share)])


def minimum_powers(scenario: Scenario, hops: Hops, with_errors: bool) -> MinimumPowers:
    options = (_at_split(hops, *split) for split in _splits(scenario, hops))
    robot_w, relay_w, share = reduce(lambda a, b: np.where(b[0] + b[1] < a[0] + a[1], b, a), options)
    return MinimumPowers(
        robot_w, relay_w, error_share(scenario, share, share), error_share(scenario, 1 - share, share)
    )


def shortfall(scenario: Scenario, hops: Hops) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        most_w = np.fmax(hops.direct.gain * hops.direct.max_w, 0) + hops.forward.gain * hops.forward.max_w
        per_watt = np.where(hops.forward.gain > 0, 1 / most_w, np.inf)
    shortfalls = (
        np.maximum(over_maximum(robot_w, hops.access.max_w), wanted_w * per_watt)
        for _, robot_w, wanted_w in _splits(scenario, hops)
    )
    return reduce(np.minimum, shortfalls)


def broken(scenario: Scenario, hops: Hops, sent: MinimumPowers, used: Flags) -> dict[str, Flags]:
    with np.errstate(invalid="ignore"):
        at_relay = sent.robot_w * hops.access.gain / scenario.noise_w
        combined = (sent.robot_w * hops.direct.gain + sent.relay_w * hops.forward.gain) / scenario.noise_w
    first = decodes(scenario, at_relay, sent.robot_error, hops.access.uses)
    both = decodes(scenario, combined, sent.relay_error, hops.forward.uses)
    return {
        "carries fewer than B bits on its own hop": ~first,
        "carries fewer than B bits over both phases": ~both,
    }
