"""Stored runs are reused only while the code still gives them."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import DATA, cli, table, tables, write

import relaysim
from relaysim.files.digest import digest
from relaysim.files.json_file import write_json
from relaysim.methods import registry
from relaysim.model.channel.gains import Channels
from relaysim.model.problem import Problems
from relaysim.store import recheck
from relaysim.store.database import Store
from relaysim.study import scenarios

CONFIG = "realizations: 20\nmethods: [exact, greedy]\nscenario: {K: 2}\nsweep: {N: [1, 2, 3]}\n"
PICK = "def pick(draw):\n    return [(0, {}), (0, 9)]\n"


def sweep(*arguments, config=CONFIG):
    return cli("sweep", write("s.yaml", config), *arguments).stderr


def stored():
    with closing(Store(Path("results/s"))) as store:
        return store.total_runs()


def add_10_db_of_loss(patch, where=lambda scenario: True):
    """As an edit to a path-loss law in the package would."""
    build = Problems.__init__

    def edited(self, scenario, seed, realizations, channels):
        if where(scenario) and channels.layout:
            channels = Channels(channels.direct / 10, channels.access / 10, channels.forward / 10)
        build(self, scenario, seed, realizations, channels)

    patch.setattr(Problems, "__init__", edited)


def test_an_unchanged_sweep_checks_a_few_runs_of_every_point_and_writes_nothing_to_the_store(monkeypatch):
    sweep()
    before, checked, compare = Path("results/s/store.sqlite").read_bytes(), [], recheck.compare
    monkeypatch.setattr(recheck, "compare", lambda check: checked.append(check) or compare(check))
    assert sweep() == "results/s: 0 runs computed, 120 reused\n"
    assert [check.stored.realization.tolist() for check in checked] == [[1, 7, 14, 20]] * 6
    assert Path("results/s/store.sqlite").read_bytes() == before


def test_an_edit_to_the_model_is_computed_anew_and_undoing_it_finds_the_old_runs(monkeypatch):
    sweep()
    old, old_w = tables("results/s"), table("results/s", "runs").power_w
    with monkeypatch.context() as patch:
        add_10_db_of_loss(patch)
        shown = sweep()
        assert "the stored runs of greedy differ from what the code gives now" in shown
        assert "120 runs computed" in shown
        np.testing.assert_allclose(table("results/s", "runs").power_w, 10 * old_w)
        assert "differ" not in sweep()
    assert " 0 runs computed" in sweep()
    assert (tables("results/s"), stored()) == (old, 240)


def test_an_edit_that_touches_the_last_point_alone_leaves_the_others(monkeypatch):
    sweep()
    old = table("results/s")
    add_10_db_of_loss(monkeypatch, lambda scenario: scenario.N == 3)
    shown = sweep()
    assert "at 1 of 3 points" in shown
    assert "40 runs computed" in shown
    np.testing.assert_allclose(table("results/s").power_w_mean / old.power_w_mean, [1, 1, 1, 1, 10, 10])


def test_after_an_interruption_readers_see_no_old_runs(monkeypatch):
    sweep()
    old_w = table("results/s", "runs").power_w
    add_10_db_of_loss(monkeypatch)
    add, added = Store.add, []

    def interrupted(*arguments):
        if added:
            raise KeyboardInterrupt
        added.append(add(*arguments))

    with monkeypatch.context() as patch:
        patch.setattr(Store, "add", interrupted)
        cli("sweep", "s.yaml", code=1)
    from relaysim.analysis.results import Results

    partial = Results(Path("results/s")).table("runs", ["power_w"])
    np.testing.assert_allclose(partial.power_w, 10 * old_w[:20])
    assert "100 runs computed" in sweep()
    np.testing.assert_allclose(table("results/s", "runs").power_w, 10 * old_w)


def test_an_edit_to_the_package_gets_a_thorough_check_that_finds_a_rare_change(monkeypatch):
    sweep()
    greedy = registry._ONE_PASS["greedy"]

    def edited(problems):
        answer = greedy(problems)
        answer.routes.rb[problems.realizations == 3] = [0, 1]
        return answer

    monkeypatch.setitem(registry._ONE_PASS, "greedy", edited)
    monkeypatch.setattr(recheck, "code_digests", lambda _: {"edited"})
    assert "60 runs computed" in sweep()


@pytest.mark.parametrize(("ties", "computed"), [([1], 0), ([1, 40, 90, 150, 170], 200)])
def test_sca_may_differ_at_a_rare_tie_and_no_more(monkeypatch, ties, computed):
    config, solve = "realizations: 200\nmethods: qp\nscenario: {K: 2, N: 1, M: 3}", registry.solve_by_sca
    sweep(config=config)

    def elsewhere(problems, *arguments, **options):
        answer = solve(problems, *arguments, **options)
        tied = np.isin(problems.realizations, ties)
        answer.routes.rb[tied] = answer.routes.rb[tied, ::-1]
        return replace(answer, trace_w=answer.trace_w * (1 + 1e-6))

    monkeypatch.setattr(registry, "solve_by_sca", elsewhere)
    assert f" {computed} runs computed" in sweep(config=config)


def test_with_equal_gains_on_all_rbs_sca_may_take_another_way_to_the_same_power(monkeypatch):
    config, solve = "realizations: 5\nmethods: qp\nscenario: {fading: none}", registry.solve_by_sca
    sweep(config=config)

    def elsewhere(*arguments, **options):
        answer = solve(*arguments, **options)
        answer.routes.rb[:] = 9 - answer.routes.rb
        first = np.cumsum(answer.iterations) - answer.iterations
        return replace(
            answer, iterations=np.ones(len(first), int), trace_w=answer.trace_w[first], converged=True
        )

    monkeypatch.setattr(registry, "solve_by_sca", elsewhere)
    assert " 0 runs computed" in sweep(config=config)


def test_other_iterates_are_a_change_even_with_the_same_schedules(monkeypatch):
    config, solve = "realizations: 5\nmethods: qp", registry.solve_by_sca
    sweep(config=config)

    def edited(*arguments, **options):
        answer = solve(*arguments, **options)
        return replace(answer, trace_w=answer.trace_w * 1.01)

    monkeypatch.setattr(registry, "solve_by_sca", edited)
    assert "5 runs computed" in sweep(config=config)


@pytest.mark.parametrize(
    ("text", "save"),
    [
        ("import numpy\nRB = int(numpy.load('w.npy'))\n", lambda rb: np.save("w.npy", rb)),
        ("RB = int(open('w.txt').read())\n", lambda rb: write("w.txt", str(rb))),
        ("from helper import RB\n", lambda rb: write("deep.py", f"RB = {rb}")),
    ],
)
def test_other_weights_or_a_helpers_helper_are_computed_anew(text, save):
    write("own.py", text + PICK.format("RB"))
    write("helper.py", "from deep import RB")
    for rb, computed in ((0, 60), (1, 60), (1, 0), (0, 0)):
        save(rb)
        assert f" {computed} runs computed" in sweep("--methods", "own:pick")
        last = relaysim.draw(relaysim.scenario(K=2, N=3), 20).price_w
        assert table("results/s", "runs").power_w.iloc[-1] == pytest.approx(last[0, 0, rb] + last[1, 0, 9])


def test_an_edit_to_a_users_channel_function_is_computed_anew():
    means = []
    for loss_db in (80, 90):
        write("law.py", f"def loss(distance_m):\n    return {loss_db} + distance_m / 10\n")
        assert "120 runs computed" in sweep("--set", "path_loss=law:loss")
        means.append(table("results/s").power_w_mean)
    np.testing.assert_allclose(means[1], 10 * means[0])
    assert " 0 runs computed" in sweep("--set", "path_loss=law:loss")


def test_a_channel_file_that_is_read_differently_is_computed_anew(monkeypatch):
    shutil.copy(DATA / "plain.csv", "g.csv")
    config, at = "methods: exact\nscenario: {channels: g.csv}", scenarios.Scenarios.at
    sweep(config=config)
    old_w = table("results/s").power_w_mean[0]
    for factor, name in ((2, None), (4, "another digest")):

        def edited(*arguments, factor=factor, name=name):
            scenario, measured = at(*arguments)
            gains = measured.gains.mapped(lambda values: values / factor)
            return scenario, replace(measured, gains=gains, digest=name or measured.digest)

        monkeypatch.setattr(scenarios.Scenarios, "at", edited)
        shown = sweep(config=config)
        assert "1 runs computed" in shown
        assert table("results/s").power_w_mean[0] == pytest.approx(factor * old_w)


def test_a_failed_run_that_now_succeeds_is_computed_anew():
    write("own.py", "import os\n" + PICK.format("0 if draw.realization != 2 or os.path.exists('ok') else 9"))
    cli("sweep", write("s.yaml", "realizations: 200\nscenario: {K: 2}"), "--methods", "own:pick", code=1)
    write("ok", "")
    assert "200 runs computed" in cli("sweep", "s.yaml", "--methods", "own:pick").stderr


def test_a_run_that_now_fails_for_another_reason_shows_that_reason():
    write("own.py", "def pick(draw):\n    with open('rb.txt') as file:\n        int(file.read())\n")
    command = "sweep", write("s.yaml", "realizations: 3"), "--methods", "own:pick"
    assert "FileNotFoundError" in cli(*command, code=1).stderr
    assert "0 runs computed" in cli(*command, code=1).stderr
    write("rb.txt", "one")
    assert "invalid literal" in cli(*command, code=1).stderr


def test_a_method_that_does_not_agree_with_itself_resumes_unless_the_model_has_changed(monkeypatch):
    write("own.py", "import random\n" + PICK.format("random.randrange(9)"))
    assert "own:pick gave two different results" in sweep("--methods", "own:pick")
    shown = sweep("--methods", "own:pick", "--realizations", 25)
    assert "own:pick gave two different results for the same draw" in shown
    assert "15 runs computed, 60 reused" in shown
    add_10_db_of_loss(monkeypatch)
    assert "60 runs computed" in sweep("--methods", "own:pick")


def as_release_1_1_stored_it(name, its_digest):
    path = Path("results/sweep/manifest.json")
    manifest = json.loads(path.read_text())
    manifest["method_identities"][name] = identity = f"{name}/{its_digest}/1"
    write_json(path, manifest)  # so that it does not count as the user's edit
    with closing(sqlite3.connect("results/sweep/store.sqlite", isolation_level=None)) as database:
        database.execute("DROP TABLE confirmed")
        database.execute("UPDATE chunks SET method = ?", [identity])


@pytest.mark.parametrize("by_name", [False, True])
@pytest.mark.parametrize("edited", [False, True])
def test_an_earlier_releases_runs_of_a_users_method_are_reused_where_they_are_right(
    monkeypatch, by_name, edited
):
    text = "import numpy\n" + PICK.format("int(numpy.load('w.npy'))")
    write("own.py", text)
    exec(text, cell := {"__name__": "__main__"})
    options = {"methods": ["own:pick" if by_name else cell["pick"]], "realizations": 5, "out": "results"}
    np.save("w.npy", 0)
    old = relaysim.sweep({"scenario": {"K": 2}}, **options)
    as_release_1_1_stored_it(
        old.method[0], digest([("own", text.encode())]) if by_name else "0123456789abcdef"
    )
    np.save("w.npy", int(edited))
    if not edited:
        monkeypatch.setattr("relaysim.study.sweep.run_packed", None)  # nothing may be computed
    assert relaysim.sweep({"scenario": {"K": 2}}, **options).equals(old) != edited


def test_a_table_is_not_drawn_from_the_runs_that_replaced_its_own(monkeypatch):
    options = {"methods": ["exact"], "realizations": 3, "out": "results"}
    before = relaysim.sweep(**options)
    add_10_db_of_loss(monkeypatch)
    relaysim.sweep(**options, fresh=True)
    with pytest.raises(relaysim.InputError, match="no longer holds this table's runs"):
        relaysim.plot(before)


def test_a_batched_method_that_depends_on_its_batch_is_told_so():
    @relaysim.batched
    def by_batch_size(draws):
        mode = np.zeros((len(draws.price_w), 1), int)
        return mode, mode + min(len(mode), 9)

    options = {"methods": [by_batch_size], "realizations": 100, "out": "results"}
    with pytest.warns(UserWarning, match="the other draws of its batch"):
        relaysim.sweep({"scenario": {"K": 1}}, **options)


LAW = "--set", "path_loss=law:loss"
TABLE_LAW = """
import numpy as np
def loss(distance_m):
    table = np.loadtxt("loss.csv", delimiter=",")
    return 35.3 + 37.6 * np.log10(distance_m) + table[1] * (distance_m > table[0])
