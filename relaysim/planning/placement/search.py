"""The search over sets of relay sites. An `Objective` says which set is best, and when to stop."""

import math
from collections import Counter
from collections.abc import Callable, MutableMapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from time import monotonic
from typing import Any, Protocol, TypeVar

from relaysim.parallel.progress import Progress
from relaysim.parallel.workers import Workers
from relaysim.planning.placement.venue import Sites

EXHAUSTIVE_SETS = 3000  # up to this many sets of sites, every one is tried

Result = TypeVar("Result")
Best = Callable[[Sequence[Sites]], Sites]


@dataclass(frozen=True)
class Resources:
    """The worker processes of a search for relay sites, its cache of results, and its progress display."""

    workers: Workers = field(default_factory=Workers)
    journal: MutableMapping[str, Any] = field(default_factory=dict)
    progress: Progress = field(default_factory=Progress)
    _steps: Counter[str] = field(default_factory=Counter)

    def of_stage(self, stage: str) -> tuple[Workers, MutableMapping[str, Any], Callable[[int, int], None]]:
        """Return the workers, the result cache, and a callback that advances this stage's progress bar."""
        before = self._steps[stage]

        def report(done: int, total: int) -> None:
            self._steps[stage] = before + done
            self.progress.update(stage, before + done, before + total)

        return self.workers, self.journal, report


class Objective(Protocol[Result]):
    def best(self, sets: Sequence[Sites]) -> Sites:
        """Return the best of these sets of sites by a cheap measure; in a tie, the first."""

    def other_starts(self, fewer: Sites) -> list[Sites]:
        """Return further starting sets for the local search, each with one site more than `fewer`."""

    def judge(self, sites: Sites) -> Result:
        """Evaluate the relay sites that `best` chose for one number of relays, and return the result.

        Any further simulation uses fresh channel realizations, which played no part in that choice.
        """

    def suffices(self, result: Result) -> bool:
        """Whether this result is good enough that the search needs no further relay."""


def exhaustive(candidates: Sites, relays: int) -> bool:
    return math.comb(len(candidates), relays) <= EXHAUSTIVE_SETS


def search(
    objective: Objective[Result],
    candidates: Sites,
    most: int,
    skip: Callable[[Sites], bool] = lambda sites: False,
    forecast: Callable[[float], object] = lambda seconds: None,
) -> list[Result]:
    """Find and evaluate the best sites for 0, 1, … relays, until `objective` is met or there are `most`.

    A set of sites for which `skip` is true is not evaluated, unless it is the last. After each set that falls
    short, `forecast` is told how many seconds the rest of the search may take.
    """
    results: list[Result] = []
    sites: Sites = ()
    for relays in range(most + 1):
        start_s = monotonic()
        if relays:
            sites = _with_one_more(objective, candidates, sites)
        if relays == most or not skip(sites):
            results.append(objective.judge(sites))
            if relays == most or objective.suffices(results[-1]):
                break
            # The work grows with a robot's routes: one to the controller, and one through each relay.
            routes_left = sum(1 + more for more in range(relays + 1, most + 1))
            forecast((monotonic() - start_s) * routes_left / (1 + relays))
    return results


def _with_one_more(objective: Objective[Any], candidates: Sites, fewer: Sites) -> Sites:
    if exhaustive(candidates, len(fewer) + 1):
        return objective.best(list(combinations(candidates, len(fewer) + 1)))
    starts = [grown(objective.best, fewer, candidates), *objective.other_starts(fewer)]
    return objective.best([improved(objective.best, start, candidates) for start in starts])


def grown(best: Best, sites: Sites, candidates: Sites) -> Sites:
    return best([(*sites, site) for site in candidates if site not in sites])


def improved(best: Best, sites: Sites, candidates: Sites) -> Sites:
    """Improve the sites by moving one relay at a time to its best candidate, until no move helps."""
    slot = settled = 0
    while settled < len(sites):
        moves = [(*sites[:slot], site, *sites[slot + 1 :]) for site in candidates if site not in sites]
        moved = best([sites, *moves])
        settled = settled + 1 if moved == sites else 1
        sites, slot = moved, (slot + 1) % len(sites)
    return sites
