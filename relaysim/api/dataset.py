"""This module makes training data for a learned scheduler: channels, with their schedules as labels."""

from __future__ import annotations  # so that help() shows the short names of types

from collections.abc import Mapping
from typing import Any

import numpy as np

from relaysim.api.common import ConfigSource, load_config, named_methods, warn
from relaysim.config.reader import Config
from relaysim.config.tree import tree_of
from relaysim.errors import InputError
from relaysim.methods.custom import UserMethod
from relaysim.model.scenario import Scenario
from relaysim.parallel.tasks import batches, judged_runs, problems_of, single_threaded
from relaysim.study.grid import prepare

_MAX_ROUTES = 500_000_000  # about 8 GB with the gains
_SAME_DRAWS = "dataset(): a sweep of this config would test a learned method on these very training draws"


def dataset(
    config: ConfigSource = None,
    /,
    *,
    realizations: int | None = None,
    seed: int | None = None,
    method: str | UserMethod | Mapping[str, UserMethod] = "exact",
) -> dict[str, np.ndarray]:
    """Return channels and their schedules as a dict of arrays, each with a first axis of realizations.

    The inputs are `direct_gain`, `access_gain`, `forward_gain` and `price_w` as in a `Draw`, and under limits
    on relays `relay_power_w`. The labels are `mode` and `rb` [draw, robot], counted from 0 with -1 for an
    unserved robot, and the total `power_w` in watts. `np.savez(path, **data)` writes a channel file.

    config: a Scenario, or a config with one point, as a path or a mapping (default: the paper's scenario).
    realizations: how many to draw (default: the config's number, or 100).
    seed: the random seed (default: the config's, or 1). Train on another seed than the sweep that tests.
    method: the method that makes the labels, as in `solve` (default "exact").

    >>> relaysim.dataset(relaysim.scenario(K=3), realizations=50, seed=2)["rb"].shape
    (50, 3)
    """
    if isinstance(config, Scenario):
        loaded = Config(source="dataset()", scenario=vars(config))
    else:
        loaded = load_config(config)
    names, given = named_methods([method], "auto", "dataset()")
    if len(names or ()) != 1:
        raise InputError("dataset() takes one method")
    options = {"realizations": realizations, "seed": seed, "methods": names}
    top = {key: tree_of(value, "dataset()") for key, value in options.items() if value is not None}
    job = prepare(loaded.with_top(top), given=given)
    if len(job.plan.points) > 1:
        raise InputError(
            f"dataset() takes one scenario, but {loaded.source} has {len(job.plan.points)} points; "
            "choose one with relaysim.scenario(config, key=value), and pass that"
        )
    point, measured = job.plan.points[0], job.measured[0]
    (solver,) = job.methods.values()
    scenario, count = point.scenario, point.realizations
    if count * scenario.routes > _MAX_ROUTES:
        raise InputError(
            f"dataset(): {count:,} draws would not fit in memory; take at most "
            f"{_MAX_ROUTES // scenario.routes:,} at a time, with another seed for each part"
        )
    if not isinstance(config, Scenario):  # which gave its warnings when it was made
        warn(job.warnings)
    elif count < (realizations or 0):
        warn([f"{scenario.channels} holds {count} draw(s), so the data set has no more"])
    if measured and not measured.resamples(scenario):
        warn([f"{_SAME_DRAWS}, whatever the seed; keep some of the draws of {scenario.channels} for testing"])
    elif job.plan.seed == loaded.seed:
        warn([f"{_SAME_DRAWS}, since both have seed={loaded.seed}; give dataset() another seed"])

    arrays: dict[str, np.ndarray] = {}
    error = ""
    with single_threaded():
        for batch in batches(scenario, range(1, count + 1)):
            problems = problems_of(scenario, job.plan.seed, batch, measured)
            runs, channels = judged_runs(problems, solver(problems)), problems.channels
            error = error or runs.error
            parts: dict[str, Any] = {
                "direct_gain": channels.direct,
                "access_gain": channels.access,
                "forward_gain": channels.forward,
                "price_w": problems.price_w,
                "mode": runs.mode.astype(np.int64),
                "rb": runs.rb.astype(np.int64),
                "power_w": runs.robot_w + runs.relay_w,
            }
            if scenario.limited:
                parts["relay_power_w"] = problems.relay_w
            for name, part in parts.items():
                if name not in arrays:
                    arrays[name] = np.empty((count, *part.shape[1:]), part.dtype)
                arrays[name][batch[0] - 1 : batch[-1]] = part
    if error:
        failed = int(np.isnan(arrays["power_w"]).sum())
        warn([f"{solver.name} failed in {failed:,} run(s), whose power_w is NaN, first at {error}"])
    return arrays
