"""Correlation in frequency and space, antennas, obstacles and paths."""

import numpy as np
import pytest
from helpers import SCA, power_of, problems, runs_of
from scipy import stats
from scipy.optimize import LinearConstraint, milp

import relaysim
from relaysim.model.channel.fading.delay_spread import delay_spreads_s
from relaysim.model.channel.fading.frequency import correlate_rbs
from relaysim.model.channel.fading.rician import k_factors_db
from relaysim.model.channel.gains import draw_channels
from relaysim.model.channel.links import Links
from relaysim.model.channel.streams import CounterRng
from relaysim.model.scenario import Scenario

ONE = {"K": 1, "N": 0, "robot_positions_m": ((100.0, 0.0),)}
HALL = {"hall": "rectangle", "hall_length_m": 300.0, "hall_width_m": 150.0}
FACTORY = HALL | {"path_loss": "inf-dl", "carrier_hz": 28e9, "fading": "rician", "noise_figure_db": 9.0}
FACTORY |= {"K": 10, "M": 12, "B": 256.0, "eps_max": 1e-6, "dispersion": "exact", "error_split": "optimal"}
FACTORY |= {"robot_max_dbm": 23.0, "relay_max_dbm": 23.0}
GAIN_KEYS = HALL | {
    "path_loss": "inf-dh",
    "fading": "rician",
    "rician_k_spread_db": "standard",
    "delay_spread_s": "standard",
    "shadowing_correlation_m": 10.0,
    "controller_antennas": 3,
    "relay_antennas": 2,
    "snr_gap_db": 2.0,
    "overhead": 0.2,
    "walls": ((100.0, 0.0, 100.0, 90.0, 5.0, 7.0),),
    "racks": ((180.0, 40.0, 240.0, 44.0, 7.0, 1.5),),
    "robot_paths_m": (((10.0, 10.0), (290.0, 10.0), (290.0, 140.0)),),
}


def fits(values, distribution):
    return stats.kstest(np.ravel(values), distribution.cdf).pvalue > 1e-3


def fading(count, **keys):
    return problems(count, **ONE, **keys).channels.direct[:, 0] / 10 ** (-(35.3 + 37.6 * 2) / 10)


@pytest.mark.parametrize("turn", [0, 1e-3, 0.138, 5, 1e4])
def test_the_recursion_gives_exactly_the_exponential_profiles_correlation(turn):
    real, imaginary = np.eye(70), np.zeros((70, 70))
    correlate_rbs(real, imaginary, np.full(70, float(turn)))
    factor, apart = (real + 1j * imaginary).T, np.subtract.outer(np.arange(70), np.arange(70))
    np.testing.assert_allclose(factor @ factor.conj().T, 1 / (1 + 1j * turn * apart), atol=1e-12)


@pytest.mark.parametrize(("keys", "spacing_hz"), [({}, 360e3), ({"rb_spacing_hz": 2e6}, 2e6)])
def test_powers_on_two_rbs_correlate_by_the_squared_magnitude(keys, spacing_hz):
    power = fading(30_000, delay_spread_s=200e-9, **keys)
    expected = 1 / (1 + (2 * np.pi * spacing_hz * 200e-9 * np.arange(10)) ** 2)
    np.testing.assert_allclose(np.corrcoef(power.T)[0], expected, atol=0.025)
    assert fits(power[:, -1], stats.expon())


def test_no_delay_spread_is_flat_and_a_steady_part_keeps_its_distribution():
    power = fading(5000, delay_spread_s=0.0, fading="rician")
    np.testing.assert_allclose(power, power[:, :1].repeat(10, axis=1), rtol=1e-9)
    power = fading(5000, delay_spread_s=300e-9, fading="rician")
    assert fits(2 * (10**0.7 + 1) * power[:, -1], stats.ncx2(2, 2 * 10**0.7))


