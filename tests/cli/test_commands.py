import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import CONFIGS, DATA, ROOT, cli, refused, solved, write

from relaysim.config.reader import read_config
from relaysim.study.scenarios import first_scenario


def test_help_imports_nothing_heavy():
    code = (
        "import sys; from relaysim.cli.main import main\n"
        "main(['--help'], standalone_mode=False)\n"
        "print({'numpy', 'scipy', 'cvxpy', 'numba', 'pandas', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("set()\n")


def test_solve_prints_a_table_and_json_that_agree():
    result, shown = (
        solved("--channels", DATA / "plain.csv"),
        cli("solve", "--channels", DATA / "plain.csv").stdout,
    )
    assert result["power_w"] == pytest.approx(
        sum(r["robot_power_w"] + r["relay_power_w"] for r in result["robots"])
    )
    assert "total 0.091905 W" in shown
    for line, robot in zip(shown.splitlines()[1:5], result["robots"], strict=True):
        how = ["via", f"relay{robot['relay']}"] if robot["relay"] else ["direct"]
        assert line.split()[: len(how) + 2] == [f"robot{robot['robot']}", *how, str(robot["rb"])]


def test_an_unserved_robot_is_no_error():
    result = solved("--set", "robot_max_dbm=-80")
    assert result["status"] == "outage"
    assert {robot["rb"] for robot in result["robots"]} == {None}
    assert "unserved" in cli("solve", "--set", "robot_max_dbm=-80").stdout


def test_the_sweep_table_shows_a_count_of_zero_beside_other_counts():
    write("s.yaml", "{methods: [exact], realizations: 5, sweep: {robot_max_dbm: [-80, 80]}}")
    header, weak, strong = (line.split() for line in cli("sweep", "s.yaml").stdout.splitlines()[:3])
    assert header[-3:] == ["served", "runs", "outage"]
    assert (weak[-2:], strong[-2:]) == (["0", "5"], ["5", "0"])


@pytest.mark.parametrize("text", ["scenario: {robot_max_dbm: 80}", "sweep: {relay_max_dbm: 60..90}"])
def test_a_sweep_with_caps_and_no_outage_shows_its_upper_bound(text):
    assert "0 [0, 0.522]" in cli("sweep", write("s.yaml", f"methods: exact\nrealizations: 5\n{text}")).stdout
    assert "outage" not in cli("sweep", write("t.yaml", "methods: exact\nrealizations: 5")).stdout


def test_solve_refuses_what_a_method_cannot_honour():
    assert "qp cannot honour error_split" in refused(
        "solve", "--method", "qp", "--set", "error_split=optimal"
    )


def test_init_writes_the_configs_and_keeps_a_users_edits():
    write("mine/fig4.yaml", "seed: 9")
    assert "Kept your mine/fig4.yaml" in cli("init", "mine").stderr
    assert Path("mine/fig4.yaml").read_text() == "seed: 9"
    assert len(list(Path("mine").rglob("*.yaml"))) == len(list(CONFIGS.rglob("*.yaml")))


def test_a_built_wheel_runs_outside_the_checkout():
    quiet = {"check": True, "capture_output": True, "text": True}
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", ROOT], **quiet
    )
    (wheel,) = Path("dist").glob("*.whl")
    install = ["install", "--no-deps", "--no-index", "--no-compile", "--target", "site", wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], **quiet)
    installed = quiet | {"env": os.environ | {"PYTHONPATH": str(Path("site").absolute())}}
    program = (
        ["site\\bin\\relaysim.exe"] if sys.platform == "win32" else [sys.executable, "site/bin/relaysim"]
    )
    subprocess.run([*program, "init", "configs"], **installed)
    script = (
        "import relaysim.cli.main as cli\n"
        "print(cli.__file__)\n"
        "for command in ('sweep configs/fig2.yaml --workers 1', 'plot results', 'report results'):\n"
        "    assert not cli.main(command.split(), standalone_mode=False)"
    )
    where = subprocess.run([sys.executable, "-c", script], **installed).stdout
    assert where.startswith(str(Path("site").absolute()))
    assert Path("results/fig2/fig2.png").exists()
    assert Path("results/report.html").exists()


@pytest.mark.parametrize(
    ("text", "options", "keys"),
    [
        ("scenario: {robot_max_dbm: 23}\ncases: {a: {M: 6, robot_max_dbm: 10}, b: {M: 8}}", [], (4, 6, 10)),
        ("cases: {a: {M: 6, robot_max_dbm: 10}, b: {M: 8}}", ["M=7"], (4, 7, 10)),
        ("cases: {a: {robot_positions_m: [[1, 2]]}, b: {K: 3}}", [], (1, 10, None)),
        ("scenario: {K: 6}\nsweep: {K: [2, 6], M: [3, 7]}\ntogether: [K, M]", [], (6, 7, None)),
        ("scenario: {K: 5}\nsweep: {K: [2, 6], M: [7, 8]}", [], (5, 7, None)),
    ],
    ids=range(5),
)
def test_one_scenario_of_a_config_is_one_that_it_holds(text, options, keys):
    scenario = first_scenario(read_config(write("c.yaml", text)).with_options(options))[0]
    assert (scenario.K, scenario.M, scenario.robot_max_dbm) == keys
    assert ("only the first case, 'a', is used" in cli("solve", "c.yaml").stderr) == ("cases" in text)
