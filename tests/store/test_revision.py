"""Raising the one revision number retires every kind of stored work, and lowering it brings that back."""

from pathlib import Path

from drawing import blank_pictures
from helpers import CONFIGS, cli, tables, write

from relaysim import code_identity
from relaysim.paper import layouts, records
from relaysim.store.folder import ResultFolder
from relaysim.store.journal import Journal

HALL = """
scenario: {K: 1, N: 1, M: 2, B: 256, radius_m: 100, robot_max_dbm: 0, relay_max_dbm: 10}
place: {target_loss: 1e-2, search_realizations: 20, mounts_m: [[50, 0], [0, 50]]}
"""


def raise_revision(patch):
    patch.setattr(code_identity, "REVISION", code_identity.REVISION + 1)


def test_a_sweep_is_computed_again_and_its_figure_warns_until_then(monkeypatch):
    blank_pictures(monkeypatch)
    command = "sweep", write("s.yaml", "realizations: 5\nmethods: exact\nsweep: {K: [2, 3]}")
    cli(*command)
    cli(*command, "--out", "other")
    expected = tables("results/s")
    assert "corrected" not in cli("plot", "results").stderr
    with monkeypatch.context() as patch:
        raise_revision(patch)
        assert "relaysim has been corrected" in cli("plot", "results").stderr
        shown = cli(*command, "--reuse", "other").stderr
        assert "the revision of relaysim's results was " in shown
        assert "10 runs computed" in shown
        assert "corrected" not in cli("plot", "results").stderr
    assert " 0 runs computed" in cli(*command).stderr
    assert tables("results/s") == expected


def test_every_entry_of_a_journal_is_computed_again(monkeypatch, few_repeats, short_chains):
    blank_pictures(monkeypatch)
    write("hall.yaml", HALL)
    for command in (("outage", "--precision", 1), ("place", "--no-compare")):
        path = Path(f"results/hall/{command[0]}.journal")
        cli(*command, "hall.yaml")
        before = dict(Journal(path))
        assert before
        with monkeypatch.context() as patch:
            raise_revision(patch)
            assert not Journal(path)
            assert "the revision of relaysim's results was " in cli(*command, "hall.yaml").stderr
            assert Journal(path).keys() == before.keys()
        assert Journal(path).keys() == before.keys()


def test_an_outage_figure_warns_until_its_study_is_computed_again(monkeypatch, few_repeats, short_chains):
    blank_pictures(monkeypatch)
    command, warning = ("outage", write("hall.yaml", HALL), "--precision", 1), "relaysim has been corrected"
    cli(*command)
    assert warning not in cli("plot", "results").stderr
    raise_revision(monkeypatch)
    for options in ([], ["--output", "elsewhere.png"]):
        assert warning in cli("plot", "results/hall", *options).stderr
    assert warning in " ".join(Path("results/hall/outage.caption.txt").read_text("utf-8").split())
    cli(*command)
    assert warning not in cli("plot", "results").stderr


def test_claims_rest_on_no_outdated_runs(monkeypatch):
    cli("sweep", CONFIGS / "fig4.yaml", "--realizations", 3)
    folder, committed = Path("results/fig4"), CONFIGS.parent / "results"
    assert records.recorded(folder)
    assert layouts.read_layouts(committed)
    raise_revision(monkeypatch)
    assert not records.recorded(folder)
    assert not layouts.read_layouts(committed)
    records.record(ResultFolder(folder, (), ()), print)
    assert not (folder / "claims.json").exists()
