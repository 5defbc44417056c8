"""The simulator can be read, and run, without site planning."""

import ast
import json
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

from helpers import CONFIGS, ROOT

PACKAGE = ROOT / "relaysim"
GUIDE = (ROOT / "docs/code.md").read_text(encoding="utf-8")
FIG4 = """
import json, sys
from relaysim.cli.main import main
for arguments in (["sweep", sys.argv[1], "--realizations", "3"], ["plot", "results"]):
    main([*arguments, "--workers", "1"], standalone_mode=False)
print(json.dumps([m.__file__ for name, m in sys.modules.items() if name.partition(".")[0] == "relaysim"]))
"""


def lines_in(paths):
    return sum(len(Path(path).read_bytes().splitlines()) for path in paths)


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}." for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (f"{alias.name}." for alias in node.names)


def test_each_folder_imports_only_from_those_above_it():
    layers = re.findall(r"^\| `relaysim/([\w/]+)/`", GUIDE, re.M)
    folders = [*PACKAGE.glob("*/__init__.py"), *PACKAGE.glob("planning/*/__init__.py")]
    assert {*layers, "planning"} == {path.parent.relative_to(PACKAGE).as_posix() for path in folders}
    assert layers[-4:] == ["planning/rare_events", "planning/placement", "api", "cli"]
    for depth, layer in enumerate(layers):
        later = tuple(f"relaysim.{name.replace('/', '.')}." for name in layers[depth + 1 :])
        for path in (PACKAGE / layer).rglob("*.py"):
            assert not [name for name in imported_by(path) if name.startswith(later)], path


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count too."""
    paths = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
    graph = {}
    for module, path in paths.items():
        names = [name.removesuffix(".") for name in imported_by(path)]
        graph[module] = {*names, *(name.rpartition(".")[0] for name in names)} & paths.keys()
    assert "relaysim.methods.custom" in graph["relaysim.methods.registry"]
    TopologicalSorter(graph).prepare()  # which raises an error that names any circle


def test_fig4_loads_neither_site_planning_nor_the_survey_readers():
    done = subprocess.run(
        [sys.executable, "-c", FIG4, CONFIGS / "fig4.yaml"], capture_output=True, text=True, check=True
    )
    assert Path("results/fig4/fig4.pdf").exists()
    files = json.loads(done.stdout.splitlines()[-1])
    assert not {Path(file).relative_to(PACKAGE).parts[0] for file in files} & {"planning", "survey"}
    assert lines_in(files) < 16_200


def test_the_guide_gives_the_length_of_the_papers_files():
    opening = GUIDE.partition("## The folders")[0]
    files = [ROOT / name for name in re.findall(r"^\|.*\(\.\./(relaysim/\S+\.py)\)", opening, re.M)]
    stated = int(re.search(r"about ([\d,]+) lines", opening)[1].replace(",", ""))
    assert 8 <= len(files) <= 16
    assert abs(lines_in(files) - stated) <= 100
