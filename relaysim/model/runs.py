"""What is kept of consecutive runs of one method at one point."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from relaysim.model.arrays import Floats, Ints


class Status(IntEnum):
    """The numbers are stored, and the names are written in lower case."""

    OK = 0
    MAX_ITERATIONS = 1
    OUTAGE = 2
    FAILED = 3


STATUS_NAMES = [status.name.lower() for status in Status]
PER_RUN = ("realization", "status", "iterations", "fallback_steps", "robot_w", "relay_w", "mode", "rb")


@dataclass(frozen=True)
class Runs:
    realization: Ints  # [R]
    status: Ints
    iterations: Ints
    fallback_steps: Ints
    robot_w: Floats  # all served robots together; NaN for a failed run
    relay_w: Floats
    mode: Ints  # [R, K]
    rb: Ints
    trace_w: Floats  # [Σ iterations, 2]: relaxed power and penalty
    error: str = ""  # why the first failed run failed

    @property
    def served(self) -> Ints:
        return (self.mode >= 0).sum(axis=1)

    def energy_per_packet_j(self, tau1_s: float, tau2_s: float) -> Floats:
        """Transmit energy of robots and relays over the packets delivered."""
        served = self.served
        return (self.robot_w * tau1_s + self.relay_w * tau2_s) / np.where(served > 0, served, np.nan)

    def up_to(self, realization: int) -> "Runs":
        count = int((self.realization <= realization).sum())
        kept = {name: getattr(self, name)[:count] for name in PER_RUN}
        error = self.error if (kept["status"] == Status.FAILED).any() else ""
        return Runs(**kept, trace_w=self.trace_w[: self.iterations[:count].sum()], error=error)


def joined(parts: list[Runs]) -> Runs:
    arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in (*PER_RUN, "trace_w")}
    return Runs(**arrays, error=next((part.error for part in parts if part.error), ""))
