"""How long rare outage and a floor map take on all cores, and how right the map is."""

import json
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import relaysim
from benchmarks.measure import ROOT
from benchmarks.site_speed import FACTORY, seconds_per_draw
from relaysim.parallel.cores import available_cores
from relaysim.planning.rare_events.lone_robot import alone_at

CORRELATED = FACTORY | {"N": 8, "delay_spread_s": 61e-9}
DEEP = CORRELATED | {"robot_max_dbm": 29, "relay_max_dbm": 29}
LARGE = CORRELATED | {"K": 40, "M": 51, "robot_max_dbm": 22, "relay_max_dbm": 22}
WAREHOUSE, CHECKED_SPOTS = ROOT / "configs" / "warehouse.yaml", 6


def _seconds(*arguments: object) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "relaysim", *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - start


def _outage(folder: Path, keys: dict[str, Any], *options: str) -> tuple[float, Any]:
    (folder / "bench.yaml").write_text(json.dumps({"scenario": keys, "place": {"target_loss": 2e-6}}))
    seconds = _seconds("outage", folder / "bench.yaml", "--out", folder, *options)
    return seconds, pd.read_csv(folder / "bench" / "outage.csv").iloc[0]


def outage(folder: Path) -> None:
    _outage(folder, DEEP | {"K": 1, "N": 1, "M": 2})  # compiles
    for keys in (DEEP, LARGE):
        seconds, row = _outage(folder, keys)
        width = row.outage_probability_high / row.outage_probability - 1
        draws = (1.96 / np.log1p(width)) ** 2 / row.outage_probability  # for the same interval
        counting_s = draws * seconds_per_draw(keys, 3000) / available_cores()
        print(
            f"K={keys['K']}, N=8, M={keys['M']}: {row.outage_probability:.2g} ± {width:.0%} in "
            f"{seconds:.0f} s, {row.evaluations:,} draws. Counting: {counting_s / seconds:,.0f}× the time, "
            f"{draws / row.evaluations:,.0f}× the draws",
            flush=True,
        )


def floor(folder: Path) -> None:
    """Each map is checked against `outage` at its worst cell and at random ones."""
    site = relaysim.scenario(WAREHOUSE, N=1).changed() | {"K": 1, "eps_max": 1e-6}
    for name, keys in (("warehouse", site), ("factory", CORRELATED | {"K": 1, "N": 4})):
        _outage(folder, keys, "--precision=1")  # so that only the map is left to do
        seconds, _ = _outage(folder, keys, "--map", "--precision=1")
        cells, apart_db = pd.read_csv(folder / "bench" / "outage-map.csv").query("spot == 'cell'"), []
        checked = pd.concat(
            [cells.nsmallest(1, "margin_db"), cells.sample(CHECKED_SPOTS - 1, random_state=1)]
        )
        for cell in checked.itertuples():
            config = {"scenario": alone_at(relaysim.scenario(**keys), (cell.x_m, cell.y_m)).changed()}
            found = relaysim.outage(config, precision=1, workers=available_cores())
            apart_db.append(cell.margin_db - found.margin_db[0])
        print(
            f"Map of the {name}: {len(cells)} cells in {seconds:.0f} s; against outage at {CHECKED_SPOTS}, "
            f"{np.mean(apart_db):+.2f} dB on average and {np.abs(apart_db).max():.2f} dB at worst",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        for part in (outage, floor):
            if part.__name__ in (sys.argv[1:] or [part.__name__]):
                part(Path(scratch))
