"""This module correlates the fading of neighbouring resource blocks (RBs), as a delay spread does.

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
_TILE = 128


# Apart, and without reference counts: only so does the compiler vectorise the loop, which triples its speed.
@compiled(error_model="numpy", _nrt=False)
def _step(h_re: Floats, h_im: Floats, z_re: Floats, z_im: Floats, b_re: Floats, b_im: Floats) -> None:
    for t in range(len(h_re)):
        x, y, p, q = z_re[t], z_im[t], b_re[t], b_im[t]
        u, v = h_re[t] - x, h_im[t] - y
        h_re[t], h_im[t] = x + (p * u - q * v), y + (p * v + q * u)


@compiled(error_model="numpy", _nrt=False)
def _recur(h: Floats, z: Floats, b: Floats, m: int) -> None:
    for d in range(1, m + 1):
        _step(h[0], h[1], z[m - d, 0], z[m - d, 1], b[d, 0], b[d, 1])


@compiled(nogil=True, error_model="numpy")
def correlate_rbs(real: Floats, imaginary: Floats, phase_step: Floats) -> None:
    """Correlate independent fading across RBs, in place. `phase_step` is 2π × delay spread × RB spacing."""
    links, rbs = real.shape
    z, b = np.zeros((rbs, 2, _TILE), real.dtype), np.zeros((rbs, 2, _TILE), real.dtype)
    h, a = np.zeros((2, _TILE), real.dtype), np.zeros(_TILE, real.dtype)
    gaps = np.arange(rbs).astype(real.dtype)  # so that all is in one precision
    for start in range(0, links, _TILE):
        count = min(_TILE, links - start)
        for t in range(count):
            link = np.uintp(start + t)
            a[t] = phase_step[link]
            for m in range(rbs):
                z[m, 0, t], z[m, 1, t] = real[link, m], imaginary[link, m]
        for m in range(1, rbs):
            for t in range(_TILE):
                angle = a[t] * gaps[m]
                part = angle / (gaps[1] + angle * angle)
                b[m, 0, t], b[m, 1, t], h[0, t], h[1, t] = angle * part, part, z[m, 0, t], z[m, 1, t]
            _recur(h, z, b, m)
            for t in range(count):
                link = np.uintp(start + t)
                real[link, m], imaginary[link, m] = h[0, t], h[1, t]
