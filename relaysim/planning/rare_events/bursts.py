"""The fading of a robot's links over a burst of n + 1 cycles, if it moves in the worst direction (heading).

The survival time tolerates n lost cycles. In one cycle Δt, at the speed v and the carrier frequency f, a wave
from straight ahead turns by the Doppler phase x = 2π·v·f·Δt/c.

The diffuse component has Clarke's correlation J0(k·x) over k cycles. The line-of-sight (LoS) ray turns by φ =
x·cos α, where α is the angle between the robot's heading and the link (TR 38.901, equation 7.5-29). A power
gain does not show a common phase, so the ray is held still here, and the diffuse component turns the other
way.

Which φ is the worst depends on how deep a fade must be to cause outage, and that differs from one draw and
power level to the next. So a draw holds the burst at each of a few values of φ, and the worst of them counts.
"""

from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy.linalg import toeplitz
from scipy.special import j0, logsumexp

from relaysim.model.arrays import Floats, from_db
from relaysim.model.scenario import Scenario

_NEGLIGIBLE_VARIANCE = 1e-9
_TURNS_TRIED = 65
_DEPTHS = 10 ** np.arange(-8, 1.6, 0.25)[:, None]  # of a fade: its power over the diffuse power
_RAREST_FADE = 1e-12  # a depth that even a link without a ray reaches more seldom needs no candidate
# At every depth, some candidate's fade takes at most this much more energy than the worst heading's. A
# smaller value gives more candidates, and each costs one more evaluation of every draw.
# benchmarks/rare_time_series.py shows what this value misses.
_MORE_ENERGY = 0.01
# `_more_energy` blurs the depth of a fade, and so gives up an oblique heading too soon as fades get shallow.
# In plain time series the worst turn then lies about this far from the first candidate to the next.
_SHALLOW_TURN = 0.88


def cycle_mixing(scenario: Scenario, outages: int | None = None) -> np.ndarray:
    """Return matrices that turn independent normals into fading that is correlated over consecutive cycles.

    Their axes are [robot, direction of travel and cycle, independent normal]. The directions are those that
    may be likeliest to cause outage in all the cycles, or in at least `outages` of them.
    """
    cycles, speeds_mps = scenario.lost_cycles + 1, scenario.fading_speeds_mps
    by_speed = {}
    for speed_mps in set(speeds_mps):
        doppler = scenario.doppler_phase(speed_mps, scenario.cycle_s)
        turns: tuple[float, ...] = (0.0,)
        if scenario.fading == "rician":
            turns = worst_turns(doppler, cycles, outages or cycles, float(from_db(scenario.rician_k_db)))
        diffuse, lags = _clarke_mixing(doppler, cycles), np.arange(cycles)[:, None]
        by_speed[speed_mps] = np.vstack([np.exp(-1j * turn * lags) * diffuse for turn in turns])
    # A robot with fewer candidates than another repeats them, and one with fewer components has zeros.
    rows, components = np.max([matrix.shape for matrix in by_speed.values()], axis=0)
    mixing = np.zeros((scenario.K, rows, components), np.complex64)
    for speed_mps, matrix in by_speed.items():
        mixing[speeds_mps == speed_mps, :, : matrix.shape[1]] = np.resize(matrix, (rows, matrix.shape[1]))
    return mixing


def _clarke_correlation(doppler: float, cycles: int) -> Floats:
    return toeplitz(j0(doppler * np.arange(cycles)))


def _clarke_mixing(doppler: float, cycles: int) -> Floats:
    # Slow fading makes the matrix singular, so it has no Cholesky factor.
    variances, directions = np.linalg.eigh(_clarke_correlation(doppler, cycles))
    needed = variances > _NEGLIGIBLE_VARIANCE
    mixing = directions[:, needed] * np.sqrt(variances[needed])
    return mixing * np.copysign(1, mixing[0])


@lru_cache(maxsize=256)
def worst_turns(doppler: float, cycles: int, outages: int, k_factor: float) -> tuple[float, ...]:
    """Return a few Doppler phase shifts per cycle of the line-of-sight ray, to try as the worst case.

    At any fade depth, one of them nearly maximises the probability that `outages` of the `cycles` are faded.
    The first makes neighbouring cycles most alike, which is the worst for two cycles and for shallow fades.
    """
    turns = np.linspace(0, min(doppler, np.pi), _TURNS_TRIED)
    chosen = [0 if j0(doppler) >= 0 else len(turns) - 1]
    if cycles > 2 and outages > 1:
        more = _more_energy(doppler, cycles, outages, k_factor, turns)
        while len(left := more[(more[:, chosen] > _MORE_ENERGY).all(axis=1)]):
            near = left <= _MORE_ENERGY
            # The turn that is near the worst at most of the remaining depths, and of those the nearest.
            chosen.append(int(np.lexsort(((left * near).sum(axis=0), -near.sum(axis=0)))[0]))
    first, *oblique = turns[chosen].tolist()
    if oblique:
        nearest = min(oblique, key=lambda turn: abs(turn - first))
        oblique.append(first + _SHALLOW_TURN * (nearest - first))
    return (first, *oblique)


def _more_energy(doppler: float, cycles: int, outages: int, k_factor: float, turns: Floats) -> Floats:
    """Return how much less likely a fade of each depth is at each Doppler shift than at the worst shift.

    The measure is the fraction of extra energy that the diffuse component needs to cancel the LoS ray. Over
    the cycles, let h be the channel, v the ray and R the diffuse correlation matrix. The mean of
    exp(−|h|²/λ), which is exp(−vᴴ(R + λ)⁻¹v)/det(1 + R/λ), stands for the probability of a fade to the power
    λ, and is summed over the choices of `outages` cycles. Cancelling the ray takes the energy vᴴR(R + λ)⁻²v,
    which is vᴴR⁻¹v in a deep fade.
    """
    correlation = _clarke_correlation(doppler, cycles)
    rays = np.sqrt(k_factor) * np.exp(1j * np.outer(range(cycles), turns))
    log_chances, energies, possible = [], [], np.zeros(len(_DEPTHS), bool)
    for faded in map(list, combinations(range(cycles), outages)):
        variances, directions = np.linalg.eigh(correlation[np.ix_(faded, faded)])
        variances, ray_powers = variances.clip(0), np.abs(directions.T @ rays[faded]) ** 2
        without_ray = -np.log1p(variances / _DEPTHS).sum(axis=1)
        log_chances.append(without_ray[:, None] - (1 / (variances + _DEPTHS)) @ ray_powers)
        energies.append((variances / (variances + _DEPTHS) ** 2) @ ray_powers)
        possible |= without_ray > np.log(_RAREST_FADE)
    log_chance = logsumexp(log_chances, axis=0)
    less_likely = log_chance.max(axis=1, keepdims=True) - log_chance
    return (less_likely / np.min(energies, axis=(0, 2))[:, None])[possible]
