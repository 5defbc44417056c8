"""A paper's numerical section for a method of one's own: python examples/local_search.py

The method is a local search with one parameter. The script writes four figures, their captions and a LaTeX
table into results/local-search/. It is an example to copy, and its method is not tuned.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import relaysim

OUT = Path("results/local-search")
REALIZATIONS = 300
NAMES = {"exact": "Optimum", "qp": "QP", "greedy": "Greedy"}


def local_search(draw: relaysim.Draw) -> Iterator[list[tuple[int, int]]]:
    """Start with robot k on resource block (RB) k, and then make the best of some random swaps of two RBs.

    The search stops when none of its `candidates` swaps saves power. Each robot takes the cheapest mode on
    its RB, so every robot needs a usable route on every RB, as it has without a maximum power.
    """
    scenario, robots = draw.scenario, np.arange(draw.scenario.K)
    mode, power_w = draw.price_w.argmin(axis=1), draw.price_w.min(axis=1)  # [robot, rb]
    # Stand-ins that need no power hold the free RBs, so that a move to a free RB is a swap too.
    power_w = np.vstack([power_w, np.zeros((scenario.M - scenario.K, scenario.M))])
    rb = np.arange(scenario.M)
    while True:
        yield [(mode[robot, rb[robot]], rb[robot]) for robot in robots]
        one = draw.rng.integers(scenario.K, size=scenario.params["candidates"])
        other = draw.rng.integers(scenario.M, size=scenario.params["candidates"])
        now_w = power_w[one, rb[one]] + power_w[other, rb[other]]
        saving_w = now_w - (power_w[one, rb[other]] + power_w[other, rb[one]])
        if saving_w.max() <= 0:
            return
        pair = [one[saving_w.argmax()], other[saving_w.argmax()]]
        rb[pair] = rb[pair[::-1]]


def run(name: str, sweep: dict[str, list[int]], timing: bool = False) -> pd.DataFrame:
    """Sweep the search, the optimum and two baselines into a folder of this name, and return the summary."""
    scenario = {"K": 8, "params": {"candidates": 20}}
    config = {"name": name, "scenario": scenario, "sweep": sweep, "traces": not sweep}
    methods: list[Any] = ["exact", "qp", "greedy", {"Local search": local_search}]
    return relaysim.sweep(
        config, methods=methods, realizations=REALIZATIONS, out=OUT, table="summary", timing=timing
    )


def save(name: str, results: pd.DataFrame, **choices: Any) -> None:
    figure: Any = relaysim.plot(results, **choices)
    figure.savefig(OUT / f"{name}.pdf")
    (OUT / f"{name}.txt").write_text(figure.caption + "\n", encoding="utf-8")


def latex_table(summary: pd.DataFrame) -> str:
    """A row for each method at one setting. LaTeX needs the package booktabs for it."""
    milliwatts = 1e3 * summary[["power_w_p50", "power_w_p50_low", "power_w_p50_high"]].to_numpy()
    columns = {
        "Method": summary.method.str.removeprefix("python:").replace(NAMES),
        "Median power (mW)": [f"{median:.0f}" for median, _, _ in milliwatts],
        r"95\% CI": [f"{low:.0f}--{high:.0f}" for _, low, high in milliwatts],
        "Optimal runs": [rf"{100 * share:.0f}\%" for share in summary.optimal_fraction],
    }
    return str(pd.DataFrame(columns).style.hide().to_latex(hrules=True, column_format="lccr"))


def main() -> None:
    by_robots = run("robots", {"K": [2, 4, 6, 8, 10]}, timing=True)
    by_candidates = run("candidates", {"params.candidates": [1, 2, 5, 10, 20, 50, 100]})
    one_point = run("one-point", {})

    # Medians are drawn throughout, because a few outliers can dominate the mean of QP and of a heuristic.
    save("power", by_robots, statistic="median", bands=False)  # four confidence bands would hide the curves
    save("convergence", one_point, kind="convergence", statistic="median", unit="dBm")
    label = {"x": "Candidate swaps per iteration $C$"}
    save("parameter", by_candidates, statistic="median", unit="dBm", xscale="log", labels=label)
    save("timing", by_robots, kind="timing")
    (OUT / "table.tex").write_text(latex_table(one_point), encoding="utf-8")
    print(f"The figures, their captions and table.tex are in {OUT}")


if __name__ == "__main__":
    main()
