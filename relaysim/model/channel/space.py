"""This module makes the shadowing and the line-of-sight state of nearby links correlated.

Two links have the correlation exp(−(Δtx + Δrx)/d), where Δtx is the distance between their transmitters, Δrx
that between their receivers, and d the decorrelation distance. That is a product, so independent values are
mixed by one Cholesky factor for each end. A node's links thus depend only on the nodes listed before it.
"""

import math

import numpy as np

from relaysim.model.arrays import Floats, Ints
from relaysim.model.compiled import compiled

# A node whose independent part has less variance than this stands where an earlier one does.
_COINCIDENT = 1e-12


@compiled(nogil=True)
def _factor(nodes_m: Floats, correlation_m: float, factor: Floats) -> None:
    for i in range(len(nodes_m)):
        for j in range(i + 1):
            squared_m2 = 0.0
            for axis in range(3):
                squared_m2 += (nodes_m[i, axis] - nodes_m[j, axis]) ** 2
            rest = math.exp(-math.sqrt(squared_m2) / correlation_m)
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            if i == j:
                factor[i, j] = math.sqrt(rest) if rest > _COINCIDENT else 0.0
            else:
                factor[i, j] = rest / factor[j, j] if factor[j, j] else 0.0


@compiled(nogil=True)
def correlate(
    normals: Floats, senders_m: Floats, receivers_m: Floats, order: Ints, correlation_m: float
) -> None:
    """Correlate the links' independent normal values, in place, according to the nodes' distances."""
    relays = len(order)
    senders = senders_m.shape[1]
    robots = senders - relays
    row, column = np.arange(senders), np.arange(relays + 1)
    for n in range(relays):
        row[robots + n], column[1 + n] = robots + order[n], 1 + order[n]
    by_receiver, by_sender = np.zeros((relays + 1, relays + 1)), np.zeros((senders, senders))
    _factor(receivers_m[column], correlation_m, by_receiver)
    mixed, sums = np.zeros((senders, relays + 1)), np.zeros(relays + 1)

    for draw in range(len(normals)):
        values = normals[draw]
        _factor(senders_m[draw][row], correlation_m, by_sender)
        for i in range(senders):
            ends = relays + 1 if i < robots else 1  # a relay sends to the controller alone
            for n in range(ends):
                total = by_receiver[n, 0] * values[row[i]]
                for k in range(1, n + 1):
                    total += by_receiver[n, k] * values[senders + i * relays + order[k - 1]]
                mixed[i, n], sums[n] = total, 0.0
            for j in range(i + 1):
                for n in range(ends):
                    sums[n] += by_sender[i, j] * mixed[j, n]
            values[row[i]] = sums[0]
            for n in range(1, ends):
                values[senders + i * relays + order[n - 1]] = sums[n]
