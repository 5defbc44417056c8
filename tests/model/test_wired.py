"""Wired access points, against the textbook's single hop and against the direct link."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import brute_force, problems, runs_of, textbook_prices, with_channels

from relaysim.methods.exact import exact
from relaysim.model.check import find_faults
from relaysim.model.link import wired
from relaysim.model.link.hops import all_hops
from relaysim.model.plausibility.validity import cautions
from relaysim.model.scenario import Scenario
from relaysim.model.schedule import with_powers

CAPPED = {"robot_max_dbm": 8.0, "relay_max_dbm": -50.0, "relay_total_max_dbm": -50.0}


def without_forward_links(batch):
    return with_channels(batch, replace(batch.channels, forward=batch.channels.forward * 0))


@pytest.mark.parametrize("keys", [{}, CAPPED, {"tau1_s": 9e-4, "tau2_s": 1e-9, "B": (900.0, 300.0, 600.0)}])
def test_a_route_costs_one_hop_with_all_of_eps_max(keys):
    batch = without_forward_links(problems(8, K=3, N=2, M=3, relaying="wired", **keys))
    runs = runs_of(batch, "exact")
    assert not runs.error
    assert (runs.relay_w == 0).all()
    receivers = [batch.channels.direct, *np.moveaxis(batch.channels.access, 2, 0)]
    alone = [
        with_channels(problems(8, K=3, N=0, M=3, **keys), replace(batch.channels, direct=gains))
        for gains in receivers
    ]
    for draw in range(8):
        prices = np.concatenate([textbook_prices(single, draw) for single in alone], axis=1)
        assert batch.price_w[draw] == pytest.approx(prices)
        assert (3 - runs.served[draw], runs.robot_w[draw]) == pytest.approx(brute_force(prices))


def test_with_imperfect_csi_an_access_point_is_a_second_controller():
    keys = {"K": 2, "M": 2, "csi_error": 0.01, "B": 256.0, "eps_max": 1e-6, "dispersion": "exact"}
    batch = problems(30, N=1, relaying="wired", **keys)
    known, unknown = batch.channels, batch.channels.unknown
    moved = replace(
        known, direct=known.access[:, :, 0], unknown=replace(unknown, direct=unknown.access[:, :, 0])
    )
    assert batch.price_w[:, :, 1] == pytest.approx(with_channels(batch, moved).price_w[:, :, 0])
    assert not runs_of(batch, "exact").error


def test_the_check_finds_a_little_less_power_too_little():
    batch = problems(30, relaying="wired", dispersion="exact")
    sent = with_powers(batch, exact(batch).routes)
    relayed = sent.routes.mode > 0
    weaker = replace(sent, robot_w=sent.robot_w * np.where(relayed, 0.999, 1))
    assert len(find_faults(batch.scenario, batch.channels, weaker)) == relayed.any(axis=1).sum() > 20


def test_a_route_is_usable_where_its_shortfall_is_at_most_one():
    batch = without_forward_links(problems(30, relaying="wired", **CAPPED))
    usable = wired.shortfall(batch.scenario, all_hops(batch.scenario, batch.channels)) <= 1
    assert (usable == np.isfinite(batch.price_w[:, :, 1:])).all()
    assert 0.02 < usable.mean() < 0.98


def test_an_access_point_keeps_relay_max_robots():
    runs = runs_of(problems(8, N=1, theta=0.1, relaying="wired", relay_max_robots=1), "exact")
    assert not runs.error
    assert (runs.mode == 1).sum(axis=1).max() == 1


def test_warnings_leave_out_the_second_hop():
    assert cautions([Scenario(relaying="wired", robot_max_dbm=20.0, tau2_s=1e-5)]) == []
    for keys in ({"relay_max_dbm": 20.0}, {"relay_total_max_dbm": 20.0}, {"error_split": "optimal"}):
        (warning,) = cautions([Scenario(relaying="wired", **keys)])
        assert "has no effect with relaying" in warning
