"""The reproduction report: every figure with its setting, and a verdict on each of the paper's claims."""

import base64
import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from relaysim.analysis import fitted_layout, heavy_tails
from relaysim.analysis.results import EVIDENCE, STUDIES, MissingTableError, Results, result_folders
from relaysim.analysis.statistics import Estimate, proportion
from relaysim.errors import InputError, RunError
from relaysim.figures.captions import TAIL_NOTES, tails
from relaysim.figures.refresh import Drawing, Refreshed, refresh
from relaysim.figures.render import NothingToDrawError
from relaysim.files.ownership import remove_partial, set_aside
from relaysim.files.writing import label, write_text
from relaysim.paper import verdicts
from relaysim.paper.break_even import STUDY, break_even
from relaysim.paper.claims import CLAIMS
from relaysim.paper.evidence import Library, decide
from relaysim.paper.layouts import BAD_FACTOR, LAYOUTS, PAPER_DRAWS, Layouts, read_layouts
from relaysim.paper.records import recorded
from relaysim.store.manifest import CLAIMS_RECORD
from relaysim.version import __version__

# Each section's title, and the configs of its figures. Claims go with the section that has their figure.
_SECTIONS = {
    "Fig. 2: layouts": ["paper/fig2", "fig2"],
    "Fig. 3: the two algorithms": ["paper/fig3", "fig3"],
    "Fig. 4: power against the number of robots": ["paper/fig4", "fig4", "report/fig4-large"],
    "Fig. 5: power against the packet error probability": ["paper/fig5", "fig5", "report/fig5-large"],
    "Fig. 6: power against the relays' distance": ["paper/fig6", "fig6", "report/fig6-large"],
    "Fig. 7: the share of robots in each transmission mode": ["paper/fig7", "fig7"],
    "Beyond the paper: when relays pay": [f"studies/{STUDY}"],
    "Beyond the paper: the gap to the optimum": [
        "report/fig3-large",
        "report/gap-by-packet",
        "report/gap-by-theta",
    ],
    "Beyond the paper: the cost of unit channel dispersion and of the equal error split": [
        "report/approximations"
    ],
    "Beyond the paper: relays against the baselines": ["report/baselines"],
    "Beyond the paper: relaying protocols, the slot split and relay limits": [
        "studies/relaying",
        "studies/slot-split",
        "studies/relay-limit",
    ],
}
_GROUPS = {"report": EVIDENCE, "studies": STUDIES}  # where the results of a folder of configs go
_UNMEASURED = "not measured"


@dataclass
class Exhibit:
    name: str
    caption: str = ""
    command: str = ""
    link: str = ""
    png_base64: str = ""
    table: list[list[str]] = field(default_factory=list)
    table_title: str = "Each method against the optimum"
    finding: str = ""  # of our own, which the report states beside its verdicts


class Section(NamedTuple):
    title: str
    exhibits: list[Exhibit]
    findings: list[verdicts.Finding]


class Written(NamedTuple):
    """The outcome of writing the report: verdicts on the paper's claims, warnings and per-folder errors."""

    findings: list[verdicts.Finding]
    warnings: list[str]
    faults: list[InputError | RunError]


def sweep_folders(folder: Path) -> list[Path]:
    if result_folders(folder) == [folder]:
        raise InputError(f"{folder} is one sweep; give the folder that holds the sweeps")
    return result_folders(folder)


def _name(config: str) -> str:
    return config.removeprefix("report/").removeprefix("studies/").replace("/", "-")


def _findings(
    sweeps: list[Results], layouts: Layouts | None, faults: list[InputError | RunError]
) -> list[verdicts.Finding]:
    """Judge every claim of the paper. Return [] if no results here bear on the paper's figures or claims."""
    library, kept = Library(sweeps), {}
    for results in sweeps:
        if results.complete and (results.folder / CLAIMS_RECORD).exists() and not library.has_runs(results):
            with _noting(faults):
                kept[results.folder] = recorded(results.folder)
    findings = [decide(claim, library, kept) for claim in CLAIMS]
    figures = {_name(config) for configs in _SECTIONS.values() for config in configs if "fig" in config}
    has_figures = any(results.folder.name in figures for results in sweeps)
    return findings if layouts or has_figures or not all(f.needs_run for f in findings) else []


@contextmanager
def _noting(faults: list[InputError | RunError]) -> Iterator[None]:
    """Add an error of this block to the list, so that a fault in one folder does not stop the report."""
    try:
        yield
    except InputError as fault:
        faults.append(fault)


