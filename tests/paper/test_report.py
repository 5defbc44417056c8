import re
import shutil
from pathlib import Path

import pytest
from drawing import blank_pictures
from helpers import CONFIGS, ROOT, cli, refused, swept, table, write
from processes import not_on_windows

from relaysim.figures.refresh import Refreshed
from relaysim.figures.render import NothingToDrawError
from relaysim.paper import report


@pytest.fixture(autouse=True)
def _blank_pictures(monkeypatch):
    blank_pictures(monkeypatch)


def verdicts_in(folder="results"):
    below_the_header = r"^\| (.*[.)]) \| (.*) \| (.*) \| (.*) \|$(?!\n\|-)"
    rows = re.findall(below_the_header, Path(folder, "report.md").read_text("utf-8"), re.M)
    return {statement: cells for statement, *cells in rows}


def verdict_of(statement):
    return verdicts_in()[statement][0]


def test_a_missing_sweep_reads_not_run_with_a_command_that_exists():
    cli("sweep", CONFIGS / "fig2.yaml")
    assert "20 not run" in cli("report", "results").stderr
    for report_file in ("results/report.md", "results/report.html"):
        assert "whereas Fig. 6 shows QP" in Path(report_file).read_text(encoding="utf-8")
    commands = set(
        re.findall(r"`relaysim sweep configs/(.*?yaml)", Path("results/report.md").read_text("utf-8"))
    )
    assert commands | {"fig2.yaml"} == {
        path.relative_to(CONFIGS).as_posix()
        for pattern in ("fig*", "paper/*", "report/*", "studies/[rsw]*")
        for path in CONFIGS.glob(pattern)
    }


def test_a_folder_without_the_papers_sweeps_gets_no_claims():
    swept("realizations: 2")
    assert "Verdicts" not in cli("report", "results").stderr + Path("results/report.md").read_text("utf-8")


def test_a_fresh_clone_gives_the_committed_verdicts_and_never_loses_them(monkeypatch):
    shutil.copytree(ROOT / "results", "results", ignore=shutil.ignore_patterns("*.sqlite", "runs.csv"))
    undrawn = {"error": NothingToDrawError("drawing is slow")}
    monkeypatch.setattr(report, "refresh", lambda drawings, *_: [Refreshed(d, **undrawn) for d in drawings])
    committed = verdicts_in()
    cli("report", "results", "--workers", 1)
    assert verdicts_in() == committed
    assert len(committed) == 20
    assert not any(cell.startswith("not ") for cells in committed.values() for cell in cells)
    Path("results/evidence/approximations/claims.json").unlink()
    complete = Path("results/report.md").read_bytes()
    assert "whose runs are gone" in cli("report", "results").stderr
    assert Path("results/replaced/report.md").read_bytes() == complete


def test_verdicts_come_from_the_stored_runs():
    statement = "QP converges faster than NCP."
    cli("sweep", CONFIGS / "fig3.yaml", "--realizations", 10)
    cli("report", "results", "--workers", 1)
    assert verdict_of(statement) == "cannot tell at this sample size"
    cli("sweep", CONFIGS / "report/fig3-large.yaml", "--realizations", 1000, "--methods", "ncp,qp")
    cli("report", "results", "--workers", 1)
    assert verdict_of(statement) == "holds"
    runs = table("results/fig3-large", "runs")
    runs.replace({"method": {"ncp": "qp", "qp": "ncp"}}).to_csv("results/fig3-large/runs.csv", index=False)
    assert "runs.csv does not belong" in cli("report", "results", "--workers", 1).stderr
    assert verdict_of(statement) == "holds"
    assert "one sweep" in refused("report", "results/fig3")


def test_the_flat_arrangement_of_earlier_releases_still_reports():
    for name in ("evidence/gap-by-theta", "evidence/approximations", "studies/relaying", "fig6"):
        shutil.copytree(ROOT / "results" / name, Path("results", Path(name).name))
    shutil.copytree("results/relaying", "results/studies/relaying")
    shutil.copy(ROOT / "results/evidence/layouts.json", "results")
    cli("report", "results", "--workers", 1)
    text = Path("results/report.md").read_text("utf-8")
    links = re.findall(r'src="(.*?)"', text)
    assert len(set(links)) == 5
    assert all(Path("results", link).exists() for link in links)
    assert verdicts_in()["V=1 is tight above 3 dB."][::2] == ["holds", "holds"]
    assert len(re.findall(r"^\| ncp \|", text, re.M)) == 1  # in the table under Fig. 6


@not_on_windows("Windows forbids <, > and quotes in the name of a result folder")
def test_the_page_is_self_contained_and_names_stay_text():
    cli("sweep", write("s.yaml", "name: '<script>$x$ [a](b) \"q'\nrealizations: 3"))
    cli("report", "results", "--workers", 1)
    page, text = Path("results/report.html").read_text("utf-8"), Path("results/report.md").read_text("utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert r"\<script\>\$x\$ [a\](b)" in text
    assert {link[:1] for link in re.findall(r'href="(.*?)"', page)} <= {"#"}
    assert [source[:15] for source in re.findall(r'src="(.*?)"', page)] == ["data:image/png;"]


@pytest.mark.parametrize("change", [(b'"layouts": 1000', b'"layouts": Infinity'), (b"Their", b"Th\xe9ir")])
def test_damaged_evidence_is_refused(change):
    write("results/layouts.json", (ROOT / "results/evidence/layouts.json").read_bytes().replace(*change))
    assert "layouts.json is damaged" in refused("report", "results")
