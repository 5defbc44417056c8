"""The progress bar of every command."""

import sys

from tqdm import tqdm

from relaysim.cli.common import say
from relaysim.study.progress import Progress


class Bar(Progress):
    """One bar for each stage, since the speed of one says nothing of the next."""

    def __init__(self, name: str, unit: str = "step") -> None:
        self._name, self._unit = name, unit
        self._stage: str | None = None
        self._bar = tqdm(disable=True)

    def notify(self, message: str) -> None:
        say(message)

    def update(self, stage: str, done: int, total: int | None) -> None:
        if stage != self._stage:
            self.close()
            self._stage = stage
            self._bar = tqdm(
                desc=f"{self._name}: {stage}" if stage else self._name,
                total=total,
                initial=done,
                unit=self._unit,
                disable=done == total,
                smoothing=0,  # methods differ a hundredfold in speed, so time left goes by the mean rate
                mininterval=0.2 if sys.stderr.isatty() else 10,  # a log file gets few lines
                miniters=1,
            )
        self._bar.total = total
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        self._bar.close()
