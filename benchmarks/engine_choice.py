"""Why the fast engine uses numba: its start-up cost, against a sketch of a solver in batched numpy."""

import os
import subprocess
import sys
import tempfile
import time
import timeit

import numpy as np

from benchmarks.measure import seconds_per_run
from relaysim.model.arrays import Floats

BATCH, ROBOTS, MODES, RBS = 250, 4, 5, 10
NEWTON_STEPS = 50  # of a qp run at K=4 over all routes, from cold starts: 5.4 subproblems of 9.2


def numpy_newton_step(log_gain: Floats, level: Floats, share: Floats, slack: Floats, system: Floats) -> None:
    """The work on whole arrays in one Newton step, with none of its safeguards or certificate."""
    slopes = [0.3 - np.maximum(np.log(level[hop]) + log_gain[hop], 0) for hop in (0, 1)]
    value = sum(level[hop] * slopes[hop] + np.maximum(level[hop] - log_gain[hop], 0) for hop in (0, 1))
    weight = share / slack
    for term in (weight, weight * slopes[0], weight * slopes[1]):
        term.sum(axis=1)
        np.einsum("knmr,knmr->kr", term, slopes[0])
    for _ in ("predictor", "corrector"):
        aim = (0.1 - share * value) / slack
        for slope in slopes:
            np.einsum("knmr,knmr->kr", aim, slope)
        prices = np.linalg.solve(system, aim.sum(axis=(0, 1)).T[..., None])[..., 0].T
        slack_step = slopes[0] * level[0] + slopes[1] * level[1] + prices
        share_step = aim - share - weight * slack_step
        np.minimum(share_step / share, slack_step / slack).min(axis=(0, 1, 2))


def _solve_s(method: str, cache: str) -> float:
    start = time.perf_counter()
    command = [sys.executable, "-m", "relaysim", "solve", "--method", method]
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run(command, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def _start_up() -> None:
    with tempfile.TemporaryDirectory() as cache:
        _solve_s("exact", cache)  # Python compiles its own modules once too
        cold_s, warm_s, without_s = (_solve_s(method, cache) for method in ("qp", "qp", "exact"))
    print(f"numba's start-up: {cold_s - without_s:.1f} s once, then {warm_s - without_s:.1f} s a process")


if __name__ == "__main__":
    rng, shape = np.random.default_rng(1), (ROBOTS, MODES, RBS, BATCH)
    arrays = [
        rng.random(size) + 0.1
        for size in ((2, *shape), (2, ROBOTS, 1, 1, BATCH), shape, shape, (BATCH, RBS, RBS))
    ]
    step_s = min(timeit.repeat(lambda: numpy_newton_step(*arrays), number=20, repeat=5)) / 20
    print(f"numpy, at least: {1e3 * step_s * NEWTON_STEPS / BATCH:.2f} ms a run")
    print(f"numba, whole sweep: {1e3 * seconds_per_run('qp', 2000):.2f} ms a run")
    _start_up()
