"""The log-distance path loss of arXiv 2106.02677."""

import numpy as np

from relaysim.model.arrays import Flags, Floats
from relaysim.model.channel.path_loss.base import PathLossModel
from relaysim.model.scenario import Scenario


class LogDistance(PathLossModel):
    def loss_db(self, scenario: Scenario, distance_m: Floats, los: Flags) -> Floats:
        return scenario.path_loss_1m_db + scenario.path_loss_slope_db * np.log10(distance_m)
