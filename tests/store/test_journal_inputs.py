"""A journal against an edit to the data that a user's function reads."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import relaysim
from relaysim.model.plausibility.user_checks import sampled_digest
from relaysim.planning.rare_events import floor_map

LOSSES = Path("extra.txt")


def law(distance_m):
    start_m, end_m, extra_db = np.loadtxt(LOSSES)
    return 35.3 + 37.6 * np.log10(distance_m) + extra_db * ((distance_m > start_m) & (distance_m < end_m))


def quantile(probability):
    low, high, factor = np.loadtxt(LOSSES)
    return -np.log1p(-probability) * np.where((probability > low) & (probability < high), factor, 1)


def test_a_map_follows_an_edit_that_the_checked_results_do_not_show(monkeypatch, few_repeats, short_chains):
    monkeypatch.setattr(floor_map, "CELLS", 6)
    monkeypatch.setattr(floor_map, "_SIMULATED_SPOTS", 4)
    scenario = {"K": 1, "N": 0, "M": 1, "robot_max_dbm": 30, "path_loss": law}
    config = {"scenario": scenario | {"robot_positions_m": [[200, 0]]}, "place": {"target_loss": 0.01}}

    def margins(extra_db, out):
        LOSSES.write_text(f"0 100 {extra_db}")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return relaysim.outage(config, table="map", precision=1, out=out)["margin_db"].tolist()

    before = margins(0, "kept")
    assert before != margins(1, "kept") == margins(1, "new")
    journal = next(Path("kept").rglob("*.journal"))
    lines = journal.read_bytes()
    assert margins(0, "kept") == before
    assert journal.read_bytes() == lines


@pytest.mark.parametrize(
    ("keys", "band"), [({"path_loss": law}, "150 151"), ({"fading": quantile}, "1e-9 2e-9")]
)
def test_a_change_in_a_narrow_band_changes_the_digest(keys, band):
    LOSSES.write_text(f"{band} 1")
    scenarios = [relaysim.scenario(**keys)]
    before = sampled_digest(scenarios)
    assert sampled_digest(scenarios * 2) == before
    LOSSES.write_text(f"{band} 1.001")
    assert sampled_digest(scenarios) != before


def test_a_law_need_not_hold_at_every_distance():
    def measured(distance_m):
        assert distance_m.max() < 460
        return law(distance_m)

    digests = set()
    for extra_db in (0, 1):
        LOSSES.write_text(f"150 151 {extra_db}")
        digests.add(sampled_digest([relaysim.scenario(path_loss=measured)]))
    assert len(digests) == 2
    assert sampled_digest([relaysim.scenario()]) == ""
