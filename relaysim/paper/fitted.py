"""The one layout that was fitted to the text of arXiv 2106.02677, as `search.py` finds it."""

from relaysim.model.scenario import Scenario

POSITIONS_M = (
    (-44.9, 147.2),
    (10.7, 19.9),
    (206.4, 62.9),
    (-137.2, -196.9),
    (282.1, 19.7),
    (272.6, 122.8),
    (261.4, 145.2),
    (266.4, -135.8),
)
NOTICE = (
    "The layout was fitted to the paper's text: it shows that the statements can hold together, "
    "and is evidence for none."
)


def is_fitted(scenario: Scenario) -> bool:
    robots = scenario.K
    return (scenario.robot_positions_m or ())[:robots] == POSITIONS_M[:robots] and not scenario.channels
