"""The paper in one file against the package. They share no code."""

import numpy as np
import pytest
from helpers import ROOT
from scipy.stats import ks_2samp

from examples import paper_in_one_file as paper
from relaysim.methods.answer import judge
from relaysim.methods.exact import exact
from relaysim.methods.sca.method import solve_by_sca
from relaysim.methods.sca.penalties import PENALTIES
from relaysim.model.channel.gains import draw_channels
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario


def same_gains(count):
    """The package's first draws, and their gains as the example takes them."""
    scenario, draws = Scenario(), np.arange(1, count + 1)
    channels = draw_channels(scenario, 1, draws)
    to_relay = channels.access.reshape(count, scenario.K, -1)
    from_relay = np.broadcast_to(channels.forward.reshape(count, 1, -1), to_relay.shape)
    gains = (gain / paper.NOISE_W for gain in (channels.direct, to_relay, from_relay))
    return Problems(scenario, 1, draws, channels), list(zip(*gains, strict=True))


def total_w(problems, answer):
    schedules = judge(problems, answer).schedules
    return (schedules.robot_w + schedules.relay_w).sum(axis=1)


def test_it_is_short_and_stands_alone():
    lines = (ROOT / "examples/paper_in_one_file.py").read_text(encoding="utf-8").splitlines()
    assert len(lines) <= 170
    assert not [line for line in lines if "import " in line and "relaysim" in line]


def test_its_channels_have_the_packages_distribution():
    rng = np.random.default_rng(1)
    ours, packages = [paper.draw_gains(rng) for _ in range(2000)], same_gains(2000)[1]
    for hop in range(3):
        # One link of each draw, so that the values are independent.
        samples = ([gains[hop][-1, -1] for gains in drawn] for drawn in (ours, packages))
        assert ks_2samp(*samples).pvalue > 0.01


def test_its_route_powers_and_optimum_are_the_packages():
    problems, channels = same_gains(20)
    np.testing.assert_allclose(
        [paper.route_powers(gains) for gains in channels], problems.price_w, rtol=1e-12
    )
    best_w = total_w(problems, exact(problems))
    np.testing.assert_allclose([paper.optimum(gains) for gains in channels], best_w, rtol=1e-12)


@pytest.mark.parametrize("method", ["ncp", "qp"])
def test_its_algorithms_take_the_packages_steps(method):
    problems, channels = same_gains(5)
    answer, runs = solve_by_sca(problems, PENALTIES[method], "auto"), [paper.sca(g, method) for g in channels]
    assert [len(powers) for _, powers in runs] == list(answer.iterations)
    np.testing.assert_allclose(
        np.concatenate([powers for _, powers in runs]), answer.trace_w[:, 0], rtol=1e-4
    )
    found_w = [paper.rounded_power(gains, phi) for gains, (phi, _) in zip(channels, runs, strict=True)]
    np.testing.assert_allclose(found_w, total_w(problems, answer), rtol=1e-12)
    assert (found_w > 1.0001 * total_w(problems, exact(problems))).any(), "the draws must include a miss"


def test_its_figure_shows_the_three_methods():
    channels = same_gains(1)[1]
    ncp, qp, best = paper.figure_3(channels).axes[0].lines
    assert best.get_ydata() == [paper.optimum(channels[0])]
    assert best.get_ydata() <= min(ncp.get_ydata(), qp.get_ydata()) * (1 + 1e-12)
