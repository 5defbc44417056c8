"""Which version of a method's stored runs a sweep builds on, in its own folder and in others."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from helpers import DATA, cli, write

from relaysim import code_identity
from relaysim.config.reader import read_config
from relaysim.errors import InputError, RunError
from relaysim.methods import registry
from relaysim.methods.answer import Answer
from relaysim.model.schedule import Routes
from relaysim.parallel.progress import Progress
from relaysim.parallel.tasks import split
from relaysim.parallel.workers import Workers
from relaysim.store import recheck
from relaysim.store.chunk import run_packed
from relaysim.store.database import Store
from relaysim.store.manifest import write_manifest
from relaysim.store.reuse import StoredRuns, folders_to_reuse
from relaysim.study.grid import prepare

OWN = "import numpy\ndef pick(draw):\n    return [(0, int(numpy.load('w.npy')))]\n"
PENALTY = "import relaysim\nQP = relaysim.sca(lambda x: (x - x * x).sum((1, 2, 3)), lambda x: 1 - 2 * x)\n"


class Swept(NamedTuple):
    computed: int
    said: list[str]
    identity: str
    code_changed: bool


@pytest.fixture(autouse=True)
def code(monkeypatch):
    """Edits `greedy` to choose an RB, or one for each realization in turn."""
    monkeypatch.setattr(recheck, "code_digests", lambda _: {"first"})

    def edit(rb):
        def greedy(problems):
            chosen = np.resize(rb, len(problems.realizations) + 99)[problems.realizations - 1, None]
            return Answer(Routes(0 * chosen, chosen))

        monkeypatch.setitem(registry._ONE_PASS, "greedy", greedy)

    edit(0)
    return edit


def sweep(folder="own", radii=(100,), runs=5, method="greedy", others=(), seed=1):
    """A sweep without its tables."""
    keys = {"scenario": {"K": 1, "N": 0}, "sweep": {"radius_m": list(radii)}}
    job = prepare(read_config(keys | {"realizations": runs, "seed": seed}).with_options(methods=method))
    progress, said, computed = Progress(), [], 0
    progress.notify = said.append
    Path(folder).mkdir(exist_ok=True)
    with closing(Store(Path(folder))) as store:
        stored = StoredRuns(job, store, Workers(), progress)
        identity = job.plan.methods[method] = stored.identities[method]
        write_manifest(Path(folder), job.plan, complete=False)
        stored.take_from(list(map(Path, others)))
        for point in job.plan.points:
            gaps = store.missing(point.identity, identity, runs)
            for task in split(point.identity, point.scenario, seed, job.methods[method], None, gaps):
                store.add(point.identity, identity, run_packed(task))
                computed += len(task.realizations)
        stored.warn_if_not_repeatable([method] if computed else [])
    return Swept(computed, said, identity, stored.code_changed)


@pytest.fixture
def checked(monkeypatch):
    """The folder, the version and the number of points of each check."""
    checks, verdict = [], recheck.Checker.verdict

    def noted(self, stored, **options):
        checks.append((stored.store.folder.name, stored.identity.partition("#")[2], len(stored.points)))
        return verdict(self, stored, **options)

    monkeypatch.setattr(recheck.Checker, "verdict", noted)
    return checks


def test_each_new_result_gets_the_next_version_and_each_earlier_one_is_found_again(code):
    sweep()
    for rb, version, computed in [(1, "1", 5), (2, "2", 5), (0, "", 0), (3, "3", 5), (1, "1", 0)]:
        code(rb)
        swept = sweep()
        assert (swept.computed, swept.identity.partition("#")[2]) == (computed, version)
        outcome = "they are computed again" if computed else "earlier runs that agree with it are used"
        assert swept.said == [
            f"the stored runs of greedy differ from what the code gives now, so {outcome}; "
            "the old runs stay in the store"
        ]


def test_an_earlier_version_is_checked_thoroughly_even_if_this_code_confirmed_it(code):
    sweep()
    code(1)
    sweep()
    code([0, 0, 2, 0, 0])  # the quick check leaves out the third of five runs
    assert sweep().computed == 5


def test_an_earlier_version_without_runs_at_the_changed_points_is_not_taken(code, checked):
    sweep()
    code(1)
    sweep(radii=(100, 200))
    code(0)
    checked.clear()
    assert sweep(radii=(200,)).identity.endswith("#2")
    assert checked == [("own", "1", 1)]


def test_a_new_version_keeps_all_runs_of_unaffected_points_but_another_folder_gives_only_the_needed(
    monkeypatch,
):
    radii = (100, 200)
    sweep(radii=radii, runs=9)
    sweep("second", others=["own"])
    assert sweep("second", runs=9).computed == 4

    def first_point_is_right(self, stored):
        return recheck.CheckResult(agrees=False, unaffected=frozenset([*stored.points][:1]))

    with monkeypatch.context() as patch:
        patch.setattr(recheck.Checker, "verdict", first_point_is_right)
        assert sweep("third", radii, others=["own"]).computed == 5
        assert sweep(radii=radii).computed == 5
    assert sweep(radii=radii, runs=9).computed == 4


def test_the_code_has_changed_if_other_code_confirmed_any_point(monkeypatch):
    assert not sweep(radii=(100, 200)).code_changed
    assert not sweep().code_changed
    monkeypatch.setattr(recheck, "code_digests", lambda _: {"second"})
    assert [sweep(radii=radii).code_changed for radii in [(100,), (100, 200), (100, 200)]] == [1, 1, 0]


def test_another_folders_versions_are_tried_in_turn_until_one_agrees(code, checked):
    for rb in (0, 1, 2):
        code(rb)
        sweep("other", runs=9 - rb)
    code(1)
    checked.clear()
    assert sweep(runs=9, others=["other"])[:2] == (1, [])
    assert checked == [("other", "2", 1), ("other", "1", 1)]


def test_another_folder_is_checked_only_where_it_has_runs_to_add(code, checked):
    sweep("other", runs=9)
    code(1)
    sweep("other", (100, 200))
    sweep()
    checked.clear()
    assert sweep(radii=(100, 200), others=["other"])[:2] == (0, [])
    assert sweep(runs=9, others=["other"])[:2] == (4, [])
    assert checked == [("own", "", 1), ("other", "1", 1), ("own", "", 1)]


def test_the_own_folder_and_one_of_another_seed_are_passed_over_in_silence_if_a_third_helps():
    sweep("seed", seed=2)
    sweep("other")
    assert sweep(others=["own", "seed", "other"])[:2] == (0, [])
    assert sweep("new", others=["new"])[:2] == (5, [])


def test_a_folder_to_reuse_is_only_read_and_is_refused_early_if_it_cannot_be():
    empty = write("killed/store.sqlite", "")
    sweep(others=folders_to_reuse(["killed"]))
    assert empty.read_bytes() == b""
    path = Path("own/manifest.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    with pytest.raises(InputError, match=r"manifest\.json"):
        folders_to_reuse(["own"])
    with closing(sqlite3.connect(empty)) as database:
        database.execute("CREATE TABLE chunks (other)")
    with pytest.raises(RunError, match=r"store\.sqlite"):
        folders_to_reuse(["killed"])


def test_a_random_method_is_warned_of_once_in_each_sweep_and_a_built_in_one_is_not_tried(monkeypatch):
    write("own.py", "import random\ndef pick(draw):\n    return [(0, random.randrange(10))]\n")
    sweep("other", method="own:pick", runs=30)
    for runs, others in [(20, []), (20, []), (40, ["other"])]:
        (message,) = sweep(method="own:pick", runs=runs, others=others).said
        assert message.endswith("Take random numbers from draw.rng, and use --fresh")
    monkeypatch.setattr(recheck, "repeat", None)
    assert sweep("new").computed == 5


def test_runs_on_a_channel_file_are_checked_on_that_files_gains():
    command = "sweep", write("s.yaml", "methods: exact\nscenario: {channels: g.csv}")
    shutil.copy(DATA / "plain.csv", "g.csv")
    cli(*command)
    assert cli(*command).stderr.endswith("results/s: 0 runs computed, 1 reused\n")


def unconfirmed(folder):
    """As release 1.1 stored a user's method: under the digest of its files, with no confirmations."""
    write("own.py", OWN)
    np.save("w.npy", 0)
    sweep(folder, method="own:pick")
    method = registry.find_method("own:pick")
    older = method.identity_with(method.custom.source_digest)
    with closing(sqlite3.connect(f"{folder}/store.sqlite", isolation_level=None)) as database:
        database.execute("DROP TABLE confirmed")
        database.execute("UPDATE chunks SET method = ?", [older])
    Path(folder, "manifest.json").unlink()
    return older


