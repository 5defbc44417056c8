"""The reference solver states the paper's convex problems P5-NCP and P6-QP in cvxpy, and calls Clarabel."""

import threading
import warnings
from functools import lru_cache
from itertools import product
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse

from relaysim.methods.sca.relaxation import Relaxation, Step
from relaysim.model.arrays import Floats, Ints

# Clarabel can stall on these problems, but seldom with every scaling and step length. Attempts run in
# this order until one meets its tolerance; the first is Clarabel's default, and the second a last resort.
_TOLERANCES = (1e-8, 1e-6)
# Each attempt aims this much lower, since the shares converge more slowly than the objective.
_AIM = 0.01
_STEP_FRACTIONS = (0.8, 0.6)
_CONE_SCALES = (0.1, 1.0, 0.01)

# Compiling with parameters takes memory in the square of the routes: 0.3 GB here, and 4 GB at 1,800.
_MAX_COMPILED_ROUTES = 400


class ConvexSubproblem:
    """The convex problem of one iteration, P5-NCP (42) or P6-QP (50), built once with cvxpy parameters.

    A route that cannot be used keeps its variables, with no part in any constraint and a positive
    cost. Fixing them at 0 instead would leave the cones with no interior.
    """

    def __init__(self, robots: int, layers: int, rbs: int, penalise_loads: bool) -> None:
        routes = robots * layers * rbs
        by_robot = scipy.sparse.kron(scipy.sparse.eye(robots), np.ones((1, layers * rbs)), "csr")
        by_rb = scipy.sparse.kron(np.ones((1, robots * layers)), scipy.sparse.eye(rbs), "csr")
        self.parameters: dict[str, Any] = {}

        def given(name: str, size: Any = routes, nonneg: bool = True) -> Any:
            return self.parameters.setdefault(name, cp.Parameter(size, nonneg=nonneg))

        self.share = share = cp.Variable(routes, nonneg=True)
        first_power, last_power = cp.Variable(routes, nonneg=True), cp.Variable(routes, nonneg=True)
        load = cp.Variable(rbs)

        def rate(hop: str, power: Any) -> Any:
            """Return each robot's rate on this hop, less the rate that it needs: Eqs. (19) to (21)."""
            heard = cp.multiply(given(f"{hop}_noise"), share) + cp.multiply(given(f"{hop}_gain"), power)
            nats = -cp.rel_entr(cp.multiply(given(f"{hop}_length"), share), heard)
            return by_robot @ (nats - cp.multiply(given(f"{hop}_need", nonneg=False), share))

        self.power = cp.sum(first_power + last_power)  # Eq. (18)
        objective = self.power + given("cost") @ share
        if penalise_loads:
            # The loads have a fixed sum; taking it away keeps the objective near the power.
            objective += given("load_weight", ()) * (cp.sum_squares(load) - cp.sum(load)) / 2
        counted = cp.multiply(given("usable"), share)
        self.delivered = rate("last", last_power) >= given("rate", robots)
        constraints = [
            self.delivered,  # Eq. (23b)
            rate("first", first_power) + given("never_relayed", robots) >= 0,  # Eq. (23c)
            by_robot @ counted == given("served", robots),  # Eq. (2)
            by_rb @ counted == load,
            load <= 1,  # Eq. (1)
        ]
        self.problem = cp.Problem(cp.Minimize(objective), constraints)

    def solve(self, values: dict[str, Any], tolerance: float, step_fraction: float) -> bool:
        for name, parameter in self.parameters.items():
            parameter.value = np.reshape(values[name], parameter.shape)
        measures = ("tol_gap_abs", "tol_gap_rel", "tol_feas")
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")  # it met `tolerance` only
                self.problem.solve(
                    solver=cp.CLARABEL,
                    warm_start=False,  # a result must not depend on what was solved before it
                    ignore_dpp=self.share.size > _MAX_COMPILED_ROUTES,
                    max_threads=1,
                    max_step_fraction=step_fraction,
                    **dict.fromkeys(measures, _AIM * tolerance),
                    **{f"reduced_{name}": tolerance for name in measures},
                )
        except cp.SolverError:
            return False
        except BaseException as error:
            # A panic in Clarabel's Rust code is no Exception, and its class cannot be imported.
            if type(error).__name__ != "PanicException":
                raise
            return False
        return self.problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)


@lru_cache(maxsize=32)
def _subproblem(shape: tuple[int, int, int], penalise_loads: bool, thread: int) -> ConvexSubproblem:
    """Return a cached cvxpy problem of this shape. It holds parameter values, so threads do not share it."""
    return ConvexSubproblem(*shape, penalise_loads)


def reference_engine(relaxation: Relaxation, draws: Ints, cost: Floats, load_weight: float) -> Step:
    step = Step.unsolved(cost.shape)
    subproblem = _subproblem(cost.shape[1:], load_weight > 0, threading.get_ident())
    for index, draw in enumerate(draws):
        # Powers are in units of their own size, unless the penalty so dwarfs them that Clarabel stalls.
        least = relaxation.least_power[draw].sum()
        units = (least, np.sqrt(least * max(cost[index].max(), load_weight, 100 * least)))
        for tolerance, unit, fraction, cone_scale in product(
            _TOLERANCES, units, _STEP_FRACTIONS, _CONE_SCALES
        ):
            values = _values(relaxation, draw, unit, cone_scale)
            values["cost"] = np.where(relaxation.usable[draw], cost[index] / unit, 1.0)
            values["load_weight"] = load_weight / unit
            if subproblem.solve(values, tolerance, fraction):
                share = np.clip(subproblem.share.value.reshape(cost.shape[1:]), 0, 1)
                step.share[index] = share * relaxation.usable[draw]
                step.power[index] = unit * subproblem.power.value
                step.water_level[index] = unit * subproblem.delivered.dual_value
                break
    return step


def _values(relaxation: Relaxation, draw: int, unit: float, cone_scale: float) -> dict[str, Any]:
    """Return the values of the cvxpy problem's parameters for one draw, with powers in multiples of `unit`.

    Gains h span ten decades. Writing the rate φ·ln((φ + h·p)/φ), for the assignment φ and the power p, as
    φ·ln((φ + h·p)/(s·φ)) + φ·ln s, with s in proportion to h, keeps every cone's entries near 1. Without it
    Clarabel stalls often, and can report `optimal` far from the optimum.
    """
    usable = relaxation.usable[draw]
    relayed = usable & (relaxation.mode[draw] > 0)
    served = usable.any(axis=(1, 2))
    values = {
        "usable": usable * 1.0,
        "served": served * 1.0,
        "rate": served * relaxation.rate,
        "never_relayed": ~relayed.any(axis=(1, 2)) * 1.0,
    }
    last_length = np.where(relayed, relaxation.relayed_length, 1.0)
    last_margin = np.where(
        relayed, relaxation.relayed_margin[:, None, None], relaxation.direct_margin[:, None, None]
    )
    for hop, used, length, gain, need in (
        ("first", relayed, 1.0, relaxation.first_gain, relaxation.first_need[:, None, None]),
        ("last", usable, last_length, relaxation.last_gain, last_margin),
    ):
        heard = used * gain[draw] * unit
        size = np.maximum(heard * cone_scale, 1.0)
        values[f"{hop}_length"] = np.broadcast_to(length, usable.shape)
        values[f"{hop}_noise"], values[f"{hop}_gain"] = length / size, length * heard / size
        values[f"{hop}_need"] = used * length * (need - np.log(size))
    return values
