"""Mapping a function over named tasks, without repeating those that a journal already holds."""

from collections.abc import Callable, Mapping, MutableMapping
from typing import Any, TypeVar

from relaysim.study.workers import Workers

Task = TypeVar("Task")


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
    """Each task's result by its name. A name holds all that its result depends on; a result is JSON data."""
    missing = [(name, function, task) for name, task in tasks.items() if name not in journal]
    done = len(tasks) - len(missing)
    report(done, len(tasks))
    for (name, _, _), result in workers.as_finished(_call, missing):
        journal[name] = result
        done += 1
        report(done, len(tasks))
    return {name: journal[name] for name in tasks}
