import itertools
from pathlib import Path

import pytest

from relaysim.parallel.workers import Workers
from relaysim.store.journal import Journal
from relaysim.store.resumable import cached_map

PATH = Path("work.journal")


def rounds(function):
    """Two questions in three rounds, as an estimate asks them: the results, the calls and the messages."""
    calls, said = [], []
    journal = Journal(PATH, said.append)

    def counted(task):
        calls.append(task)
        return [function(task), float("nan")]

    for size in (1, 5, 10):
        tasks = {f"{question}/{n}": n for question in "ab" for n in range(size)}
        results = cached_map(counted, tasks, Workers(), journal)
    return [results[f"b/{n}"][0] for n in range(10)], len(calls), said


def test_unchanged_work_is_checked_twice_for_each_question_and_not_written_again():
    values, calls, _ = rounds(lambda n: n + 0.5)
    stored = PATH.read_bytes()
    assert calls == 20
    assert rounds(lambda n: (n + 0.5) * (1 + 1e-12)) == (values, 4, [])
    assert PATH.read_bytes() == stored


@pytest.mark.parametrize("edited", [lambda n: n + 0.501, lambda n: n + 0.5 + (n > 0)])
def test_changed_work_is_computed_again_and_the_old_is_kept(edited):
    old = rounds(lambda n: n + 0.5)[0]
    stored = PATH.read_bytes()
    values, _, (message,) = rounds(edited)
    assert values == list(map(edited, range(10)))
    assert "computed again" in message
    assert PATH.read_bytes().startswith(stored)
    assert rounds(edited) == (values, 4, [])
    assert rounds(lambda n: n + 0.5) == (old, 4, [])


def test_an_interruption_never_mixes_old_and_new_results():
    rounds(lambda n: n + 0.5)
    with pytest.raises(ZeroDivisionError):
        rounds(lambda n: 1 / (n - 3))
    assert rounds(lambda n: 1 / (n - 3) if n != 3 else 0.0)[0][3:6] == [0, 1, 0.5]


def test_work_that_does_not_repeat_itself_still_resumes():
    counter = itertools.count()
    old = rounds(lambda n: next(counter))[0]
    values, _, (message,) = rounds(lambda n: next(counter))
    assert values == old
    assert "unchecked" in message
