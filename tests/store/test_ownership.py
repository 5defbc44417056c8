"""No command changes an input of its run, or loses a file that it cannot prove to be its own."""

import shutil
import sqlite3
import warnings
from functools import partial
from pathlib import Path

import pytest
from drawing import blank_pictures
from helpers import DATA, cli, swept, table, tables, write
from matplotlib.figure import Figure
from processes import KILLED, WINDOWS, Forked, kill_at, not_on_windows

import relaysim
from relaysim.files.ownership import DIGESTS, remove, write_bytes
from relaysim.store.folder import ResultFolder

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
    monkeypatch.setattr("relaysim.figures.saving.as_bytes", lambda page, _: page.caption.encode())
    monkeypatch.setattr("relaysim.study.timing._SHORTEST_S", 0)
    write("survey.csv", SURVEY)
    for name, text in CONFIGS.items():
        write(f"{name}.yaml", text)


def test_a_foreign_file_under_any_name_that_a_command_writes_is_kept(quick):
    tried = set()
    for command in COMMANDS:
        before = contents()
        cli(*command)
        new = [path for path in contents().keys() - before.keys() if DIGESTS not in path.parts]
        new = [path for path in new if path.suffix != ".journal"]  # which saves computing it all again
        for path in new:
            write(path, MINE + path.as_posix().encode())
        said = cli(*(word for word in command if word != "--fresh")).stderr
        for path in new:
            assert said.count(f"Moved {path.as_posix()} to ") == 1
            kept = [file.read_bytes() for file in (path.parent / "replaced").iterdir()]
            assert MINE + path.as_posix().encode() in kept
        tried |= {path.name for path in new}
    assert tried > {
        "spots.csv",
        "map.png",
        "outage-robots.csv",
        "report.md",
        "fig.caption.txt",
        "store.sqlite",
    }


@pytest.mark.parametrize(
    ("command", "names"),
    [
        (("sweep", "s.yaml"), ("manifest.json", "summary.csv", "store.sqlite-journal", DIGESTS)),
        (("outage", "hall.yaml"), ("outage.csv", "outage.json", "outage.journal")),
        (("place", "hall.yaml"), ("map.png", "plan.html", "placed.yaml")),
    ],
)
def test_files_in_the_way_in_a_folder_without_results_are_refused_together(quick, command, names):
    paths = [write(f"results/{Path(command[1]).stem}/{name}", MINE) for name in names]
    said = refusal(*command, "--fresh")
    with pytest.raises(relaysim.InputError) as raised, warnings.catch_warnings(action="ignore"):
        getattr(relaysim, command[0])(command[1], out="results", fresh=True)
    for path in paths:
        assert path.name in said
        assert str(path) in str(raised.value)


def test_a_figure_goes_into_ones_own_folder_unless_a_foreign_file_is_in_the_way(quick):
    folder, paper = swept("methods: exact\nrealizations: 2"), write("paper/main.pdf", MINE)
    cli("plot", folder, "--output", "paper/fig.pdf")
    assert "main.pdf was not written by relaysim" in refusal("plot", folder, "--output", paper)
    shutil.rmtree(paper.parent / DIGESTS)  # as in a co-author's copy
    cli("plot", folder, "--output", "paper/fig.pdf")
    assert not Path("paper/replaced").exists()


@pytest.mark.parametrize("name", ["timing.csv", "gaps.csv", "claims.json"])
def test_ones_own_file_under_a_name_that_the_sweep_does_not_write_is_left_alone(quick, name):
    path, config = write(f"results/s/{name}", MINE), write("s.yaml", "methods: exact\nrealizations: 2")
    for command in (("sweep", config), ("sweep", config, "--fresh"), ("plot", "results")):
        assert name not in cli(*command).stderr
    assert path.read_bytes() == MINE


def test_an_input_is_safe_even_if_it_is_a_table_of_ours_that_the_run_would_clear_away():
    folder = swept("methods: exact\nrealizations: 2")
    runs = (folder / "runs.csv").read_bytes()
    with ResultFolder(folder, (), [folder / "runs.csv"]).locked(print):
        remove([folder / "runs.csv", folder / "summary.csv"])
        with pytest.raises(relaysim.InputError, match="is an input"):
            write_bytes(folder / "runs.csv", MINE)
    assert (folder / "runs.csv").read_bytes() == runs
    assert not (folder / "summary.csv").exists()


@pytest.mark.parametrize(
    ("command", "name"), [("sweep", "runs.csv"), ("outage", "outage.csv"), ("place", "spots.csv")]
)
@pytest.mark.parametrize("block", ["scenario", "sweep"])
def test_a_survey_in_the_result_folder_is_safe(command, name, block):
    keys = "add_fading: yes, K: 1, M: 2, robot_max_dbm: 23"
    survey = write(f"site/{name}", SURVEY)
    write("site/site.yaml", f"{block}: {{channels: {name}, {keys}}}\nplace: {{target_loss: 1e-2}}")
    assert f"site/{name} is an input of this run" in refusal(
        command, "site/site.yaml", "--out", ".", "--fresh"
    )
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
    cli("sweep", "s.yaml", "--fresh")
    assert {path.name for path in folder.glob("s.*")} == {"s.svg", "s.caption.txt"}


def test_a_file_that_arrives_during_the_run_is_safe_too(monkeypatch):
    monkeypatch.setattr("relaysim.study.sweep._compile", lambda *_: write("results/s/summary.csv", MINE))
    cli("sweep", write("s.yaml", "methods: exact"))
    assert Path("results/s/replaced/summary.csv").read_bytes() == MINE


@not_on_windows("making a symbolic link needs a privilege")
def test_init_keeps_a_link_that_points_nowhere():
    Path("configs").mkdir()
    Path("configs/fig4.yaml").symlink_to("elsewhere.yaml")
    assert "Kept your configs/fig4.yaml" in cli("init", "configs").stderr
    assert not Path("configs/elsewhere.yaml").exists()


@pytest.mark.parametrize("call", [3, 4, 5])
def test_a_kill_while_a_table_is_replaced_leaves_it_known(call):
    swept("methods: exact\nrealizations: 5")
    command = ("sweep", "s.yaml", "--seed", 2, "--workers", 1)
    with Forked(*command, prepare=partial(kill_at, "pathlib:Path", "replace", call)) as sweep:
        assert sweep.finish()[0] == KILLED
    cli(*command)
    cli(*command, "--out", "unbroken")
    assert tables("results/s") == tables("unbroken/s")
    assert not Path("results/s/replaced").exists()


def test_without_fcntl_locks_the_store_works_under_the_folders_lock(monkeypatch):
    class Unlockable(sqlite3.Connection):
        def execute(self, *_):
            error = sqlite3.OperationalError("disk I/O error")
            error.sqlite_errorname = "SQLITE_IOERR_LOCK"
            raise error

    def connect(path, real=sqlite3.connect, **options):
        return real(path, **options, factory=sqlite3.Connection if "nolock=1" in str(path) else Unlockable)

    monkeypatch.setattr(sqlite3, "connect", connect)
    name = "a #1%20" if WINDOWS else "a #1?"  # signs that mean something in a URI
    config = write(f"{name}.yaml", "methods: exact\nrealizations: 5\nruns: no")
    cli("sweep", config)
    assert "3 runs computed, 5 reused" in cli("sweep", config, "--realizations", 8).stderr
    runs = relaysim.sweep(config, out="results")
    assert runs.power_w.mean() == pytest.approx(table(f"results/{name}").power_w_mean[0])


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
