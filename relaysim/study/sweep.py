"""Running a sweep into its folder: compute what the store lacks, then write the tables."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from relaysim.analysis.tables import (
    PER_CHUNK,
    TABLES,
    Block,
    csv_piece,
    csv_rows,
    first_errors,
    pieces,
    written_tables,
)
from relaysim.files.ownership import remove
from relaysim.files.writing import csv_line, write_text
from relaysim.methods.baselines import greedy
from relaysim.methods.sca.method import load_kernel, start_numba
from relaysim.model.plausibility.validity import single_cycle_cautions
from relaysim.parallel.progress import Progress
from relaysim.parallel.tasks import Task, judged_runs, problems_of, split
from relaysim.parallel.workers import Workers
from relaysim.store.chunk import run_packed
from relaysim.store.database import STORE, Store
from relaysim.store.folder import ResultFolder
from relaysim.store.job import Job
from relaysim.store.manifest import CLAIMS_RECORD, MANIFEST, SweepPlan, read_manifest, write_manifest
from relaysim.store.reuse import StoredRuns
from relaysim.store.settings import what_changed
from relaysim.study.timing import TIMING, measure

_TABLE_FILES = [f"{name}.csv" for name in TABLES]
_STORE_FILES = (f"{STORE}-journal", STORE)
# Keys with which the model may run compiled code.
_COMPILED_KEYS = {"walls", "racks", "shadowing_correlation_m", "delay_spread_s", "csi_error", "csi_age_s"}


@dataclass(frozen=True)
class Finished:
    plan: SweepPlan  # with the identities under which the runs are stored
    summary: list[Block]
    computed: int
    set_aside: int  # stored runs that this plan does not ask for
    errors: list[str]
    timings: list[Block]


def sweep_warnings(job: Job) -> list[str]:
    return job.warnings + single_cycle_cautions([point.scenario for point in job.plan.points])


def checked_folder(path: Path, inputs: Sequence[Path], fresh: bool) -> ResultFolder:
    """Refuses a folder in a newer format, and one in which a file of the user's is in the way."""
    if not fresh:
        _stored_plan(path)
    folder = ResultFolder(path, (*_TABLE_FILES, TIMING, CLAIMS_RECORD, *_STORE_FILES, MANIFEST), inputs)
    folder.check()
    return folder


def _stored_plan(folder: Path) -> SweepPlan | None:
    return read_manifest(folder)[0] if (folder / MANIFEST).is_file() else None


def changes(folder: Path, plan: SweepPlan) -> str:
    """A line on how the plan differs from the folder's last one, if it does."""
    before = _stored_plan(folder)
    return what_changed(folder, before.settings, plan.settings) if before else ""


def run_sweep(
    job: Job,
    owned: ResultFolder,
    workers: Workers,
    progress: Progress,
    fresh: bool = False,
    timing: bool = False,
    reuse: Sequence[Path] = (),
) -> Finished:
    folder = owned.path
    with owned.locked(progress.notify):
        figure = folder.resolve().name
        if fresh:
            owned.remove_figure(figure)
            owned.remove_figure(f"{figure}-timing")
            owned.remove(*owned.names)  # the manifest last: what a crash leaves is still described
        before = _stored_plan(folder)
        if workers.on_this_machine or timing:
            _compile(job, workers, progress)
        with closing(Store(folder)) as store:
            stored = StoredRuns(job, store, workers, progress)
            plan = replace(job.plan, methods=stored.identities)
            if timing or stored.code_changed or not _same_work(plan, before):
                owned.remove_figure(f"{figure}-timing")
                owned.remove(TIMING)
            # Until the tables are written, the manifest tells readers to go by the store.
            write_manifest(folder, plan, complete=False)
            stored.take_from(reuse)
            computed = _compute(replace(job, plan=plan), store, workers, progress)
            stored.warn_if_not_repeatable(name for name, count in computed.items() if count)
            with store.explained():
                summary = _write_tables(folder, plan, store, workers)
            write_manifest(folder, plan, complete=True)
            timings = list(measure(job, progress)) if timing else []
            if timings:
                header = csv_line([*plan.sweep, *timings[0].columns])
                write_text(folder / TIMING, [header, *map(csv_rows, timings)])
            set_aside = max(store.total_runs() - plan.runs, 0)
            errors = list(first_errors(plan, store, summary))
            return Finished(plan, summary, computed.total(), set_aside, errors, timings)


def _compile(job: Job, workers: Workers, progress: Progress) -> None:
    """Compile once, here and with a word to the user, so that every worker finds the code in the cache."""

    def on_compiling() -> None:
        progress.compiling()
        workers.start_early(start_numba)  # compiling leaves all other cores idle

    if any(method.iterative and method.engine == "auto" for method in job.methods.values()):
        load_kernel(on_compiling)
    kinds = {
        frozenset(_COMPILED_KEYS & point.scenario.changed().keys()): (point, m)
        for point, m in job.by_identity.values()
    }
    for keys, (point, measured) in kinds.items():
        if keys:
            from relaysim.model.compiled import on_first_compile

            with on_first_compile(progress.compiling):
                problems = problems_of(point.scenario, job.plan.seed, np.array([1]), measured)
                judged_runs(problems, greedy(problems))


def _same_work(plan: SweepPlan, before: SweepPlan | None) -> bool:
    """Whether the rows of an earlier timing.csv are those of this plan."""

    def rows(plan: SweepPlan) -> object:
        return plan.methods, set(plan.sweep), {point.identity for point in plan.points}

    return before is not None and rows(plan) == rows(before)


def _compute(job: Job, store: Store, workers: Workers, progress: Progress) -> Counter[str]:
    """Compute the runs that the store lacks, and return how many those were for each method."""
    plan, queues = job.plan, []
    count: Counter[str] = Counter()
    for point, measured in job.by_identity.values():
        for name, method in job.methods.items():
            gaps = store.missing(point.identity, plan.methods[name], point.realizations)
            count[name] += sum(map(len, gaps))
            queues.append(split(point.identity, point.scenario, plan.seed, method, measured, gaps))
    done = plan.runs - count.total()
    progress.update("", done, plan.runs)
    for task, chunk in workers.as_finished(run_packed, _in_turn(queues)):
        store.add(task.point, plan.methods[task.method.name], chunk)
        done += chunk.size
        progress.update("", done, plan.runs)
    return count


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
    for name, build in TABLES.items():
        path = folder / f"{name}.csv"
        blocks = iter(summary) if name == "summary" else build(plan, store)
        first = next(blocks, None) if name in wanted else None
        if first is None:
            remove([path])  # it would describe an earlier plan
            continue
        header = csv_line([*plan.sweep, *first.columns])
        if name in PER_CHUNK:
            # Turning numbers into text is a third of an `exact` sweep, so the workers do it.
            write_text(path, chain([header], workers.in_order(csv_piece, pieces(name, plan, store))))
        else:
            write_text(path, chain([header], map(csv_rows, chain([first], blocks))))
    return summary
