"""Fading that is correlated across RBs.

With an exponential delay profile of spread τ, RBs i and k have the correlation 1/(1 + j·a·(i−k)), where
a = 2π·τ·spacing. That matrix is a Cauchy matrix, whose Cholesky factor has a closed form. With
b_d = j·a·d/(1 + j·a·d), applying it to independent values z is the recursion

    h_m ← z_m;    h_m ← z_(m−d) + b_d·(h_m − z_(m−d))  for d = 1 … m.

It is exact for any τ, zero included, where a numerical factor would break down. An RB depends only on those
before it, so adding RBs changes no other.
"""

import numpy as np

from relaysim.model.arrays import Floats
from relaysim.model.compiled import compiled

# Links worked on side by side, so that the inner loop fills the processor's vectors.
_TILE = 64


@compiled(nogil=True, error_model="numpy")
def correlate_rbs(real: Floats, imaginary: Floats, turn: Floats) -> None:
    """Correlate [links, M] in place; `turn` is each link's a."""
    links, rbs = real.shape
    z_re, z_im = np.zeros((rbs, _TILE), real.dtype), np.zeros((rbs, _TILE), real.dtype)
    b_re, b_im = np.zeros((rbs, _TILE), real.dtype), np.zeros((rbs, _TILE), real.dtype)
    h_re, h_im = np.zeros(_TILE, real.dtype), np.zeros(_TILE, real.dtype)
    for start in range(0, links, _TILE):
        count = min(_TILE, links - start)
        for t in range(count):
            for m in range(rbs):
                z_re[m, t], z_im[m, t] = real[start + t, m], imaginary[start + t, m]
        own = turn[start : start + count]
        for d in range(1, rbs):
            for t in range(count):
                angle = own[t] * d
                part = angle / (1 + angle * angle)
                b_re[d, t], b_im[d, t] = angle * part, part
        for m in range(1, rbs):
            for t in range(count):
                h_re[t], h_im[t] = z_re[m, t], z_im[m, t]
            for d in range(1, m + 1):
                x, y, p, q = z_re[m - d], z_im[m - d], b_re[d], b_im[d]
                for t in range(count):
                    u, v = h_re[t] - x[t], h_im[t] - y[t]
                    h_re[t] = x[t] + (p[t] * u - q[t] * v)
                    h_im[t] = y[t] + (p[t] * v + q[t] * u)
            for t in range(count):
                real[start + t, m], imaginary[start + t, m] = h_re[t], h_im[t]
