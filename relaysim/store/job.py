"""A sweep's plan with its methods and channels: all that is needed to run it, or to check its stored runs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from relaysim.methods.registry import Method
from relaysim.store.manifest import SweepPlan, SweepPoint

if TYPE_CHECKING:
    from relaysim.model.channel.measured import Measured

# By identity, each point with the gains of its channel file.
Points = dict[str, tuple[SweepPoint, "Measured | None"]]


@dataclass(frozen=True)
class Job:
    plan: SweepPlan
    methods: dict[str, Method]
    measured: tuple["Measured | None", ...]  # for each point
    warnings: list[str]

    @property
    def by_identity(self) -> Points:
        """The sweep's points, keyed by the hash under which their runs are stored. Points that differ only in
        the names of identical channel files count once."""
        points: Points = {}
        for point, measured in zip(self.plan.points, self.measured, strict=True):
            points.setdefault(point.identity, (point, measured))
        return points
