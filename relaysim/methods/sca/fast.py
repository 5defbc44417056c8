"""The default engine: the compiled kernel, with the reference engine for any step it cannot certify."""

import numpy as np

from relaysim.methods.sca.kernel import solve_steps
from relaysim.methods.sca.relaxation import Relaxation, Step, relax
from relaysim.model.arrays import Floats, Ints
from relaysim.model.channel.gains import draw_channels
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario


def fast_engine(relaxation: Relaxation, draws: Ints, cost: Floats, load_weight: float) -> Step:
    step = Step.unsolved(cost.shape)
    arrays = (
        relaxation.usable,
        relaxation.first_gain,
        relaxation.last_gain,
        relaxation.first_need,
        relaxation.last_margin,
        relaxation.length,
        relaxation.rate,
        cost,
    )
    outputs = (step.share.reshape(len(draws), -1), step.power, step.water_level)
    # One memory layout, so that the kernel is compiled once.
    solve_steps(draws, *map(np.ascontiguousarray, arrays), load_weight, *outputs)
    uncertified = np.isnan(step.power)
    if uncertified.any():
        from relaysim.methods.sca.reference import reference_engine

        redone = reference_engine(relaxation, draws[uncertified], cost[uncertified], load_weight)
        for ours, theirs in zip(step, redone, strict=True):
            ours[uncertified] = theirs
    return step._replace(fell_back=uncertified)


def solve_smallest_problem() -> None:
    """Call the kernel with its usual types, so that numba loads or compiles it."""
    scenario, draws = Scenario(K=1, N=0, M=1), np.arange(1, 2)
    relaxation = relax(Problems(scenario, 1, draws, draw_channels(scenario, 1, draws)), pruned=False)
    fast_engine(relaxation, draws - 1, np.zeros((1, 1, 1, 1)), 0.0)
