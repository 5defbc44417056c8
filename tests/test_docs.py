"""The manual against the program."""

import dataclasses
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from helpers import CLI_COMMANDS, DATA, ROOT, cli, swept, tables, write

import relaysim
from relaysim.config import reader
from relaysim.config.figure_kinds import KINDS
from relaysim.config.figure_spec import FIGURE_KEYS
from relaysim.methods.registry import NAMES
from relaysim.model.scenario import KEYS
from relaysim.planning.rare_events import floor_map
from relaysim.survey.channel_file import read_channel_file

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def section(name, heading):
    return re.search(rf"^## {heading}.*?(?=^## |\Z)", page(name), re.M | re.S)[0]


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.S)


def first_table(text):
    rows = re.search(r"(^\|.*\n)+", text, re.M)[0].splitlines()[2:]
    return {cells[1].strip("` "): cells[2:] for cells in (row.split("|") for row in rows)}


def test_the_key_reference_follows_the_schema():
    filled = runpy.run_path(ROOT / "docs/key_tables.py")["filled"]
    assert all(filled(page(path)) == page(path) for path in PAGES), "run make docs"
    rows = "".join(re.findall(r"<!-- keys: \w+ -->\n((?:\|.*\n)+)", "".join(map(page, PAGES))))
    for name, key in KEYS.items():
        (row,) = re.findall(rf"^\| `{name}` .*", rows, re.M)
        where = page("docs/planning/channel-files.md") if name == "columns" else row
        assert all(choice in where for choice in key.choices)
    for name, heading, keys in (
        ("docs/config.md", "Top level", reader.TOP_KEYS),
        ("docs/config.md", "Figure", FIGURE_KEYS),
        ("docs/planning/site-plans.md", "Keys of place", reader.PLACE_KEYS),
    ):
        assert set(first_table(section(name, heading))) == set(keys)
    assert all(f"`{kind}`" in section("docs/config.md", "Figure") for kind in KINDS)
    assert all(f"`{name}`" in section("docs/paper.md", "Methods") for name in NAMES)


@pytest.mark.parametrize("name", CLI_COMMANDS)
def test_every_option_is_described(name):
    options = {
        flag
        for parameter in CLI_COMMANDS[name].params
        for flag in parameter.opts + parameter.secondary_opts
        if flag[0] == "-"
    }
    assert set(re.findall(r"`(--[a-z-]+)", section("docs/commands.md", f"`relaysim {name}"))) == options


def test_every_column_and_public_name_is_described():
    folder = swept(
        "realizations: 2\nmethods: exact\nscenario: {N: 1, relay_max_robots: 1}\n"
        "figure: {kind: [convergence, cdf, change, layout]}"
    )
    assert len(tables(folder)) == 6
    for content in tables(folder).values():
        for column in content.decode().partition("\n")[0].split(","):
            assert f"`{column}`" in page("docs/output.md")
    fields = [
        field.name for kind in (relaysim.Schedule, relaysim.Route) for field in dataclasses.fields(kind)
    ]
    for name in (*relaysim.__all__, *fields, *(name for name in vars(relaysim.Draw) if name[0] != "_")):
        assert f"`{name}" in page("docs/api.md")


@pytest.mark.parametrize(
    "name", ["README.md", "docs/research.md", "docs/planning/site-plans.md", "docs/review.md"]
)
def test_commands_run_at_small_size(name, few_repeats, monkeypatch):
    monkeypatch.setattr("relaysim.study.timing._SHORTEST_S", 0)
    monkeypatch.setattr(floor_map, "CELLS", 4)
    monkeypatch.setattr(floor_map, "_SIMULATED_SPOTS", 3)
    for folder in ("configs", "examples"):
        shutil.copytree(ROOT / folder, folder)
    write("tests/data/dead_hop.csv", (DATA / "dead_hop.csv").read_bytes())
    write(
        "configs/placement.yaml", page("configs/placement.yaml").replace("grid_step_m: 15", "grid_step_m: 90")
    )
    for config_name in ("configs/warehouse.yaml", "configs/studies/assumptions.yaml"):
        text = page(config_name).replace("K: 12", "K: 1").replace("10e6", "5e6").replace("1e-6", "0.2")
        write(config_name, re.sub(r"(?s)(N: \[0), 1, 2, 4|(planned: \{\}\n).*(?=place:)", r"\1\2", text))
    write("rician.yaml", blocks("docs/research.md", "yaml")[0])
    write("mine.py", blocks("docs/research.md", "python")[0])
    lines = [
        line for block in blocks(name, "sh") for line in block.splitlines() if line.startswith("relaysim ")
    ]
    assert len(lines) >= 2
    for line in lines:
        arguments = shlex.split(line, comments=True)[1:]
        smaller = ["--realizations", 5] if arguments[0] in ("sweep", "place") else []
        before = written_files()
        shown = cli(*arguments, *smaller).stdout
        if arguments[0] == "solve":
            assert f"total {line.split('# ')[1]}" in shown
        else:
            suffixes = {path.suffix for path, _ in written_files() - before}
            assert suffixes & ({".png", ".eps"} if arguments[0] == "plot" else {".csv"}), line


def written_files():
    return {(path, path.stat().st_mtime_ns) for path in Path().rglob("*.*")}


def test_each_function_that_the_paper_page_names_is_in_its_file():
    named = re.findall(r"\[`(\w+)`\]\(\.\./(\S+?\.py)\)", page("docs/paper.md"))
    assert len(named) >= 12
    for name, path in named:
        assert re.search(rf"(def|class) {name}\b", page(path)), name


def test_the_readmes_make_targets_exist():
    targets = set(re.findall(r"make ([a-z-]+)", page("README.md")))
    assert targets >= {"all-figures", "test", "quick-test", "report"}
    assert all(f"\n{target}:" in page("Makefile") for target in targets)


def test_the_api_example_runs():
    names = {}
    exec(blocks("docs/api.md", "python")[0], names)
    assert names["found"].power_w >= names["best"].power_w
    assert len(names["runs"]) == 3000


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_examples_parse_and_links_lead_somewhere(path):
    for text in blocks(path, "yaml"):
        assert reader.read_config(write("example.yaml", text)).written
    for text in blocks(path, "csv"):
        assert read_channel_file(write("example.csv", text)).rbs
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page(path)):
        assert (path.parent / target).exists()
        headings = re.findall(r"^#+ (.*)", page(path.parent / target), re.M) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", line).lower().replace(" ", "-") for line in headings
        ]


def test_the_citation_has_this_version():
    assert f"version: {relaysim.__version__}\n" in page("CITATION.cff")
