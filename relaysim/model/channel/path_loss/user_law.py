"""A user gives their own path loss as a function from distances in metres to losses in dB."""

from relaysim.model.arrays import Flags, Floats
from relaysim.model.channel.path_loss.base import PathLossModel
from relaysim.model.channel.user_function import evaluate, require
from relaysim.model.scenario import Scenario


class UserLaw(PathLossModel):
    def loss_db(self, scenario: Scenario, distance_m: Floats, los: Flags) -> Floats:
        loss_db = evaluate("path_loss", scenario.path_loss, distance_m)
        rule = "a loss in dB is never negative; is that a gain?"
        require("path_loss", scenario.path_loss, distance_m, loss_db, loss_db >= 0, rule)
        return loss_db
