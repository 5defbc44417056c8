"""Result folders that go through git, copies, spreadsheets and PDF viewers."""

import json
import os
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
from helpers import CONFIGS, DATA, ROOT, cli, refused, swept, table, tables, warned, write
from processes import KILLED, Forked, kill_at, not_on_windows
from store import everyday
from store.everyday import commit, heights, restore, snapshot

import relaysim
from relaysim.analysis.results import Results
from relaysim.files import ownership
from relaysim.paper import records
from relaysim.store import chunk

TEXT = "realizations: 6\nmethods: [greedy, exact]\nsweep: {K: [2, 3]}\n"
HALL = (
    "scenario: {K: 1, N: 1, M: 2, B: 256, radius_m: 100}\nrealizations: 5\nmethods: exact\n"
    "place: {search_realizations: 10, mounts_m: [[50, 0]]}"
)
FOLDER = Path("results/s")


@pytest.fixture
def numbers(monkeypatch):
    everyday.pictures_as_numbers(monkeypatch)


def plot(*options, code=0):
    return cli("plot", "results", "--workers", 1, *options, code=code)


def replaced(folder=FOLDER):
    return {path.name: path.read_bytes() for path in folder.glob("replaced/*")}


def annotate(path):
    write(path, path.read_bytes() + b" my note")
    return path.read_bytes()


@pytest.mark.parametrize("other", [("--set", "B=500"), ("--set", "B=1001"), ("--realizations", 3)])
@pytest.mark.parametrize("kind", ["runs", "cdf"])
@pytest.mark.parametrize("clone", [True, False])
def test_runs_of_a_sweep_that_git_has_undone_are_never_drawn(numbers, other, kind, clone):
    swept(TEXT)
    plot("--kind", kind)
    right, committed = heights(FOLDER / "s.pdf"), commit()
    if clone:
        (FOLDER / "store.sqlite").unlink()
    swept(TEXT, *other)
    restore(committed)
    said = plot("--kind", kind, "--force", code=2 if clone else 0).stderr
    assert ("run the sweep again" in said) == clone
    assert ("runs.csv does not belong" in said) == (kind == "runs")
    assert heights(FOLDER / "s.pdf") == right


def test_so_it_is_under_the_manifest_of_an_earlier_release(numbers):
    shutil.copytree(DATA / "format-1/release-1.3/drawn", "results/drawn")
    committed = {path: data for path, data in commit().items() if path.name != "traces.csv"}
    Path("results/drawn/store.sqlite").unlink()
    cli("sweep", DATA / "format-1/release-1.3/drawn.yaml", "--set", "B=300", "--methods", "qp,exact")
    restore(committed)
    for kind, name in (("runs", "runs.csv"), ("convergence", "traces.csv")):
        assert f"{name} does not belong" in plot("--kind", kind, code=2).stderr


def test_stored_runs_that_are_not_those_of_the_manifest_are_not_used(numbers):
    swept(TEXT, "--no-runs")
    manifest = json.loads((FOLDER / "manifest.json").read_bytes())
    manifest["tables"]["summary.csv"]["totals"]["power_w_mean"] *= 1.001
    write(FOLDER / "manifest.json", json.dumps(manifest))
    assert "run the sweep again" in plot("--kind", "runs", code=2).stderr


def test_a_report_goes_by_the_claims_of_the_manifest_and_not_by_runs_left_behind(numbers):
    config, folder = CONFIGS / "report/approximations.yaml", Path("results/approximations")
    cli("sweep", config, "--realizations", 8)
    write(
        "results/layouts.json", (ROOT / "results/evidence/layouts.json").read_bytes()
    )  # so claims are listed
    cli("report", "results", "--workers", 1)
    committed = commit()
    cli("sweep", config, "--realizations", 8, "--seed", 2, "--fresh")
    others = (folder / "claims.json").read_bytes()
    restore(committed)
    cli("report", "results", "--workers", 1)
    assert Path("results/report.md").read_bytes() == committed[Path("results/report.md")]
    assert b"8 paired draws" in committed[Path("results/report.md")]
    write(folder / "claims.json", others)
    assert not records.recorded(folder)