def test_the_standards_delay_spread_and_k_factor():
    scenario = Scenario(**FACTORY, delay_spread_s="standard", rician_k_spread_db="standard")
    arguments, depth_m = (CounterRng(1, np.arange(3000)), Links(2, np.arange(0))), 450_000 / 99_000
    los = np.tile([True, False], (3000, 1))
    seen, hidden = np.log10(delay_spreads_s(scenario, *arguments, los, None)).T
    assert fits(seen, stats.norm(np.log10(26 * depth_m + 14) - 9.35, 0.15))
    assert fits(hidden, stats.norm(np.log10(61e-9), 0.19))
    k_db = k_factors_db(scenario, *arguments)
    assert fits(k_db, stats.norm(7, 8))

    # With the specular ray put back by equation 7.5-3, the spread is the standard's again.
    diffuse, still_hidden = np.log10(delay_spreads_s(scenario, *arguments, los, k_db)).T
    k = k_db[:, 0].clip(max=25)
    whole = diffuse + np.log10(0.7705 - 0.0433 * k + 0.0002 * k**2 + 0.000017 * k**3)
    assert fits(whole, stats.norm(np.log10(26 * depth_m + 14) - 9.35, 0.15))
    assert np.corrcoef(whole, k_db[:, 0])[0, 1] == pytest.approx(-0.7, abs=0.03)
    assert np.array_equal(still_hidden, hidden)


@pytest.mark.parametrize(("k_db", "factor"), [(-100, 1 / 1.806271), (7, 1 / 0.483031), (100, 1 / 0.078625)])
def test_the_diffuse_delay_spread_stays_sensible_at_any_k_factor(k_db, factor):
    scenario = Scenario(fading="rician", delay_spread_s="standard", rician_k_db=k_db)
    arguments = (scenario, CounterRng(1, np.arange(5)), Links(1, np.arange(0)))
    los = np.ones((5, 1), bool)
    diffuse_s = delay_spreads_s(*arguments, los, k_factors_db(*arguments))
    assert diffuse_s / delay_spreads_s(*arguments, los, None) == pytest.approx(factor)


def test_the_best_of_24_rbs_in_line_of_sight_has_the_tail_of_an_independent_simulation():
    """Its 1e-4 quantile is −7.8 dB; without the correlation and the scaling it would be −10.3 dB."""
    keys = {"hall": "rectangle", "hall_length_m": 200.0, "hall_width_m": 100.0, "M": 24, "fading": "rician"}
    keys |= {"rician_k_spread_db": "standard", "delay_spread_s": "standard", "path_loss_slope_db": 0.0}
    gains = problems(10_000, K=24, N=0, path_loss_1m_db=0.0, **keys).channels.direct
    assert stats.binomtest((gains.max(axis=2) < 10**-0.78).sum(), 240_000, 1e-4).pvalue > 1e-3


def test_only_the_scenarios_that_the_delay_spreads_correction_changed_get_a_new_identity():
    corrected = Scenario(fading="rician", delay_spread_s="standard")
    assert corrected.identity_keys() != corrected.changed()
    for keys in ({"fading": "rayleigh"}, {"delay_spread_s": 1e-7}, {"channels": "survey.csv"}):
        unchanged = Scenario(**corrected.changed() | keys)
        assert unchanged.identity_keys() == unchanged.changed()


@pytest.mark.parametrize("keys", [{}, {"delay_spread_s": 1e-7}])
def test_antennas_add_independent_powers_at_their_own_end(keys):
    assert fits(fading(4000, controller_antennas=4, **keys)[:, 3], stats.gamma(4))
    rician = fading(4000, controller_antennas=2, fading="rician", **keys)[:, 3]
    assert fits(2 * (10**0.7 + 1) * rician, stats.ncx2(4, 4 * 10**0.7))
    one, three = (problems(2000, relay_antennas=count, **keys).channels for count in (1, 3))
    assert np.array_equal(one.direct, three.direct)
    assert np.array_equal(one.forward, three.forward)
    assert fits((three.access / problems(2000, fading="none").channels.access)[:, 0, 1, 2], stats.gamma(3))


