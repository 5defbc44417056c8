"""No command changes or deletes an input of its run, or a file that relaysim did not write."""

import shutil
import signal
import sqlite3
from functools import partial
from pathlib import Path

import pytest
from drawing import blank_pictures
from helpers import DATA, ROOT, cli, swept, table, tables, write
from matplotlib.figure import Figure
from PIL import Image
from processes import Forked, kill_at

import relaysim
from relaysim.files.ownership import DIGESTS, is_ours

HALL = "scenario: {K: 1, N: 1, M: 2, B: 256, radius_m: 100, robot_max_dbm: 0, relay_max_dbm: 10%s}\n"
PLACE = "place: {target_loss: 1e-2, search_realizations: 20, mounts_m: [[50, 0]]%s}\n"
CONFIGS = {
    "s": "realizations: 25\nmethods: [qp, exact]\ntraces: yes\nsweep: {K: [2, 3]}\n"
    "figure: {kind: [power, cdf, change], compare: qp}",
    "layout": "realizations: 2\nmethods: exact\nfigure: {kind: layout}",
    "hall": HALL % ", fixed_robots_m: [[60, 0]]" + PLACE % "",
    "site": "scenario: {channels: survey.csv, add_fading: yes, K: 1, M: 2, B: 256, robot_max_dbm: 23}\n"
    "place: {target_loss: 1e-2, search_realizations: 20}",
}
SURVEY = "tx,rx,gain_db\nrobot1,controller,-90\nrobot1,relay1,-80\nrelay1,controller,-80\n"
FRESH = ("--fresh", "--workers", 1)
COMMANDS = [
    ("sweep", "s.yaml", "--timing", *FRESH),
    ("sweep", "layout.yaml", *FRESH),
    ("outage", "hall.yaml", "--map", "--precision", 1, *FRESH),
    ("place", "hall.yaml", "--no-compare", *FRESH),
    ("place", "site.yaml", "--no-compare", *FRESH),
    ("plot", "results", "--format", "pdf,png,svg,eps", "--force", "--workers", 1),
    ("plot", "results/s", "--output", "paper/fig.pdf"),
    ("report", "results", "--workers", 1),
]
MINE = b"spot,level\nmine,-60\n"


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def refusal(*command):
    """The message of a command that must leave every file as it was."""
    before = contents()
    message = cli(*command, code=2).stderr
    assert contents() == before
    return message


@pytest.fixture
def quick(monkeypatch, few_repeats, short_chains):
    blank_pictures(monkeypatch)
    monkeypatch.setattr("relaysim.study.timing._SHORTEST_S", 0)
    write("survey.csv", SURVEY)
    for name, text in CONFIGS.items():
        write(f"{name}.yaml", text)


def test_a_foreign_file_under_any_name_that_a_command_writes_stops_it(quick):
    tried = set()
    for command in COMMANDS:
        before = contents()
        cli(*command)
        for path in contents().keys() - before.keys():
            if DIGESTS in path.parts:
                continue
            ours, digest = path.read_bytes(), path.parent / DIGESTS / f"{path.name}.digest"
            write(path, MINE)
            assert f"{path} " in refusal(*command)  # put in the place of ours
            if digest.exists():
                digest.rename("aside")
                assert f"{path} " in refusal(*command)  # there before ours
                Path("aside").rename(digest)
            write(path, ours)
            tried.add(path.name)
    assert tried > {"spots.csv", "map.png", "outage-robots.csv", "report.md", "fig.caption.txt", ".lock"}
    documents = [
        path for path in contents() if path.suffix in (".csv", ".html", ".md") and len(path.parts) > 1
    ]
    for folder in list(Path().rglob(DIGESTS)):
        shutil.rmtree(folder)
    assert [path for path in documents if not is_ours(path)] == []  # as after a copy without hidden files


@pytest.mark.parametrize("name", ["claims.json", "store.sqlite-journal", "gaps.csv", DIGESTS])
def test_a_sweep_leaves_a_file_that_it_would_only_have_deleted_or_needed(name):
    path = write(f"results/s/{name}", MINE)
    assert f"{path} " in refusal("sweep", write("s.yaml", "methods: exact"), "--fresh")
    with pytest.raises(relaysim.InputError, match=name):
        relaysim.sweep("s.yaml", out="results", fresh=True)
    assert path.read_bytes() == MINE


def test_report_checks_before_it_measures_layouts():
    swept("methods: exact\nrealizations: 2")
    for name in ("layouts.json", "report.html", "s/s.png"):
        path = write(f"results/{name}", MINE)
        assert f"{path} " in refusal("report", "results", "--layouts", 1)
        path.unlink()


@pytest.mark.parametrize(
    ("command", "name"), [("sweep", "runs.csv"), ("outage", "outage.csv"), ("place", "spots.csv")]
)
@pytest.mark.parametrize("block", ["scenario", "sweep"])
def test_a_survey_in_the_result_folder_is_safe(command, name, block):
    keys = "add_fading: yes, K: 1, M: 2, robot_max_dbm: 23"
    survey = write(f"site/{name}", SURVEY)
    write("site/site.yaml", f"{block}: {{channels: {name}, {keys}}}\nplace: {{target_loss: 1e-2}}")
    assert f"{survey} is an input of this run" in refusal(command, "site/site.yaml", "--out", ".", "--fresh")
    with pytest.raises(relaysim.InputError, match="an input"), pytest.MonkeyPatch.context() as patch:
        patch.setattr("warnings.warn", lambda *_, **__: None)
        getattr(relaysim, command)("site/site.yaml", out=".", fresh=True)
    assert survey.read_text() == SURVEY


