"""relaysim report"""

from collections import Counter
from contextlib import closing
from pathlib import Path

import click

from relaysim.cli import common


@click.command("report")
@click.argument("folder", metavar="DIR", type=common.PATH)
@click.option(
    "--layouts", type=click.IntRange(1, 10**6), metavar="L", help="First try each claim on L single layouts."
)
@click.option("--workers", type=click.IntRange(1, 1024), metavar="W", help="Processes.  [default: all cores]")
def command(folder: Path, layouts: int | None, workers: int | None) -> None:
    """Judge the paper's claims on the sweeps in DIR; write report.md and report.html there."""
    common.start_matplotlib()
    from relaysim.cli.progress import Bar
    from relaysim.figures.report import sweeps_in, write_report
    from relaysim.paper.layouts import measure_layouts
    from relaysim.study.pools import start_workers
    from relaysim.study.workers import available_cores

    if layouts:
        sweeps_in(folder)  # refuse a bad folder before the work
        with (
            closing(start_workers(workers or available_cores(), None, common.say)) as pool,
            closing(Bar("single layouts", "layout")) as bar,
        ):
            bar.start(0, layouts)
            measure_layouts(folder, layouts, pool, bar.advance)
    with common.warnings_said():
        findings, warnings = write_report(folder)
    common.warn(warnings)
    verdicts = Counter(finding.verdict for finding in findings)
    common.say(f"Wrote {folder / 'report.md'} and {folder / 'report.html'}")
    if verdicts:
        common.say("Verdicts: " + "; ".join(f"{count} {verdict}" for verdict, count in verdicts.items()))
