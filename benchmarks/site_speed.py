"""Time a draw of the factory example, without and with every site key."""

import statistics
import time
import warnings
from typing import Any

import relaysim
from benchmarks.measure import ratio
from relaysim.methods.registry import Method
from relaysim.parallel.tasks import Task, run_task

ROUNDS, DRAWS = 5, 30_000

FACTORY: dict[str, Any] = {
    **{"hall": "rectangle", "hall_length_m": 300, "hall_width_m": 150, "path_loss": "inf-dl"},
    **{"carrier_hz": 28e9, "fading": "rician", "noise_figure_db": 9, "K": 10, "N": 4, "M": 12, "B": 256},
    **{"eps_max": 1e-6, "dispersion": "exact", "error_split": "optimal"},
    **{"robot_max_dbm": 23, "relay_max_dbm": 23},
}
EVERYTHING = FACTORY | {
    **{"delay_spread_s": "standard", "rician_k_spread_db": "standard", "shadowing_correlation_m": 10},
    **{"snr_gap_db": 2, "overhead": 0.2, "csi_error": 0.001, "robot_speed_mps": 0.2, "csi_age_s": 1e-3},
    "walls": [[100, 0, 100, 100, 4, 7], [200, 50, 200, 150, 4, 7]],
    "racks": [[20, y, 80, y + 2, 6, 1] for y in (20, 40, 60, 80)],
    "robot_paths_m": [[[10, 10], [290, 10], [290, 140], [10, 140], [10, 10]]],
}


def seconds_per_draw(keys: dict[str, Any], draws: int = DRAWS) -> float:
    """CPU time to draw, solve with `exact` and check. A first, short run absorbs start-up."""
    with warnings.catch_warnings(action="ignore"):
        scenario = relaysim.scenario(**keys)
    for count in (3000, draws):
        start = time.process_time()
        run_task(Task("", scenario, 1, Method("exact"), range(1, count + 1)))
    return (time.process_time() - start) / draws


def compare(name: str, above: dict[str, Any], below: dict[str, Any]) -> None:
    rounds = [(seconds_per_draw(above), seconds_per_draw(below)) for _ in range(ROUNDS)]
    above_s, below_s = zip(*rounds, strict=True)
    times = " against ".join(f"{1e6 * statistics.median(own):.1f} µs" for own in (above_s, below_s))
    print(f"{name}: {ratio(above_s, below_s)}; {times}")


if __name__ == "__main__":
    compare("Every site key on, over none", EVERYTHING, FACTORY)
