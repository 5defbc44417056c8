"""Imperfect CSI, against outside values and against drawing what is unknown."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import problems, refused, runs_of
from scipy import stats
from scipy.optimize import minimize_scalar

from relaysim.methods.exact import exact
from relaysim.model.channel.fading.rician import unknown_shares
from relaysim.model.check import find_faults
from relaysim.model.link import df, verify
from relaysim.model.link.hops import Hop, Hops, needed_w
from relaysim.model.scenario import Scenario
from relaysim.model.schedule import hops_on, with_powers

PACKET = {"B": 256.0, "eps_max": 1e-6, "dispersion": "exact"}


def hop(known, unknown, antennas=1, uses=180.0, max_w=np.inf):
    known = np.array(known, float, ndmin=2)
    return Hop(known, np.full(known.shape, float(unknown)), uses, antennas, max_w)


@pytest.mark.parametrize(
    ("unknown", "known", "antennas", "snr"),
    [
        (0, 1, 1, 2.7713),
        (0.01, 1, 1, 4.292),
        (0.01, 0.25, 1, 58.88),
        (0.1, 1, 1, 838.5),
        (1, 0, 1, 1.688e6),
        (1, 0, 4, 24.21),
    ],
)
def test_needed_snr_matches_an_independent_integration(unknown, known, antennas, snr):
    scenario = Scenario(K=1, **PACKET)
    found = needed_w(scenario, hop(known, unknown, antennas), 1.0) / scenario.noise_w
    assert found.item() == pytest.approx(snr, rel=5e-4)


@pytest.mark.parametrize(
    ("bits", "error", "uses", "antennas"),
    [
        *[(1000, 1e-9, 144, 1), (32, 1e-3, 180, 2), (256, 1e-15, 3000, 4), (256, 1e-6, 180, 64)],
        *[(8, 0.3, 20, 1), (8, 1e-9, 180, 1), (4, 1e-9, 30, 4), (1, 1e-15, 3, 1), (24, 1e-15, 30, 64)],
    ],
)
def test_the_price_and_the_check_agree_to_a_part_in_two_thousand(bits, error, uses, antennas):
    scenario = Scenario(K=1, B=float(bits), eps_max=error, dispersion="exact")
    link = hop(np.r_[0, np.geomspace(1e-3, 1e10, 3000)][:, None], 1, antennas, float(uses))
    power_w, errors, used = needed_w(scenario, link, 1.0), np.full((3001, 1), error), np.ones((3001, 1), bool)
    assert verify.carries(scenario, link, power_w, errors, used).all()
    assert not verify.carries(scenario, link, power_w * 0.9995, errors, used).any()


@pytest.mark.parametrize("keys", [{}, {"fading": "rician", "controller_antennas": 2, "dispersion": "unit"}])
def test_drawing_the_unknown_part_gives_the_promised_error(keys):
    batch = problems(2, **PACKET | {"eps_max": 0.02, "csi_error": 0.3} | keys)
    scenario, rng = batch.scenario, np.random.default_rng(1)
    sent = with_powers(batch, exact(batch).routes)
    hops, relayed = (
        hops_on(scenario, batch.channels, sent.routes.mode - 1, sent.routes.rb),
        sent.routes.mode > 0,
    )
    assert 0 < relayed.sum() < 8
    for link, power_w, error, used in (
        (hops.direct, sent.robot_w, sent.robot_error, ~relayed),
        (hops.access, sent.robot_w, sent.robot_error, relayed),
        (hops.forward, sent.relay_w, sent.relay_error, relayed),
    ):
        parts = rng.normal(size=(2 * link.antennas, 200_000, 1)) * np.sqrt(link.unknown[used] / 2)
        parts[0] += np.sqrt(link.gain[used])
        snr = (parts**2).sum(axis=0) * power_w[used] / scenario.noise_w
        failing = stats.norm.sf(
            (np.log1p(snr) - 256 * np.log(2) / 180) * np.sqrt(180 / (1 - (1 + snr) ** -2))
        )
        ratio = failing.mean(axis=0) / error[used]
        assert (ratio < 1.07).all()
        assert (ratio > (0.93 if scenario.dispersion == "exact" else 0.7)).all()


def test_known_and_unknown_parts_make_up_the_whole():
    keys = {"K": 1, "N": 1, "robot_positions_m": ((100.0, 0.0),)}
    moving = {"robot_speed_mps": 2.0, "csi_age_s": 1e-3, "carrier_hz": 28e9}
    mean, imperfect_csi = (
        problems(1, fading="none", **keys).channels,
        problems(3000, **moving, **keys).channels,
    )
    assert (imperfect_csi.direct / mean.direct).mean() == pytest.approx(0.47, abs=0.01)
    assert imperfect_csi.unknown.access / mean.access == pytest.approx(0.53, abs=0.005)
    assert not imperfect_csi.unknown.forward.any()
    assert unknown_shares(Scenario(**moving | {"carrier_hz": 3.5e9})) == pytest.approx((0.011, 0), abs=4e-4)


def test_the_check_refuses_powers_that_take_the_known_gain_for_the_truth():
    batch = problems(20, csi_error=0.01, **PACKET)
    trusting = replace(batch, channels=replace(batch.channels, unknown=None))
    routes = exact(batch).routes
    assert not find_faults(batch.scenario, batch.channels, with_powers(batch, routes))
    assert len(find_faults(batch.scenario, batch.channels, with_powers(trusting, routes))) == 20


def test_the_check_passes_the_minimum_powers_for_a_packet_of_one_byte():
    batch = problems(50, B=8.0, csi_error=0.1, dispersion="exact")
    assert not find_faults(batch.scenario, batch.channels, with_powers(batch, exact(batch).routes))


def test_the_best_of_the_tabulated_splits_is_near_the_optimum():
    scenario, rng = Scenario(K=1, error_split="optimal", **PACKET), np.random.default_rng(1)
    for first, second in 10 ** rng.uniform(-3, 3, (30, 2)):
        # With nothing known, a hop's SNR is the Rayleigh value of 1.688 over its ε.
        best = minimize_scalar(lambda x, a=first, b=second: 1 / (a * x) + 1 / (b * (1 - x)), bounds=(0, 1))
        sent = df.minimum_powers(scenario, Hops(None, hop(0, first), hop(0, second)), with_errors=True)
        assert 0.999 < (sent.robot_w + sent.relay_w).item() / scenario.noise_w / (1.688e6 * best.fun) < 1.014

    capped = PACKET | {"csi_error": 0.02, "robot_max_dbm": 3.0, "relay_max_dbm": 1.0}
    even, best = (problems(200, error_split=split, **capped) for split in ("equal", "optimal"))
    assert (best.price_w <= even.price_w * (1 + 1e-12)).all()
    assert np.isfinite(best.price_w).sum() > np.isfinite(even.price_w).sum()
    assert set(runs_of(best, "exact").status) == {0, 2}


def test_per_robot_packets_get_their_own_tables():
    keys = PACKET | {"K": 2, "robot_speed_mps": 2.0, "csi_age_s": 1e-3}
    mixed = problems(20, **keys | {"B": (256.0, 128.0)})
    for robot, bits in enumerate(mixed.scenario.B):
        np.testing.assert_allclose(
            mixed.price_w[:, robot], problems(20, **keys | {"B": bits}).price_w[:, robot]
        )
    assert not runs_of(mixed, "exact").status.any()


def test_ncp_and_qp_refuse_it():
    assert "qp cannot honour csi_error" in refused("solve", "--method", "qp", "--set", "csi_error=0.1")
