"""The rest of the package calls these functions to run the paper's algorithms and to load their solver."""

from collections.abc import Callable
from functools import partial

import numpy as np

from relaysim.collector import collector_paused
from relaysim.methods.answer import Answer
from relaysim.methods.sca.loop import Engine, iterate
from relaysim.methods.sca.penalties import PENALTIES, Penalty
from relaysim.methods.sca.relaxation import Relaxation, relax
from relaysim.model.channel.gains import draw_channels
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario


def solve_by_sca(problems: Problems, penalty: Penalty, engine: str, pruned: bool = False) -> Answer:
    """Schedule a batch of draws by Algorithm 1 or 2, or with a user's penalty. `engine` is auto or cvxpy."""
    relaxation = relax(problems, pruned)
    return iterate(problems.scenario, relaxation, penalty, _engine(engine, relaxation))


def _engine(name: str, relaxation: Relaxation) -> Engine:
    """Return the named solver of the convex problems. Only it is imported, since imports are slow."""
    if name == "cvxpy":
        from relaysim.methods.sca.reference import reference_engine

        return partial(reference_engine, relaxation)
    from relaysim.methods.sca.fast import FastEngine

    return FastEngine(relaxation)


def load_kernel(announce_compiling: Callable[[], object]) -> None:
    """Load the compiled solver from numba's disk cache, or call `announce_compiling` and then compile it."""
    from relaysim.model.compiled import on_first_compile

    scenario, draws = Scenario(K=1, N=0, M=1), np.arange(1, 2)
    smallest = Problems(scenario, 1, draws, draw_channels(scenario, 1, draws))
    with collector_paused(), on_first_compile(announce_compiling):
        solve_by_sca(smallest, PENALTIES["qp"], "auto")


def start_numba() -> None:
    """Initialise numba and scipy's solvers, so that a worker can later start on a task without delay."""
    import scipy.optimize  # noqa: F401
    from numba import njit

    njit(lambda: 0)()  # numba loads its own tables when it first compiles or loads a function
