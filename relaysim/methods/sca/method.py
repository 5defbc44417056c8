"""What the rest of the package calls: solving a batch by SCA, and loading the fast engine beforehand."""

from collections.abc import Callable

from relaysim.methods.answer import Answer
from relaysim.methods.sca.loop import Engine, iterate
from relaysim.methods.sca.penalties import Penalty
from relaysim.methods.sca.relaxation import relax
from relaysim.model.problem import Problems


def solve_by_sca(problems: Problems, penalty: Penalty, engine: str, pruned: bool = False) -> Answer:
    """Algorithm 1 or 2, or the same loop with a user's penalty. `engine` is "auto" or "cvxpy"."""
    return iterate(problems.scenario, relax(problems, pruned), penalty, _engine(engine))


def _engine(name: str) -> Engine:
    """numba and cvxpy are slow to import, so only the chosen one is loaded."""
    if name == "cvxpy":
        from relaysim.methods.sca.reference import reference_engine

        return reference_engine
    from relaysim.methods.sca.fast import fast_engine

    return fast_engine


def load_kernel(announce_compiling: Callable[[], object]) -> None:
    """Load the fast engine from numba's disk cache, or call `announce_compiling` and then compile it."""
    from relaysim.methods.sca.fast import solve_smallest_problem
    from relaysim.model.compiled import on_first_compile

    with on_first_compile(announce_compiling):
        solve_smallest_problem()
