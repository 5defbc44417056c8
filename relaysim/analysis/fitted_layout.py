"""Robot positions that `tools/fit_layout.py` chose to give the results described in arXiv 2106.02677."""

from relaysim.model.scenario import Scenario

POSITIONS_M = (
    (-44.8, 146.1),
    (10.7, 19.8),
    (204.8, 62.8),
    (-137.0, -197.0),
    (285.5, 20.1),
    (272.8, 122.4),
    (261.6, 144.8),
    (266.5, -135.5),
)
NOTICE = (
    "The robot positions were fitted to the description in arXiv 2106.02677, which does not list them, "
    "so agreement with that paper on this layout is not independent confirmation."
)
TAG = "layout fitted to the description in arXiv 2106.02677"


def is_fitted(scenario: Scenario) -> bool:
    robots = scenario.K
    return (scenario.robot_positions_m or ())[:robots] == POSITIONS_M[:robots] and not scenario.channels
