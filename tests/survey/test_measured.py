"""Choosing robots, relays and spots from a survey."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chisquare

from relaysim.model.channel.gains import Channels
from relaysim.model.channel.measured import MAX_RANKED, Measured
from relaysim.model.channel.streams import CounterRng, Purpose, uniform
from relaysim.model.scenario import Scenario

DRAWS = np.arange(1, 6001)


def survey(robots, relays=2, **fields):
    rng = np.random.default_rng(1)
    gains = Channels(*(1e-9 * rng.random((1, *shape, 1)) for shape in ([robots], [robots, relays], [relays])))
    names = [tuple(f"{role}{n}" for n in range(count)) for role, count in (("p", robots), ("ap", relays))]
    return Measured(gains, *names, (), (), "digest", **fields)


def scenario(**keys):
    return Scenario(**{"channels": "g.csv", "robot_sample": "random", "K": 3, "N": 2} | keys)


@pytest.mark.parametrize("robots", [5, MAX_RANKED + 77])
def test_link_tables_of_any_size_keep_the_draws_of_earlier_releases(robots):
    values = uniform(7, Purpose.ROBOT_SAMPLE, DRAWS[:200, None], np.arange(robots))
    chosen = survey(robots).chosen_robots(scenario(K=5), 7, DRAWS[:200])
    assert (chosen == values.argsort()[:, :5]).all()


@pytest.mark.parametrize(("held", "orders"), [(None, 60), (2, 12)])
def test_every_order_of_distinct_spots_is_equally_likely(held, orders):
    spots = survey(5, spots=True, held=held)
    sampled = spots.sampled(scenario(), CounterRng(1, DRAWS)).direct[..., 0]
    for chosen in (
        spots.chosen_robots(scenario(), 1, DRAWS),
        (sampled[..., None] == spots.gains.direct.ravel()).argmax(axis=-1),
    ):
        seen, counts = np.unique(chosen, axis=0, return_counts=True)
        assert len(seen) == orders
        assert all(len(set(row)) == 3 and held in (None, row[0]) for row in seen)
        assert chisquare(counts).pvalue > 1e-3


def test_a_larger_k_keeps_the_spots_of_a_smaller_one():
    few, many = (survey(50, spots=True).chosen_robots(scenario(K=k), 1, DRAWS[:50]) for k in (2, 9))
    assert (many[:, :2] == few).all()


@pytest.mark.parametrize(
    ("measured", "values"), [(survey(9), 9), (survey(9, spots=True), 3), (survey(MAX_RANKED + 1), 3)]
)
def test_the_random_values_of_a_large_survey_follow_k(measured, values):
    asked = []

    class Counting(CounterRng):
        def of_robots(self, purpose, count, index):
            asked.append(count)
            return super().of_robots(purpose, count, index)

    measured.sampled(scenario(), Counting(1, DRAWS[:2]))
    assert asked == [values]


def test_choices_from_a_survey_have_the_right_gains_and_digests_of_their_own():
    whole, first = survey(5, 3), scenario(robot_sample="first")
    assert whole.holding(1).chosen_robots(first, 1, DRAWS[:1]).tolist() == [[1, 0, 2]]
    part = whole.with_relays([2, 0]).with_robots([4, 1])
    assert (part.robots, part.relays) == (("p4", "p1"), ("ap2", "ap0"))
    assert part.gains.access[0, 1, 0] == whole.gains.access[0, 1, 2]
    assert part.gains.forward[0, 1] == whole.gains.forward[0, 0]
    assert (whole.with_controller(1).gains.direct == whole.gains.access[:, :, 1]).all()
    ways = (lambda n: whole.with_relays([n]), lambda n: whole.with_robots([n]), whole.holding)
    choices = [way(n) for way in (*ways, whole.with_controller) for n in (0, 1)]
    assert len({choice.digest for choice in (whole, whole.with_relays([]), *choices)}) == 10


def test_only_the_links_that_were_heard_travel_to_a_worker():
    whole = survey(200, 100)
    whole.gains.access[whole.gains.access < 0.97e-9] = 0
    data = pickle.dumps(whole)
    assert len(data) < whole.gains.access.nbytes / 8
    assert (pickle.loads(data).gains.access == whole.gains.access).all()


def test_lossy_links_are_those_that_the_scenario_can_use():
    whole = survey(4)
    lost = whole.gains.mapped(np.zeros_like)
    lost.direct[0, 3], lost.access[0, 0, 1], lost.forward[0, 0] = 0.75, 0.5, 0.9
    lost.access[0, 3, 0] = 0.1
    lossy = replace(whole, lost=lost)
    worst = "90% from ap0 to controller, 75% from p3 to controller, 50% from p0 to ap1, and some on 1 more"
    assert worst in lossy.lossy_links(scenario())
    assert ": 50% from p0 to ap1." in lossy.lossy_links(scenario(robot_sample="first", relaying="wired"))
    assert not lossy.with_relays([]).lossy_links(scenario(robot_sample="first", N=0))
