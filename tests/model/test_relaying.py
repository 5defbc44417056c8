"""Amplifying and combining, against a numerical search over the robot's power."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import brute_force, problems, refused, runs_of, with_channels

from relaysim.methods.exact import exact
from relaysim.model.channel.gains import Channels
from relaysim.model.check import find_faults
from relaysim.model.link.rate import needed_snr
from relaysim.model.schedule import with_powers

PROTOCOLS = ["af", "df-combining"]
CAPS = [{}, {"robot_max_dbm": 15.0, "relay_max_dbm": 13.0}, {"relay_max_dbm": 8.0}]


def searched_w(s, gains, share=0.5):
    """For each of many powers of the robot, the relay's least power by bisection."""
    gap = 10 ** (s.snr_gap_db / 10)
    direct, first, second = np.array(gains) / (10**-20.4 * s.bandwidth_hz)
    robot_cap_w, relay_cap_w = (
        1e6 if dbm is None else 10 ** (dbm / 10 - 3) for dbm in (s.robot_max_dbm, s.relay_max_dbm)
    )
    whole, at_relay, at_end = gap * needed_snr(
        s.B, s.eps_max * np.array([1, share, 1 - share]), 180, s.dispersion
    )

    def works(p1, p2):
        if s.relaying == "af":
            return p1 * first * p2 * second / (p1 * first + p2 * second + 1) >= whole
        return (p1 * first >= at_relay) & (p1 * direct + p2 * second >= at_end)

    ends = 1e-9, robot_cap_w
    for _ in range(4):
        robot_w = np.geomspace(*ends, 200)
        low, high = np.full(200, 1e-15), np.full(200, relay_cap_w)
        for _ in range(36):
            middle = np.sqrt(low * high)
            low, high = np.where(works(robot_w, middle), (low, middle), (middle, high))
        total_w = np.where(works(robot_w, high), robot_w + high, np.inf)
        ends = robot_w[np.clip(total_w.argmin() + np.array([-1, 1]), 0, 199)]
    return total_w.min()


def routes_of(batch):
    own = batch.channels
    for draw, robot, relay, rb in np.ndindex(own.access.shape):
        gains = own.direct[draw, robot, rb], own.access[draw, robot, relay, rb], own.forward[draw, relay, rb]
        yield gains, batch.price_w[draw, robot, relay + 1, rb]


@pytest.mark.parametrize("way", PROTOCOLS)
@pytest.mark.parametrize("caps", CAPS)
def test_prices_match_a_search(way, caps):
    batch = problems(4, K=2, N=2, M=2, B=400.0, relaying=way, snr_gap_db=1.5, dispersion="exact", **caps)
    assert np.isfinite(batch.price_w[:, :, 1:]).sum() > 8
    for gains, price_w in routes_of(batch):
        assert price_w == pytest.approx(searched_w(batch.scenario, gains), rel=1e-5)


def test_combining_with_the_best_split_is_near_a_search_over_splits():
    batch = problems(1, K=2, N=1, M=2, relaying="df-combining", error_split="optimal")
    for gains, price_w in routes_of(batch):
        best_w = min(
            searched_w(batch.scenario, gains, share) for share in 1 / (1 + np.exp(np.arange(-7, 7, 0.37)))
        )
        assert price_w == pytest.approx(best_w, rel=1e-3)


@pytest.mark.parametrize("way", PROTOCOLS)
@pytest.mark.parametrize("keys", [*CAPS, CAPS[1] | {"error_split": "optimal", "B": (900.0, 300.0, 600.0)}])
def test_exact_equals_brute_force_and_passes_the_check_with_links_missing(way, keys):
    batch, rng = problems(200, K=3, N=2, M=3, relaying=way, **keys), np.random.default_rng(1)
    batch = with_channels(
        batch,
        Channels.mapped(replace(batch.channels, layout=None), lambda g: g * (rng.random(g.shape) < 0.7)),
    )
    runs = runs_of(batch, "exact")
    assert not runs.error
    assert not runs_of(batch, "random").error
    for draw in range(10):
        found = (3 - runs.served[draw], runs.robot_w[draw] + runs.relay_w[draw])
        assert found == pytest.approx(brute_force(batch.price_w[draw]))


@pytest.mark.parametrize("way", PROTOCOLS)
@pytest.mark.parametrize("power", ["robot_w", "relay_w"])
def test_the_check_finds_a_little_less_power_too_little(way, power):
    batch = problems(50, relaying=way, dispersion="exact")
    sent = with_powers(batch, exact(batch).routes)
    relayed = sent.routes.mode > 0
    weaker = replace(sent, **{power: getattr(sent, power) * np.where(relayed, 0.999, 1)})
    assert len(find_faults(batch.scenario, batch.channels, weaker)) == relayed.any(axis=1).sum() > 20


def test_combining_never_costs_more_than_forwarding_alone():
    assert (problems(50, relaying="df-combining").price_w <= problems(50).price_w * (1 + 1e-12)).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set=tau1_s=6e-4"], "must equal"),
        (["--set=csi_error=0.1"], "imperfect CSI"),
        (["--method=qp"], "cannot honour"),
    ],
)
def test_refusals(arguments, message):
    assert message in refused("solve", "--set=relaying=af", *arguments)
