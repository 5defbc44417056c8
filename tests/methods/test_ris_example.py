"""The example of a reconfigurable intelligent surface, against closed forms."""

import math
import runpy
from statistics import NormalDist

import pytest
from scipy.optimize import brentq

NOISE_W = 10 ** (-20.4) * 360e3


def hop_nj(gain, bits, seconds, error):
    """Energy from the normal approximation, solved for the SNR."""
    uses, q = seconds * 360e3, -NormalDist().inv_cdf(error)

    def spare_nats(snr):
        return uses * math.log1p(snr) - math.sqrt(uses * (1 - (1 + snr) ** -2)) * q - bits * math.log(2)

    return 1e9 * seconds * brentq(spare_nats, 0.1, 1e4) * NOISE_W / gain


def friis(distance_m):
    return 10 ** (-(20 * math.log10(distance_m * 3.5e9) - 147.558) / 10)


def test_each_median_energy_matches_its_closed_form():
    table = runpy.run_module("examples.ris")["table"]
    assert table.shape == (9, 2)
    # Energy falls with the best of ten exponential gains, whose median is −ln(1 − 2^(−1/10)).
    direct = 10 ** (-3.53) * 250**-3.76 * -math.log(1 - 0.5**0.1)
    for bits in (256, 1000):
        # The median of 1,000 draws has a standard error of 1.6% in that gain.
        assert table[bits]["direct link alone"] == pytest.approx(hop_nj(direct, bits, 1e-3, 1e-5), rel=0.05)
        for site in (10, 125):
            hops = friis(250 - site), friis(site)
            relay_nj = sum(hop_nj(gain, bits, 0.5e-3, 0.5e-5) for gain in hops)
            assert table[bits][f"relay at {site} m"] == pytest.approx(relay_nj, rel=1e-3)
            for elements in (256, 1024, 4096):
                gain = (math.sqrt(direct) + elements * math.sqrt(math.prod(hops))) ** 2
                tolerance = 0.05 * math.sqrt(direct / gain) + 1e-3
                found = table[bits][f"RIS of {elements} elements at {site} m"]
                assert found == pytest.approx(hop_nj(gain, bits, 1e-3, 1e-5), rel=tolerance)
