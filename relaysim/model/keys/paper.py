"""These are the six keys of the system that the paper's figures use, and the settings of its algorithms."""

from dataclasses import dataclass

from relaysim.model.keys.key import DRAWN, RING, key
from relaysim.model.keys.params import Params


@dataclass(frozen=True, kw_only=True)
class PaperKeys:
    K: int = key(4, "the number of robots, at most M", "count", 1, 10_000)
    N: int = key(4, "the number of relays", "count", 0, 1_000)
    M: int = key(10, "the number of resource blocks (RBs)", "count", 1, 100_000)
    B: float | tuple[float, ...] = key(
        1000.0, "the bits in a packet, or a list for each robot", "per-robot", 1, 1e9
    )
    eps_max: float | tuple[float, ...] = key(
        1e-5,
        "the largest packet error probability ε_max, below 0.5, or a list for each robot",
        "per-robot",
        0,
        0.5,
        strict=True,
    )
    theta: float = key(
        0.5,
        "θ, the relay ring's radius over the hall's",
        "number",
        0,
        1,
        needs=(DRAWN, RING),
    )


@dataclass(frozen=True, kw_only=True)
class AlgorithmKeys:
    penalty_start: float = key(1e-3, "the first penalty factor (NCP's λ, QP's β)", "number", 1e-15, 1e9)
    penalty_growth: float = key(
        2.5, "the penalty factor's multiplier at each iteration", "number", 1, 100, strict=True
    )
    tolerance_w: float = key(
        1e-4,
        "the loop stops when the power's change and the penalty are within this",
        "number",
        1e-15,
        1e9,
    )
    max_iterations: int = key(
        40,
        "the iteration limit, at which NCP and QP round their iterate and a generator stops",
        "count",
        1,
        1000,
    )
    params: Params = key(
        Params(), "the parameters of your own method, by name; `params.step` sets or sweeps one", "params"
    )
