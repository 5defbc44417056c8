"""How a claim and its evidence become a verdict."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from relaysim.paper.evidence import Evidence, Library
from relaysim.study.statistics import Estimate

HOLDS = "holds"
FAILS = "does not hold"
UNDECIDED = "cannot tell at this sample size"
LAYOUT = "depends on the paper's own layout"
NOT_RUN = "not run"

MODEL_DRAWS, ALGORITHM_DRAWS = 10_000, 1_000


class Test(NamedTuple):
    """A quantity that the claim puts strictly between `above` and `below`."""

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
    own_layout: bool = False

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


def interval_text(estimate: Estimate, style: str) -> str:
    return f"{estimate.value:{style}} [{estimate.low:{style}}, {estimate.high:{style}}]"


def decide(claim: Claim, library: Library) -> Finding:
    points = [dict(zip(claim.grid, values, strict=True)) for values in product(*claim.grid.values())]
    evidence = library.find(claim.setting, points, claim.methods, claim.needed_draws)
    if evidence is None:
        return Finding(claim, NOT_RUN, needs_run=True)
    basis = f"{evidence.draws:,} paired draws of {', '.join(claim.methods)} in {evidence.results.folder.name}"
    if evidence.failed:
        return Finding(
            claim, UNDECIDED, f"{evidence.failed:,} runs have no schedule, and none is left out.", basis
        )
    tests, style, remark = claim.measure(evidence)
    enough = evidence.draws >= claim.needed_draws
    if enough and all(test.passes for test in tests):
        verdict = HOLDS
    elif enough and any(test.fails for test in tests):
        verdict = LAYOUT if claim.own_layout else FAILS
    else:
        verdict = UNDECIDED

    def text(test: Test) -> str:
        return f"{test.what}: {interval_text(test.estimate, style)}"

    measured = "; ".join(map(text, tests))
    if len(tests) > 2:
        worst = min(tests, key=lambda test: (not test.fails, test.margin))
        passing = sum(test.passes for test in tests)
        measured = f"{passing} of {len(tests)} comparisons pass. The least favourable is the {text(worst)}"
    basis += f"; a verdict needs {claim.needed_draws:,}" * (not enough)
    return Finding(
        claim, verdict, f"{measured[0].upper()}{measured[1:]}. {remark}".strip(), basis, needs_run=not enough
    )
