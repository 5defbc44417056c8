"""What limits on relays cost `exact`, where they bind and where they do not."""

import time
from typing import Any

import numpy as np

from benchmarks.site_speed import FACTORY, compare
from relaysim.methods.exact import exact
from relaysim.model.channel.gains import draw_channels
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario

DRAWS = 30
_LOOSE = {"relay_total_max_dbm": 60, "relay_max_robots": 100}
_TIGHT: list[dict[str, Any]] = [
    {"relay_max_robots": 5},
    {"relay_total_max_dbm": 15.0},
    {"relay_total_max_dbm": 20.0},
    {"relay_total_max_dbm": 17.0, "robot_max_dbm": 20.0},
]


def unbound() -> None:
    for name, keys in (("the paper's defaults", {}), ("the factory", FACTORY | {"error_split": "equal"})):
        compare(f"Limits that never bind over none, in {name}", keys | _LOOSE, keys)


def bound() -> None:
    for limits in _TIGHT:
        scenario, seconds, answers = Scenario(K=40, N=4, M=51, **limits), [], []
        for draw in np.arange(1, DRAWS + 1)[:, None]:
            start = time.process_time()
            answers.append(exact(Problems(scenario, 1, draw, draw_channels(scenario, 1, draw))))
            seconds.append(time.process_time() - start)
        binding = [own for own, answer in zip(seconds, answers, strict=True) if np.any(answer.bound)]
        gaps = [float(np.max(answer.optimality_gap)) for answer in answers]
        print(
            f"K=40, N=4, M=51, {limits}: binds in {len(binding)} of {DRAWS} draws; "
            f"median {np.median(binding):.2f} s, longest {max(binding):.1f} s; "
            f"{np.count_nonzero(gaps)} unproven, by at most {max(gaps):.2%}",
            flush=True,
        )


if __name__ == "__main__":
    unbound()
    bound()
