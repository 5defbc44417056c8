"""The reproduction report: every figure with its setting, and a verdict on each of the paper's claims."""

import base64
import re
import shlex
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined

from relaysim.errors import InputError
from relaysim.figures.render import NothingToDrawError, draw_sweep
from relaysim.figures.style import save
from relaysim.files.manifest import Plan
from relaysim.files.writing import label, write_text
from relaysim.model.scenario import DEFAULTS
from relaysim.paper import verdicts
from relaysim.paper.claims import CLAIMS
from relaysim.paper.evidence import Library
from relaysim.study.results import MissingTableError, Results, result_folders
from relaysim.study.statistics import Estimate
from relaysim.version import __version__

# Each section's title, and the configs of its figures. Claims go with the section that has their figure.
_SECTIONS = {
    "Fig. 2: layouts": ["fig2"],
    "Fig. 3: the two algorithms": ["fig3"],
    "Fig. 4: power against the number of robots": ["fig4", "report/fig4-large"],
    "Fig. 5: power against the error probability": ["fig5", "report/fig5-large"],
    "Fig. 6: power against the relays' distance": ["fig6", "report/fig6-large"],
    "Fig. 7: who is relayed": ["fig7"],
    "Beyond the paper: the gap to the optimum": [
        "report/fig3-large",
        "report/gap-by-packet",
        "report/gap-by-theta",
    ],
    "Beyond the paper: the cost of V=1 and of the even split": ["report/approximations"],
    "Beyond the paper: relays against the baselines": ["report/baselines"],
}
_PAPER_KEYS = ("K", "N", "M", "theta", "eps_max", "B")


@dataclass
class Exhibit:
    name: str
    setting: str = ""
    problem: str = ""
    command: str = ""
    link: str = ""
    png_base64: str = ""
    table: list[list[str]] = field(default_factory=list)


def write_report(folder: Path) -> tuple[list[verdicts.Finding], list[str]]:
    """Redraw every figure and write both reports. Returns the findings and any warnings."""
    if result_folders(folder) == [folder]:
        raise InputError(f"{folder} is one sweep; give the folder that holds the sweeps")
    sweeps = {path.name: Results(path) for path in result_folders(folder)}
    library = Library(sweeps.values())
    findings = [verdicts.decide(claim, library) for claim in CLAIMS]

    def command(config: str) -> str:
        return f"relaysim sweep {config}" + f" --out {shlex.quote(str(folder))}" * (folder != Path("results"))

    sections = []
    for title, configs in _SECTIONS.items():
        names = [config.rpartition("/")[2] for config in configs]
        exhibits = [
            _exhibit(sweeps.pop(name))
            if name in sweeps
            else Exhibit(name, command=command(f"configs/{config}.yaml"))
            for name, config in zip(names, configs, strict=True)
        ]
        sections.append((title, exhibits, [finding for finding in findings if finding.claim.figure in names]))
    if sweeps:
        sections.append(
            ("Other sweeps in this folder", [_exhibit(results) for results in sweeps.values()], [])
        )

    content = {
        "version": __version__,
        "sections": sections,
        "findings": findings,
        "tally": Counter(finding.verdict for finding in findings),
        "verdicts": verdicts,
        "command": command,
    }
    for suffix in ("md", "html"):
        write_text(
            folder / f"report.{suffix}", _templates(suffix).get_template(f"report.{suffix}").render(content)
        )
    lacking = sum(finding.needs_run for finding in findings)
    return findings, [
        f"{lacking} claims lack runs; the report gives the commands, and make report runs them"
    ] * (lacking > 0)


def _templates(suffix: str) -> Environment:
    environment = Environment(
        loader=PackageLoader("relaysim.figures"),
        autoescape=suffix == "html",
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["text"] = _markdown_text
    environment.filters["code"] = _markdown_code
    return environment


def _markdown_text(text: str) -> str:
    """Text that Markdown shows as it is. Brackets are harmless unless a link's address follows."""
    return re.sub(
        r"[\\`*<>|$&~#]|\](?=[(\[:])|(?<!\w)_|_(?!\w)|__",
        lambda m: "".join(f"\\{c}" for c in m[0]),
        " ".join(text.split()),
    )


def _markdown_code(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}{' '.join(text.splitlines())}{fence}"


def _exhibit(results: Results) -> Exhibit:
    name = results.folder.name
    exhibit = Exhibit(name, _setting(results.plan))
    try:
        figure, notes = draw_sweep(results)
    except (NothingToDrawError, MissingTableError) as error:
        exhibit.problem = str(error)
        return exhibit
    _, png = save(figure, results.folder / name, ("pdf", "png"))
    exhibit.setting = " ".join([exhibit.setting, *notes])
    exhibit.link, exhibit.png_base64 = (
        quote(f"{name}/{name}.png"),
        base64.b64encode(png.read_bytes()).decode(),
    )
    if {"gap", "gap-cdf"} & set(results.plan.figure.kind) and "exact" in results.plan.methods:
        exhibit.table = _gap_table(results)
    return exhibit


def _setting(plan: Plan) -> str:
    fixed = {key: value for key, value in plan.fixed.items() if key in _PAPER_KEYS or value != DEFAULTS[key]}
    parts = [f"{key} = {', '.join(map(label, values))}" for key, values in plan.sweep.items()]
    parts += [f"{key} = {label(value)}" for key, value in fixed.items()]
    draws = max(point.realizations for point in plan.points)
    return f"{draws:,} realization{'s' * (draws > 1)} of seed {plan.seed} at {'; '.join(parts)}."


def _gap_table(results: Results) -> list[list[str]]:
    plan = results.plan
    summary = results.table(
        "summary", ["gap_mean", "gap_low", "gap_high", "gap_max", "optimal_fraction"]
    ).dropna()
    rows = [
        [*plan.sweep, "Method", "Mean power above the optimum", "Optimal runs", "Worst run over the optimum"]
    ]
    for row in summary[summary.method != "exact"].itertuples():
        gap = verdicts.interval_text(Estimate(row.gap_mean, row.gap_low, row.gap_high), ",.1%")
        values = map(label, plan.points[row.point].values)
        rows.append([*values, row.method, gap, f"{row.optimal_fraction:.1%}", f"{row.gap_max + 1:,.1f}×"])
    return rows