def test_our_own_files_are_safe_when_they_are_inputs():
    shutil.copytree(DATA / "format-1/release-1.2/points", "hall")
    write("hall.yaml", HALL % "" + PLACE % ", floor_plan: hall/map.png")
    assert "map.png is an input" in refusal("place", "hall.yaml", "--out", ".", "--fresh")
    write("hall/placed.yaml", "# Written by relaysim place\nname: hall\n" + HALL % "" + PLACE % "")
    assert "placed.yaml is an input" in refusal("place", "hall/placed.yaml", "--out", ".", "--fresh")


def test_fresh_keeps_an_edited_caption_and_a_users_own_picture(monkeypatch):
    folder = swept("methods: exact\nrealizations: 2")
    Figure().savefig(folder / "s.svg")
    blank_pictures(monkeypatch)
    cli("plot", folder)
    write(folder / "s.caption.txt", "My words.")
    assert "s.caption.txt has been changed since relaysim wrote it" in refusal("plot", folder)
    cli("sweep", "s.yaml", "--fresh")
    assert {path.name for path in folder.glob("s.*")} == {"s.svg", "s.caption.txt"}


def test_a_file_that_arrives_during_the_run_is_safe_too(monkeypatch):
    monkeypatch.setattr("relaysim.study.sweep._compile", lambda *_: write("results/s/summary.csv", MINE))
    assert "summary.csv was not" in cli("sweep", write("s.yaml", "methods: exact"), code=2).stderr
    assert Path("results/s/summary.csv").read_bytes() == MINE


def test_init_keeps_a_link_that_points_nowhere():
    Path("configs").mkdir()
    Path("configs/fig4.yaml").symlink_to("elsewhere.yaml")
    assert "Kept your configs/fig4.yaml" in cli("init", "configs").stderr
    assert not Path("configs/elsewhere.yaml").exists()


def test_every_file_of_a_released_or_committed_folder_is_known():
    records = ("manifest.json", "outage.json", "placed.yaml")
    roots = (DATA / "format-1", ROOT / "results")
    folders = {path.parent for root in roots for name in records for path in root.rglob(name)}
    files = [path for folder in folders for path in folder.iterdir() if path.name != DIGESTS]
    assert len(files) > 150
    assert [path for path in [*files, ROOT / "results/report.md"] if not is_ours(path)] == []


def test_pictures_of_releases_that_kept_no_digest_stay_known_after_a_sweep(monkeypatch):
    shutil.copytree(DATA / "format-1", "kept")
    for name in ("old.pdf", "old.png", "old.svg", "old.eps", "mine.pdf"):
        Figure().savefig(f"kept/old/{name}")
    Image.new("P", (4, 4)).save("kept/old/map.png")
    cli("sweep", "kept/old.yaml", "--out", "kept", "--methods", "exact")
    blank_pictures(monkeypatch)
    cli("plot", "kept/old", "--format", "pdf,png,svg,eps")
    for name in ("mine.pdf", "map.png"):
        assert f"{name} was not written" in refusal("plot", "kept/old", "--output", f"kept/old/{name}")


@pytest.mark.parametrize("call", [2, 3, 4])
def test_a_kill_while_a_table_is_replaced_leaves_it_known(call):
    swept("methods: exact\nrealizations: 5")
    command = ("sweep", "s.yaml", "--seed", 2, "--workers", 1)
    with Forked(*command, prepare=partial(kill_at, "pathlib:Path", "replace", call)) as sweep:
        assert sweep.finish()[0] == -signal.SIGKILL
    cli(*command)
    cli(*command, "--out", "unbroken")
    assert tables("results/s") == tables("unbroken/s")


def test_without_fcntl_locks_the_store_works_under_the_folders_lock(monkeypatch):
    class Unlockable(sqlite3.Connection):
        def execute(self, *_):
            error = sqlite3.OperationalError("disk I/O error")
            error.sqlite_errorname = "SQLITE_IOERR_LOCK"
            raise error

    def connect(path, real=sqlite3.connect, **options):
        return real(path, **options, factory=sqlite3.Connection if "nolock=1" in str(path) else Unlockable)

    monkeypatch.setattr(sqlite3, "connect", connect)
    config = write("a #1?.yaml", "methods: exact\nrealizations: 5\nruns: no")
    cli("sweep", config)
    assert "3 runs computed, 5 reused" in cli("sweep", config, "--realizations", 8).stderr
    runs = relaysim.sweep(config, out="results")
    assert runs.power_w.mean() == pytest.approx(table("results/a #1?").power_w_mean[0])


def test_outage_and_place_name_an_edit_and_undoing_it_computes_nothing(quick):
    for command in (("outage", "hall.yaml", "--precision", 1), ("place", "hall.yaml", "--no-compare")):
        first = cli(*command)
        assert " is now " not in first.stderr
        edited = cli(*command, "--set", "robot_max_dbm=3")
        assert "results/hall: robot_max_dbm was 0 and is now 3. " in edited.stderr
        assert edited.stdout != first.stdout
        journal = Path(f"results/hall/{command[0]}.journal")
        stored = journal.read_bytes()
        assert cli(*command).stdout == first.stdout
        assert journal.read_bytes() == stored
