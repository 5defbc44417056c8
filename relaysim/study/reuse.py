"""Choosing the stored runs that a sweep builds on, from its own folder and from others.

Runs that the code no longer agrees with are never deleted. The method's identity gets the next version, as
in `exact//1#2`, and the manifest names the version that the tables show.
"""

from collections.abc import Iterable, Sequence
from contextlib import closing
from itertools import chain
from os import PathLike
from pathlib import Path

from relaysim.code_identity import revision
from relaysim.config.reader import MAX_REALIZATIONS
from relaysim.errors import InputError
from relaysim.methods.registry import Method
from relaysim.store.database import STORE, Store
from relaysim.store.manifest import MANIFEST, read_manifest, revision_in
from relaysim.study.grid import Job, Points
from relaysim.study.progress import Progress
from relaysim.study.recheck import Checker, Verdict
from relaysim.study.workers import Workers


def folders_to_reuse(paths: Iterable[str | PathLike[str]]) -> list[Path]:
    """Each path is a result folder, or holds some up to two levels down, as the `--out`s of many jobs do."""
    folders = []
    for path in map(Path, paths):
        below = chain(path.glob(f"*/{STORE}"), path.glob(f"*/*/{STORE}"))
        found = [path / STORE] if (path / STORE).is_file() else list(below)
        if not found:
            cause = (
                f"it holds no result folder with a {STORE}" if path.is_dir() else "there is no such folder"
            )
            raise InputError(f"cannot reuse {path}: {cause}")
        folders += sorted(store.parent for store in found)
    for folder in folders:
        identities_in(folder)  # refuses a newer format
        with closing(Store(folder, create=False)) as store:
            store.points()  # and a file that is no store
    return list(dict.fromkeys(folders))


def identities_in(folder: Path) -> dict[str, str]:
    """The identities that the folder's tables show, by method."""
    return read_manifest(folder)[0].methods if (folder / MANIFEST).exists() else {}


def _version(identity: str) -> int:
    number = identity.partition("#")[2]
    return int(number) if number.isdecimal() else 0


