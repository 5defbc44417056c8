"""The fewest relays for a target, against every set of sites in closed form."""

import math
import re
from itertools import combinations
from pathlib import Path

import pytest
from helpers import cli, refused, table, write
from scipy.optimize import brentq

from benchmarks.known_outage import dead
from relaysim.config.reader import read_config
from relaysim.placement import fewest
from relaysim.rare_events import floor_map

MOUNTS = [(-150.0, 0.0), (110.0, 10.0), (130.0, -30.0), (60.0, 90.0)]
ROBOT, CAP_DBM = (250, 0), 26


def truth(sites, cap_dbm=CAP_DBM):
    each = dead(250, cap_dbm, 1e-5)
    for site in sites:
        each *= 1 - (1 - dead(math.dist(site, ROBOT), cap_dbm)) * (1 - dead(math.hypot(*site), cap_dbm))
    return each**2


def worst(sites, survive):
    return max(map(truth, combinations(sites, len(sites) - 1))) if survive and sites else truth(sites)


@pytest.fixture(autouse=True)
def small_search(monkeypatch, few_repeats):
    monkeypatch.setattr(fewest, "_ROUGH_RUNS", 1)
    monkeypatch.setattr(floor_map, "CELLS", 4)


def planned(target, most=3, more="", name="p"):
    caps = f"robot_max_dbm: {CAP_DBM}, relay_max_dbm: {CAP_DBM}"
    text = (
        f"name: '{name}'\nscenario: {{M: 2, N: {most}, robot_positions_m: [{list(ROBOT)}], {caps}}}\n"
        f"place: {{target_loss: {target + 1e-5}, mounts_m: {list(map(list, MOUNTS))}{more}}}"
    )
    shown = cli("place", write("p.yaml", text), "--workers", 1).stdout
    return shown, read_config(Path("results", name, "placed.yaml")).scenario["relay_positions_m"]


@pytest.mark.parametrize(("target", "survive"), [(0.3, False), (5e-3, False), (1e-4, False), (2e-2, True)])
def test_the_count_equals_that_of_trying_every_set(target, survive):
    least = next(n for n in range(4) if min(worst(own, survive) for own in combinations(MOUNTS, n)) < target)
    shown, sites = planned(target, more=", survive_failure: true" * survive)
    assert len(sites) == least
    assert worst(sites, survive) < target
    assert shown.startswith(["No relays are needed", "1 relay meets", "2 relays meet"][least])
    rows = table("results/p", "placement").query(f"relays == {least}")
    expected = [truth(sites), *(truth(sites[:n] + sites[n + 1 :]) for n in range(least))]
    assert rows.robot_outage_probability.tolist() == pytest.approx(expected, rel=0.3)
    cli("sweep", "results/p/placed.yaml", "--realizations", 3)


def test_moving_one_relay_at_a_time_finds_the_same_sites(monkeypatch):
    monkeypatch.setattr(fewest, "EXHAUSTIVE_SETS", 1)
    assert set(planned(1e-4)[1]) == set(min(combinations(MOUNTS, 2), key=truth))


def test_a_missed_target_says_the_db_lacking_on_a_page_of_its_own():
    shown, _ = planned(1e-5, most=1, name="<b>$x$")
    lacking_db = float(re.search(r"([\d.]+) dB are lacking", shown)[1])
    enough_dbm = brentq(lambda dbm: min(truth([site], dbm) for site in MOUNTS) - 1e-5, 20, 60)
    assert 0 < lacking_db - (enough_dbm - CAP_DBM) + 0.1 < 0.8  # it goes by the upper bound
    page = Path("results/<b>$x$/plan.html").read_text()
    order = ["dB are lacking", "<h2>Map", "sites found", "<h2>Margin", "If a relay fails", "<h2>Assumptions"]
    assert [page.index(text) for text in order] == sorted(page.index(text) for text in order)
    assert "&lt;b&gt;$x$" in page
    assert all(key in page for key in ("delay_spread_s", "snr_gap_db", "csi_error", "robot_max_dbm"))
    assert {link[:5] for link in re.findall(r'(?:src|href)="(.*?)"', page)} == {"data:"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("place: {target_loss: 1e-3}", "without robot_max_dbm"),
        ("place: {target_loss: 1e-6}\nscenario: {robot_max_dbm: 9}", "leaves nothing for outage"),
        ("place: {target_loss: 1e-3, objective: power}\nscenario: {robot_max_dbm: 9}", "not both"),
        ("place: {survive_failure: true}", "needs a target_loss"),
    ],
)
def test_refusals(text, message):
    assert message in refused("place", write("p.yaml", text))
