"""A relay against a reconfigurable intelligent surface (RIS) at the same site: python examples/ris.py

Gains of your own reach relaysim through the key `channels`. These assume the following.

- One robot, 250 m from the controller, takes the best of ten resource blocks (RBs). A surface has one phase
  setting at a time, so it could not give several robots this gain in one slot, whereas a relay could.
- The direct link has the path loss and Rayleigh fading of arXiv 2106.02677, with the same draws throughout.
- The site is on the line between the two. Both of its hops are in line of sight, with the free-space loss at
  3.5 GHz and no fading. The relay's antenna and each element of the surface are isotropic.
- The surface reflects without loss, and aligns every element with the direct link, so the amplitudes add.
  Its channels are known at no cost in pilots.
- The half-duplex, decode-and-forward relay splits the 1 ms slot into halves. Without it, the robot sends for
  the whole slot. Since the durations differ, the table compares transmit energy and not power.
- Neither the relay's circuits nor the surface's are counted.
"""

import numpy as np
import pandas as pd

import relaysim

DISTANCE_M, WAVELENGTH_M, DRAWS, RBS = 250, 3e8 / 3.5e9, 1000, 10
SITES_M = (10, 125)  # from the controller: a surface does best near one end, and a relay in the middle


def free_space(distance_m: float) -> float:
    return (WAVELENGTH_M / (4 * np.pi * distance_m)) ** 2


def energy_nj(gains: dict[str, np.ndarray], tau1_s: float) -> pd.Series:
    """The median transmit energy of a packet, by its bits. The gains are linear, and without noise."""
    scenario = {"channels": gains, "tau1_s": tau1_s, "dispersion": "exact"}
    runs = relaysim.sweep({"scenario": scenario, "sweep": {"B": [256, 1000]}}, methods="exact")
    return 1e9 * runs.groupby(runs.B.astype(int)).energy_per_packet_j.median()


fading = np.random.default_rng(1).exponential(size=(DRAWS, 1, RBS))  # [draw, robot, rb]
direct = 10 ** (-(35.3 + 37.6 * np.log10(DISTANCE_M)) / 10) * fading

rows = {"direct link alone": energy_nj({"direct_gain": direct}, 1e-3)}
for site_m in SITES_M:
    access, forward = free_space(DISTANCE_M - site_m), free_space(site_m)
    hops = {
        "access_gain": np.full((DRAWS, 1, 1, RBS), access),
        "forward_gain": np.full((DRAWS, 1, RBS), forward),
    }
    rows[f"relay at {site_m} m"] = energy_nj({"direct_gain": direct, **hops}, 0.5e-3)
    for elements in (256, 1024, 4096):
        amplitude = np.sqrt(direct) + elements * np.sqrt(access * forward)
        rows[f"RIS of {elements} elements at {site_m} m"] = energy_nj({"direct_gain": amplitude**2}, 1e-3)

table = pd.DataFrame(rows).T
print("Median transmit energy in nJ, for a packet of B bits")
print(table.to_string(float_format="{:.2f}".format))
