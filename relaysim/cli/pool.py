"""The options --workers and --scheduler, which choose the processes that do a command's work."""

import logging
from contextlib import closing

import click

from relaysim.cli.common import say
from relaysim.parallel.cores import available_cores
from relaysim.parallel.pools import start_workers
from relaysim.parallel.workers import Workers

workers_option = click.option(
    "--workers",
    type=click.IntRange(1, 1024),
    metavar="W",
    help="Use W worker processes.  [default: all cores]",
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on the Dask cluster whose scheduler has this address."
)


def pool_of(workers: int | None, scheduler: str | None) -> closing[Workers]:
    if scheduler:
        logging.disable(logging.ERROR)  # Dask logs a traceback for each fault that we report in a line
    return start_workers(workers or available_cores(), scheduler, say)
