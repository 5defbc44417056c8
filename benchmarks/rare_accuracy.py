"""Rare outage against known answers and plain counting, and how often its confidence interval holds.

Name the parts to run: python -m benchmarks.rare_accuracy survival time_series. Most take under two minutes
on two cores, `split_coverage`, `margin_coverage` and `agreement` a few, and `coverage` twenty.
"""

import sys
import warnings
from collections.abc import Iterable
from typing import Any

import relaysim
from benchmarks.known_outage import CAUSES, few_spare_rbs, known, known_unavailability
from benchmarks.rare_time_series import CYCLES, counted
from benchmarks.site_speed import EVERYTHING
from relaysim.analysis.statistics import Estimate
from relaysim.parallel.cores import available_cores
from relaysim.parallel.pools import start_workers
from relaysim.parallel.workers import Workers
from relaysim.planning.rare_events import estimator, wording
from relaysim.planning.rare_events.outcome import Outage
from relaysim.planning.rare_events.score import Scorer

SEEDS, SPLIT_SEEDS, MARGIN_SEEDS = 200, 50, 100
# Every site key, with caps that put outage near 1e-4.
FULL = EVERYTHING | {"K": 4, "M": 6, "error_split": "equal", "robot_max_dbm": 46, "relay_max_dbm": 46}
COUNTED_DRAWS, COUNTED_SERIES = 1_500_000, 60_000


def _estimates(
    keys: dict[str, Any],
    seeds: Iterable[int],
    workers: Workers,
    robot: int | None = None,
    floor: float = 1e-13,
) -> list[Outage]:
    """With the precision and stopping rule of `relaysim outage`. A loose target keeps the curve short."""
    scorer = Scorer(relaysim.scenario(**keys), robot=robot)
    questions = [
        estimator.question(scorer, (seed, 0), 0.1, floor, not scorer.one_bottleneck) for seed in seeds
    ]
    return estimator.estimate(questions, 0.25, workers)


def _over(found: Estimate, truth: float) -> str:
    return Estimate(*(end / truth for end in found)).text(".2f")


def _row(name: str, cells: list[str]) -> None:
    print(f"  | {name} | {' | '.join(cells)} |", flush=True)


def _held(name: str, found: list[Estimate], truth: float) -> None:
    bias = sum(estimate.value for estimate in found) / len(found) / truth
    held = sum(estimate.low <= truth <= estimate.high for estimate in found)
    under = sum(estimate.high < truth for estimate in found)
    print(
        f"  {name}: {held} of {len(found)} intervals hold the truth, and {under} lie under it; "
        f"the mean estimate is {bias:.3f} of it",
        flush=True,
    )


def agreement(workers: Workers) -> None:
    print("Outage of any robot, as estimate over truth, at 1e-3, 1e-5, 1e-7, 1e-9 and 1e-10")
    for index, cause in enumerate(CAUSES):
        cells = []
        for seed, outage in enumerate((1e-3, 1e-5, 1e-7, 1e-9, 1e-10), 5 * index):
            keys, truth = known(cause, outage)
            cells.append(_over(_estimates(keys, [seed], workers)[0].any_robot, truth))
        _row(cause, cells)


def given_robot(workers: Workers) -> None:
    print(
        "A given robot's outage, split into its own and competition, as estimate over truth, at 1e-4 and 1e-9"
    )
    for index, cause in enumerate(CAUSES):
        cells = []
        for seed, outage in enumerate((1e-4, 1e-9), 2 * index):
            keys, truth = known(cause, outage, one_robot=True)
            cells.append(_over(_estimates(keys, [seed], workers, 0, truth / 1000)[0].robot, truth))
        _row(cause, cells)


def survival(workers: Workers) -> None:
    print(
        "Unavailability with one lost cycle tolerated, as estimate over truth, at 1e-4, 1e-6, 1e-8 and 1e-10"
    )
    for index, (cycle_s, large_error) in enumerate([(1e-3, False), (1e-2, False), (1e-2, True)]):
        cells = []
        for seed, unavailability in enumerate((1e-4, 1e-6, 1e-8, 1e-10), 4 * index):
            error = unavailability**0.5 / 3 if large_error else 1e-9
            keys, truth = known_unavailability(unavailability, cycle_s, error)
            cells.append(_over(_estimates(keys, [seed], workers)[0].unavailability, truth))
        _row(f"{cycle_s * 1e3:g} ms" + (", ε_max far above the target" if large_error else ""), cells)


def time_series(workers: Workers) -> None:
    print(f"Every site key, against {COUNTED_SERIES:,} plain time series of {CYCLES} cycles")
    loose_error = 0.05
    bursts = FULL | {"robot_speed_mps": 0.2, "cycle_time_s": 4e-3}
    imperfect = bursts | {"survival_time_s": 4e-3, "robot_max_dbm": 38, "relay_max_dbm": 43}
    perfect = bursts | {"survival_time_s": 16e-3, "csi_error": 0, "csi_age_s": 0, "eps_max": loose_error}
    perfect |= {"robot_max_dbm": 33, "relay_max_dbm": 41}
    for name, keys, error in (
        ("imperfect CSI, two outages in a row", imperfect, 0.0),
        ("perfect CSI, five packets lost to outage or errors", perfect, loose_error),
    ):
        (found,) = _estimates(keys, [0], workers)
        plain = counted(relaysim.scenario(**keys), COUNTED_SERIES, error)
        _row(name, [wording.chance_text(found.unavailability if error else found.robot), plain.text(".2g")])


def coverage(workers: Workers) -> None:
    for cause, outage in (("a dead RB at K = M", 1e-9), ("both in equal parts", 1e-4)):
        keys, truth = known(cause, outage)
        _held(
            f"{cause} at {outage:g}",
            [found.any_robot for found in _estimates(keys, range(SEEDS), workers)],
            truth,
        )


def split_coverage(workers: Workers) -> None:
    """Competition is 5% of the first outage, and 11% of the second, which is the edge of a minor term."""
    for cap_dbm in (33, 31):
        keys, truth = few_spare_rbs(cap_dbm)
        found = _estimates(keys, range(SPLIT_SEEDS), workers, 0, truth / 1000)
        _held(f"a given robot at {truth:.1g}", [outage.robot for outage in found], truth)


def margin_coverage(workers: Workers) -> None:
    """Competition is a minor term at the maximum power, but a large part where the link margin is read."""
    keys, outage = few_spare_rbs(34)
    scorer, target = Scorer(relaysim.scenario(**keys), robot=0), few_spare_rbs(26).outage
    questions = [estimator.question(scorer, (seed, 0), target, outage / 1000) for seed in range(MARGIN_SEEDS)]
    found = estimator.estimate(questions, 0.25, workers)
    _held("a link margin of 8 dB", [each.margin_db(target) for each in found], 34 - 26)
    _held(f"its outage of {outage:.1g}", [each.robot for each in found], outage)


def counting(workers: Workers) -> None:
    config = {"methods": ["exact"], "scenario": FULL}
    summary = relaysim.sweep(config, realizations=COUNTED_DRAWS, table="summary", workers=available_cores())
    plain = Estimate.in_row(summary.iloc[0], "outage_probability")
    found = wording.chance_text(_estimates(FULL, [0], workers)[0].any_robot)
    print(f"Every site key: {found}; counting {COUNTED_DRAWS:,} draws: {plain.text('.2g')}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with start_workers(available_cores(), None, print) as pool:
        coverages = (coverage, split_coverage, margin_coverage)
        for part in (agreement, given_robot, survival, time_series, *coverages, counting):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(pool)
