"""What a path-loss model provides."""

from abc import ABC, abstractmethod

from relaysim.model.arrays import Flags, Floats
from relaysim.model.scenario import Scenario


class PathLossModel(ABC):
    """Only the loss is required. By default every link has line of sight (LoS) and no shadowing."""

    @abstractmethod
    def loss_db(self, scenario: Scenario, distance_m: Floats, los: Flags) -> Floats:
        """The loss before shadowing, over distances in three dimensions of at least `min_distance_m`."""

    def default_heights_m(self) -> tuple[float, float]:
        """The antenna heights of a robot and of the controller, where the scenario sets none."""
        return 0.0, 0.0

    def shadowing_db(self, los: Flags) -> Floats | float:
        """The standard deviation of each link's shadowing, where the scenario sets none."""
        return 0.0

    def los_decay_per_m(self, scenario: Scenario, heights_m: tuple[float, float]) -> float:
        """The c in the probability exp(−c·d) of LoS over a floor distance d, between antennas this high."""
        return 0.0

    def los_correlation_m(self, scenario: Scenario) -> float:
        """The decorrelation distance of the LoS state; 0 if every link has LoS."""
        return 0.0
