"""These classes hold the results of one method on consecutive realizations of one scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from relaysim.model.arrays import Flags, Floats, Ints, axes_of


class Status(IntEnum):
    """How a run ended. The store keeps the number, and the tables show the name in lower case."""

    OK = 0
    MAX_ITERATIONS = 1
    OUTAGE = 2
    FAILED = 3


STATUS_NAMES = [status.name.lower() for status in Status]


@dataclass(frozen=True)
class Totals:
    """The status, iteration count and total powers of each run, without the robots' routes."""

    realization: Ints  # [R]
    status: Ints
    iterations: Ints
    fallback_steps: Ints
    robot_w: Floats  # all served robots together; NaN for a failed run
    relay_w: Floats
    bound: Flags  # the optimum without the limits on relays breaks one
    optimality_gap: Floats  # 0 unless a search stopped before its proof
    relay_load_w: Floats  # [R, N]; NaN if it was not stored


TOTALS = tuple(item.name for item in fields(Totals))
PER_RUN = (*TOTALS, "mode", "rb")


@dataclass(frozen=True)
class Tally(Totals):
    """The runs' totals, with counts of how often each relay was used: all that a summary table needs."""

    # [1+N, 4]. With c a run's robots in a mode: Σc, Σc², and the runs with c > 0 and with c < K.
    uses: Ints


@dataclass(frozen=True)
class Runs(Totals):
    mode: Ints  # [R, K]
    rb: Ints
    trace_w: Floats  # [Σ iterations, 2]: relaxed power and penalty
    error: str = ""  # why the first failed run failed

    @property
    def served(self) -> Ints:
        return (self.mode >= 0).sum(axis=1)

    def energy_per_packet_j(self, tau1_s: float, tau2_s: float) -> Floats:
        """Return each run's transmit energy, of robots and relays together, per delivered packet."""
        served = self.served
        return (self.robot_w * tau1_s + self.relay_w * tau2_s) / np.where(served > 0, served, np.nan)

    def up_to(self, realization: int) -> "Runs":
        return self if self.realization[-1] <= realization else self.select(self.realization <= realization)

    def select(self, chosen: Flags) -> "Runs":
        kept = {name: getattr(self, name)[chosen] for name in PER_RUN}
        error = self.error if (kept["status"] == Status.FAILED).any() else ""
        return Runs(**kept, trace_w=self.trace_w[chosen.repeat(self.iterations)], error=error)

    def tally(self) -> Tally:
        (runs, robots), width = self.mode.shape, self.relay_load_w.shape[1] + 2
        slots = (axes_of(self.mode)[0] * width + self.mode + 1).ravel()
        c = np.bincount(slots, minlength=runs * width).reshape(runs, width).T[1:].copy()
        uses = np.stack([part.sum(axis=1) for part in (c, c * c, c > 0, c < robots)], axis=1)
        return Tally(**{name: getattr(self, name) for name in TOTALS}, uses=uses)


def joined(parts: Sequence[Runs]) -> Runs:
    arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in (*PER_RUN, "trace_w")}
    return Runs(**arrays, error=next((part.error for part in parts if part.error), ""))


def added(parts: Sequence[Tally]) -> Tally:
    arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in TOTALS}
    return Tally(**arrays, uses=np.sum([part.uses for part in parts], axis=0))
