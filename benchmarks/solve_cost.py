"""The processor time and peak memory of one `relaysim solve`."""

import os
import subprocess
import sys


def solve_cost(*arguments: str) -> tuple[float, float]:
    """CPU seconds and peak resident MB, start-up included."""
    command = [sys.executable, "-m", "relaysim", "solve", *arguments]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(command)} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e6 / 1024
    )
