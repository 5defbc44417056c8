"""The default engine: the compiled kernel, with the reference engine for any step it cannot certify."""

import numpy as np

from relaysim.methods.sca.kernel import solve_steps
from relaysim.methods.sca.relaxation import Relaxation, Step
from relaysim.model.arrays import Floats, Ints


def fast_engine(relaxation: Relaxation, draws: Ints, cost: Floats, load_weight: float) -> Step:
    share, power = np.zeros(cost.shape), np.empty(len(draws))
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
    # One memory layout, so that the kernel is compiled once.
    solve_steps(draws, *map(np.ascontiguousarray, arrays), load_weight, share.reshape(len(draws), -1), power)
    uncertified = np.isnan(power)
    if uncertified.any():
        from relaysim.methods.sca.reference import reference_engine

        redone = reference_engine(relaxation, draws[uncertified], cost[uncertified], load_weight)
        share[uncertified], power[uncertified] = redone.share, redone.power
    return Step(share, power, uncertified)
