import numpy as np
import pytest
from helpers import power_of, problems, runs_of
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import norm

from relaysim.model.channel.gains import Channels
from relaysim.model.link import df
from relaysim.model.link.hops import hops_of
from relaysim.model.link.rate import carried_bits, error_probability, log_snr_slope, needed_snr
from relaysim.model.plausibility.validity import cautions
from relaysim.model.scenario import Scenario


def relayed_hops(scenario, access, forward):
    return df.minimum_powers(
        scenario,
        hops_of(scenario, Channels(access, access, forward), lambda _: (access, access, forward)),
        True,
    )


def snr_by_root_finding(bits, error, uses):
    def short(snr):
        spread = np.sqrt(uses * (1 - (1 + snr) ** -2)) * norm.isf(error)
        return uses * np.log2(1 + snr) - spread / np.log(2) - bits

    return brentq(short, 1e-12, 1e12, xtol=1e-15, rtol=1e-14, maxiter=500)


@pytest.mark.parametrize(
    ("bits", "dispersion", "snr"),
    [(32, "exact", 0.416826), (32, "unit", 0.554435), (1000, "exact", 63.62917)],
)
def test_needed_snr_has_its_known_values(bits, dispersion, snr):
    assert needed_snr(bits, 1e-5, 180, dispersion) == pytest.approx(snr, rel=2e-6)


@pytest.mark.parametrize(
    ("uses", "snr_db", "error", "bits"),
    [(90, 0, 1e-3, 57.117559814), (180, 10, 1e-5, 544.735132946), (360, 25, 1e-9, 2831.94257567)],
)
def test_rate_matches_spectre(uses, snr_db, error, bits):
    """Values of the SPECTRE toolbox (yp-mit/spectre), which adds ½·log2(2n) to the paper's formula."""
    assert carried_bits(10 ** (snr_db / 10), error, uses) + np.log2(2 * uses) / 2 == pytest.approx(
        bits, rel=1e-9
    )


def test_inverses_hold_over_the_whole_range():
    rng = np.random.default_rng(1)
    for _ in range(300):
        uses, error = 10 ** rng.uniform(0.5, 7), 10 ** rng.uniform(-15, -0.31)
        bits = max(uses * 10 ** rng.uniform(-7, 1.2), 1)
        for dispersion in ("unit", "exact"):
            snr = needed_snr(bits, error, uses, dispersion)
            assert carried_bits(snr, error, uses, dispersion) == pytest.approx(bits, rel=1e-10)
            assert error_probability(snr, bits, uses, dispersion) == pytest.approx(error, rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_best_split_matches_a_scalar_search_within_the_caps(seed):
    rng = np.random.default_rng(seed)
    keys = {
        "B": float(rng.choice([32, 256, 1000])),
        "tau2_s": rng.uniform(3e-4, 8e-4),
        "eps_max": 10 ** rng.uniform(-9, -2),
    }
    free = Scenario(K=1, dispersion="exact", error_split="optimal", **keys)
    access, forward = 10 ** rng.uniform(-13, -10, (2, 1, 1))

    def hop_w(hop, error):
        gain, uses = ((access, free.first_uses), (forward, free.second_uses))[hop]
        return snr_by_root_finding(free.B, error, uses) * free.noise_w / gain.item()

    def total_w(share):
        return hop_w(0, free.eps_max * share) + hop_w(1, free.eps_max * (1 - share))

    best = minimize_scalar(total_w, bounds=(1e-12, 1 - 1e-12), method="bounded", options={"xatol": 1e-11})
    assert sum(relayed_hops(free, access, forward)[:2]).item() == pytest.approx(best.fun, rel=1e-7)

    # A cap that one hop meets only with more of ε than it would freely take.
    hop = seed % 2
    own_share = (1 + (best.x if hop == 0 else 1 - best.x)) / 2
    cap = {("robot_max_dbm", "relay_max_dbm")[hop]: 10 * np.log10(hop_w(hop, free.eps_max * own_share)) + 30}
    hops = relayed_hops(Scenario(**free.changed() | cap), access, forward)
    assert sum(hops[:2]).item() == pytest.approx(total_w(own_share if hop == 0 else 1 - own_share), rel=1e-7)
    beyond = {key: 10 * np.log10(hop_w(hop, free.eps_max)) + 29.999 for key in cap}
    assert np.isinf(sum(relayed_hops(Scenario(**free.changed() | beyond), access, forward)[:2]))


def test_best_split_saves_about_a_fifth_of_a_percent():
    even_w, best_w = (power_of(problems(2000, error_split=split), "exact") for split in ("equal", "optimal"))
    assert (best_w <= even_w * (1 + 1e-12)).all()
    assert 0.0015 < 1 - best_w.mean() / even_w.mean() < 0.0025


def test_best_split_under_caps_is_valid_and_serves_no_fewer():
    keys = {
        "robot_max_dbm": 15.0,
        "relay_max_dbm": 13.0,
        "dispersion": "exact",
        "B": (600.0, 1000.0, 900.0, 1000.0),
    }
    even, best = (
        runs_of(problems(3000, error_split=split, **keys), "exact") for split in ("equal", "optimal")
    )
    assert not best.error
    assert (best.served >= even.served).all()
    assert best.served.sum() > even.served.sum()


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"tau1_s": 1e-4, "B": 200.0}, "36 channel uses"),
        ({"eps_max": 1e-12}, "under 1e-09"),
        ({"B": 32.0, "dispersion": "exact"}, "under half of capacity"),
        ({"B": 128.0}, "set dispersion: exact"),
        ({"path_loss": "inf-sl", "radius_m": 400.0}, "1 to 600 m"),
        ({"robot_max_dbm": 15.0}, "set relay_max_dbm"),
        ({"path_loss_slope_db": 3.76}, "ten times that, 37.6"),
        ({"hall_length_m": 50.0}, "hall_length_m has no effect"),
        ({"B": (900.0,) * 6}, "only the first 4"),
    ],
)
def test_misleading_settings_are_warned_of(keys, warning):
    assert warning in " ".join(cautions([Scenario(**keys)]))


def test_the_papers_settings_need_no_warning():
    assert (
        cautions([Scenario(B=bits, eps_max=error) for bits in (256.0, 1000.0) for error in (1e-9, 1e-3)])
        == []
    )


@pytest.mark.parametrize("dispersion", ["unit", "exact"])
def test_power_is_convex_in_the_error_probability(dispersion):
    """The best split, and its clipping at a cap, rely on this."""
    rng, errors = np.random.default_rng(2), np.geomspace(1e-30, 0.499, 400)
    for _ in range(200):
        uses = 10 ** rng.uniform(0, 6)
        bits = max(uses * 10 ** rng.uniform(-6, 1.5), 1)
        assert (np.diff(log_snr_slope(bits, errors, uses, dispersion)) < 0).all()
