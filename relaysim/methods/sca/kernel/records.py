"""The compiled solver keeps its data in these numpy record types, whose fields numba can access by name."""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from relaysim.model.arrays import Flags, Floats

Record = Any  # one element of an array of the types below, or such an array

# The helpers allocate nothing, so they do without reference counting and without entry points for Python.
# Fast maths leaves out "nnan" and "ninf", because the certificate relies on both.
helper = njit(
    error_model="numpy",
    fastmath={"contract", "arcp", "nsz"},
    _nrt=False,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
)
# LLVM optimises a helper again with each level of callers, so helpers that call others are inlined before it.
inlined = njit(inline="always")


def _record(*floats: str, **others: Any) -> np.dtype[Any]:
    return np.dtype([(name, float) for name in floats] + list(others.items()), align=True)


HOP = _record(
    "log_gain",  # ln(length·h)
    "inverse_gain",
    "need",  # in nats per channel use, for each unit of φ
    "length",  # of its phase, over that of phase I; 0 for a direct route's first hop
    "slope",  # of a_j(w) in this hop's water level
    "active_length",  # the length if the link is given power at this level, and otherwise 0
)
ROUTE = _record(
    "cost",  # of φ in the penalty's tangent
    "value",  # a_j(w)
    *("share", "share_step", "slack", "slack_step", "inverse_slack"),
    "weight",  # φ/slack
    "aim",  # the φ that a step would reach if the slack stood still
    first=HOP,
    last=HOP,
    rb=np.uint32,  # in the working set
    index=np.uint32,  # among the robot's L·M routes
)
ROBOT = _record(
    *("rate", "first_need", "direct_margin", "relayed_margin", "relayed_length"),  # as in Relaxation
    *("first_level", "last_level", "first_step", "last_step"),
    *("total_weight", "first_mean", "last_mean"),  # the sum of its routes' weights, and their mean slopes
    *("first_inverse", "last_inverse", "mixing"),  # the LDLᵀ factors of its 2×2 system for the levels
    *("first_pull", "last_pull", "surplus"),  # the steps of its levels and leading slack at fixed prices
    index=np.uint32,  # among all K robots
    start=np.uint32,  # its routes in the working set are start up to stop
    stop=np.uint32,
    lead=np.uint32,  # its route of the largest weight
)
RB = _record(
    *("price", "price_step", "rent", "rent_step", "spare", "spare_step", "load"),
    "give",  # how much load it takes on for a unit rise in its price
    "aim",  # the rent·spare that a step aims at
    index=np.uint32,  # among all M RBs
)
# How a robot's share and its two water levels respond to the price of an RB.
COUPLING = _record("weight", "first", "last")
# Each of the M RBs, whether it is in the working set or not.
ANY_RB = _record("price", "load", "least_value", position=np.int64)
# A draw: the power and load weight of its last subproblem, and how many robots are served.
STATE = _record("power", "load_weight", served=np.int64, crowded=bool)


class WorkingSet(NamedTuple):
    """The subset of routes (direct or by a relay, on one RB) that the interior-point method works on."""

    routes: Record
    robots: Record  # those that are served
    rbs: Record
    coupling: Record  # [K, M]
    system: Floats  # [M, M]


class AllRoutes(NamedTuple):
    """One draw's gains, costs and relaxed assignment for every choice of relay and RB, a row per robot."""

    links: Floats  # [4, K, L·M]: the logarithm and the inverse of each hop's gain, as in HOP
    cost: Floats  # [K, L·M], like the next three
    share: Floats
    value: Floats  # a_j(w); infinite if the route is unusable
    chosen: Flags  # for the working set
    rbs: Record  # [M]


# The rows of `AllRoutes.links`. A direct route's first hop has an inverse gain of 0, and an unusable route's
# last hop an infinite one.
FIRST_LOG_GAIN, FIRST_INVERSE_GAIN, LAST_LOG_GAIN, LAST_INVERSE_GAIN = range(4)
