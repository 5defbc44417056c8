"""Time `relaysim place` against the last release, on all cores. It needs a git clone, and about ten minutes.

Give the names of cases to run only those: python -m benchmarks.plan_speed warehouse every-point
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from benchmarks.measure import ROOT, release_code

Config = dict[str, Any]


def warehouse(release: Path) -> Config:
    """The release's own config, whose target is for the average over the paths."""
    return YAML(typ="safe").load((release / "configs/warehouse.yaml").read_text(encoding="utf-8"))


def fleet(release: Path) -> Config:
    """The same hall with 42 vehicles, 51 RBs and 8 mounts."""
    config = warehouse(release)
    config["scenario"] |= {"K": 42, "carrier_width_hz": 20e6}
    config["place"]["mounts_m"] = [[x, y] for x in (130, 180) for y in (21, 50, 79)] + [[60, 50], [105, 50]]
    return config


def every_point(release: Path) -> Config:
    """The warehouse at every point, with one lost cycle tolerated."""
    config = warehouse(release)
    config["scenario"]["survival_time_s"] = 1e-3
    config["place"]["coverage"] = 1
    return config


# For each case: what the release is asked, what this version is asked, and its options.
CASES = {
    "warehouse": (warehouse, warehouse, ["--no-compare"]),
    "fleet": (fleet, fleet, ["--no-compare"]),
    "every-point": (warehouse, every_point, []),
}


def _place(code: Path, config: Config, options: list[str]) -> tuple[float, float, str]:
    """Seconds by the clock and of all processes' CPU, and the headline."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bench.yaml").write_text(json.dumps(config))
        command = [sys.executable, "-m", "relaysim", "place", "bench.yaml", *options]
        environment = os.environ | {"PYTHONPATH": str(code)}
        start, before = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        shown = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True, check=True
        )
        cpu_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        return time.perf_counter() - start, cpu_s, shown.stdout.partition("\n")[0]


def _compile(code: Path, config: Config, options: list[str]) -> None:
    """A small plan of the same kind fills the compiler's cache."""
    config["scenario"] |= {"K": 2, "N": 1, "carrier_width_hz": 5e6}
    config["place"] |= {"target_loss": 1e-3, "mounts_m": [[180, 50]]}
    _place(code, config, options)


def main(names: list[str]) -> None:
    with release_code() as release:
        _compile(release, warehouse(release), [])
        _compile(ROOT, every_point(release), ["--no-compare"])
        released = cache(lambda question: _place(release, question(release), []))
        for name in names:
            before, now, options = CASES[name]
            old, new = released(before), _place(ROOT, now(release), options)
            print(f"{name}: {old[0] / new[0]:.1f}× as fast ({old[1] / new[1]:.1f}× by CPU time)")
            for version, (wall_s, cpu_s, headline) in (("release", old), ("now", new)):
                print(f"  {version}: {wall_s:.0f} s, {cpu_s:.0f} s of CPU. {headline}", flush=True)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(CASES):
        sys.exit(f"unknown case {', '.join(sorted(unknown))}; choose from {', '.join(CASES)}")
    main(sys.argv[1:] or list(CASES))