class StoredRuns:
    """Finds, for each of a job's methods, the identity under which today's code has its runs in the store."""

    def __init__(self, job: Job, store: Store, workers: Workers, progress: Progress) -> None:
        self._job, self._store, self._notify = job, store, progress.notify
        self._checker = Checker(job.plan.seed, workers, progress)
        self._points = job.by_identity
        self._warned: set[str] = set()
        self.code_changed = False  # since some of the runs were computed or last confirmed
        shown = identities_in(store.folder)
        self.identities = {
            name: self._settle(method, shown.get(name, "")) for name, method in job.methods.items()
        }

    def take_from(self, folders: Sequence[Path]) -> None:
        """Copy the runs that the store lacks from other result folders, which are only read."""
        unused = []
        for folder in folders:
            if folder.resolve() == self._store.folder.resolve():
                continue
            shown = identities_in(folder)
            with closing(Store(folder, create=False)) as other:
                if other.points().isdisjoint(self._points):
                    unused.append(folder)
                    continue
                for name, method in self._job.methods.items():
                    self._take(other, method, shown.get(name, ""))
        if unused and len(unused) == len(folders):
            self._notify(f"nothing is reused from {unused[0]}: its runs have other scenarios or another seed")

    def _settle(self, method: Method, shown: str) -> str:
        store = self._store
        current, *earlier = self._versions(store, method, shown) or [method.identity]
        held = self._held(store, current)
        confirmed = store.confirmed(current)
        self.code_changed |= any(confirmed.get(point) != self._checker.code for point in held)
        verdict = self._verdict(store, current, method, held) if held else Verdict()
        chosen = current
        if not verdict.agrees:
            # An edit may have been undone.
            undone = next(
                (identity for identity in earlier if self._covers(identity, method, held, verdict)), None
            )
            chosen = undone or f"{method.identity}#{max(map(_version, (current, *earlier))) + 1}"
            self._copy(store, current, chosen, verdict.unaffected)
            affected = len(held) - len(verdict.unaffected)
            where = f" at {affected} of {len(held)} points" if verdict.unaffected else ""
            outcome = "earlier runs that agree with it are used" if undone else "they are computed again"
            self._notify(
                f"the stored runs of {method.name} differ from what the code gives now{where}, so {outcome}; "
                "the old runs stay in the store"
            )
        elif not held and (released := self._released_identity(store, method, shown)):
            held = self._held(store, released)
            if held and self._verdict(store, released, method, held).agrees:
                self._copy(store, released, chosen, held)
            store.confirm(released, held, "superseded")
        store.confirm(chosen, self._points, self._checker.code)
        return chosen

    def _covers(self, identity: str, method: Method, held: Points, verdict: Verdict) -> bool:
        """Whether an earlier version agrees with the code, and has runs where the current one does not."""
        earlier = self._held(self._store, identity)
        if (held.keys() - verdict.unaffected).isdisjoint(earlier):
            return False
        return self._checker.verdict(self._store, identity, method, earlier, doubted=True) == Verdict()

    def _take(self, other: Store, method: Method, shown: str) -> None:
        ours = self.identities[method.name]
        candidates = self._versions(other, method, shown) or [self._released_identity(other, method, shown)]
        refused = False
        for identity in filter(None, candidates):
            offered = {
                key: (point, measured)
                for key, (point, measured) in self._held(other, identity).items()
                if self._store.lacks(key, ours, point.realizations, other, identity)
            }
            if not offered:
                break
            verdict = self._verdict(other, identity, method, offered)
            self._copy(other, identity, ours, offered if verdict.agrees else verdict.unaffected)
            refused = not verdict.agrees
            if verdict.agrees:
                break
        if refused:
            self._notify(
                f"runs of {method.name} in {other.folder} differ from what the code gives now, "
                "so they are not reused"
            )

    def _verdict(self, store: Store, identity: str, method: Method, points: Points) -> Verdict:
        verdict = self._checker.verdict(store, identity, method, points)
        if not verdict.repeatable and method.name not in self._warned:
            self._warned.add(method.name)
            batch = " and let no schedule depend on the other draws of its batch" if method.batched else ""
            self._notify(
                f"Warning: {method.name} gave two different results for the same draw, so its stored runs "
                f"are reused unchecked. Take random numbers from draw.rng{batch}, or use --fresh after "
                "each edit"
            )
        return verdict

    def _held(self, store: Store, identity: str) -> Points:
        stored = store.points(identity)
        return {key: point for key, point in self._points.items() if key in stored}

    def _copy(self, origin: Store, identity: str, ours: str, points: Iterable[str]) -> None:
        for key in sorted(points):
            point, _ = self._points[key]
            # Runs beyond the plan's stay at hand in our own store, but are not fetched from another.
            realizations = MAX_REALIZATIONS if origin is self._store else point.realizations
            self._store.fill(key, ours, point.scenario.N, realizations, origin, identity)

    @staticmethod
    def _versions(store: Store, method: Method, shown: str) -> list[str]:
        """The one that the manifest names, which may have no runs yet, and then the newest first."""
        found = {name for name in (shown, *store.methods()) if name.partition("#")[0] == method.identity}
        return sorted(found, key=lambda identity: (identity == shown, _version(identity)), reverse=True)

    @staticmethod
    def _released_identity(store: Store, method: Method, shown: str) -> str:
        """Where release 1.1 or earlier would have stored a user's method, which it gave another digest."""
        if not method.custom or method.iterative:
            return ""
        identity = method.identity_with(method.custom.source_digest) if method.custom.source_digest else shown
        usable = identity != method.identity and revision_in(identity) == revision()
        return identity if usable and not store.confirmed(identity) else ""