@pytest.mark.parametrize("hidden", [True, False])
def test_a_clone_with_other_line_ends_is_swept_and_drawn_without_a_change(numbers, hidden):
    swept(TEXT)
    plot()
    committed = commit(hidden)
    shutil.rmtree("results")
    restore(committed)
    everyday.convert_line_ends()
    before = commit(hidden=False)
    swept(TEXT)
    plot("--force")
    assert commit(hidden=False) == before
    swept(TEXT, "--fresh", "--seed", 2)
    plot()
    assert set(replaced()) == set()


def test_files_from_a_co_author_or_a_backup_are_replaced_without_loss(numbers):
    swept(TEXT, "--seed", 2)
    plot()
    theirs = commit(hidden=False)
    shutil.rmtree("results")
    swept(TEXT)
    plot()
    mine = commit(hidden=False)
    restore(theirs)
    assert cli("sweep", "s.yaml").stderr.count("Moved ") == 1
    assert "Moved results/s/s.pdf to results/s/replaced/s.pdf" in plot().stderr
    assert commit(hidden=False).items() >= mine.items()
    assert {"manifest.json", "s.pdf", "s.png"} <= set(replaced()) <= {path.name for path in theirs}


def test_an_unchanged_sweep_writes_no_file_and_judges_no_claim_again(monkeypatch):
    command = "sweep", CONFIGS / "report/approximations.yaml", "--realizations", 4
    cli(*command)
    files = [path for path in snapshot() if path.name not in ("store.sqlite", ".lock")]
    for path in files:
        os.utime(path, (1, 1))
    monkeypatch.setattr("relaysim.paper.records._measure", None)
    monkeypatch.setattr("relaysim.study.table_files.csv_piece", None)
    cli(*command)
    assert {"claims.json", "runs.csv"} < {path.name for path in files}
    assert {path.stat().st_mtime for path in files} == {1}


@pytest.mark.parametrize("name", ["s.pdf", "s.caption.txt"])
def test_a_retouched_figure_stays_until_its_data_or_options_change(numbers, monkeypatch, name):
    swept(TEXT)
    plot()
    mine = annotate(FOLDER / name)
    swept(TEXT, name="t"), swept(TEXT, "--fresh")
    assert "Wrote results/t/t.pdf" in plot().stderr
    monkeypatch.setattr("relaysim.figures.refresh.CODE_AT_IMPORT", "a later release")
    everyday.save_in_a_spreadsheet(FOLDER / "summary.csv")
    assert f"Left as you changed it: results/s/{name}" in plot().stderr
    assert (FOLDER / name).read_bytes() == mine
    plot("--kind", "cdf")
    second = annotate(FOLDER / name)
    plot("--kind", "cdf", "--force")
    assert sorted(replaced().values()) == sorted([mine, second])


def test_an_older_figure_that_comes_back_alone_is_drawn_again(numbers):
    swept(TEXT, "--set", "B=500")
    plot()
    older = (FOLDER / "s.pdf").read_bytes()
    swept(TEXT)
    plot()
    write(FOLDER / "s.pdf", older)
    plot()
    assert heights(FOLDER / "s.pdf") == heights(FOLDER / "s.png")


@pytest.mark.parametrize("options", [(), ("--fresh",), ("--seed", 2)])
def test_an_edit_in_a_folder_without_digests_is_kept(options):
    shutil.copytree(DATA / "format-1/release-1.2/newest", "results/newest")
    folder = Path("results/newest")
    for name in ("summary.csv", "runs.csv"):
        everyday.save_in_a_spreadsheet(folder / name)
    edited = tables(folder)
    with pytest.warns(UserWarning) as said:
        relaysim.sweep(DATA / "format-1/release-1.2/newest.yaml", out="results", fresh="--fresh" in options)
    assert any("replaced" in str(warning.message) for warning in said)
    cli("sweep", DATA / "format-1/release-1.2/newest.yaml", *options)
    assert [replaced(folder)[name] for name in edited if name != "gaps.csv"] == [
        data for name, data in edited.items() if name != "gaps.csv"
    ]


