"""The default solver of SCA's convex subproblems: a compiled interior-point method, or cvxpy if it fails."""

import numpy as np

from relaysim.methods.sca.kernel import records
from relaysim.methods.sca.kernel.solve import solve_subproblems
from relaysim.methods.sca.relaxation import Relaxation, Step
from relaysim.model.arrays import Floats, Ints


class FastEngine:
    """Solves each SCA iteration's convex problem for a batch of draws, starting from the last solution."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        count, robots, layers, rbs = relaxation.usable.shape
        self._links = _links(relaxation)
        self._share = np.zeros((count, robots, layers * rbs))
        self._rbs = np.zeros((count, rbs), records.ANY_RB)

        served = relaxation.usable.any(axis=(2, 3))
        self._robots = np.zeros((count, robots), records.ROBOT)
        self._robots["index"] = served_first = np.argsort(~served, axis=1, kind="stable")
        for name in ("rate", "first_need", "direct_margin", "relayed_margin"):
            self._robots[name] = getattr(relaxation, name)[served_first]
        self._robots["relayed_length"] = relaxation.relayed_length

        self._states = np.zeros(count, records.STATE)
        self._states["power"], self._states["served"] = np.nan, served.sum(axis=1)
        self._states["crowded"] = relaxation.usable.any(axis=(1, 2)).sum(axis=1) == self._states["served"]

        routes = np.zeros(robots * layers * rbs, records.ROUTE)
        coupling = np.zeros((robots, rbs), records.COUPLING)
        space = records.WorkingSet(
            routes, self._robots[0], np.zeros(rbs, records.RB), coupling, np.zeros((rbs, rbs))
        )
        self._scratch = (np.zeros((robots, layers * rbs)), np.zeros((robots, layers * rbs), bool), space)

    def __call__(self, draws: Ints, cost: Floats, load_weight: float) -> Step:
        # One memory layout and one type, so that the kernel is compiled once.
        flat_cost = np.ascontiguousarray(cost).reshape(*cost.shape[:2], -1)
        solution = (self._share, self._robots, self._rbs, self._states)
        solve_subproblems(draws, flat_cost, float(load_weight), self._links, *solution, *self._scratch)

        power, water_level = self._states["power"][draws], np.zeros(cost.shape[:2])
        np.put_along_axis(
            water_level, self._robots["index"][draws], self._robots["last_level"][draws], axis=1
        )
        uncertified = np.isnan(power)
        step = Step(self._share[draws].reshape(cost.shape), power, water_level, uncertified)
        if uncertified.any():
            from relaysim.methods.sca.reference import reference_engine

            redone = reference_engine(self._relaxation, draws[uncertified], cost[uncertified], load_weight)
            step.share[uncertified], step.power[uncertified] = redone.share, redone.power
            step.water_level[uncertified] = redone.water_level
        return step


def _links(relaxation: Relaxation) -> Floats:
    """Return the logarithm and the inverse of both hops' gains on every route, [draws, 4, K, routes]."""
    usable, relayed = relaxation.usable, relaxation.usable & (relaxation.mode > 0)
    links = np.empty((len(usable), 4, *usable.shape[1:]))
    first_gain = np.where(relayed, relaxation.first_gain, 1.0)
    last_gain = np.where(usable, relaxation.last_gain, 1.0)
    links[:, records.FIRST_LOG_GAIN] = np.where(relayed, np.log(first_gain), -1e4)
    links[:, records.FIRST_INVERSE_GAIN] = relayed / first_gain
    links[:, records.LAST_LOG_GAIN] = np.log(last_gain) + relayed * np.log(relaxation.relayed_length)
    links[:, records.LAST_INVERSE_GAIN] = np.where(usable, 1 / last_gain, np.inf)
    return links.reshape(*links.shape[:3], -1)
