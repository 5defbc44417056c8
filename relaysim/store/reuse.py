"""Choosing the stored runs that a sweep can reuse, from its own result folder and from others.

Runs are stored under a key for their sweep point and one for their method. For each method, `StoredRuns`
1. recomputes a sample of the runs behind the folder's tables, and reuses those runs if the sample agrees;
2. otherwise looks for an earlier stored version that agrees, as after an edit to the code was undone;
3. or else starts a new version (a key such as `exact//1#2`), keeping the points whose results are unchanged;
4. copies the runs that are still missing from other folders, after the same check.

No run is ever deleted. manifest.json names the version from which the tables were made.
"""

from collections.abc import Iterable, Sequence
from contextlib import closing
from itertools import chain
from os import PathLike
from pathlib import Path

from relaysim.code_identity import revision
from relaysim.config.reader import MAX_REALIZATIONS
from relaysim.errors import InputError
from relaysim.files.ownership import is_set_aside
from relaysim.methods.registry import Method
from relaysim.parallel.progress import Progress
from relaysim.parallel.workers import Workers
from relaysim.store.database import STORE, Store
from relaysim.store.job import Job
from relaysim.store.manifest import MANIFEST, read_manifest, revision_in
from relaysim.store.recheck import Checker, CheckResult, Stored


def folders_to_reuse(paths: Iterable[str | PathLike[str]]) -> list[Path]:
    """Return the result folders that `--reuse` names: each path itself, or those up to two levels below."""
    folders = []
    for path in map(Path, paths):
        if not path.is_dir():
            raise InputError(f"cannot reuse {path}: there is no such folder")
        stores = chain(path.glob(f"*/{STORE}"), path.glob(f"*/*/{STORE}"))
        below = (store.parent for store in stores if not is_set_aside(store.parent))
        found = [path] if (path / STORE).is_file() else sorted(below)
        if not found:
            raise InputError(f"cannot reuse {path}: it holds no result folder with a {STORE}")
        folders += found
    for folder in folders:
        identities_in(folder)  # refuses a newer format
        with closing(Store(folder, create=False)) as store:
            store.points()  # and a file that is no store
    return list(dict.fromkeys(folders))


def identities_in(folder: Path) -> dict[str, str]:
    """Return the database key of each method's stored runs, as the folder's manifest.json lists them."""
    return read_manifest(folder).plan.methods if (folder / MANIFEST).exists() else {}


def _version(identity: str) -> int:
    number = identity.partition("#")[2]
    return int(number) if number.isdecimal() else 0


