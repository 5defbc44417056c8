"""The progress of work in stages, whose size shows only as it goes."""

import sys

from tqdm import tqdm


class Steps:
    def __init__(self, name: str) -> None:
        self._name = name
        self._bar = tqdm(
            desc=name, unit=" steps", mininterval=0.2 if sys.stderr.isatty() else 10, smoothing=0
        )

    def __call__(self, stage: str, done: int | None = None, planned: int | None = None) -> None:
        self._bar.set_description_str(f"{self._name}: {stage}", refresh=False)
        self._bar.total = planned
        self._bar.update(1 if done is None else done - self._bar.n)

    def close(self) -> None:
        self._bar.close()
