"""These scenario keys are the six system parameters of the paper's figures, and its algorithms' settings."""

from dataclasses import dataclass

from relaysim.model.keys.key import DRAWN, RING, key
from relaysim.model.keys.params import Params


@dataclass(frozen=True, kw_only=True)
class PaperKeys:
    K: int = key(
        4, "the number of robots, which is at most the number of resource blocks M", "count", 1, 10_000
    )
    N: int = key(4, "the number of relays", "count", 0, 1_000)
    M: int = key(10, "the number of resource blocks (RBs)", "count", 1, 100_000)
    B: float | tuple[float, ...] = key(
        1000.0,
        "the packet size in bits: one value for all robots, or a list with one for each",
        "per-robot",
        1,
        1e9,
    )
    eps_max: float | tuple[float, ...] = key(
        1e-5,
        "the largest allowed packet error probability ε_max, below 0.5: one value, or one for each robot",
        "per-robot",
        0,
        0.5,
        strict=True,
    )
    theta: float = key(
        0.5,
        "θ, the relays' distance from the controller as a fraction of the hall's radius",
        "number",
        0,
        1,
        needs=(DRAWN, RING),
    )


@dataclass(frozen=True, kw_only=True)
class AlgorithmKeys:
    penalty_start: float = key(
        1e-3,
        "the initial weight of the penalty term in the paper's algorithms (λ in NCP, β in QP)",
        "number",
        1e-15,
        1e9,
    )
    penalty_growth: float = key(
        2.5, "η, the factor by which the penalty weight grows each iteration", "number", 1, 100, strict=True
    )
    tolerance_w: float = key(
        1e-4,
        "the stopping tolerance in watts: NCP and QP stop when both the change in power between iterations "
        "and the penalty term are at most this",
        "number",
        1e-15,
        1e9,
    )
    max_iterations: int = key(
        40,
        "the iteration limit of NCP and QP, and of your own method if it is a generator that yields a "
        "schedule after each iteration",
        "count",
        1,
        1000,
    )
    params: Params = key(
        Params(),
        "the named parameters of your own method; for example, the key `params.step` sets or sweeps `step`",
        "params",
    )
