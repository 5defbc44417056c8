"""The one layout that was fitted to the text of arXiv 2106.02677, as `search.py` finds it."""

from relaysim.model.scenario import Scenario

POSITIONS_M = (
    (-44.9, 146.8),
    (10.7, 19.9),
    (205.2, 62.8),
    (-136.8, -197.2),
    (285.9, 20.4),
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
