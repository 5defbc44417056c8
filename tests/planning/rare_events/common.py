"""What the tests of rare outage share."""

from relaysim.parallel.workers import Workers
from relaysim.planning.rare_events import estimator
from relaysim.planning.rare_events.outcome import FLOOR
from relaysim.planning.rare_events.score import Scorer

SITE = {"hall": "rectangle", "path_loss": "inf-dl", "fading": "rician", "K": 4, "N": 2, "M": 5, "B": 256.0}
SITE |= {"delay_spread_s": "standard", "shadowing_correlation_m": 10.0, "rician_k_spread_db": "standard"}
SITE |= {"robot_max_dbm": -22.0, "relay_max_dbm": -25.0, "relay_antennas": 2, "dispersion": "exact"}


def estimated(scenario, target=0.5, floor=FLOOR, *, robot=None, split=True, seed=1, **stopping):
    """A loose target keeps the curve short."""
    asked = estimator.question(Scorer(scenario, robot=robot), (seed,), target, floor, split)
    return estimator.estimate([asked], stopping.pop("precision", 0.25), Workers(), **stopping)[0]
