"""Nakagami fading, against scipy's gamma distribution and against Rayleigh fading draw by draw."""

import numpy as np
import pytest
from helpers import problems, refused
from scipy import stats

from relaysim.model.channel.fading.nakagami import from_rayleigh
from relaysim.model.channel.fading.paired import paired_fading
from relaysim.model.channel.links import Links
from relaysim.model.scenario import Scenario


def fading(count, **keys):
    return problems(count, **keys).channels.access / problems(count, fading="none").channels.access


@pytest.mark.parametrize("m", [0.5, 1 + 1e-9, 2.5, 1000])
def test_the_table_is_the_gamma_quantile_far_into_both_tails(m):
    gamma, tail = stats.gamma(m, scale=1 / m), np.geomspace(1e-25, 0.5, 2000)
    np.testing.assert_allclose(from_rayleigh(-np.log1p(-tail), m), gamma.ppf(tail), rtol=1e-6)
    np.testing.assert_allclose(from_rayleigh(-np.log(tail), m), gamma.isf(tail), rtol=1e-6)


def test_each_gain_lies_at_the_quantile_of_the_same_draws_rayleigh_gain():
    rayleigh = fading(50)
    assert np.array_equal(fading(50, fading="nakagami"), rayleigh)
    expected = stats.gamma(3, scale=1 / 3).ppf(stats.expon.cdf(rayleigh))
    np.testing.assert_allclose(fading(50, fading="nakagami", nakagami_m=3.0), expected, rtol=1e-6)


def test_antennas_add_and_flat_fading_repeats_the_first_rb():
    keys = {"fading": "nakagami", "nakagami_m": 1.5}
    combined = fading(200, relay_antennas=2, **keys)
    assert stats.kstest(combined.ravel(), stats.gamma(3, scale=1 / 1.5).cdf).pvalue > 1e-3
    flat, independent = fading(5, delay_spread_s=0.0, **keys), fading(5, **keys)
    assert np.array_equal(flat, independent[..., :1].repeat(10, axis=-1))


def test_a_source_in_single_precision_keeps_the_deep_fades():
    class Source:
        def diffuse_power(self, *_):
            return np.array([1e-12, 1e-9, 0], np.float32)

    power = paired_fading(Scenario(), Source(), Links(1, ()), lambda gains: from_rayleigh(gains, 0.5)).power
    gains = power(0, slice(None))
    assert gains.dtype == np.float32
    np.testing.assert_allclose(gains, stats.gamma(0.5, scale=2).ppf([1e-12, 1e-9, 0]), rtol=1e-5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("csi_error=0.1", "imperfect CSI"),
        ("robot_speed_mps=2 csi_age_s=1e-3", "imperfect CSI"),
        ("delay_spread_s=standard", "delay_spread_s other than 0"),
        ("robot_speed_mps=2 survival_time_s=1e-3", "survival_time_s with robot_speed_mps"),
        ("nakagami_m=0.4", "from 0.5"),
    ],
)
def test_what_a_distribution_of_power_cannot_model_is_refused(keys, message):
    assert message in refused("solve", "--set=fading=nakagami", *(f"--set={key}" for key in keys.split()))
