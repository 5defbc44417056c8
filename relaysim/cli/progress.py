"""The progress bar of a sweep."""

import sys

from tqdm import tqdm

from relaysim.cli.common import say
from relaysim.study.sweep import Progress


class Bar(Progress):
    def __init__(self, name: str, unit: str = "run") -> None:
        self._name, self._unit, self._bar = name, unit, tqdm(disable=True)

    def notify(self, message: str) -> None:
        say(message)

    def start(self, stored: int, total: int) -> None:
        self._bar = tqdm(
            desc=self._name,
            total=total,
            initial=stored,
            unit=self._unit,
            disable=stored == total,
            smoothing=0,  # methods differ a hundredfold in speed, so time left goes by the mean rate
            mininterval=0.2 if sys.stderr.isatty() else 10,  # a log file gets few lines
            miniters=1,
        )

    def advance(self, runs: int) -> None:
        self._bar.update(runs)

    def close(self) -> None:
        self._bar.close()
