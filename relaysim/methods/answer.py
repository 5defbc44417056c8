"""What a method returns."""

from dataclasses import dataclass, field

import numpy as np

from relaysim.model.arrays import Floats, Ints
from relaysim.model.schedule import Routes


@dataclass(frozen=True)
class Answer:
    """Routes for a batch of R draws, and what an iterative method did to find them."""

    routes: Routes
    iterations: Ints | int = 0  # [R]
    converged: np.ndarray | bool = True  # [R]
    fallback_steps: Ints | int = 0  # [R]
    # Relaxed power and penalty in watts, one row for each iteration of each draw in turn.
    trace_w: Floats = field(default_factory=lambda: np.empty((0, 2)))
    # Why the method found no routes, by index in the batch.
    errors: dict[int, str] = field(default_factory=dict)
    # Under limits on relays: whether the optimum without them breaks one, if the method knows, [R];
    bound: np.ndarray | None = None
    # and how far above the least its power may be, where a search stopped before its proof, [R].
    optimality_gap: Floats | float = 0.0
