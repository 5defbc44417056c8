"""Time a draw of the factory example, against the last release and with every site key on."""

import json
import os
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks.measure import ROOT, release_code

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

# Drawing, pricing, solving and checking, in the same words for both releases. A first call absorbs start-up.
_TIMED = """
import json, sys, time, warnings
import relaysim
from relaysim.methods.registry import Method
from relaysim.parallel.tasks import Task, run_task
warnings.simplefilter("ignore")
scenario, draws = relaysim.scenario(**json.loads(sys.argv[1])), int(sys.argv[2])
for count in (3000, draws):
    start = time.process_time()
    runs = run_task(Task("", scenario, 1, Method("exact"), range(1, count + 1)))
print(json.dumps([(time.process_time() - start) / draws, float((runs.robot_w + runs.relay_w).sum())]))
"""


def timed(source: Path, keys: dict[str, Any], draws: int = DRAWS) -> list[float]:
    """Seconds a draw, and the power of all draws together."""
    command = [sys.executable, "-c", _TIMED, json.dumps(keys), str(draws)]
    return json.loads(
        subprocess.check_output(command, cwd=source, env=os.environ | {"PYTHONPATH": str(source)})
    )


def ratio(name: str, above: list[float], below: list[float]) -> None:
    ratios = [a / b for a, b in zip(above, below, strict=True)]
    times = " against ".join(f"{1e6 * statistics.median(own):.1f} µs" for own in (above, below))
    print(f"{name}: {statistics.median(ratios):.2f}× ({min(ratios):.2f}–{max(ratios):.2f}); {times}")


if __name__ == "__main__":
    with release_code() as release:
        cases = {
            "release": (release, FACTORY),
            "now": (ROOT, FACTORY),
            "everything": (ROOT, EVERYTHING),
        }
        rounds = [{name: timed(*case) for name, case in cases.items()} for _ in range(ROUNDS)]
    seconds = {name: [own[name][0] for own in rounds] for name in cases}
    ratio("The last release over this one", seconds["release"], seconds["now"])
    print(f"  their total powers differ by {abs(rounds[0]['now'][1] / rounds[0]['release'][1] - 1):.0e}")
    ratio("Every site key on, over none", seconds["everything"], seconds["now"])
