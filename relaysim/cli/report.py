"""The command `relaysim report`, which judges the paper's claims on stored results."""

from collections import Counter
from contextlib import closing
from pathlib import Path

import click

from relaysim.cli import common, pool
from relaysim.cli.progress import Bar
from relaysim.files.ownership import check_writable, writing_for
from relaysim.paper.layouts import LAYOUTS, measure_layouts
from relaysim.paper.report import sweep_folders, write_report
from relaysim.parallel.cores import available_cores


@click.command("report")
@click.argument("folder", metavar="DIR", type=common.PATH)
@click.option(
    "--layouts",
    type=click.IntRange(1, 10**6),
    metavar="L",
    help="First test each claim on L random layouts, each held fixed as in the paper.",
)
@pool.workers_option
def command(folder: Path, layouts: int | None, workers: int | None) -> None:
    """Judge the paper's claims on the sweeps in DIR; write report.md and report.html there."""
    if not sweep_folders(folder) and layouts:  # otherwise the folder holds results, or nothing is written
        check_writable(folder / name for name in ("report.md", "report.html", LAYOUTS))
    with writing_for((), common.say):
        if layouts:
            with pool.pool_of(workers, None) as started, closing(Bar("single layouts", "layout")) as bar:
                measure_layouts(folder, layouts, started, bar)
        findings, warnings, faults = write_report(folder, workers or available_cores(), common.say)
    common.warn(warnings)
    verdicts = Counter(finding.verdict for finding in findings)
    common.say(f"Wrote {folder / 'report.md'} and {folder / 'report.html'}")
    if verdicts:
        common.say("Verdicts: " + "; ".join(f"{count} {verdict}" for verdict, count in verdicts.items()))
    common.raise_together(faults)
