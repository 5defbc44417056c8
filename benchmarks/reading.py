"""Time and memory to read a channel file of 200 MB, against one of 20 MB."""

import tempfile
from itertools import count
from pathlib import Path

import numpy as np

from benchmarks.solve_cost import solve_cost

_ROBOTS, _RELAYS = [f"robot{n}" for n in range(1, 9)], [f"relay{n}" for n in range(1, 5)]
_LINKS = [(tx, "controller") for tx in _ROBOTS + _RELAYS] + [(tx, rx) for tx in _ROBOTS for rx in _RELAYS]
_ROWS = [f"{tx},{rx},{rb}" for tx, rx in _LINKS for rb in range(11, 27)]


def write_survey(path: Path, size: int) -> None:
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


def main() -> None:
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "survey.csv")
        for megabytes in (0, 20, 200):
            write_survey(path, megabytes * 10**6)
            costs.append(solve_cost("--channels", str(path), *["--set=samples=mean"] * bool(megabytes)))
            print(f"{megabytes:3} MB: {costs[-1][0]:.1f} s of CPU, {costs[-1][1]:,.0f} MB at the peak")
    seconds, memory = np.subtract(costs[2], costs[0]) / np.subtract(costs[1], costs[0])
    print(
        f"beyond start-up, ten times the file takes {seconds:.1f} times the time and {memory:.1f} the memory"
    )


if __name__ == "__main__":
    main()