def test_runs_under_the_digest_of_a_methods_files_are_taken_over_once():
    older = unconfirmed("own")
    assert sweep("new", method="own:pick", others=["own"]).computed == 0
    assert sweep(method="own:pick").computed == 0
    with closing(Store(Path("own"))) as store:
        assert set(store.confirmed(older).values()) == {"superseded"}
        assert StoredRuns._older_identity(store, registry.find_method("own:pick"), "") == ""


@pytest.mark.parametrize(("revision", "usable"), [(0, True), (1, False)])
def test_a_function_without_a_file_goes_by_the_manifests_identity_if_that_is_of_this_revision(
    revision, usable
):
    write("own.py", OWN)
    method = registry.find_method("own:pick")
    method.custom.source_digest = ""
    shown = f"own:pick/0123/{code_identity.REVISION + revision}"
    with closing(Store(Path())) as store:
        assert StoredRuns._older_identity(store, method, shown) == (shown if usable else "")
        assert StoredRuns._older_identity(store, method, method.identity) == ""


def test_a_users_penalty_has_no_older_identity():
    write("own.py", PENALTY)
    method = registry.find_method("own:QP")
    method.custom.source_digest = "0123"
    with closing(Store(Path())) as store:
        assert StoredRuns._older_identity(store, method, "") == ""
