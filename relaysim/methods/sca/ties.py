"""This module picks one solution, the same with any solver, when an iteration's convex problem has many.

The relaxed problem can assign a fraction of a robot to direct routes with zero power, since that lowers the
rate that its relay must receive. Those routes cost the same on every free RB, so the split between them is
whatever the solver happens to return, and the next penalty amplifies it into another schedule. An
interior-point solver returns a nearly even split. We take the most even one, tilted by 1% towards the first
RBs, so that the result depends on neither the solver nor round-off. The step's power and objective are
unchanged.
"""

import numpy as np

from relaysim.methods.sca.relaxation import Relaxation, Step
from relaysim.model.arrays import Flags, Floats, Ints

_TILT = 0.01
_NEGLIGIBLE_SHARE = 1e-5
_LOAD_TOLERANCE = 1e-9
_MAX_ROUNDS = 300


def settle_ties(relaxation: Relaxation, draws: Ints, step: Step, loads_are_penalised: bool) -> None:
    """Spread evenly over the RBs the part of a robot's relaxed assignment that is on zero-power direct links.

    This changes `step`. An RB keeps its total assignment if it is full, or if the penalty depends on that
    total.
    """
    share = step.share[:, :, 0]
    silent = relaxation.last_gain[draws, :, 0] * step.water_level[..., None] < 1
    idle = silent & (relaxation.mode[draws, :, 0] == 0) & (share > _NEGLIGIBLE_SHARE)
    tied = np.flatnonzero((idle.sum(axis=2) > 1).any(axis=1))
    if not tied.size:
        return
    idle, parked = idle[tied], (share * idle)[tied]
    free = 1 - step.share[tied].sum(axis=(1, 2))
    kept = (free < _NEGLIGIBLE_SHARE) | loads_are_penalised
    spread = _most_even(parked, parked.sum(axis=1) + np.where(kept, 0, free), kept)
    share[tied] = np.where(idle, spread, share[tied])


def _most_even(parked: Floats, room: Floats, filled: Flags) -> Floats:
    """Spread each robot's fractional assignment `parked` [draw, robot, RB] evenly, by Sinkhorn's scaling.

    An RB takes at most its capacity `room`, and exactly that where `filled`. A draw for which the scaling
    does not converge keeps its original values.
    """
    result, totals = parked.copy(), parked.sum(axis=2, keepdims=True)
    prior = (parked > 0) * np.linspace(1, 1 - _TILT, parked.shape[2])
    scale, waiting = np.ones(room.shape), np.arange(len(parked))
    for _ in range(_MAX_ROUNDS):
        split = prior[waiting] * scale[waiting, None]
        split *= totals[waiting] / np.maximum(split.sum(axis=2, keepdims=True), 1e-300)
        load = split.sum(axis=1)
        wanted = np.where(load > 0, scale[waiting] * room[waiting] / np.maximum(load, 1e-300), 1.0)
        wanted = np.where(filled[waiting], wanted, np.minimum(wanted, 1))
        done = (np.abs(load * (wanted / scale[waiting] - 1)) < _LOAD_TOLERANCE).all(axis=1)
        result[waiting[done]], scale[waiting] = split[done], wanted
        waiting = waiting[~done]
        if not waiting.size:
            break
    return result
