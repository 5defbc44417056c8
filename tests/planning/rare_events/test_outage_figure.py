"""The figure of rare outage, from made-up estimates."""

import numpy as np
import pytest
from drawing import checked, shows

from relaysim.analysis.statistics import Estimate
from relaysim.model.scenario import Scenario
from relaysim.planning.rare_events.outage_figure import draw_outage
from relaysim.planning.rare_events.outage_study import PointOutage, RobotOutage, Study
from relaysim.planning.rare_events.outcome import OK, Outage

TARGET, RAISED_DB, SLOPE = 1e-6, np.array([-10.0, 0, 10]), np.array([100, 1, 0.01])


def outage_of(robot, floor, excess=None):
    def curve(value):
        return np.outer([value, value / 2, value * 2], SLOPE)

    curves = np.array([curve(4 * robot), curve(robot)])
    burst = {"excess": Estimate(*curve(excess)[:, 1]), "excess_curve": curve(excess)} if excess else {}
    anyone, given = (Estimate(*table[:, 1]) for table in curves)
    return Outage(OK, anyone, given, 1, RAISED_DB, curves, True, floor, **burst)


def point_of(survival_s, outage, robots=()):
    scenario = Scenario(survival_time_s=survival_s, cycle_time_s=1e-3, robot_speed_mps=2, csi_age_s=0)
    values = {"survival_time_s": survival_s}
    return PointOutage(values, scenario, TARGET - outage.error_floor, outage, None, list(robots))


def test_a_survival_time_shows_the_unavailability_with_its_error_floor():
    points = [point_of(0.0, outage_of(1e-5, 2e-7)), point_of(1e-3, outage_of(1e-7, 1e-9, excess=3e-7))]
    figure = checked(draw_outage(Study("survival_time_s", "", [], points)))
    by_key, by_power = figure.axes
    assert by_key.get_ylabel() == by_power.get_ylabel() == "Unavailability"
    heights = [[list(line.get_ydata()) for line in axes.lines] for axes in figure.axes]
    assert pytest.approx([1.02e-5, 3.01e-7], rel=1e-9, abs=0) in heights[0]
    assert pytest.approx(list(3e-7 * SLOPE + 1e-9), rel=1e-9, abs=0) in heights[1]
    assert [lines.count([TARGET, TARGET]) for lines in heights] == [1, 1]


def test_fixed_robots_show_the_worst_of_them_and_not_their_average():
    robots = [RobotOutage(n, TARGET, outage_of(chance, 0)) for n, chance in enumerate([1e-8, 1e-4])]
    figure = draw_outage(Study(None, "", [], [point_of(0.0, outage_of(1e-5, 0), robots)]))
    assert shows(figure.axes[0], 1e-4 * SLOPE)
    assert "worst robot" in figure.tags