@pytest.mark.parametrize(("name", "kind"), [("summary", "power"), ("runs", "runs"), ("quantiles", "cdf")])
def test_a_table_from_a_spreadsheet_plots_without_the_store_unless_it_is_another_sweeps(numbers, name, kind):
    text, path = TEXT + "figure: {kind: cdf}", FOLDER / f"{name}.csv"
    other = (swept(text, "--set", "B=990") / path.name).read_bytes()
    (swept(text) / "store.sqlite").unlink()
    plot("--kind", kind)
    right = heights(FOLDER / "s.pdf")
    everyday.save_in_a_spreadsheet(path)
    assert not warned(plot("--kind", kind))
    assert heights(FOLDER / "s.pdf") == pytest.approx(right, rel=6e-3)
    everyday.save_in_a_spreadsheet(write(path, other))
    assert f"{path.name} does not belong" in plot("--kind", kind, code=2).stderr


def test_a_fault_in_one_folder_stops_no_other(numbers):
    for name in "abc":
        swept(TEXT, name=name)
    write("results/a/manifest.json", '{"format_version": 7}')
    assert "format version 7" in cli("sweep", "a.yaml", "b.yaml", "--realizations", 7, code=2).stderr
    assert set(table("results/b").realizations) == {7}
    write("results/b/b.pdf", "mine")
    write("results/b/replaced", "in the way")
    assert "Wrote results/c/c.pdf" in plot(code=2).stderr
    assert "format version 7" in cli("report", "results", "--workers", 1, code=2).stderr
    assert "c/c.png" in Path("results/report.md").read_text("utf-8")


def test_a_sweep_and_a_plan_named_map_keep_both_figures_and_a_retouched_map_stays(monkeypatch):
    monkeypatch.setattr("relaysim.figures.saving.as_bytes", lambda page, _: page.caption.encode())
    cli("place", write("map.yaml", HALL))
    mine = annotate(Path("results/map/map.pdf"))
    cli("sweep", "map.yaml", "--fresh")
    assert not warned(plot())
    assert "Left as you changed it" in cli("place", "map.yaml").stderr
    assert Path("results/map/map.pdf").read_bytes() == mine
    assert Path("results/map/map-sweep.pdf").read_text("utf-8").startswith("Cumulative")
    cli("place", "map.yaml", "--set", "B=300")
    assert replaced(Path("results/map")) == {"map.pdf": mine}


def test_what_a_killed_plot_leaves_is_removed():
    swept(TEXT)
    arguments = "plot", "results", "--format", "svg", "--workers", 1
    with Forked(*arguments, prepare=partial(kill_at, "os", "fsync", 1)) as killed:
        assert killed.finish()[0] == KILLED
    assert list(FOLDER.rglob("s.svg*.partial"))
    plot("--format", "png")
    assert not list(FOLDER.rglob("*.partial"))


@pytest.mark.parametrize("hidden", [True, False])
def test_figures_with_a_former_name_or_in_another_format_are_named(numbers, hidden):
    swept(TEXT)
    plot("--format", "pdf,svg")
    assert not warned(plot())
    swept(TEXT, "--seed", 2)
    assert warned(plot()).endswith("out of date: results/s/s.svg")
    shutil.copytree(FOLDER, "results/new", ignore=None if hidden else shutil.ignore_patterns(".*"))
    assert "results/new/s.pdf, results/new/s.png" in warned(cli("plot", "results/new"))


@not_on_windows("making a symbolic link needs a privilege")
def test_a_figure_that_is_a_link_into_a_paper_gets_a_line(numbers):
    swept(TEXT)
    plot()
    (FOLDER / "s.pdf").rename("in-paper.pdf")
    (FOLDER / "s.pdf").symlink_to("../../in-paper.pdf")
    assert "link" not in plot("--force").stderr
    swept(TEXT, "--seed", 2)
    assert "it is a link, and ../../in-paper.pdf keeps its old content" in plot().stderr


@pytest.mark.parametrize("block", ["scenario", "figure", "config", "value"])
def test_a_manifest_of_a_later_release_is_called_so_and_left_alone(block):
    path = swept(TEXT) / "manifest.json"
    manifest = json.loads(path.read_bytes())
    if block == "value":
        manifest["config"]["scenario"]["fading"], manifest["versions"]["relaysim"] = "new-model", "99.0.0"
    else:
        (manifest | manifest["config"])[block]["later_key"] = 1
    write(path, json.dumps(manifest))
    for command in (("sweep", "s.yaml"), ("plot", "results"), ("report", "results")):
        said = refused(*command)
        assert "written by a newer relaysim" in said
        assert not any(word in said for word in ("damaged", "fresh", "delete", "move"))


