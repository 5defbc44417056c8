"""The search over sets of sites, on random merits."""

from itertools import combinations

import numpy as np
import pytest

from relaysim.planning.placement import search

SITES = tuple("ABCDEFG")


class Merits:
    """Its result for a number of relays is the sites themselves, and none suffices."""

    def __init__(self, seed):
        sets = [sites for count in range(5) for sites in combinations(SITES, count)]
        self.merits = dict(zip(sets, np.random.default_rng(seed).random(len(sets)), strict=True))

    def best(self, sets):
        return max(sets, key=lambda sites: self.merits[tuple(sorted(sites))])

    def other_starts(self, fewer):
        return []

    def judge(self, sites):
        return tuple(sorted(sites))

    def suffices(self, result):
        return False


def test_every_set_is_tried_up_to_the_limit_and_no_further(monkeypatch):
    """There are 21 pairs and 35 sets of three."""
    monkeypatch.setattr(search, "EXHAUSTIVE_SETS", 21)
    found_best = []
    for seed in range(30):
        merits = Merits(seed)
        found = search.search(merits, SITES, 3)
        found_best.append([found[count] == merits.best(combinations(SITES, count)) for count in range(4)])
    assert np.all(found_best, axis=0).tolist() == [True, True, True, False]


@pytest.mark.parametrize("relays", [2, 3, 4])
def test_a_local_search_ends_where_no_single_move_helps(monkeypatch, relays):
    monkeypatch.setattr(search, "EXHAUSTIVE_SETS", 1)
    for seed in range(40):
        merits = Merits(seed)
        found = search.search(merits, SITES, relays)[-1]
        near = [sites for sites in combinations(SITES, relays) if len({*sites} - {*found}) <= 1]
        assert found == merits.best(near)
