"""This module has the public function that chooses where to put relays."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Literal

import pandas as pd

from relaysim.api.common import ConfigSource, Warnings, check_options, load_config, warn
from relaysim.errors import InputError, suggestion
from relaysim.parallel.pools import start_workers
from relaysim.planning.placement import answer, workflow
from relaysim.planning.placement.search import Resources
from relaysim.planning.placement.site_plan import SitePlan


def place(
    config: ConfigSource = None,
    /,
    *,
    table: Literal["placement", "options", "spots"] = "placement",
    compare: bool = True,
    out: str | PathLike[str] | None = None,
    realizations: int | None = None,
    seed: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    fresh: bool = False,
) -> "pd.DataFrame":
    """Choose sites for up to N relays, and return a table of the layouts as a DataFrame.

    With a `target_loss` in the config's `place` block, it finds the fewest relays that meet that packet loss
    rate. It warns if a robot at the worst position, moving or standing still, would miss the target, or if
    packets were lost in the site survey. Without a target, it minimises the transmit power.

    config: a config file's path, a mapping of the same shape, or a Scenario (default: the paper's scenario).
    table: "placement" (the default) has a row for each layout. With a target, "options" compares relays with
        wired access points and a moved controller, and "spots" has each surveyed position's link margin (dB).
    compare: whether to plan those other options too, for `out` and the table "options" (default True).
    realizations: how many channels to test the layouts on, without a target (default: config's, or 10,000).
    out, seed, workers, scheduler, fresh: as in `sweep`. By default nothing is kept on disk.

    >>> config = {"scenario": {"K": 1, "N": 1}, "place": {"mounts_m": [[0, 50], [0, 150]]}}
    >>> relaysim.place(config, realizations=50).layout.tolist()
    ['none', 'placed', 'ring']
    """
    check_options("place()", table=table, out=out, workers=workers, scheduler=scheduler)
    if table not in workflow.TABLES:
        raise InputError(f"unknown table {table!r}{suggestion(str(table), workflow.TABLES)}")
    loaded = load_config(config).with_options(realizations=realizations, seed=seed)
    request = workflow.checked(loaded, compare and (out is not None or table == "options"))
    if table != "placement" and not loaded.place.target_loss:
        raise InputError(f"the table {table!r} needs a target_loss")
    if table == "spots" and not request.venue.survey:
        raise InputError("the table 'spots' is for a survey; outage(table='map') gives a hall's points")
    warn(request.warnings)
    with start_workers(workers, scheduler, warnings.warn) as pool:
        if out is None:
            result = workflow.compute(request, Resources(pool, {}, Warnings()))
        else:
            owned = workflow.checked_folder(Path(out) / loaded.name, request)
            result = workflow.run_into(owned, request, pool, Warnings(), fresh)
    if isinstance(result, SitePlan) and result.answer.met:
        if not result.worst.met:
            warn([answer.worst_point(result)])
        if result.stopped and not result.stopped.met:
            warn([answer.stopped_point(result)])
    if lossy := result.placed.lossy_links:
        warn([lossy])
    return pd.DataFrame(workflow.tables(result)[table])
