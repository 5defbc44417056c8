"""This package has the path-loss models that the key `path_loss` selects."""

from relaysim.model.channel.path_loss.base import PathLossModel
from relaysim.model.channel.path_loss.indoor_factory import CASES
from relaysim.model.channel.path_loss.log_distance import LogDistance
from relaysim.model.channel.path_loss.user_law import UserLaw
from relaysim.model.scenario import Scenario

PATH_LOSS_MODELS: dict[str, PathLossModel] = {"log-distance": LogDistance(), **CASES}


def path_loss_model(scenario: Scenario) -> PathLossModel:
    name = str(scenario.path_loss)
    return UserLaw() if ":" in name else PATH_LOSS_MODELS[name]
