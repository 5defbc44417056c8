from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from helpers import CONFIGS, cli, refused, table, write

from relaysim.api.placement import place
from relaysim.config.place_spec import PlaceSpec
from relaysim.config.reader import read_config
from relaysim.methods.registry import Method
from relaysim.model.scenario import Scenario
from relaysim.parallel.tasks import Task, run_task
from relaysim.planning.placement import least_power, search, workflow
from relaysim.planning.placement.console_text import placement_text
from relaysim.planning.placement.venue import Venue


def mounts(seed, count=7):
    return tuple(map(tuple, np.random.default_rng(seed).uniform(-180, 180, (count, 2)).round().tolist()))


def placed(scenario, seed, sites, searched=1000, held_out=10):
    spec = PlaceSpec(mounts_m=sites, search_realizations=searched)
    return least_power.place_relays(Venue(scenario), sites, spec, seed, held_out, search.Resources())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("cap", [None, 16.0])
def test_matches_exhaustive_search_by_plain_sweeps(seed, cap):
    scenario, sites = Scenario(K=3, N=3, M=4, robot_max_dbm=cap), mounts(seed)
    draws = range(least_power.FIRST_SEARCH_DRAW, least_power.FIRST_SEARCH_DRAW + 150)

    def score(chosen):
        runs = run_task(Task("", Venue(scenario).with_relays(chosen).scenario, seed, Method("exact"), draws))
        return (runs.status > 0).sum(), -runs.served.sum(), (runs.robot_w + runs.relay_w).mean()

    result = placed(scenario, seed, sites, searched=150)
    assert result.objective == ("outage" if cap else "power")
    for relays in (1, 2, 3):
        assert result.choices[relays].sites == min(combinations(sites, relays), key=score)


def test_local_search_is_as_good_as_exhaustive_search_on_unseen_draws(monkeypatch):
    def mean_power_w(seed):
        result = placed(Scenario(N=3), 1, mounts(seed, 10), searched=400, held_out=3000)
        runs = result.runs[result.choices[-1].sites]
        return (runs.robot_w + runs.relay_w).mean()

    exhaustive_w = [mean_power_w(seed) for seed in range(2)]
    monkeypatch.setattr(search, "EXHAUSTIVE_SETS", 0)
    assert [mean_power_w(seed) for seed in range(2)] == pytest.approx(exhaustive_w, rel=0.025)


def test_no_worse_than_the_best_ring_in_the_papers_disc():
    rows = place({"place": {"grid_step_m": 75, "search_realizations": 200}}, realizations=3000)
    placed, rings = rows[rows.layout == "placed"], rows[rows.layout == "ring"]
    assert (placed.power_change_from_ring <= 0).all()
    assert (placed.power_change_from_one_fewer_high < 0).all()
    assert 0.3 <= rings.theta.iloc[-1] <= 0.4


def test_the_shipped_placement_beats_the_ring_and_its_config_gives_the_same_numbers(monkeypatch):
    monkeypatch.setattr(least_power, "RING_THETAS", least_power.RING_THETAS[3::4])
    text = (
        (CONFIGS / "placement.yaml")
        .read_text("utf-8")
        .replace("search_realizations: 1000", "search_realizations: 100")
        .replace("grid_step_m: 15", "grid_step_m: 30")
    )
    shown = cli("place", write("p.yaml", text), "--realizations", 1000).stdout
    assert "1,000 unseen draws" in shown
    none, *_, placed, ring = table("results/p", "placement").itertuples()
    assert placed.power_change_from_ring_high < 0
    assert placed.power_w_high < ring.power_w_low < none.power_w_low
    assert Path("results/p/map.png").stat().st_size > 10_000

    cli("sweep", "results/p/placed.yaml")
    assert table("results/p-placed").power_w_mean.tolist() == [placed.power_w_mean, none.power_w_mean]


@pytest.mark.parametrize("objective", ["outage", "power"])
def test_leaving_robots_unserved_never_pays(objective):
    """The far mount serves nobody, so the robots that are served with it take the least power."""
    scenario = {"N": 1, "robot_max_dbm": 15, "relay_max_dbm": 23, "robot_clusters_m": [[250, 0, 20]]}
    config = {"scenario": scenario, "place": {"objective": objective, "mounts_m": [[-290, 0], [140, 0]]}}
    assert place(config, realizations=300).sites_m[1] == ((140, 0),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("place: {mounts_m: [[1, 2]]}", "N must be from 1 to the number of sites"),
        ("place: {mounts_m: [[1, 2], [900, 0]]}", "not within the hall"),
        ("place: {objective: outage}", "without robot_max_dbm"),
        ("place: {objective: power}\nscenario: {robot_max_dbm: 10}", "serving nobody takes least power"),
        ("sweep: {N: [0, 2]}", "--set N=3"),
        ("place: {coverage: 1}", "coverage needs a target_loss"),
        ("place: {grid_step_m: 0.1}", "limit of 5,000"),
        ("place: {grid_step_m: 9, mounts_m: [1, 2]}", "not both"),
    ],
)
def test_refusals(text, message):
    assert message in refused("place", write("p.yaml", text))


def shown_for(robot_max_dbm, realizations, mounts_m):
    scenario = {"N": 1, "relay_max_dbm": 60, "robot_max_dbm": robot_max_dbm}
    spec = {"mounts_m": mounts_m, "search_realizations": 200}
    config = read_config({"realizations": realizations, "scenario": scenario, "place": spec})
    result = workflow.compute(workflow.checked(config, False), search.Resources())
    return placement_text(result), workflow.tables(result)["placement"][1]


def test_changes_are_honest_with_no_outage_and_say_which_draws_they_cover():
    _, row = shown_for(60, 200, [100, 0])
    assert row["outage_change_from_one_fewer_low"] == pytest.approx(0.025 ** (1 / 200) - 1)
    shown, row = shown_for(18, 200, [100, 0])
    assert f"%] over {row['power_change_from_one_fewer_runs']} draws" in shown


def test_it_says_when_outage_could_not_separate_the_sites():
    shown, _ = shown_for(60, 50, [[100, 0], [0, 50]])
    assert "could not separate" in shown
    assert "Least outage" not in shown
    assert "Least outage" in shown_for(15, 50, [[100, 0], [0, 50]])[0]


def test_with_shadowing_that_is_consistent_in_space_a_relay_beside_the_controller_buys_little():
    def chosen(**keys):
        scenario = Scenario(K=1, N=1, M=8, shadowing_db=12.0, robot_clusters_m=((280.0, 0.0, 10.0),), **keys)
        return placed(scenario, 1, ((0.5, 0.0), (0.0, 60.0)), searched=3000).choices[-1].sites

    assert chosen() == ((0.5, 0.0),)
    assert chosen(shadowing_correlation_m=10.0) == ((0.0, 60.0),)


def test_a_configs_first_case_is_used_whole():
    config = {
        "scenario": {"robot_max_dbm": 23, "N": 3},
        "cases": {"a": {"M": 6, "robot_max_dbm": 10, "N": 1}, "b": {"M": 8}},
        "place": {"mounts_m": [[100, 0], [0, 50]], "search_realizations": 20},
    }
    with pytest.warns(UserWarning) as warned:
        rows = place(config, realizations=50)
        plain = place(config | {"cases": {}, "scenario": config["cases"]["a"]}, realizations=50)
    assert any("first case" in str(warning.message) for warning in warned)
    assert rows.equals(plain)
