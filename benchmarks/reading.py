"""The cost of large surveys: reading them, and taking random robots from them. `--small` only tries it."""

import json
import sys
import tempfile
from collections.abc import Mapping
from itertools import count
from pathlib import Path

import numpy as np

from benchmarks.measure import ROOT, run_command
from benchmarks.solve_cost import solve_cost

_SCALE = 0.1 if "--small" in sys.argv else 1

_ROBOTS, _RELAYS = [f"robot{n}" for n in range(1, 9)], [f"relay{n}" for n in range(1, 5)]
_LINKS = [(tx, "controller") for tx in _ROBOTS + _RELAYS] + [(tx, rx) for tx in _ROBOTS for rx in _RELAYS]
_ROWS = [f"{tx},{rx},{rb}" for tx, rx in _LINKS for rb in range(11, 27)]


def write_log(path: Path, size: int) -> None:
    """As many whole rounds of samples as fit, and at least one."""
    rng = np.random.default_rng(1)
    with path.open("wb") as file:
        file.write(b"time,tx,rx,channel,gain_db\n")
        for time in count():
            gains = rng.normal(-100, 8, len(_ROWS))
            text = "".join(f"{time},{row},{gain:.4f}\n" for row, gain in zip(_ROWS, gains, strict=True))
            if time and file.tell() + len(text) > size:
                return
            file.write(text.encode())


def write_node_columns(path: Path, spots: int, nodes: int) -> None:
    """Each node is heard at 3% of the spots, and 100 marks the others."""
    rng = np.random.default_rng(1)
    levels = np.where(rng.random((spots, nodes)) < 0.03, rng.integers(-95, -40, (spots, nodes)), 100)
    header = ",".join(f"AP{node + 1}" for node in range(nodes))
    np.savetxt(path, levels, fmt="%d", delimiter=",", header=header, comments="")


def command_seconds(command: str, folder: Path, config: Mapping[str, object]) -> float:
    """CPU seconds on one worker, start-up included."""
    path = folder / "config.yaml"
    path.write_text(json.dumps({"methods": ["exact"], **config}))
    with tempfile.TemporaryDirectory() as out:
        return run_command(ROOT, folder, command, path.name, "--workers=1", f"--out={out}").cpu_s


def node_columns(folder: Path) -> None:
    path, spots = folder / "nodes.csv", int(20_000 * _SCALE)
    write_node_columns(path, spots, 500)
    keys = {"node_columns": "AP*", "controller_name": "AP1", "not_heard": 100, "rssi_tx_dbm": 20}
    keys |= {"relaying": "wired", "K": 4, "M": 10, "robot_sample": "random"}
    seconds, memory = solve_cost("--channels", str(path), *(f"--set={key}={keys[key]}" for key in keys))
    print(f"{spots:,} spots and 500 node columns: solved in {seconds:.1f} s of CPU, with {memory:,.0f} MB")
    seconds = command_seconds(
        "sweep", folder, {"realizations": 1000, "scenario": {"channels": path.name, **keys}}
    )
    print(f"  1,000 realizations with all 500 nodes: {seconds:.1f} s")


def random_robots(folder: Path) -> None:
    keys = {"channels": "spots.csv", "K": 4, "M": 4, "robot_sample": "random"}
    draws = int(20_000 * _SCALE)
    sweep = {"realizations": draws, "scenario": keys}
    outage = {"scenario": keys | {"add_fading": True, "robot_max_dbm": 10}}
    for spots in (100, int(50_000 * _SCALE)):
        gains = np.random.default_rng(1).normal(-95, 5, spots)
        links = "tx,rx,gain_db\n" + "".join(f"p{n},controller,{gain:.2f}\n" for n, gain in enumerate(gains))
        rows = "gain_db\n" + "".join(f"{gain:.2f}\n" for gain in gains)
        for name, text in (("links", links), ("spots", rows)):
            (folder / "spots.csv").write_text(text)
            line = f"{spots:6,} spots, {name}: {draws:,} draws in "
            line += f"{command_seconds('sweep', folder, sweep):.1f} s"
            line += f", outage in {command_seconds('outage', folder, outage):.1f} s"
            print(line)


def long_log(folder: Path) -> None:
    path = folder / "log.csv"
    for megabytes in (int(20 * _SCALE), int(200 * _SCALE)):
        write_log(path, megabytes * 10**6)
        seconds, memory = solve_cost("--channels", str(path), "--set=samples=mean")
        print(f"a log of {megabytes} MB: {seconds:.1f} s of CPU, {memory:,.0f} MB at the peak")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        node_columns(Path(folder))
        random_robots(Path(folder))
        long_log(Path(folder))


if __name__ == "__main__":
    main()
