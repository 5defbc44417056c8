"""relaysim report"""

from collections import Counter
from pathlib import Path

import click

from relaysim.cli import common


@click.command("report")
@click.argument("folder", metavar="DIR", type=common.PATH)
def command(folder: Path) -> None:
    """Judge the paper's claims on the sweeps in DIR; write report.md and report.html there."""
    from relaysim.figures.report import write_report

    findings, warnings = write_report(folder)
    common.warn(warnings)
    verdicts = Counter(finding.verdict for finding in findings)
    common.say(f"Wrote {folder / 'report.md'} and {folder / 'report.html'}")
    common.say("Verdicts: " + "; ".join(f"{count} {verdict}" for verdict, count in verdicts.items()))
