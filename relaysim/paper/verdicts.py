"""Judging one of the paper's claims: from the confidence intervals of its tests to a verdict."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple, Protocol

from relaysim.analysis.statistics import Estimate
from relaysim.model.arrays import Floats
from relaysim.model.scenario import Scenario

HOLDS = "holds"
FAILS = "does not hold"
UNDECIDED = "cannot tell at this sample size"
LAYOUT = "depends on the paper's own layout"
NOT_RUN = "not run"

MODEL_DRAWS, ALGORITHM_DRAWS = 10_000, 1_000


class Evidence(Protocol):
    """The interface to the runs on which one of the paper's claims is judged. Its methods take scenario
    values, such as K=4, to select the sweep point."""

    draws: int

    @property
    def failed(self) -> int: ...

    def column(self, name: str, method: str = "exact", **keys: Any) -> Floats: ...

    def power_w(self, method: str = "exact", **keys: Any) -> Floats: ...

    def share(self, mode: str, **keys: Any) -> Estimate: ...


class Test(NamedTuple):
    """One comparison in a claim of the paper: an estimate must lie strictly between `above` and `below`."""

    what: str
    estimate: Estimate
    above: float = -math.inf
    below: float = math.inf

    @property
    def passes(self) -> bool:
        return self.above < self.estimate.low and self.estimate.high < self.below

    @property
    def fails(self) -> bool:
        return self.estimate.high <= self.above or self.estimate.low >= self.below

    @property
    def margin(self) -> float:
        return min(self.estimate.value - self.above, self.below - self.estimate.value)


class Measurement(NamedTuple):
    tests: list[Test]
    style: str  # the format of their numbers
    remark: str = ""


@dataclass(frozen=True)
class Claim:
    key: str
    figure: str  # the name of the sweep whose figure it goes with
    config: str  # the config that gives enough draws
    says: str
    rule: str
    setting: dict[str, Any]
    grid: dict[str, Sequence[Any]]
    measure: Callable[[Evidence], Measurement]
    methods: tuple[str, ...] = ("exact",)
    layout_specific: bool = False  # the paper explains it by where its robots stand
    note: str = ""  # why a figure may seem to disagree with the verdict

    @property
    def scenarios(self) -> Iterator[Scenario]:
        for values in product(*self.grid.values()):
            yield Scenario(**self.setting | dict(zip(self.grid, values, strict=True)))

    @property
    def needed_draws(self) -> int:
        return MODEL_DRAWS if self.methods == ("exact",) else ALGORITHM_DRAWS


@dataclass(frozen=True)
class Finding:
    claim: Claim
    verdict: str
    measured: str = ""
    basis: str = ""
    needs_run: bool = False


class Reading(NamedTuple):
    """The result of testing a claim of the paper on some runs: enough to give the verdict without them."""

    rule: str
    draws: int
    passes: bool  # every comparison
    fails: bool  # some comparison
    measured: str

    def checked(self) -> "Reading":
        if tuple(map(type, self)) != (str, int, bool, bool, str):
            raise TypeError("a field is of the wrong type")
        return self

    def verdict(self, claim: Claim) -> str:
        enough = self.draws >= claim.needed_draws
        return HOLDS if enough and self.passes else FAILS if enough and self.fails else UNDECIDED


def read(claim: Claim, evidence: Evidence) -> Reading:
    # Asked twice, as evidence that is made on demand knows its failed runs only afterwards.
    found = None if evidence.failed else claim.measure(evidence)
    if found is None or evidence.failed:
        problem = f"{evidence.failed:,} runs have no schedule, and none is left out."
        return Reading(claim.rule, evidence.draws, False, False, problem)
    tests, style, remark = found

    def text(test: Test) -> str:
        return f"{test.what}: {test.estimate.text(style)}"

    measured, passing = "; ".join(map(text, tests)), sum(bool(test.passes) for test in tests)
    if len(tests) > 2:
        worst = min(tests, key=lambda test: (not test.fails, test.margin))
        measured = f"{passing} of {len(tests)} comparisons pass. The least favourable is the {text(worst)}"
    measured = f"{measured[0].upper()}{measured[1:]}. {remark}".strip()
    return Reading(claim.rule, evidence.draws, passing == len(tests), any(t.fails for t in tests), measured)