def test_plot_says_that_an_edited_config_must_be_swept_again(numbers):
    swept(TEXT)
    plot()
    assert "After editing a config, even its figure block, run relaysim sweep" in plot().stderr


def test_a_report_without_its_sweeps_asks_for_a_sweep_and_is_not_replaced():
    write("results/report.md", "All that a clone has")
    assert "run relaysim sweep first" in refused("report", "results")
    assert "report.md was not written by relaysim" in refused("report", "results", "--layouts", 1)


def test_replaced_files_are_never_read(numbers):
    swept(TEXT)
    (FOLDER / "replaced").mkdir()
    for name in ("manifest.json", "store.sqlite", "summary.csv"):
        (FOLDER / name).rename(FOLDER / "replaced" / name)
    assert "holds no sweep results" in refused("plot", FOLDER)
    assert "holds no result folder" in refused("sweep", "s.yaml", "--out", "new", "--reuse", "results")


@pytest.fixture
def held_open(monkeypatch):
    """Holds a file open as Excel does. Only Windows then forbids replacing it; elsewhere it is a mock."""
    monkeypatch.setattr(ownership, "_WAITS_S", (0, 0, 0))
    files = {}

    def forbidden(real, source, target=None, **options):
        if any(not file.closed and Path(target or source) == path for path, file in files.items()):
            raise PermissionError(13, "Access denied")
        return real(source, *[target] * bool(target), **options)

    if os.name != "nt":
        for name in ("replace", "unlink"):
            monkeypatch.setattr(os, name, partial(forbidden, getattr(os, name)))
    yield lambda path: files.setdefault(path, path.open("rb"))
    for file in files.values():
        file.close()


def test_a_file_that_is_open_in_another_program_is_in_the_way_only_if_it_must_change(numbers, held_open):
    swept(TEXT)
    plot()
    summary, picture = held_open(FOLDER / "summary.csv"), held_open(FOLDER / "s.pdf")
    swept(TEXT)
    plot("--force")
    assert "close it and run again" in cli("sweep", "s.yaml", "--seed", 2, code=1).stderr
    summary.close()
    assert " 0 runs computed" in cli("sweep", "s.yaml", "--seed", 2).stderr
    assert "s.pdf, which is open in another program" in plot(code=1).stderr
    picture.close()
    plot()
    assert heights(FOLDER / "s.pdf") == heights(FOLDER / "s.png")
    assert not replaced()
    assert not Results(FOLDER).warnings


def test_a_file_that_is_held_for_a_moment_is_waited_for(held_open, monkeypatch):
    file = held_open(swept(TEXT) / "summary.csv")
    monkeypatch.setattr(ownership.time, "sleep", lambda _: file.close())
    assert set(table(swept(TEXT, "--realizations", 7)).realizations) == {7}


def test_a_lock_that_cannot_be_read_while_it_is_held_is_no_obstacle(monkeypatch):
    lock, real = write(swept(TEXT) / ".lock", "1\n"), Path.open

    def opened(path, *arguments, **options):
        if path == lock:
            raise PermissionError(13, "Permission denied")
        return real(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", opened)
    assert " 0 runs computed" in cli("sweep", "s.yaml").stderr
    assert not replaced()


@pytest.mark.parametrize(("factor", "rewritten"), [(1 + 1e-14, False), (1 + 1e-6, True)])
def test_a_sweep_on_a_machine_with_other_last_digits_changes_nothing_in_git(monkeypatch, factor, rewritten):
    config = "realizations: 3\nmethods: [exact, greedy]\nsweep: {K: [2, 3]}"
    folder = swept(config)
    committed = commit()
    shutil.rmtree(folder)
    restore(committed)
    packed = chunk.packed
    monkeypatch.setattr(chunk, "packed", lambda runs: packed(replace(runs, robot_w=runs.robot_w * factor)))
    monkeypatch.setattr("platform.python_version", lambda: "3.99.0")
    swept(config)
    assert (commit() != committed) == rewritten
    assert len(Results(folder).table("runs", ["power_w"])) == 12
