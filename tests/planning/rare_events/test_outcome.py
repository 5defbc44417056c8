"""What follows from an estimate of outage, on made-up curves that fall tenfold for every 10 dB."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from relaysim.analysis.statistics import Estimate
from relaysim.planning.rare_events.outcome import IMPOSSIBLE, OK, Outage, finite_or_endless
from relaysim.planning.rare_events.wording import chance_text

RAISED_DB = np.arange(-40.0, 41.0, 10)
ANY, ROBOT, EXCESS = Estimate(1e-2, 5e-3, 2e-2), Estimate(1e-3, 5e-4, 2e-3), Estimate(1e-4, 1e-5, 1e-3)


def curve(estimate):
    return np.minimum(np.outer(estimate, 10 ** (-RAISED_DB / 10)), 1)


ALIKE = Outage(OK, ANY, ROBOT, 1000, RAISED_DB, np.array([curve(ANY), curve(ROBOT)]), True, 1e-5, repeats=8)
BURSTS = replace(ALIKE, excess=EXCESS, excess_curve=curve(EXCESS))


@pytest.mark.parametrize(
    ("outage", "judged"), [(ALIKE, ROBOT), (replace(ALIKE, robots_alike=False), ANY), (BURSTS, EXCESS)]
)
def test_the_margin_and_the_unavailability_follow_the_probability_that_is_judged(outage, judged):
    value, low, high = judged
    assert outage.judged == judged
    assert outage.margin_db(1e-3) == pytest.approx(10 * np.log10(1e-3 / np.array([value, high, low])))
    assert outage.unavailability == pytest.approx(np.add(judged, 1e-5))
    assert outage.unavailability_curve[:, RAISED_DB == 0].ravel() == pytest.approx(outage.unavailability)


def test_a_higher_confidence_widens_every_interval_but_a_mere_bound_only_as_a_threefold_error():
    more = stats.t.ppf(0.995, 7) / stats.t.ppf(0.975, 7) - 1
    for outage, factor in [
        (ALIKE, 2**more),
        (replace(ALIKE, robots_alike=False), 2**more),
        (BURSTS, 3**more),
    ]:
        wider = outage.at_confidence(0.99)
        assert wider.judged == pytest.approx(np.multiply(outage.judged, [1, 1 / factor, factor]))
        assert wider.margin_db(1e-3).low == pytest.approx(10 * np.log10(1e-3 / wider.judged.high))


def test_no_probability_exceeds_one():
    outage = replace(ALIKE, robot=Estimate(0.9, 0.8, 1.0))
    assert outage.at_confidence(0.99).judged.high == outage.unavailability.high == 1
    assert outage.unavailability_curve.max() == 1


def test_outage_that_is_impossible_at_these_powers_has_a_margin_unless_it_is_so_at_any():
    assert replace(ALIKE, status=IMPOSSIBLE).margin_db(1e-2).value == pytest.approx(10)
    never = replace(ALIKE, status=IMPOSSIBLE, raised_db=np.empty(0), curves=np.empty((2, 3, 0)))
    assert never.margin_db(1e-2) == (np.inf, np.inf, np.inf)


def test_only_a_margin_near_300_db_stands_for_an_infinite_one():
    assert list(map(finite_or_endless, [-299, -250, 250, 299])) == [-np.inf, -250, 250, np.inf]


@pytest.mark.parametrize(
    ("high", "shown"), [(0.124, "0.13"), (1e-13, "1e-13"), (9.91e-7, "1e-06"), (0.1 * 3, "0.3")]
)
def test_an_upper_bound_is_never_rounded_down(high, shown):
    assert chance_text(Estimate(0.0, 0.0, high)) == f"under {shown}"
