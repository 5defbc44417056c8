"""Running a sweep into its folder: compute what the store lacks, then write the tables."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from relaysim.errors import InputError
from relaysim.files.writing import FIGURE_FORMATS, csv_line, write_text
from relaysim.store.database import STORE, Store
from relaysim.store.lock import locked
from relaysim.store.manifest import MANIFEST, SweepPlan, read_manifest, write_manifest
from relaysim.study.grid import Job
from relaysim.study.progress import Progress
from relaysim.study.tables import (
    PER_CHUNK,
    TABLES,
    Block,
    csv_piece,
    csv_rows,
    first_errors,
    pieces,
    written_tables,
)
from relaysim.study.tasks import Task, run_packed, split
from relaysim.study.workers import Workers


@dataclass(frozen=True)
class Finished:
    summary: list[Block]
    computed: int
    set_aside: int  # stored runs that this plan does not ask for
    errors: list[str]


def check_folder(folder: Path, plan: SweepPlan) -> None:
    """Refuse a folder that holds another experiment."""
    advice = "use --fresh to discard its results, or another --out or name to keep them"
    if (folder / MANIFEST).exists():
        try:
            differences = plan.differences(read_manifest(folder)[0])
        except InputError as error:
            raise InputError(f"{error}; or {advice}") from None
        if differences and not _all_stored(folder, plan):
            raise InputError(
                f"{folder} holds a different sweep: {'; '.join(differences)}. Nothing was changed; {advice}"
            )
    elif any(path.exists() for path in _table_files(folder)):
        raise InputError(f"{folder} holds tables but no {MANIFEST} to say what they are; {advice}")


def _all_stored(folder: Path, plan: SweepPlan) -> bool:
    """Whether each point is already in the store, as after `--set` picks another slice of a larger sweep."""
    if not (folder / STORE).exists():
        return False
    with closing(Store(folder)) as store:
        return store.points() >= {point.identity for point in plan.points}


def run_sweep(job: Job, folder: Path, workers: Workers, progress: Progress, fresh: bool = False) -> Finished:
    plan = job.plan
    with locked(folder, progress.notify):
        if fresh:
            _discard(folder, plan)
        check_folder(folder, plan)
        for leftover in folder.glob(".*.csv.*.partial"):
            leftover.unlink()
        # Until the tables are written, the manifest tells readers to go by the store.
        write_manifest(folder, plan, complete=False)
        with closing(Store(folder)) as store:
            count, tasks = _missing(job, store)
            stored = plan.runs - count
            progress.update("", stored, plan.runs)
            for task, chunk in workers.as_finished(run_packed, tasks):
                store.add(task.point, task.method.identity, chunk)
                stored += chunk.size
                progress.update("", stored, plan.runs)
            with store.explained():
                summary = _write_tables(folder, plan, store, workers)
            write_manifest(folder, plan, complete=True)
            set_aside = max(store.total_runs() - plan.runs, 0)
            return Finished(summary, count, set_aside, list(first_errors(plan, store, summary)))


def _table_files(folder: Path) -> list[Path]:
    return [folder / f"{name}.csv" for name in TABLES]


def _discard(folder: Path, plan: SweepPlan) -> None:
    """Remove our own files only, the manifest last: what is left after a crash is still described."""
    figures = [folder / f"{name}.{suffix}" for name in {plan.name, folder.name} for suffix in FIGURE_FORMATS]
    for path in (
        *figures,
        *_table_files(folder),
        folder / f"{STORE}-journal",
        folder / STORE,
        folder / MANIFEST,
    ):
        path.unlink(missing_ok=True)


def _missing(job: Job, store: Store) -> tuple[int, Iterator[Task]]:
    count, queues, seen = 0, [], set()
    for point, measured in zip(job.plan.points, job.measured, strict=True):
        if point.identity in seen:  # two channel files with the same gains
            continue
        seen.add(point.identity)
        for method in job.methods.values():
            gaps = store.missing(point.identity, method.identity, point.realizations)
            count += sum(map(len, gaps))
            queues.append(split(point.identity, point.scenario, job.plan.seed, method, measured, gaps))
    return count, _in_turn(queues)


def _in_turn(queues: Iterable[Iterator[Task]]) -> Iterator[Task]:
    """One task of each point and method at a time, so that a partial sweep has whole curves."""
    ring = deque(queues)
    while ring:
        queue = ring.popleft()
        if task := next(queue, None):
            yield task
            ring.append(queue)


def _write_tables(folder: Path, plan: SweepPlan, store: Store, workers: Workers) -> list[Block]:
    summary, wanted = list(TABLES["summary"](plan, store)), written_tables(plan)
    for (name, build), path in zip(TABLES.items(), _table_files(folder), strict=True):
        blocks = iter(summary) if name == "summary" else build(plan, store)
        first = next(blocks, None) if name in wanted else None
        if first is None:
            path.unlink(missing_ok=True)  # it would describe an earlier plan
            continue
        header = csv_line([*plan.sweep, *first.columns])
        if (
            name in PER_CHUNK
        ):  # turning numbers into text is a third of an `exact` sweep, so the workers do it
            write_text(path, chain([header], workers.in_order(csv_piece, pieces(name, plan, store))))
        else:
            write_text(path, chain([header], map(csv_rows, chain([first], blocks))))
    return summary
