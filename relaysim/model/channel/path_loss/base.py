"""Every path-loss model derives from the base class in this module."""

from abc import ABC, abstractmethod

from relaysim.model.arrays import Flags, Floats
from relaysim.model.scenario import Scenario


class PathLossModel(ABC):
    """A path-loss model must define `loss_db`. By default, links have line of sight and no shadowing."""

    @abstractmethod
    def loss_db(self, scenario: Scenario, distance_m: Floats, los: Flags) -> Floats:
        """Return the path loss in dB, without shadowing, at these 3-D distances."""

    def default_heights_m(self) -> tuple[float, float]:
        """Return the antenna heights of a robot and of the controller, used if the scenario sets none."""
        return 0.0, 0.0

    def shadowing_db(self, los: Flags) -> Floats | float:
        """Return the standard deviation of each link's shadowing, used if the scenario sets none."""
        return 0.0

    def los_decay_per_m(self, scenario: Scenario, heights_m: tuple[float, float]) -> float:
        """Return c, where exp(−c·d) is the probability of line of sight at the horizontal distance d."""
        return 0.0

    def los_correlation_m(self, scenario: Scenario) -> float:
        """Return the decorrelation distance of the line-of-sight state, or 0 if all links have it."""
        return 0.0
