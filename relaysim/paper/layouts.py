"""Testing the paper's claims with the robots' positions held fixed, as the paper did. This is repeated for
many random layouts, and for the one layout that was fitted to the paper's description."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from relaysim.analysis import statistics
from relaysim.analysis.fitted_layout import POSITIONS_M
from relaysim.analysis.results import EVIDENCE
from relaysim.analysis.summary import full_power_w
from relaysim.files.digest import digest
from relaysim.files.json_file import read_json, write_json
from relaysim.methods.registry import find_method
from relaysim.model.arrays import Floats
from relaysim.model.runs import Runs, Status
from relaysim.model.scenario import Scenario
from relaysim.paper.claims import CLAIMS
from relaysim.paper.verdicts import Claim, Reading, read
from relaysim.parallel.progress import Progress
from relaysim.parallel.tasks import Task, run_task
from relaysim.parallel.workers import Workers

LAYOUTS = "layouts.json"
PAPER_DRAWS = 100
BAD_FACTOR = 2  # a bad run ends above this many times the optimum
FIGURE_SEED = 1  # of configs/paper/, which the search never saw
_ALGORITHMS = ("ncp", "qp")


class OneLayout:
    """The runs on one fixed layout of robots, each computed when a claim first needs it."""

    def __init__(self, seed: int, **keys: Any) -> None:
        self._seed = seed
        self._keys: dict[str, Any] = keys | {"relay_numbering": "paper"}
        self._runs: dict[Any, Runs] = {}

    def runs(self, method: str, draws: int, keys: dict[str, Any]) -> Runs:
        name = (method, draws, *sorted(keys.items()))
        if name not in self._runs:
            scenario = Scenario(**self._keys | keys)
            if (method, draws, scenario) not in self._runs:
                task = Task("", scenario, self._seed, find_method(method), range(1, draws + 1))
                self._runs[method, draws, scenario] = run_task(task)
            self._runs[name] = self._runs[method, draws, scenario]
        return self._runs[name]

    def shows(self, claim: Claim, method: str = "exact") -> bool:
        """Return whether one of the paper's claims holds on this robot layout, judged by the means over 100
        realizations alone, without their confidence intervals."""
        evidence = _Evidence(self, claim, PAPER_DRAWS, method)
        return all(test.margin > 0 for test in claim.measure(evidence).tests) and not evidence.failed

    def is_clean(self, method: str) -> bool:
        """Return whether a method never needs over twice the optimal power, on this robot layout at the
        setting of the paper's Fig. 3."""
        ours, best = (full_power_w(self.runs(name, PAPER_DRAWS, {"K": 4})) for name in (method, "exact"))
        return bool((ours <= BAD_FACTOR * best).all())


class _Evidence:
    """The runs on one robot layout on which a claim of the paper is judged. Where the claim asks for the
    optimal schedule, the method named by `optimum` is run."""

    def __init__(self, layout: OneLayout, claim: Claim, draws: int, optimum: str = "exact") -> None:
        self._layout, self._setting, self.draws, self._optimum = layout, claim.setting, draws, optimum
        self._failed: dict[int, int] = {}

    @property
    def failed(self) -> int:
        return sum(self._failed.values())

    def _runs(self, method: str, keys: dict[str, Any]) -> Runs:
        runs = self._layout.runs(
            self._optimum if method == "exact" else method, self.draws, self._setting | keys
        )
        self._failed[id(runs)] = int((runs.status >= Status.OUTAGE).sum())
        return runs

    def column(self, name: str, method: str = "exact", **keys: Any) -> Floats:
        return getattr(self._runs(method, keys), name).astype(float)

    def power_w(self, method: str = "exact", **keys: Any) -> Floats:
        return full_power_w(self._runs(method, keys))

    def share(self, mode: str, **keys: Any) -> statistics.Estimate:
        number = 0 if mode == "direct" else int(mode.removeprefix("relay"))
        runs = self._runs("exact", keys)
        return statistics.share(runs.tally().uses[number], *runs.mode.shape)


