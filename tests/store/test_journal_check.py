"""Which of a journal's results are computed again, and which differences count as a change."""

from pathlib import Path

import pytest

from relaysim.parallel.workers import Workers
from relaysim.store.journal import Journal
from relaysim.store.resumable import cached_map

PATH, NAN = Path("work.journal"), float("nan")


def run(function, *rounds):
    """One command, with a round for each list of tasks: the last results, the calls and the messages."""
    calls, said = [], []
    journal = Journal(PATH, said.append)
    for tasks in rounds:
        named = {f"a/{task}": task for task in tasks}
        results = cached_map(lambda task: calls.append(task) or function(task), named, Workers(), journal)
    return list(results.values()), calls, said


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ({"a": 1.0, "b": [NAN, "ok", None]}, {"b": (NAN, "ok", None), "a": 1 + 5e-8}, True),
        (1e-20, 1.0000002e-20, False),
        ({"a": 1, "b": 2}, {"a": 1, "b": 3}, False),
        ({"a": 1}, {"a": 1, "b": 2}, False),
        ([1], [1, 2], False),
        (10**9, 10**9 + 1, False),
        *((value, other, False) for value in ({}, [], 1.0) for other in (None, NAN)),
    ],
)
def test_results_are_the_same_only_to_within_round_off(old, new, same):
    for first, second in ((old, new), (new, old)):
        PATH.unlink(missing_ok=True)
        run(lambda _, first=first: first, [0])
        _, _, said = run(lambda _, second=second: second, [0])
        assert ["computed again" in message for message in said] == [True] * (not same)


def test_the_first_and_the_middle_of_the_stored_results_are_checked_and_no_new_one():
    run(float, range(10))
    assert run(float, range(20), range(20))[1] == [0, 5, *range(10, 20)]
    assert run(float, [30], [30, 1], [30, 1, 2])[1] == [30, 1, 2]


def test_after_a_change_each_task_is_computed_once_and_the_checked_ones_twice():
    run(float, range(4))
    assert run(lambda task: task + 1, range(4))[:2] == ([1, 2, 3, 4], [0, 2, 0, 2, 1, 3])


def test_each_of_several_edits_can_be_undone_even_if_it_was_interrupted():
    for offset, tasks in ((0, 6), (10, 6), (20, 1), (30, 6)):
        run(lambda task, offset=offset: task + offset, range(tasks))
    for offset in (0, 10, 30):
        expected = [task + offset for task in range(6)]
        assert run(lambda task, offset=offset: task + offset, range(6)) == (expected, [0, 3], [])


def test_one_result_that_does_not_repeat_itself_keeps_the_stored_ones_and_ends_the_checks():
    run(float, range(4))
    noise = iter(range(10, 99))
    results, _, (message,) = run(lambda task: task and next(noise), range(4))
    assert (results, "unchecked" in message) == ([0, 1, 2, 3], True)
    assert run(lambda _: next(noise), [0], range(4))[:2] == ([0, 1, 2, 3], [0, 0])


def test_a_plain_mapping_is_trusted_and_the_progress_counts_what_it_holds():
    reports, tasks = [], {"a/1": 1, "a/2": 2, "a/3": 3}
    results = cached_map(float, tasks, Workers(), {"a/2": 7}, lambda *counts: reports.append(counts))
    assert (list(results.values()), reports) == ([1, 7, 3], [(1, 3), (2, 3), (3, 3)])


def test_a_version_that_lacks_a_checked_result_is_not_taken():
    run(float, [0, 1])
    run(lambda task: task + 10, range(4))
    assert run(float, [2, 3])[0] == [2, 3]