def test_shadowing_correlates_by_the_distances_at_both_ends():
    robots, relays = ((100.0, 0.0), (104.0, 3.0)), ((0.0, 6.0), (100.0, 8.0), (100.0, 8.0))
    keys = {
        "K": 2,
        "N": 3,
        "M": 2,
        "robot_positions_m": robots,
        "relay_positions_m": relays,
        "fading": "none",
    }

    def gains_db(**more):
        own = problems(20_000, **keys, **more).channels
        return 10 * np.log10(
            np.c_[own.direct[..., 0], own.forward[..., 0], own.access[..., 0].reshape(-1, 6)]
        )

    shadow = (gains_db(shadowing_db=6.0, shadowing_correlation_m=10.0) - gains_db()) / 6
    ends = [(tx, (0, 0)) for tx in robots + relays] + [(tx, rx) for tx in robots for rx in relays]
    apart_m = np.array([[np.hypot(*np.subtract(a, b).T).sum() for a in ends] for b in ends])
    np.testing.assert_allclose(np.cov(shadow.T), np.exp(-apart_m / 10), atol=0.035)
    assert all(fits(column, stats.norm()) for column in shadow.T)
    np.testing.assert_allclose(shadow[:, 3], shadow[:, 4], atol=1e-6)  # two relays on one spot


def test_line_of_sight_keeps_its_chance_and_correlates_over_half_the_clutter():
    keys = {"K": 2, "N": 0, "M": 2, "robot_positions_m": ((30.0, 2.0), (30.0, -2.0)), "path_loss": "inf-sl"}
    gains = problems(20_000, fading="none", shadowing_db=0.0, shadowing_correlation_m=10.0, **keys).channels
    los, chance = gains.direct[..., 0] == gains.direct.max(), 0.8 ** (np.hypot(30, 2) / 10)
    both = stats.multivariate_normal(cov=[[1, np.exp(-0.8)], [np.exp(-0.8), 1]]).cdf(
        [stats.norm.ppf(chance)] * 2
    )
    assert los.mean(axis=0) == pytest.approx(chance, abs=0.012)
    assert los.all(axis=1).mean() == pytest.approx(both, abs=0.012)


def obstacle_loss_db(robot, controller, controller_height_m, **obstacles):
    keys = {"K": 1, "N": 0, "robot_positions_m": (robot,), "controller_position_m": controller}
    keys |= {"robot_height_m": 1.0, "controller_height_m": controller_height_m}
    free, blocked = (problems(1, **keys, **own).channels.direct[0, 0, 0] for own in ({}, obstacles))
    return 10 * np.log10(free / blocked)


@pytest.mark.parametrize(
    ("walls", "loss_db"),
    [
        ([(50, -5, 50, 5, 5.1, 7)], 7),
        ([(50, -5, 50, 5, 4.9, 7)], 0),  # the link is 5 m high there
        ([(50, 1, 50, 5, 9, 7), (120, -5, 120, 5, 9, 7), (10, 0, 90, 0, 9, 7)], 0),
        ([(50, -5, 50, 0, 9, 7), (50, 0, 55, 5, 9, 7)], 7),  # through a joint
        ([(20, 5, 30, -5, 9, 7), (60, -5, 60, 5, 9, 3)], 10),
    ],
)
def test_a_wall_costs_the_links_that_cross_below_its_top(walls, loss_db):
    assert obstacle_loss_db((100, 0), (0, 0), 9.0, walls=tuple(walls)) == pytest.approx(loss_db, abs=1e-9)


def test_a_rack_costs_each_metre_inside_it():
    rng, touched = np.random.default_rng(1), 0
    for _ in range(60):
        robot, controller, corner, other = rng.uniform(-20, 20, (4, 2))
        top_m, height_m = rng.uniform(1, 9, 2)
        line = np.linspace([*robot, 1], [*controller, height_m], 20_000)
        low, high = [*np.minimum(corner, other), 0], [*np.maximum(corner, other), top_m]
        inside_m = ((line > low) & (line < high)).all(axis=1).mean() * np.linalg.norm(line[0] - line[-1])
        found_db = obstacle_loss_db(
            tuple(robot), tuple(controller), height_m, racks=((*corner, *other, top_m, 2),)
        )
        assert found_db == pytest.approx(2 * inside_m, abs=0.02)
        touched += inside_m > 0
    assert touched > 10


def test_robots_are_uniform_along_their_paths():
    paths = (((0.0, 0.0), (30.0, 0.0), (30.0, 10.0)), ((-60.0, 5.0), (0.0, 5.0)))
    x, y = problems(2000, robot_paths_m=paths).channels.layout.robots_m.reshape(-1, 2).T
    assert fits(np.where(x < 0, 100 + x, x + y), stats.uniform(0, 100))


