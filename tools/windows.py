"""Test relaysim on a Windows Python under Wine, from Linux on x86-64.

    python -m tools.windows                  the README's commands from a built wheel, and then some tests
    python -m tools.windows -m pytest tests  any other arguments go to the Windows Python, on this checkout

It needs micromamba, which fetches that Python from conda-forge. Everything except Wine itself is kept in
relaysim-windows in the user's cache folder, which may be deleted at any time.
"""

import os
import pty
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from contextlib import suppress
from functools import cache
from pathlib import Path, PureWindowsPath
from select import select

ROOT = Path(__file__).resolve().parents[1]
HOME = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "relaysim-windows")
BASE, VENV, WHEELS = HOME / "python", HOME / "venv", HOME / "wheels"
PYTHON = VENV / "Scripts" / "python.exe"
PYTHON_VERSION = "3.11"

# The tests of files, workers and the console.
TESTS = ["cli", "config", "parallel", "store", "study", "survey", "user_code", "figures/test_refresh.py"]
# With this relay limit, HiGHS is called while the console is in use.
CONSOLE_COMMAND = "relaysim solve --set K=10 --set M=12 --set relay_max_robots=1"


def on_windows(path: Path) -> str:
    """Return the path under which a Windows program sees this file. Wine's drive Z: is the root folder."""
    return str(PureWindowsPath("Z:/", *path.parts[1:]))


@cache
def wine() -> str:
    """Return the Wine program. If it is missing and we are root on Debian or Ubuntu, install it first."""

    def installed() -> str | None:
        return shutil.which("wine64") or shutil.which("wine")

    if not installed() and os.geteuid() == 0 and shutil.which("apt-get"):
        subprocess.run(["apt-get", "update"], check=True)
        subprocess.run(["apt-get", "install", "-y", "--no-install-recommends", "wine", "wine64"], check=True)
    return installed() or sys.exit("Install 64-bit Wine first, for example with: apt install wine wine64")


def environment() -> dict[str, str]:
    """Return the environment of a Windows user who has set nothing for Python."""
    return {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "PIP_"))} | {
        "LC_ALL": "C.UTF-8",
        "WINEPREFIX": str(HOME / "prefix"),
        "WINEDEBUG": "-all",
        "WINEPATH": f"{on_windows(BASE)};{on_windows(BASE / 'Library' / 'bin')}",
        # numpy needs Microsoft's C runtime, which comes with this Python. Wine's dialogs are switched off.
        "WINEDLLOVERRIDES": "ucrtbase,vcruntime140,vcruntime140_1,msvcp140=n,b;mscoree,mshtml,winedbg.exe=",
    }


def run(*command: str | Path, folder: Path | None = None, console: bool = False, **variables: str) -> str:
    """Run a Windows program, show its output and return it. If the program fails, exit with its code.

    Its output is a pipe, or with `console` a terminal. Under Wine, Python fails if it is a Linux file.
    """
    ours, theirs = pty.openpty() if console else os.pipe()
    process = subprocess.Popen(
        [wine(), *(on_windows(part) if isinstance(part, Path) else part for part in command)],
        cwd=folder,
        env=environment() | variables,
        stdin=theirs if console else subprocess.DEVNULL,
        stdout=theirs,
        stderr=theirs,
    )
    os.close(theirs)
    output = b""
    with suppress(OSError):  # a terminal signals its end with an error
        # Wine's server inherits the pipe and may outlive the program, so the pipe's end is not awaited.
        while process.poll() is None or select([ours], [], [], 0)[0]:
            if select([ours], [], [], 0.2)[0]:
                if not (part := os.read(ours, 4096)):
                    break
                output += part
                os.write(1, part)
    os.close(ours)
    if process.wait():
        sys.exit(process.returncode)
    return output.decode(errors="replace")


def pip_install(*arguments: str | Path) -> None:
    run(PYTHON, "-m", "pip", "install", "--quiet", "--no-index", "--find-links", WHEELS, *arguments)


def set_up() -> None:
    """Make a Windows virtual environment with all that relaysim and its tests need, unless it exists."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    needs = [*project["dependencies"], *extras["dask"], *extras["dev"]]
    needs = [need for need in needs if not need.startswith(("relaysim", "mypy", "ruff"))]
    constraints, stamp = ROOT / "constraints.txt", VENV / "installed.txt"
    wanted = "\n".join([*needs, constraints.read_text("utf-8")])
    if stamp.exists() and stamp.read_text("utf-8") == wanted:
        return
    HOME.mkdir(parents=True, exist_ok=True)
    if not (BASE / "python.exe").exists():
        micromamba = shutil.which("micromamba") or sys.exit("Install micromamba first; it fetches Python")
        source = ["--platform", "win-64", "--override-channels", "--channel", "conda-forge"]
        create = [micromamba, "create", "--yes", "--quiet", "--prefix", str(BASE)]
        subprocess.run([*create, *source, f"python={PYTHON_VERSION}"], check=True)
    # pip judges a package's platform markers by this machine, so it would miss colorama and tzdata.
    download = [sys.executable, "-m", "pip", "download", "--quiet", "--dest", str(WHEELS)]
    target = ["--platform", "win_amd64", "--python-version", PYTHON_VERSION, "--only-binary", ":all:"]
    subprocess.run([*download, *target, "-c", str(constraints), *needs, "colorama", "tzdata"], check=True)
    run("wineboot", "--init")
    run(BASE / "python.exe", "-m", "venv", VENV)
    pip_install("--no-compile", "--constraint", constraints, *needs)
    stamp.write_text(wanted, "utf-8")


def type_in(folder: Path, line: str, console: bool = False) -> str:
    """Run a line as if it were typed into the Command Prompt, with the virtual environment activated."""
    print(f"\n> {line}", flush=True)
    script = folder / "typed.bat"
    script.write_text(f'@call "{on_windows(VENV)}\\Scripts\\activate.bat"\n@{line}\n', newline="\r\n")
    return run("cmd", "/c", script, folder=folder, console=console)


def try_the_readme(folder: Path) -> None:
    """Install a newly built wheel, and run the README's commands in `folder` with fewer realizations."""
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT], check=True)
    pip_install("--force-reinstall", "--no-deps", *folder.glob("*.whl"))
    type_in(folder, "relaysim init configs")
    for line in re.findall(
        r"^relaysim (?:sweep|plot) [^#\n]*", (ROOT / "README.md").read_text("utf-8"), re.M
    ):
        type_in(folder, line.strip() + (" --realizations 100" if " sweep " in line else ""))
    for name in (f"{prefix}fig{number}" for prefix in ("", "paper-") for number in range(2, 8)):
        if not (folder / "results" / name / f"{name}.pdf").exists():
            sys.exit(f"The README's commands did not draw {name}.pdf")
    if "total" not in type_in(folder, CONSOLE_COMMAND, console=True):
        sys.exit("No schedule was printed in the console")


def main(arguments: list[str]) -> None:
    set_up()
    if not arguments:
        with tempfile.TemporaryDirectory(prefix="relaysim on Windows ") as folder:
            try_the_readme(Path(folder))
        arguments = ["-m", "pytest", "-q", "-rfEs", *(on_windows(ROOT / "tests" / name) for name in TESTS)]
    # What Windows compiles is kept apart from what Linux has compiled in this checkout.
    caches = {"PYTHONPYCACHEPREFIX": on_windows(HOME / "pyc"), "NUMBA_CACHE_DIR": on_windows(HOME / "numba")}
    run(PYTHON, *arguments, folder=None, console=False, PYTHONPATH=on_windows(ROOT), **caches)


if __name__ == "__main__":
    main(sys.argv[1:])