"""


def test_an_edit_to_the_table_that_a_law_reads_is_computed_anew():
    config = "realizations: 1000\nseed: 4\nmethods: exact\nscenario: {N: 0}"
    write("law.py", TABLE_LAW)
    for extra_db, mean_w in ((0, 0.369), (10, 0.967)):
        write("loss.csv", f"290,{extra_db}")
        assert "1,000 runs computed" in sweep(*LAW, config=config)
        assert table("results/s").power_w_mean[0] == pytest.approx(mean_w, abs=1e-3)


def test_a_change_to_one_run_in_fifty_is_caught_wherever_it_falls():
    changed = set()
    exec("def pick(draw):\n    return [(0, int(is_changed(draw.realization)))]", cell := {"__name__": "m"})
    cell["is_changed"] = lambda realization: Path(f"changed/{realization}").exists()
    Path("changed").mkdir()
    options = {"methods": [cell["pick"]], "realizations": 600, "out": "results", "workers": 1}
    config, rng = {"scenario": {"K": 1, "N": 0, "M": 2}}, np.random.default_rng(0)
    before_w = relaysim.sweep(config, **options).power_w
    for _ in range(3):
        chosen = set(rng.choice(sorted(set(range(1, 601)) - changed), 12, replace=False))
        changed |= chosen
        for realization in chosen:
            write(f"changed/{realization}", "")
        with pytest.warns(UserWarning, match="differ from what the code gives now"):
            runs = relaysim.sweep(config, **options)
        assert set(runs.realization[runs.power_w != before_w]) == changed


def test_a_slow_function_gets_a_smaller_check_and_a_line_that_says_so(monkeypatch):
    write("own.py", PICK.format(0))
    command = "--methods", "own:pick", "--realizations", 100, "--workers", 1
    sweep(*command)
    assert "slow" not in sweep(*command)
    monkeypatch.setattr(recheck, "_SLOW_S", 0)
    assert "own:pick is slow, so only 66 of its stored runs were checked" in sweep(*command)


def test_a_change_to_most_runs_of_one_point_and_few_of_another_leaves_no_old_run():
    config = "realizations: 300\nmethods: exact\nscenario: {K: 1, N: 0}\n"
    config += f"sweep: {{radius_m: {[*range(100, 250, 5), 293, 900]}}}"
    write("law.py", TABLE_LAW)
    write("loss.csv", "290,0")
    sweep(*LAW, config=config)
    write("loss.csv", "290,10")
    sweep(*LAW, config=config)
    kept = tables("results/s")
    sweep("--fresh", *LAW, config=config)
    assert tables("results/s") == kept


def test_a_generator_of_the_module_is_warned_of_on_the_first_sweep():
    write("own.py", "import numpy\nRNG = numpy.random.default_rng(0)\n" + PICK.format("RNG.integers(9)"))
    shown = sweep("--methods", "own:pick,exact", "--realizations", 100, "--workers", 2)
    assert shown.count("gave two different results") == 1
    write("own.py", PICK.format("draw.rng.integers(9)"))
    assert "Warning" not in sweep("--methods", "own:pick")
