"""Sweep results that are not read from one folder: a sweep held in memory, and several sweeps combined."""

import re
from collections.abc import Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import replace
from pathlib import Path

import pandas as pd

from relaysim.analysis.results import Results
from relaysim.config.axes import CASE
from relaysim.errors import InputError
from relaysim.store.database import Store
from relaysim.store.manifest import SweepPlan

SWEEP = "sweep"  # the key whose values name the sweeps of an overlay


class InMemoryResults(Results):
    """The results of a sweep, copied into memory because its temporary folder will be deleted."""

    def __init__(self, folder: Path, plan: SweepPlan) -> None:
        super().__init__(folder)
        self.folder, self.plan, self.complete = Path(folder.name), plan, False
        with closing(Store(folder)) as store:
            self._store = store.in_memory()

    def store(self) -> AbstractContextManager[Store]:
        return nullcontext(self._store)

    def __del__(self) -> None:
        if hasattr(self, "_store"):
            self._store.close()


class Overlay(Results):
    """Several sweeps joined for one figure, with an added key that says which sweep each point is from."""

    def __init__(self, parts: dict[str, Results]) -> None:
        self._parts, plans = list(parts.values()), [part.plan for part in parts.values()]
        keys = list(dict.fromkeys(key for plan in plans for key in plan.sweep))
        points = []
        for name, plan in zip(parts, plans, strict=True):
            if CASE in keys and CASE not in plan.sweep:
                raise InputError(f"{name} has no cases, so it cannot be drawn over a sweep that has")
            for point in plan.points:
                settings = point.scenario.flat_keys() | dict(zip(plan.sweep, point.values, strict=True))
                points.append(replace(point, values=(name, *(settings.get(key) for key in keys))))
        columns = zip([SWEEP, *keys], zip(*(point.values for point in points), strict=True), strict=True)
        self.folder, self.complete = Path(", ".join(parts)), True
        self.plan = replace(
            plans[0],
            engine=", ".join(dict.fromkeys(plan.engine for plan in plans)),
            sweep={key: tuple(dict.fromkeys(values)) for key, values in columns},
            points=tuple(points),
            methods={name: identity for plan in plans for name, identity in plan.methods.items()},
            together=tuple(dict.fromkeys(group for plan in plans for group in plan.together)),
            figure=replace(plans[0].figure, title=None, methods=(), compare=()),
        )

    def table(self, name: str, columns: Sequence[str]) -> pd.DataFrame:
        if name == "changes":
            raise InputError("a change is paired within one sweep, so it cannot be drawn for several")
        frames, first = [], 0
        for part in self._parts:
            if "exact" in part.plan.methods or not any(c.startswith(("gap_", "optimal_")) for c in columns):
                relays = max(point.scenario.N for point in part.plan.points)
                frame = part.table(name, [column for column in columns if _relay_of(column) <= relays])
                frames.append(frame.assign(point=frame.point + first))
            first += len(part.plan.points)
        return pd.concat(frames, ignore_index=True)

    @property
    def warnings(self) -> list[str]:
        return [warning for part in self._parts for warning in part.warnings]

    @property
    def partial_note(self) -> str:
        return "; ".join(f"{part.partial_note} of {part.name}" for part in self._parts if part.partial_note)


def _relay_of(column: str) -> int:
    """Return the number of the relay that a column such as relay2_share describes, or 0 for any other."""
    found = re.match(r"relay(\d+)_", column)
    return int(found[1]) if found else 0


def together(parts: Sequence[Results], names: Sequence[str] = ()) -> Results:
    """Combine several sweeps' results for one figure, adding a number to any name that two sweeps share. A
    single sweep is returned as it is."""
    if len(parts) == 1:
        return parts[0]
    names = list(names) or [part.name for part in parts]
    numbered = [f"{name} {n}" if names.count(name) > 1 else name for n, name in enumerate(names, 1)]
    return Overlay(dict(zip(numbered, parts, strict=True)))