def test_draws_are_paired_and_do_not_depend_on_their_batch():
    keys = GAIN_KEYS | {"csi_error": 0.01}
    small = draw_channels(Scenario(K=3, N=2, M=5, **keys), 7, np.array([4]))
    large = draw_channels(Scenario(K=3, N=4, M=12, B=300.0, **keys), 7, np.arange(1, 40))
    assert np.array_equal(small.direct[0], large.direct[3, :, :5])
    assert np.array_equal(small.access[0], large.access[3, :, ::2, :5])
    assert np.array_equal(small.forward[0], large.forward[3, ::2, :5])
    more = draw_channels(Scenario(K=5, N=2, M=5, **keys), 7, np.array([4]))
    assert np.array_equal(small.access, more.access[:, :3])


def test_exact_equals_a_milp_with_everything_on():
    batch = problems(8, **GAIN_KEYS, K=6, M=7, csi_error=0.01, dispersion="exact")
    robot, _, rb = (axis.ravel() for axis in np.indices(batch.price_w.shape[1:]))
    rules = [
        LinearConstraint(np.equal.outer(range(6), robot), 1, 1),
        LinearConstraint(np.equal.outer(range(7), rb), 0, 1),
    ]
    for price_w, power_w in zip(batch.price_w, power_of(batch, "exact"), strict=True):
        best = milp(
            price_w.ravel() / power_w * 1e3, constraints=rules, integrality=1, options={"mip_rel_gap": 0}
        )
        assert best.fun == pytest.approx(1e3, rel=1e-7)


@pytest.mark.parametrize("method", SCA)
@pytest.mark.parametrize(
    "keys", [GAIN_KEYS, {"delay_spread_s": 0.0}, {"delay_spread_s": 1e-9, "K": 6, "M": 6}]
)
def test_ncp_and_qp_do_not_fail_on_keys_that_only_change_gains(method, keys):
    runs = runs_of(problems(25, **keys), method)
    assert (runs.status < 2).all(), runs.error


def test_a_code_gap_scales_power_and_overhead_shortens_the_block():
    usual_w = power_of(problems(20), "exact")
    np.testing.assert_allclose(power_of(problems(20, snr_gap_db=2.0), "exact"), usual_w * 10**0.2)
    shorter_w = power_of(problems(20, tau1_s=4e-4, tau2_s=4e-4), "exact")
    np.testing.assert_allclose(power_of(problems(20, overhead=0.2), "exact"), shorter_w)


@pytest.mark.parametrize(
    ("keys", "outage"),
    [
        ({"N": 2, "delay_spread_s": 61e-9}, 0.039),
        ({"N": 2, "delay_spread_s": 61e-9, "snr_gap_db": 2.0}, 0.096),
        ({"N": 0, "delay_spread_s": "standard"}, 0.69),
        ({"N": 2, "delay_spread_s": "standard"}, 0.039),
    ],
)
def test_outage_matches_an_independent_simulation(keys, outage):
    lost = (runs_of(problems(4000, **FACTORY | keys), "exact").status == 2).sum()
    assert stats.binomtest(lost, 4000, outage).pvalue > 1e-3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"racks": [[0, 0, 5, 0, 3, 1]]}, "needs a size"),
        ({"walls": [[0, 0, 5, 0, 3, -1]]}, "no negative loss"),
        ({"walls": [[0, 0, 5, 0]]}, "x1, y1, x2, y2, height_m, loss_db"),
        ({"walls": [[0, 0, 500, 0, 3, 1]]}, "not within the hall"),
        ({"robot_paths_m": [[1, 1], [1, 1]]}, "two different points"),
        ({"robot_paths_m": [[1, 1], [2, 1]], "robot_clusters_m": [0, 0, 5]}, "not both"),
        ({"delay_spread_s": 61}, "from 0 to 0.001"),
        ({"delay_spread_s": 1e-7, "rb_spacing_hz": 30e3}, "would overlap"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(relaysim.InputError, match=message):
        relaysim.scenario(**keys)
