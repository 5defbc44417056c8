"""Running a sweep: computing the runs that its result folder does not hold yet, then writing the tables."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from relaysim.analysis.tables import Block, first_errors, written_tables
from relaysim.errors import InputError
from relaysim.files.json_file import NewerReleaseError
from relaysim.files.ownership import discard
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
from relaysim.store.manifest import MANIFEST, Manifest, SweepPlan, described, read_manifest, write_manifest
from relaysim.store.reuse import StoredRuns
from relaysim.store.settings import what_changed
from relaysim.study.table_files import Records, adopt_tables, write_table, write_tables
from relaysim.study.timing import TIMING, measure
from relaysim.version import __version__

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


def result_folder(path: Path, plan: SweepPlan, inputs: Sequence[Path], timing: bool = False) -> ResultFolder:
    """Return the folder at this path, with the names of the files that a sweep of the plan writes there."""
    tables = sorted(f"{name}.csv" for name in written_tables(plan)) + [TIMING] * timing
    return ResultFolder(path, (*tables, *_STORE_FILES, MANIFEST), inputs)


def _last_manifest(folder: Path, fresh: bool = False) -> Manifest | None:
    """Return the folder's manifest.json, or None if it is missing or damaged. One written by a newer relaysim
    is an error, unless `fresh` says to discard the folder's results."""
    try:
        return read_manifest(folder)
    except InputError as error:
        if isinstance(error, NewerReleaseError) and not fresh:
            raise
        return None


def changes(folder: Path, plan: SweepPlan) -> str:
    """Return a line that tells the user how this sweep differs from the last one run in the folder, or ""."""
    before = _last_manifest(folder)
    return what_changed(folder, before.plan.settings, plan.settings) if before else ""


def run_sweep(
    job: Job,
    owned: ResultFolder,
    workers: Workers,
    progress: Progress,
    fresh: bool = False,
    timing: bool = False,
    reuse: Sequence[Path] = (),
) -> Finished:
    """Compute the runs that the result folder does not hold yet, and write its tables and manifest.json."""
    folder = owned.path
    with owned.locked(progress.notify):
        before = _last_manifest(folder, fresh)
        adopt_tables(folder, before.tables if before else {})
        if fresh:
            owned.remove_figure("sweep")
            owned.remove(*_STORE_FILES)
        if fresh or not before:
            discard(folder / MANIFEST)
        if workers.on_this_machine or timing:
            _compile(job, workers, progress)
        with closing(Store(folder)) as store:
            stored = StoredRuns(job, store, workers, progress)
            plan = replace(job.plan, methods=stored.identities)
            if not before or _runs_of(before.plan) != _runs_of(plan):
                owned.outdate_figure("sweep")
            current = None if fresh or stored.code_changed else before
            times = {} if timing else _earlier_times(plan, current)
            if not times:
                owned.remove_figure("timing")
                owned.remove(TIMING)
            if fresh or not before or described(before.plan) != described(plan):
                # Until the tables are written, the manifest tells readers to go by the store.
                write_manifest(folder, plan, False, times)
                current = None
            stored.take_from(reuse)
            computed = _compute(replace(job, plan=plan), store, workers, progress)
            stored.warn_if_not_repeatable(name for name, count in computed.items() if count)
            earlier = current.tables if current and current.versions["relaysim"] == __version__ else {}
            with store.explained():
                summary, tables = write_tables(folder, plan, store, workers, earlier)
            versions = current.versions if current and tables | times == earlier else None
            write_manifest(folder, plan, True, tables | times, versions)
            timings = list(measure(job, progress)) if timing else []
            if timings:
                write_manifest(
                    folder, plan, True, tables | {TIMING: write_table(folder / TIMING, plan, timings)}
                )
            store.path.touch()  # by which `plot` can name the figure of the last sweep
            set_aside = max(store.total_runs() - plan.runs, 0)
            errors = list(first_errors(plan, store, summary))
            return Finished(plan, summary, computed.total(), set_aside, errors, timings)


def _compile(job: Job, workers: Workers, progress: Progress) -> None:
    """Compile the numba code once in this process, telling the user, so that all workers find it cached."""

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


def _runs_of(plan: SweepPlan) -> object:
    return plan.methods, {(point.identity, point.realizations) for point in plan.points}


def _earlier_times(plan: SweepPlan, before: Manifest | None) -> Records:
    """Return the manifest's entry for an existing timing.csv, if it timed the same methods and points."""

    def rows(plan: SweepPlan) -> object:
        return plan.methods, set(plan.sweep), {point.identity for point in plan.points}

    if before and TIMING in before.tables and rows(plan) == rows(before.plan):
        return {TIMING: before.tables[TIMING]}
    return {}


def _compute(job: Job, store: Store, workers: Workers, progress: Progress) -> Counter[str]:
    """Compute the runs that the database lacks, and return how many were computed for each method."""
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
    """Yield tasks round-robin from all sweep points and methods, so that a partial sweep has whole curves."""
    ring = deque(queues)
    while ring:
        queue = ring.popleft()
        if task := next(queue, None):
            yield task
            ring.append(queue)
