"""This module divides the error target between two hops under imperfect CSI, by bisection over 15 splits."""

import numpy as np
from scipy.special import expit

from relaysim.model.arrays import Floats, Ints
from relaysim.model.compiled import compiled
from relaysim.model.link import imperfect_csi
from relaysim.model.link.hops import Hop, packets, snr_needed, snr_tables
from relaysim.model.scenario import Scenario

_ODDS = np.array([0.4, 0.8, 1.3, 1.9, 2.7, 3.8, 6.0])
# The first hop's shares. Even where power goes as 1/ε, the best of them is within 1.3% of the optimum.
SHARES = expit(np.r_[-_ODDS[::-1], 0, _ODDS])


@compiled(inline="always")
def _snr(table: Floats, row: int, part: float, split: int) -> float:
    """Return the needed SNR, interpolated linearly between a row of the table and the next."""
    return table[row, split] + part * (table[row + 1, split] - table[row, split])


@compiled(nogil=True, error_model="numpy")
def _bisect(
    tables: tuple[Floats, Floats],
    positions: tuple[Floats, Floats],
    gains: tuple[Floats, Floats],
    kind: Ints,
    maxima: tuple[float, float],
    for_shortfall: bool,
) -> tuple[Floats, Floats, Ints]:
    """Find by bisection each route's best split of the error target ε_max between its two hops. Return both
    hops' transmit powers divided by the noise power, and the index of that split."""
    shape = positions[0].shape
    first, second, split = np.empty(shape), np.empty(shape), np.empty(shape, np.intp)
    top = tables[0].shape[2] - 1
    for draw in range(shape[0]):
        for robot in range(shape[1]):
            a, b, k = tables[0][kind[robot]], tables[1][kind[robot]], min(robot, positions[1].shape[1] - 1)
            for route in range(shape[2]):
                i, j = int(positions[0][draw, robot, route]), int(positions[1][draw, k, route])
                u, v = positions[0][draw, robot, route] - i, positions[1][draw, k, route] - j
                g, h = 1 / gains[0][draw, robot, route], 1 / gains[1][draw, k, route]
                # As the first hop's share grows, its power falls, the other's rises, and the sum is convex.
                low, high = 0, top
                while low < high:
                    s = (low + high) // 2
                    t = s + 1
                    p, q = _snr(a, i, u, s) * g, _snr(b, j, v, s) * h
                    p2, q2 = _snr(a, i, u, t) * g, _snr(b, j, v, t) * h
                    if for_shortfall:
                        up = p / maxima[0] > q2 / maxima[1]
                    else:
                        up = (p > maxima[0]) | ((q2 <= maxima[1]) & (p2 + q2 < p + q))
                    low, high = (t, high) if up else (low, s)
                first[draw, robot, route] = _snr(a, i, u, low) * g
                second[draw, robot, route] = _snr(b, j, v, low) * h
                split[draw, robot, route] = low
    return first, second, split


def search_splits(
    scenario: Scenario, first: Hop, second: Hop, for_shortfall: bool
) -> tuple[Floats, Floats, Ints]:
    """Return both hops' powers at the best split of the error target ε_max, and that split's index in SHARES.

    The best split has the least total power within the maximum powers. With `for_shortfall`, it instead
    minimises the larger of the two hops' ratios of needed to maximum power.
    """
    kinds, kind = packets(scenario, first.gain)

    def prepared(hop: Hop, shares: Floats) -> tuple[Floats, ...]:
        table: Floats
        position: Floats
        if hop.unknown is None:
            table = np.empty((len(kinds), 2, len(shares)))
            for split, share in enumerate(shares):
                table[np.ravel(kind), :, split] = np.reshape(snr_needed(scenario, hop, share), (-1, 1))
            position = np.zeros(hop.gain.shape)
            gain = hop.gain
        else:
            table = snr_tables(tuple(kinds), tuple(shares), hop.uses, hop.antennas, scenario.dispersion)
            position, gain = imperfect_csi.locate(hop.gain, hop.unknown, hop.antennas)
        return table, *(np.ascontiguousarray(a, float).reshape(*a.shape[:2], -1) for a in (position, gain))

    tables, positions, gains = zip(prepared(first, SHARES), prepared(second, SHARES[::-1]), strict=True)
    maxima = (first.max_w / scenario.noise_w, second.max_w / scenario.noise_w)
    found = _bisect(
        tables, positions, gains, np.zeros(scenario.K, np.intp) + np.ravel(kind), maxima, for_shortfall
    )
    robot, relay, split = (part.reshape(first.gain.shape) for part in found)
    robot *= scenario.noise_w
    relay *= scenario.noise_w
    return robot, relay, split
