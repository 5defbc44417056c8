"""Time `relaysim place` against the last release, on all cores. It needs a git clone and about 15 minutes.

Give the names of cases to run only those: python -m benchmarks.plan_speed stopping every-point
These two have a survival time, so they show what judging at standstill costs, in about five minutes.
"""

import json
import sys
import tempfile
from pathlib import Path
from textwrap import indent
from typing import Any

from ruamel.yaml import YAML

from benchmarks.measure import RELEASE, ROOT, Finished, release_code, run_command

Config = dict[str, Any]


def stopping(release: Path) -> Config:
    """One vehicle in a small hall, whose plan passes at speed and fails at standstill."""
    config: Config = YAML(typ="safe").load((ROOT / "tests/data/stopping.yaml").read_text(encoding="utf-8"))
    return config


def every_point(release: Path) -> Config:
    """The release's own config, with one lost cycle tolerated."""
    config = YAML(typ="safe").load((release / "configs/warehouse.yaml").read_text(encoding="utf-8"))
    config["scenario"]["survival_time_s"] = 1e-3
    return config


def warehouse(release: Path) -> Config:
    """The warehouse on average over its paths, with no survival time."""
    config = every_point(release)
    del config["scenario"]["survival_time_s"], config["place"]["coverage"]
    return config


def fleet(release: Path) -> Config:
    """The same hall with 42 vehicles, 51 RBs and 8 mounts."""
    config = warehouse(release)
    config["scenario"] |= {"K": 42, "carrier_width_hz": 20e6}
    config["place"]["mounts_m"] = [[x, y] for x in (130, 180) for y in (21, 50, 79)] + [[60, 50], [105, 50]]
    return config


def crowded(release: Path) -> Config:
    """A wall hides 40% of a hall with 30 vehicles and 38 RBs, so one relay serves about a dozen of them."""
    config = warehouse(release)
    del config["scenario"]["racks"]
    config["scenario"] |= {
        "hall_length_m": 100,
        "hall_width_m": 60,
        "path_loss": "inf-dh",
        "controller_position_m": [20, 30],
        "walls": [{"x1": 60, "y1": 0, "x2": 60, "y2": 60, "height_m": 10, "loss_db": 22}],
        "robot_paths_m": [[[5, 5], [95, 5], [95, 55], [5, 55], [5, 5]]],
        "K": 30,
        "carrier_width_hz": 15e6,
    }
    mounts_m = [[40, 15], [40, 45], *([x, y] for x in (65, 80) for y in (15, 30, 45))]
    config["place"] |= {"coverage": 1, "mounts_m": mounts_m}
    return config


# Each case's config, and its options.
CASES = {
    "stopping": (stopping, []),
    "warehouse": (warehouse, ["--no-compare"]),
    "fleet": (fleet, ["--no-compare"]),
    "every-point": (every_point, []),
    "crowded": (crowded, ["--no-compare"]),
}


def _place(code: Path, config: Config, options: list[str]) -> Finished:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bench.yaml").write_text(json.dumps(config))
        return run_command(code, folder, "place", "bench.yaml", *options)


def _compile(code: Path, config: Config) -> None:
    """A small plan of the same kind fills the compiler's cache."""
    config["scenario"] |= {"K": 2, "N": 1} | ({} if "M" in config["scenario"] else {"carrier_width_hz": 5e6})
    config["place"] |= {"target_loss": 1e-3, "mounts_m": config["place"]["mounts_m"][-1:]}
    _place(code, config, ["--no-compare"])


def main(names: list[str]) -> None:
    with release_code() as release:
        for name in names:
            config, options = CASES[name]
            for code in (release, ROOT):
                _compile(code, config(release))
            old, new = (_place(code, config(release), options) for code in (release, ROOT))
            wall, cpu = new.wall_s / old.wall_s, new.cpu_s / old.cpu_s
            print(f"{name}: {wall:.2f}× the time of release {RELEASE} ({cpu:.2f}× by CPU time)")
            for version, (wall_s, cpu_s, shown) in (("release", old), ("now", new)):
                verdicts = shown.split("\n\n")[1]
                print(f"  {version}: {wall_s:.0f} s, {cpu_s:.0f} s of CPU")
                print(indent(verdicts, "    "), flush=True)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(CASES):
        sys.exit(f"unknown case {', '.join(sorted(unknown))}; choose from {', '.join(CASES)}")
    main(sys.argv[1:] or list(CASES))
