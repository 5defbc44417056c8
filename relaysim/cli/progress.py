"""The progress bar that the commands show while they work."""

import sys
from time import time

from tqdm import tqdm

from relaysim.cli.common import say
from relaysim.parallel.progress import Progress

_WORTH_A_FORECAST_S = 10
_WITHOUT_ELAPSED_TIME = "{l_bar}{bar}| {n_fmt}/{total_fmt} [{remaining} left]"


class Bar(Progress):
    """This shows progress on the terminal, with a new bar and a new time estimate for each stage of work."""

    def __init__(self, name: str, unit: str = "step") -> None:
        self._name, self._unit = name, unit
        self._stage: str | None = None
        self._bar = tqdm(disable=True)
        self._compiled = False
        self._compiled_lately = False  # since the last forecast
        self._timed = False  # whether the clock for the time left has started

    def notify(self, message: str) -> None:
        self._bar.clear()
        say(message)

    def compiling(self) -> None:
        if not self._compiled:
            self.notify(
                f"{self._name}: compiling, which takes some seconds; later runs reuse the compiled code"
            )
        self._compiled = self._compiled_lately = True
        self._timed = False

    def forecast(self, work: str, seconds: float) -> None:
        """Print how long the coming `work` may take, unless that is short or numba's compiling skewed it."""
        if seconds >= _WORTH_A_FORECAST_S and not self._compiled_lately:
            self.close()
            time_left = f"{seconds:.0f} seconds" if seconds < 120 else f"{seconds / 60:.0f} minutes"
            say(f"{self._name}: {work} would take roughly {time_left} more")
        self._compiled_lately = False

    def update(self, stage: str, done: int, total: int | None) -> None:
        # A stage has no bar for as long as all its work was stored.
        if stage != self._stage or (self._bar.disable and done != total):
            self.close()
            self._stage, self._timed = stage, False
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
        if total != self._bar.total:  # the added steps may be of another kind, so they are timed anew
            self._bar.total, self._bar.bar_format, self._timed = total, _WITHOUT_ELAPSED_TIME, False
        if not self._timed and done > self._bar.n and not self._bar.disable:
            # The first result has waited for workers to start and for code to compile, so the rate omits it.
            self._timed = True
            self._bar.initial = self._bar.n = self._bar.last_print_n = done
            self._bar.start_t = self._bar.last_print_t = time()
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        self._bar.close()