class StoredRuns:
    """Decides which stored runs of each method today's code still agrees with, so a sweep can reuse them."""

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

    def warn_if_not_repeatable(self, names: Iterable[str]) -> None:
        """Warn if any of these methods gives different results when the same draw is computed twice."""
        for name in names:
            new = self._stored(self._store, self.identities[name], self._job.methods[name])
            if new.has_user_function and name not in self._warned and not self._checker.is_repeatable(new):
                self._warn(new.method)

    def _settle(self, method: Method, shown: str) -> str:
        """Check a method's stored runs against today's code, and return the database key under which the
        sweep will store new runs. `shown` is the key of the runs that the folder's tables were made from."""
        store = self._store
        identity, *earlier = self._versions(store, method, shown) or [method.identity]
        current, confirmed = self._stored(store, identity, method), store.confirmed(identity)
        self.code_changed |= any(confirmed.get(point) != self._checker.code for point in current.points)
        if not current.points:
            self._adopt_older_digest(method, shown, identity)
        elif not (verdict := self._verdict(current)).agrees:
            identity = self._other_version(current, earlier, verdict)
        store.confirm(identity, self._points, self._checker.code)
        return identity

    def _other_version(self, current: Stored, earlier: list[str], verdict: CheckResult) -> str:
        """Return the database key to use when today's code no longer reproduces a method's current runs: that
        of an earlier stored version which it does reproduce, or else a new key."""
        method, affected = current.method, current.points.keys() - verdict.unaffected
        undone = next((identity for identity in earlier if self._agrees_at(identity, method, affected)), None)
        identity = undone or f"{method.identity}#{max(map(_version, (current.identity, *earlier))) + 1}"
        self._copy(self._store, current.identity, identity, verdict.unaffected)
        where = f" at {len(affected)} of {len(current.points)} points" if verdict.unaffected else ""
        outcome = "earlier runs that agree with it are used" if undone else "they are computed again"
        self._notify(
            f"the stored runs of {method.name} differ from what the code gives now{where}, so {outcome}; "
            "the old runs stay in the store"
        )
        return identity

    def _agrees_at(self, identity: str, method: Method, points: set[str]) -> bool:
        """Tell whether the runs under the key `identity` cover any of these points and are reproducible."""
        earlier = self._stored(self._store, identity, method)
        return (
            not points.isdisjoint(earlier.points)
            and self._checker.verdict(earlier, doubted=True) == CheckResult()
        )

    def _adopt_older_digest(self, method: Method, shown: str, identity: str) -> None:
        if older := self._older_identity(self._store, method, shown):
            stored = self._stored(self._store, older, method)
            if stored.points and self._verdict(stored).agrees:
                self._copy(self._store, older, identity, stored.points)
            self._store.confirm(older, stored.points, "superseded")

    def _take(self, other: Store, method: Method, shown: str) -> None:
        """Copy a method's missing runs from another folder's database, if today's code reproduces them."""
        ours = self.identities[method.name]
        candidates = self._versions(other, method, shown) or [self._older_identity(other, method, shown)]
        refused = False
        for identity in filter(None, candidates):
            offered = {
                key: (point, measured)
                for key, (point, measured) in self._stored(other, identity, method).points.items()
                if self._store.lacks(key, ours, point.realizations, other, identity)
            }
            if not offered:
                break
            verdict = self._verdict(Stored(other, identity, method, offered))
            self._copy(other, identity, ours, offered if verdict.agrees else verdict.unaffected)
            refused = not verdict.agrees
            if verdict.agrees:
                break
        if refused:
            self._notify(
                f"runs of {method.name} in {other.folder} differ from what the code gives now, "
                "so they are not reused"
            )

    def _verdict(self, stored: Stored) -> CheckResult:
        verdict = self._checker.verdict(stored)
        if not verdict.repeatable and stored.method.name not in self._warned:
            self._warn(stored.method)
        return verdict

    def _warn(self, method: Method) -> None:
        self._warned.add(method.name)
        batch = " and let no schedule depend on the other draws of its batch" if method.batched else ""
        self._notify(
            f"Warning: {method.name} gave two different results for the same draw. Its results depend on the "
            "workers, which may repeat each other's random numbers, and its stored runs are reused "
            f"unchecked. Take random numbers from draw.rng{batch}, and use --fresh"
        )

    def _stored(self, store: Store, identity: str, method: Method) -> Stored:
        """Return the method's runs in this store, at those of the sweep's points that have any."""
        held = store.points(identity)
        return Stored(store, identity, method, {key: at for key, at in self._points.items() if key in held})

    def _copy(self, origin: Store, identity: str, ours: str, points: Iterable[str]) -> None:
        for key in sorted(points):
            point, _ = self._points[key]
            # Runs beyond the plan's stay at hand in our own store, but are not fetched from another.
            realizations = MAX_REALIZATIONS if origin is self._store else point.realizations
            self._store.fill(key, ours, point.scenario.N, realizations, origin, identity)

    @staticmethod
    def _versions(store: Store, method: Method, shown: str) -> list[str]:
        """List the database keys of all stored versions of a method's runs. The version behind the folder's
        tables (`shown`) comes first, and the others follow from newest to oldest."""
        found = {name for name in (shown, *store.methods()) if name.partition("#")[0] == method.identity}
        return sorted(found, key=lambda identity: (identity == shown, _version(identity)), reverse=True)

    @staticmethod
    def _older_identity(store: Store, method: Method, shown: str) -> str:
        """Return the database key under which release 1.1 stored a user's method's runs, or '' if none."""
        if not method.custom or method.iterative:
            return ""
        identity = method.identity_with(method.custom.source_digest) if method.custom.source_digest else shown
        usable = identity != method.identity and revision_in(identity) == revision()
        return identity if usable and not store.confirmed(identity) else ""
