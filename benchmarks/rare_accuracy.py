"""Rare outage against known answers and plain counting, and how often its interval holds. Half an hour."""

import sys
import warnings
from contextlib import closing

import relaysim
from benchmarks.known_outage import CAUSES, known
from benchmarks.site_speed import EVERYTHING
from relaysim.rare_events import estimator, wording
from relaysim.rare_events.score import Scorer
from relaysim.study.pools import start_workers
from relaysim.study.workers import Workers, available_cores

SEEDS = 200
# Every site key, with caps that put outage near 1e-4.
FULL = EVERYTHING | {"K": 4, "M": 6, "error_split": "equal", "robot_max_dbm": 46, "relay_max_dbm": 46}
COUNTED_DRAWS = 1_500_000


def _estimates(keys: dict[str, object], seeds: range, workers: Workers) -> list[estimator.Outage]:
    """With the shipped precision and stopping rule. A loose target keeps the curve short."""
    scorer = Scorer(relaysim.scenario(**keys))
    return estimator.estimate([estimator.question(scorer, (seed, 0), 0.1) for seed in seeds], 0.25, workers)


def agreement(workers: Workers) -> None:
    print("Estimate over truth, with its interval, at 1e-3, 1e-5, 1e-7, 1e-9 and 1e-10")
    for seed, cause in enumerate(CAUSES):
        cells = []
        for number, outage in enumerate((1e-3, 1e-5, 1e-7, 1e-9, 1e-10), 5 * seed):
            keys, truth = known(cause, outage)
            (found,) = _estimates(keys, range(number, number + 1), workers)
            cells.append("{:.2f} [{:.2f}, {:.2f}]".format(*(own / truth for own in found.any_robot)))
        print(f"  | {cause} | {' | '.join(cells)} |", flush=True)


def coverage(workers: Workers) -> None:
    print(f"Intervals that hold the truth, of {SEEDS}")
    for cause, outage in (
        ("a dead RB at K = M", 1e-9),
        ("both in equal parts", 1e-4),
    ):
        keys, truth = known(cause, outage)
        found = [own.any_robot for own in _estimates(keys, range(SEEDS), workers)]
        bias = sum(own.value for own in found) / SEEDS / truth
        held = sum(own.low <= truth <= own.high for own in found)
        print(f"  {cause} at {outage:g}: {held}; the mean estimate is {bias:.3f} of the truth", flush=True)


def counting(workers: Workers) -> None:
    config = {"methods": ["exact"], "scenario": FULL}
    row = relaysim.sweep(config, realizations=COUNTED_DRAWS, table="summary", workers=available_cores()).iloc[
        0
    ]
    (found,) = _estimates(FULL, range(1), workers)
    counted = (
        f"{row.outage_probability:.2g} [{row.outage_probability_low:.2g}, {row.outage_probability_high:.2g}]"
    )
    print(
        f"Every site key: {wording.chance_text(found.any_robot)}; counting {COUNTED_DRAWS:,} draws: {counted}"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with closing(start_workers(available_cores(), None, print)) as pool:
        for part in (agreement, coverage, counting):
            if part.__name__ in (sys.argv[1:] or part.__name__):
                part(pool)
