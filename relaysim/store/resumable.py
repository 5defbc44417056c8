"""Running tasks so that they can resume: results are saved in a file, checked by sample, and reused."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Mapping, MutableMapping
from typing import Any, TypeVar

from relaysim.parallel.workers import Workers
from relaysim.store.journal import Journal, group_of, versioned
from relaysim.store.rerun import ROUND_OFF

Task = TypeVar("Task")

_CHECKS = 2  # stored results of each group that are computed again


def _call(named: tuple[str, Callable[[Any], Any], Any]) -> Any:
    _, function, task = named
    return function(task)


def cached_map(
    function: Callable[[Task], Any],
    tasks: Mapping[str, Task],
    workers: Workers,
    journal: MutableMapping[str, Any],
    report: Callable[[int, int], object] = lambda done, total: None,
) -> dict[str, Any]:
    """Return `function(task)` for each named task, computing only the results not yet saved in `journal`.

    A task's name has the form `group/part`, without a `#`, and must encode all that its result depends on.
    Results are JSON data. As a check, two saved results of each group are computed again; if they have
    changed, the whole group is computed again.
    """
    keys = {name: name for name in tasks}
    recomputed: dict[str, Any] = {}
    if isinstance(journal, Journal):

        def compute(names: list[str]) -> dict[str, Any]:
            calls = [(name, function, tasks[name]) for name in names]
            return {
                call[0]: json.loads(json.dumps(result)) for call, result in workers.as_finished(_call, calls)
            }

        recomputed = _check(journal, list(tasks), compute)
        for name in tasks:
            if group := journal.groups.get(group_of(name)):
                keys[name] = versioned(name, group.version)
    for name, result in recomputed.items():
        if keys[name] not in journal:
            journal[keys[name]] = result
    missing = [(name, function, task) for name, task in tasks.items() if keys[name] not in journal]
    done = len(tasks) - len(missing)
    report(done, len(tasks))
    for (name, _, _), result in workers.as_finished(_call, missing):
        journal[keys[name]] = result
        done += 1
        report(done, len(tasks))
    return {name: journal[key] for name, key in keys.items()}


def _check(
    journal: Journal, names: list[str], compute: Callable[[list[str]], dict[str, Any]]
) -> dict[str, Any]:
    """Recompute a few of each group's saved results as a check, and return the new values. Each group then
    uses the saved version that agrees with them, or starts a new version if the results have changed."""
    samples = _samples(journal, names)
    results = compute([name for sample in samples.values() for name in sample])

    def holds(version: int, expected: Mapping[str, Any]) -> bool:
        keys = {name: versioned(name, version) for name in expected}
        return all(key in journal and _close(journal[key], expected[name]) for name, key in keys.items())

    doubted = {}
    for key, sample in samples.items():
        group = journal.groups[key]
        group.recomputed |= {name: results[name] for name in sample}
        group.settled = len(group.recomputed) >= _CHECKS
        versions = (group.version, *range(group.newest, -1, -1))
        version = next((version for version in versions if holds(version, group.recomputed)), None)
        if version is None:
            doubted[key] = group
        else:
            group.version = version

    repeated = compute([name for key in doubted for name in samples[key]])
    for key, group in doubted.items():
        group.settled = True
        if all(_close(repeated[name], results[name]) for name in samples[key]):
            group.version = group.newest = group.newest + 1
            journal.notify_once(
                f"results stored in {journal.path} differ from what the code gives now, so they are computed "
                "again; the old ones stay in the file"
            )
        else:
            journal.notify_once(
                f"the same work gave two different results, so those stored in {journal.path} are reused "
                "unchecked; does a function of yours draw its own random numbers?"
            )
    return results


def _samples(journal: Journal, names: list[str]) -> dict[str, list[str]]:
    """Return the names of the saved results to recompute as a check that the code still gives them: the first
    and the middle one of each group of results that has not been checked yet."""
    stored = defaultdict(list)
    for name in names:
        group = journal.groups.get(group_of(name))
        unchecked = group and not group.settled and name not in group.recomputed
        if group and unchecked and versioned(name, group.version) in journal.inherited:
            stored[group_of(name)].append(name)
    samples = {}
    for key, found in stored.items():
        wanted = _CHECKS - len(journal.groups[key].recomputed)
        samples[key] = list(dict.fromkeys((found[0], found[len(found) // 2])))[:wanted]
    return samples


def _close(stored: Any, new: Any) -> bool:
    """Tell whether two pieces of JSON data are equal apart from round-off."""
    if isinstance(stored, dict) and isinstance(new, dict):
        return stored.keys() == new.keys() and all(_close(stored[key], new[key]) for key in stored)
    if isinstance(stored, list) and isinstance(new, list):
        return len(stored) == len(new) and all(map(_close, stored, new))
    if isinstance(stored, float) and isinstance(new, float):
        return math.isclose(stored, new, rel_tol=ROUND_OFF) or (math.isnan(stored) and math.isnan(new))
    return bool(stored == new)