class Fitted(NamedTuple):
    reading: Reading  # on ten times the draws that a verdict needs, as its margins are thin
    shown_by: list[str]  # the methods whose curves in configs/paper/ show the claim


class Layouts(NamedTuple):
    total: int
    showing: dict[str, int]  # layouts, by claim
    clean: dict[str, int]  # layouts with no bad run, by algorithm and for "both"
    fitted: dict[str, Fitted]


def _random_layout(number: int) -> list[str]:
    """Return the paper's claims that hold on random robot layout `number`, followed by those of its
    algorithms (NCP, QP) that never need over twice the optimal power there, and "both" if neither does."""
    layout = OneLayout(number, layout_seed=number)
    clean = [method for method in _ALGORITHMS if layout.is_clean(method)]
    if len(clean) == len(_ALGORITHMS):
        clean.append("both")
    return [claim.key for claim in CLAIMS if layout.shows(claim)] + clean


def _fitted_figure(figure: str) -> dict[str, Fitted]:
    layout, found = OneLayout(FIGURE_SEED, robot_positions_m=POSITIONS_M), {}
    for claim in (claim for claim in CLAIMS if claim.figure == figure):
        drawn = ("exact", *_ALGORITHMS) if claim.methods == ("exact",) and figure.startswith("fig") else ()
        reading = read(claim, _Evidence(layout, claim, 10 * claim.needed_draws))
        found[claim.key] = Fitted(reading, [method for method in drawn if layout.shows(claim, method)])
    return found


def measure_layouts(folder: Path, count: int, workers: Workers, progress: Progress) -> None:
    seen: Counter[str] = Counter()
    progress.update("", 0, count)
    for done, (_, found) in enumerate(workers.as_finished(_random_layout, range(1, count + 1)), 1):
        seen.update(found)
        progress.update("", done, count)
    fitted: dict[str, Fitted] = {}
    for _, of_figure in workers.as_finished(_fitted_figure, dict.fromkeys(claim.figure for claim in CLAIMS)):
        fitted |= of_figure
    claims = {
        claim.key: {
            "showing": seen[claim.key],
            "fitted": fitted[claim.key].reading._asdict(),
            "fitted_shown_by": fitted[claim.key].shown_by,
        }
        for claim in CLAIMS
    }
    clean = {name: seen[name] for name in (*_ALGORITHMS, "both")}
    write_json(_path(folder), {"rules": _rules(CLAIMS), "layouts": count, "clean": clean, "claims": claims})


def _path(folder: Path) -> Path:
    return folder / EVIDENCE / LAYOUTS if (folder / EVIDENCE).is_dir() else folder / LAYOUTS


def _rules(claims: Sequence[Claim]) -> str:
    return digest(([(claim.key, claim.rule) for claim in claims], POSITIONS_M, find_method("qp").identity))


def read_layouts(folder: Path) -> Layouts | None:
    """Read layouts.json, which says on how many fixed robot layouts each of the paper's claims holds.

    Return None if it is missing or stale: if the claims' tests, the quadratic-penalty method, or the robot
    layout that was fitted to the paper's description has changed since it was written.
    """

    def build(content: Any) -> Layouts | None:
        # A claim that was added since is not in the file, and leaves the others valid.
        measured = [claim for claim in CLAIMS if claim.key in content["claims"]]
        if content["rules"] != _rules(measured):
            return None
        claims = {claim.key: content["claims"][claim.key] for claim in measured}
        found = Layouts(
            int(content["layouts"]),
            {key: int(fields["showing"]) for key, fields in claims.items()},
            {name: int(content["clean"][name]) for name in (*_ALGORITHMS, "both")},
            {
                key: Fitted(Reading(**fields["fitted"]).checked(), list(map(str, fields["fitted_shown_by"])))
                for key, fields in claims.items()
            },
        )
        if not all(0 <= n <= found.total for n in (1, *found.showing.values(), *found.clean.values())):
            raise ValueError("a count is not between 0 and the number of layouts")
        return found

    path = _path(folder) if _path(folder).exists() else folder / LAYOUTS
    return read_json(path, build, "measure it again with --layouts 1000") if path.exists() else None
