"""What differs on Windows and macOS. These tests run on every system, with a mock where they need one."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from helpers import COMMAND, DATA, ROOT, cli, refused, solved, table, write
from packaging.requirements import Requirement

from relaysim.config.reader import read_config
from relaysim.errors import InputError
from relaysim.methods import limited

DIRECT = "def f(draw):\n    return [(0, robot) for robot in range(draw.scenario.K)]\n"


def test_the_handle_of_a_windows_console_is_not_closed(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(os, "isatty", lambda descriptor: True)
        patch.setattr(os, "dup2", lambda *_: pytest.fail("on Windows this closes the console's handle"))
        with limited._quietly():
            pass


@pytest.mark.parametrize(
    "path", [r"C:\Users\me\survey.csv", r"D:\tests\run1.csv", r"data\new.csv", r"\\server\share\a.csv"]
)
def test_a_windows_path_in_double_quotes_is_explained(path):
    message = refused("solve", write("s.yaml", f'scenario:\n  channels: "{path}"'))
    assert message.startswith("Error: s.yaml, line 2: ")
    assert "single quotes" in message


def test_the_path_of_a_floor_plan_in_double_quotes_is_explained():
    config = write(
        "s.yaml", 'place:\n  floor_plan: "plans\\new.png"\n  target_loss: 0.1\nscenario: {robot_max_dbm: 23}'
    )
    assert "line 2: floor_plan" in (message := refused("place", config))
    assert "single quotes" in message


@pytest.mark.parametrize("title", [r"$\theta$", r"$\mathrm{P}$", r"$2\beta$ (W)", r"$\nu$"])
def test_mathematics_in_double_quotes_is_explained(title):
    assert "single quotes" in refused("sweep", write("s.yaml", f'figure: {{title: "{title}"}}'))
    assert read_config(write("s.yaml", f"figure: {{title: '{title}'}}")).figure.title == title


def test_escapes_that_are_meant_still_work():
    config = write("s.yaml", r'figure: {title: "A:\n$5 \u03b8\nand $6, from\nsurvey.csv"}')
    assert read_config(config).figure.title == "A:\n$5 θ\nand $6, from\nsurvey.csv"


@pytest.mark.parametrize("path", [r"data\new.csv", r"'data\new.csv'", r'"data\\new.csv"'])
def test_a_config_from_windows_finds_its_channel_file(path):
    write("data/new.csv", (DATA / "plain.csv").read_bytes())
    config = write("s.yaml", f"scenario:\n  channels: {path}")
    assert solved(config)["power_w"] == pytest.approx(0.0919050, rel=1e-5)


@pytest.mark.parametrize("name", [r".\mine.py:f", r"own\mine.py:f", r".\own\mine.py:f"])
def test_a_function_may_be_named_with_backslashes(name):
    write("mine.py", DIRECT)
    write("own/mine.py", DIRECT)
    cli("sweep", write("s.yaml", "realizations: 2"), "--methods", name)
    assert table("results/s").direct_share.tolist() == [1]


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("gbk", "0.1* ** θ=0.4 ε τ1 -3 K·M ≤ 2"),
        ("cp1252", "0.1† ‡ theta=0.4 epsilon tau1 -3 K·M <= 2"),
        ("cp437", "0.1* ** theta=0.4 ε τ1 -3 K·M ≤ 2"),
    ],
)
def test_symbols_that_a_code_page_lacks_are_spelled_out(encoding, expected, monkeypatch):
    from relaysim.cli.main import main

    with Path("out.txt").open("w", encoding=encoding) as file, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", file)
        main(["init", "0.1† ‡ θ=0.4 ε τ1 −3 K·M ≤ 2"], standalone_mode=False)
    assert f"configs to {expected}. " in Path("out.txt").read_text(encoding)


def test_a_users_files_may_have_the_names_of_pythons_own_modules():
    for name in ("signal", "random", "socket"):
        write(f"{name}.py", "raise RuntimeError('this file is not for relaysim')")
    write("select.py", "import os\nassert 'PYTHONSAFEPATH' not in os.environ\n" + DIRECT)
    arguments = ["sweep", write("s.yaml", "realizations: 50"), "--methods", "select:f", "--workers", "2"]
    done = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert "died" not in done.stderr
    assert table("results/s").count_failed.tolist() == [0]


@pytest.mark.parametrize(("machine", "newest"), [("x86_64", "0.62.1"), ("arm64", "0.68.1")])
def test_an_intel_mac_gets_the_last_numba_that_has_a_wheel_for_it(machine, newest):
    def allowed(lines):
        needs = [Requirement(line) for line in lines if line.startswith("numba")]
        mac = {"sys_platform": "darwin", "platform_machine": machine}
        specifiers = [need.specifier for need in needs if not need.marker or need.marker.evaluate(mac)]
        return [version for version in ("0.62.1", "0.68.1") if all(version in s for s in specifiers)]

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert allowed(project["dependencies"])[-1] == newest
    assert allowed((ROOT / "constraints.txt").read_text("utf-8").splitlines())


def test_a_folder_in_place_of_a_file_is_not_called_forbidden(monkeypatch):
    def denied(*_, **__):
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="Is a directory"):
        patch.setattr(Path, "open", denied)
        read_config(Path())
