"""The correlation within a burst, and the turns of the LoS ray that stand for all headings."""

from itertools import combinations

import numpy as np
import pytest
from scipy.special import j0

from relaysim.model.scenario import Scenario
from relaysim.planning.rare_events.bursts import _more_energy, cycle_mixing, worst_turns

DEPTHS = np.logspace(-8, 1.5, 39)
PAST_THE_FIRST_ZERO = [
    (2.45, 5.0),
    (3.0, 5.0),
    (4.94, 20.0),
    (7.0, 5.0),
]  # of J0; with K factors


def clarke(doppler, cycles):
    return j0(doppler * np.subtract.outer(range(cycles), range(cycles)))


@pytest.mark.parametrize("fading", ["rayleigh", "rician"])
@pytest.mark.parametrize(("cycles", "outages"), [(2, None), (4, None), (4, 3)])
def test_each_candidate_has_clarkes_correlation_as_seen_from_its_ray(fading, cycles, outages):
    speeds_mps = (0.0, 0.03, 2.0)
    keys = {"fixed_robots_m": ((9.0, 0.0), (0.0, 9.0)), "fixed_robot_speed_mps": speeds_mps[:2]}
    keys |= {"robot_speed_mps": 2.0, "cycle_time_s": 0.01, "survival_time_s": 0.01 * (cycles - 1)}
    mixing = cycle_mixing(Scenario(K=3, fading=fading, **keys), outages)
    lags = np.subtract.outer(range(cycles), range(cycles))
    for speed_mps, of_robot in zip(speeds_mps, mixing, strict=True):
        doppler = 2 * np.pi * speed_mps * 3.5e9 * 0.01 / 299_792_458
        turns = worst_turns(doppler, cycles, outages or cycles, 10**0.7) if fading == "rician" else [0]
        candidates = of_robot.reshape(-1, cycles, mixing.shape[-1])
        assert len(candidates) >= len(turns)
        # With slow fading, the small components decide whether a deep fade lasts.
        variances = np.linalg.eigvalsh(clarke(doppler, cycles))
        assert candidates[0].any(axis=0).sum() == (variances > 1e-9).sum()
        for matrix, turn in zip(candidates, np.resize(turns, len(candidates)), strict=True):
            expected = clarke(doppler, cycles) * np.exp(-1j * turn * lags)
            np.testing.assert_allclose(matrix @ matrix.conj().T, expected, atol=1e-6)
    assert (mixing[:, 0].real >= 0).all()  # so that no library's choice of signs changes the draws


@pytest.mark.parametrize(("doppler", "turn"), [(0.5, 0), (2.4, 0), (2.41, 2.41), (4.0, np.pi), (6.0, 0)])
def test_the_ray_follows_the_diffuse_component_from_one_cycle_to_the_next_as_far_as_it_can(doppler, turn):
    """J0 is negative from 2.405 to 5.52."""
    assert worst_turns(doppler, 2, 2, 5.0) == worst_turns(doppler, 4, 1, 5.0) == (turn,)


def more_energy(doppler, cycles, outages, k_factor, turns):
    """By plain inverses and determinants, [depth, turn]."""
    rows, faded = [], [list(some) for some in combinations(range(cycles), outages)]
    correlations = np.array([clarke(doppler, cycles)[np.ix_(some, some)] for some in faded])
    rays = np.sqrt(k_factor) * np.exp(1j * np.multiply.outer(faded, turns))
    for depth in DEPTHS:
        without_ray = 1 / np.linalg.det(np.eye(outages) + correlations / depth)
        if without_ray.max() > 1e-12:
            solved = np.linalg.solve(correlations + depth * np.eye(outages), rays)
            logs = np.log(without_ray)[:, None] - (rays.conj() * solved).real.sum(axis=1)
            log_chance = np.logaddexp.reduce(logs)
            energy = (solved.conj() * (correlations @ solved)).real.sum(axis=1).min()
            rows.append((log_chance.max() - log_chance) / energy)
    return np.array(rows)


@pytest.mark.parametrize(("cycles", "outages"), [(3, 2), (3, 3), (4, 2), (4, 4), (5, 3), (5, 5)])
def test_at_every_depth_of_fade_one_of_a_few_turns_is_within_a_percent_of_the_worst(cycles, outages):
    for doppler, k_factor in [(0.3, 5.0), (0.8, 1.0), (1.5, 5.0), (2.2, 20.0), *PAST_THE_FIRST_ZERO]:
        turns = np.linspace(0, min(doppler, np.pi), 65)
        more = more_energy(doppler, cycles, outages, k_factor, turns)
        found = _more_energy(doppler, cycles, outages, k_factor, turns)
        np.testing.assert_allclose(found, more, rtol=1e-4, atol=1e-6)

        # The last turn, for shallow fades, lies most of the way from the first to its nearest neighbour.
        chosen = list(worst_turns(doppler, cycles, outages, k_factor))
        if len(chosen) > 1:
            shallow, steps = chosen.pop(), np.subtract(chosen[1:], chosen[0])
            assert shallow - chosen[0] == pytest.approx(0.88 * steps[np.abs(steps).argmin()])

        # Each further turn covers as many of the depths that are left as any could, and most closely.
        first, *further = map(turns.tolist().index, chosen)
        left = more[more[:, first] > 0.01]
        for turn in further:
            covered = left <= 0.01
            best = covered.sum(axis=0) == covered.sum(axis=0).max()
            assert len(left) and best[turn]
            assert (left * covered).sum(axis=0)[turn] <= (left * covered).sum(axis=0)[best].min() + 1e-6
            left = left[~covered[:, turn]]
        assert not len(left)