def _would_be_lost(path: Path, findings: list[verdicts.Finding], layouts: Layouts | None) -> str:
    """Say what the existing report holds that the new one will lack, or nothing if it loses nothing."""
    text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
    judged = {finding.claim.key for finding in findings if finding.verdict != verdicts.NOT_RUN}
    lost = [
        claim
        for claim in CLAIMS
        if claim.key not in judged
        and re.search(rf"^\| {re.escape(_markdown_text(claim.says))} \| (?!{verdicts.NOT_RUN})", text, re.M)
    ]
    if lost:
        configs = " ".join(dict.fromkeys(claim.config for claim in lost))
        return (
            f"it has verdicts on {len(lost)} claim(s) whose runs are gone; sweep {configs} to get them back"
        )
    if layouts is None and "no run of NCP" in text:
        return f"it has single layouts, but {LAYOUTS} is gone or out of date; --layouts 1000 measures them"
    return ""


def write_report(folder: Path, workers: int, notify: Callable[[str], None]) -> Written:
    """Bring the figures up to date, and write the report as Markdown and as HTML."""
    faults: list[InputError | RunError] = []
    sweeps, layouts = [], None
    for path in sweep_folders(folder):
        with _noting(faults):
            sweeps.append(Results(path))
    with _noting(faults):
        layouts = read_layouts(folder)
    findings = _findings(sweeps, layouts, faults)
    if not (sweeps or findings):
        raise (
            faults[0] if faults else InputError(f"{folder} holds no sweep results; run relaysim sweep first")
        )

    figures = list(refresh([Drawing(results.folder) for results in sweeps], workers, notify))
    by_folder = {figure.drawing.folder: figure for figure in figures}
    exhibits = [_exhibit(results, by_folder[results.folder], folder) for results in sweeps]
    errors = [figure.error for figure in figures if figure.error]
    faults += [error for error in errors if not isinstance(error, NothingToDrawError | MissingTableError)]
    sections = _sections(exhibits, findings, folder)
    content = {
        "version": __version__,
        "sections": sections,
        "findings": findings,
        "own_findings": list(dict.fromkeys(exhibit.finding for exhibit in exhibits if exhibit.finding)),
        "tally": Counter(finding.verdict for finding in findings),
        "verdicts": verdicts,
        "command": partial(_command, folder),
        "folder": shlex.quote(folder.as_posix()),
        "layouts": layouts,
        "single": {finding.claim.key: _on_single_layouts(finding.claim, layouts) for finding in findings},
        "clean": {name: _share(count, layouts) for name, count in layouts.clean.items()} if layouts else {},
        "protocol": {"draws": PAPER_DRAWS, "bad": BAD_FACTOR, "notice": fitted_layout.NOTICE},
    }
    remove_partial(folder)
    if lost := _would_be_lost(folder / "report.md", findings, layouts):
        set_aside(folder / "report.md", lost)
    for suffix in ("md", "html"):
        write_text(folder / f"report.{suffix}", _template(suffix).render(content))
    warnings = [str(error) for error in errors if isinstance(error, MissingTableError)]
    warnings += [warning for results in sweeps for warning in results.warnings]
    if lacking := sum(finding.needs_run for finding in findings):
        warnings.append(
            f"{lacking} claims lack runs; the report gives the commands, and make report runs them"
        )
    return Written(findings, warnings, faults)


def _command(folder: Path, config: str) -> str:
    out = folder / _GROUPS.get(Path(config).parent.name, "")
    option = "" if out == Path("results") else f" --out {shlex.quote(out.as_posix())}"
    return f"relaysim sweep {config}{option}"


def _sections(exhibits: list[Exhibit], findings: list[verdicts.Finding], folder: Path) -> list[Section]:
    if not findings:
        return [Section("Sweeps", exhibits, [])]
    sections = []
    for title, configs in _SECTIONS.items():
        shown = []
        for config in configs:
            missing = Exhibit(_name(config), command=_command(folder, f"configs/{config}.yaml"))
            shown += [exhibit for exhibit in exhibits if exhibit.name == missing.name] or [missing]
        names = {exhibit.name for exhibit in shown}
        sections.append(Section(title, shown, [item for item in findings if item.claim.figure in names]))
        exhibits = [exhibit for exhibit in exhibits if exhibit.name not in names]
    return [*sections, Section("Other sweeps in this folder", exhibits, [])] if exhibits else sections


