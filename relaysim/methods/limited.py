"""This module finds the optimal schedule when relays have limits, as a mixed-integer program for HiGHS.

Each route is a binary variable. The program serves as many robots as possible, and then minimises the power.
The reduced costs of its linear relaxation say how much each route would add to the lower bound. A program
over only the few promising routes can therefore usually be proven optimal for all routes.
"""

import ctypes
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import coo_array

from relaysim.model.arrays import Floats, Ints

# Branch-and-bound nodes, not seconds, so that a result does not depend on the machine's load.
MAX_NODES = 2000
# HiGHS's tolerances are absolute, so the objective and the limits on power are scaled to this.
_SCALE = 1e4
_PROVEN_GAP = 1e-7
_FIRST_ROUTES = 4  # for each robot
_INFEASIBLE, _OTHER = 2, 4  # scipy's statuses
_LOCK = threading.Lock()


class Found(NamedTuple):
    routes: Ints  # rows of (robot, mode, rb)
    gap: float  # how far the power may be above the least; infinite if more robots might be served


def _flush_c_output() -> None:
    """Flush the C library's output buffer, so that text from HiGHS does not appear when Python exits."""
    with suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)


def _on_one_thread(solver: Callable[..., Any], *arguments: Any, options: dict[str, Any], **more: Any) -> Any:
    """Call a HiGHS solver with one thread. By default, it would use half of all cores in every worker."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unrecognized options")  # scipy passes it on all the same
        result = solver(*arguments, options=options | {"threads": 1}, **more)
    if result.status == _OTHER and result.x is None and "Not Set" in result.message:
        # The caller's own use of HiGHS has already fixed another number of threads.
        return solver(*arguments, options=options, **more)
    return result


@contextmanager
def _quietly() -> Iterator[None]:
    """Discard standard output within the block, since HiGHS sometimes prints a line whatever its options."""
    if sys.platform == "win32" and os.isatty(1):
        # There dup2 would close the console's handle, which click holds. On a console the line does no harm.
        yield
        return
    with _LOCK, open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        if sys.stdout:
            sys.stdout.flush()
        _flush_c_output()
        kept = os.dup(1)
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            _flush_c_output()
            os.dup2(kept, 1)
            os.close(kept)


class _Program:
    def __init__(self, price_w: Floats, relay_w: Floats, most: int, total_w: float) -> None:
        robots, modes, rbs = price_w.shape
        relayed = np.arange(modes)[:, None] > 0
        # A relayed route that costs as much as the direct one on its RB only uses up its relay.
        worthwhile = (price_w < price_w[:, :1]) & (relay_w <= total_w) & (most > 0)
        self.routes = np.argwhere(np.where(relayed, worthwhile, np.isfinite(price_w)))
        robot, mode, rb = index = tuple(self.routes.T)
        self.price_w, ones = price_w[index], np.ones(len(robot))
        # The rows: each robot, each RB, each mode's robots, each mode's power, and minus the robots served.
        self.upper = np.r_[np.ones(robots + rbs), robots, [most] * (modes - 1), [_SCALE] * modes, 0]
        rows = [
            robot,
            robots + rb,
            robots + rbs + mode,
            robots + rbs + modes + mode,
            ones * len(self.upper) - 1,
        ]
        values = [ones, ones, ones, relay_w[index] * (_SCALE / total_w), -ones]
        places = (np.concatenate(rows).astype(np.int32), np.tile(np.arange(len(robot), dtype=np.int32), 5))
        self.matrix = coo_array((np.concatenate(values), places), (len(self.upper), len(robot))).tocsc()

    def _solve(self, cost: Floats, among: Ints) -> tuple[Ints | None, Any]:
        """Solve the integer program with only the candidate routes whose indices are in `among`. Return the
        chosen routes (None if no solution was found) and the solver's result."""
        matrix, upper = self.matrix[:, among], self.upper
        for _ in range(2):
            result = _on_one_thread(
                milp,
                cost[among],
                integrality=np.ones(len(among)),
                bounds=Bounds(0, 1),
                constraints=LinearConstraint(matrix, ub=upper),
                options={"mip_rel_gap": _PROVEN_GAP / 10, "node_limit": MAX_NODES},
            )
            if result.x is None:
                break
            if (matrix @ result.x.round() <= self.upper).all():
                return among[result.x > 0.5], result
            upper = np.where(upper == _SCALE, _SCALE * (1 - 3e-6), upper)  # it leant on its tolerance
        return None, result

    def most_served(self) -> tuple[Ints, bool]:
        """Return routes that serve as many robots as possible, and whether that maximum is proven."""
        self.upper[-1], everything = 0, np.arange(len(self.routes))
        chosen, result = self._solve(-np.ones(len(everything)), everything)
        if chosen is None:
            return everything[:0], False
        return chosen, -result.mip_dual_bound < len(chosen) + 0.99

    def cheapest(self, served: int, unit_w: float) -> tuple[Ints, float] | None:
        """Return the least-power routes that serve `served` robots and their optimality gap, or None."""
        self.upper[-1], cost = -served, np.minimum(self.price_w * (_SCALE / unit_w), 1e15)
        relaxed = _on_one_thread(
            linprog, cost, self.matrix, self.upper, method="highs-ds", options={"presolve": False}
        )
        if relaxed.status == _INFEASIBLE:
            return None
        solved = relaxed.status == 0
        least, extra = (relaxed.fun, relaxed.lower.marginals) if solved else (0.0, np.zeros(len(cost)))
        ranked = np.r_[np.sort(extra), np.inf]
        count, best, gap = _FIRST_ROUTES * served, None, np.inf
        while True:
            count = int(np.searchsorted(ranked, ranked[min(count, len(cost)) - 1] + 1e-9, side="right"))
            chosen, result = self._solve(cost, np.flatnonzero(extra < ranked[count]))
            if chosen is not None and (best is None or cost[chosen].sum() <= cost[best].sum()):
                best = chosen
            if best is None:
                if count == len(cost):
                    return None
                count *= 4
                continue
            spent, within = cost[best].sum(), result.mip_dual_bound or least
            gap = min(gap, spent / max(min(within, least + ranked[count]), least, 1e-9) - 1)
            if least + ranked[count] >= spent:  # no route left out could do better
                return best, gap if gap > _PROVEN_GAP else 0.0
            count = min(int(np.searchsorted(ranked, spent - least, side="right")) + 1, 4 * count)


def within_limits(price_w: Floats, relay_w: Floats, most: int, total_w: float, free: Floats) -> Found:
    """Return one realization's optimal routes, and their optimality gap, when each relay may serve at most
    `most` robots and transmit at most `total_w` watts in all.

    `price_w` is each route's minimum power and `relay_w` the relay's part of it, both [robot, mode, RB].
    `free` holds the served robots' route powers in the optimum without these limits.
    """
    program = _Program(price_w, relay_w, most, total_w)
    if not len(program.routes):
        return Found(program.routes, 0.0)
    with _quietly():
        found, proven = program.cheapest(len(free), free.sum()), True
        if found is None:
            chosen, proven = program.most_served()
            found = program.cheapest(len(chosen), free.sum()) if len(chosen) else None
            found = found or (chosen, np.inf)
    return Found(program.routes[found[0]], found[1] if proven else np.inf)