def _share(count: int, layouts: Layouts) -> str:
    return proportion(count, layouts.total).text(".1%")


def _on_single_layouts(claim: verdicts.Claim, layouts: Layouts | None) -> dict[str, str]:
    if layouts is None or claim.key not in layouts.fitted:
        return {"share": _UNMEASURED, "fitted": _UNMEASURED, "detail": ""}
    reading, shown_by = layouts.fitted[claim.key]
    detail = f"{reading.verdict(claim).capitalize()} on {reading.draws:,} draws. {reading.measured}"
    if claim.methods == ("exact",) and claim.figure.startswith("fig"):
        curves = ", ".join(shown_by) or "no method"
        detail += f" In the figure's {PAPER_DRAWS} draws it shows for {curves}."
    return {
        "share": _share(layouts.showing[claim.key], layouts),
        "fitted": reading.verdict(claim),
        "detail": detail,
    }


def _template(suffix: str) -> Template:
    environment = Environment(
        loader=PackageLoader("relaysim.paper"),
        autoescape=suffix == "html",
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["text"] = _markdown_text
    environment.filters["code"] = _markdown_code
    return environment.get_template(f"report.{suffix}")


def _markdown_text(text: str) -> str:
    """Escape a text so that Markdown shows it as it is. Brackets are escaped only if they form a link."""
    return re.sub(
        r"[\\`*<>|$&~#]|\](?=[(\[:])|(?<!\w)_|_(?!\w)|__",
        lambda m: "".join(f"\\{c}" for c in m[0]),
        " ".join(text.split()),
    )


def _markdown_code(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}{' '.join(text.splitlines())}{fence}"


def _exhibit(results: Results, refreshed: Refreshed, root: Path) -> Exhibit:
    name = results.folder.name
    if refreshed.error:
        return Exhibit(name, f"There is no figure: {refreshed.error}")
    _, png, caption = refreshed.drawing.files
    exhibit = Exhibit(
        name,
        " ".join([caption.read_text("utf-8-sig", "replace").strip(), *refreshed.warnings]),
        link=quote(png.relative_to(root).as_posix()),
        png_base64=base64.b64encode(png.read_bytes()).decode(),
    )
    figure = results.plan.figure
    if name == STUDY and (found := break_even(results)):
        exhibit.finding, exhibit.table = found
        exhibit.table_title = "Mean total power and energy per packet"
    elif "exact" in results.plan.methods and (figure.compare or {"gap", "gap-cdf"} & set(figure.kind)):
        exhibit.table = _gap_table(results)
        for mark, sign in heavy_tails.SIGNS.items():
            if sign not in exhibit.caption and any(sign in cell for row in exhibit.table for cell in row):
                exhibit.caption += f" {TAIL_NOTES[mark].text}"
    return exhibit


def _gap_table(results: Results) -> list[list[str]]:
    """Return the report's table of each method's excess power over the optimum: a row for each sweep point
    and method, or one row for each method if the sweep's figure already plots that excess."""
    plan = results.plan
    columns = ["gap_mean", "gap_low", "gap_high", "gap_max", "optimal_fraction", "gap_rare_runs"]
    summary = results.table("summary", columns).dropna()
    summary = summary[summary.method != "exact"]
    last = ["Optimal runs", "Worst run over the optimum"]
    if plan.figure.compare:
        rows = [["Method", "Mean excess power, from the best point to the worst", *last]]
        signs = tails(summary.set_index("method").gap_rare_runs, plan.methods).signs
        for method, points in summary.groupby("method"):
            sign = signs.get(str(method), "")
            span = f"{points.gap_mean.min():,.1%} to {points.gap_mean.max():,.1%} {sign}".rstrip()
            worst = f"{points.gap_max.max() + 1:,.1f}×"
            rows.append([str(method), span, f"{points.optimal_fraction.mean():.1%}", worst])
        return rows
    rows = [[*plan.sweep, "Method", "Mean excess power", *last]]
    for row in summary.itertuples():
        gap = Estimate(row.gap_mean, row.gap_low, row.gap_high).text(",.1%")
        gap = f"{gap} {heavy_tails.SIGNS.get(row.gap_rare_runs, '')}".rstrip()
        values = map(label, plan.points[row.point].values)
        rows.append([*values, row.method, gap, f"{row.optimal_fraction:.1%}", f"{row.gap_max + 1:,.1f}×"])
    return rows
