"""This module defines `Draw`: one Monte Carlo realization, as the Python API and users' methods see it."""

from functools import cached_property
from typing import Any

import numpy as np

from relaysim.errors import InputError
from relaysim.model.arrays import Floats
from relaysim.model.channel.streams import Purpose
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario

_AXES = {
    **dict.fromkeys(("price_w", "relay_power_w"), "[robot, mode, rb]"),
    "direct_gain": "[robot, rb]",
    "access_gain": "[robot, relay, rb]",
    "forward_gain": "[relay, rb]",
    **dict.fromkeys(("robot_positions_m", "relay_positions_m"), "[node, (x, y)]"),
}


def _read_only(values: np.ndarray) -> np.ndarray:
    view = values.view()
    view.flags.writeable = False
    return view


class Draw:
    """One Monte Carlo realization: its channel gains, and the minimum power of every route (`price_w`).

    `relaysim.draw` makes one, and your own method receives one. The arrays are read-only and indexed from 0;
    `rb` is the resource block. `scenario` is the Scenario, with your own parameters in `scenario.params`.

    >>> relaysim.draw(relaysim.scenario(K=2, N=1, M=3))  # doctest: +ELLIPSIS
    Draw of realization 1 with seed 1: K=2, N=1, M=3
      price_w            [robot, mode, rb]   (2, 2, 3)  ...
    """

    def __init__(
        self, problems: Problems, index: int = 0, robots: tuple[str, ...] = (), relays: tuple[str, ...] = ()
    ) -> None:
        self._problems = problems
        self._index: Any = index
        self._robot_names, self._relay_names = robots, relays

    def __repr__(self) -> str:
        s, numbers = self.scenario, self.realization
        lines = [f"Draw of realization {numbers} with seed {self._problems.seed}: K={s.K}, N={s.N}, M={s.M}"]
        for name, axes in _AXES.items():
            if (values := getattr(self, name)) is not None:
                finite = values[np.isfinite(values)]
                span = f"{finite.min():.3g} to {finite.max():.3g}" if finite.size else "no finite value"
                lines.append(f"  {name:18} {axes:19} {values.shape!s:10} {span}")
        return "\n".join([*lines, f"  scenario           {s.changed() or 'the defaults'}"])

    def _alone(self) -> Problems:
        """Return this draw as a batch of size one, so that a user's method can call `solve` on it."""
        return self._problems.only([self._index])

    @property
    def scenario(self) -> Scenario:
        return self._problems.scenario

    @property
    def realization(self) -> int:
        """The number of this Monte Carlo realization, counted from 1."""
        return int(self._problems.realizations[self._index])

    @property
    def price_w(self) -> Floats:
        """The minimum power in watts of each route, [robot, mode, rb], or `inf` if it cannot be used.

        Mode 0 is direct and mode n is through relay n.
        """
        return _read_only(self._problems.price_w[self._index])

    @property
    def relay_power_w(self) -> Floats:
        """The part of each route's minimum power that its relay transmits, in watts, [robot, mode, rb]."""
        return _read_only(self._problems.relay_w[self._index])

    @property
    def direct_gain(self) -> Floats:
        """Linear gain from robot to controller, without noise, [robot, rb]; 0 for a missing link."""
        return _read_only(self._problems.channels.direct[self._index])

    @property
    def access_gain(self) -> Floats:
        """Linear gain from robot to relay, [robot, relay, rb]."""
        return _read_only(self._problems.channels.access[self._index])

    @property
    def forward_gain(self) -> Floats:
        """Linear gain from relay to controller, [relay, rb]."""
        return _read_only(self._problems.channels.forward[self._index])

    @property
    def robot_positions_m(self) -> Floats | None:
        """The robots' positions in metres, [robot, (x, y)], or None if the gains come from a file."""
        layout = self._problems.channels.layout
        return None if layout is None else _read_only(layout.robots_m[self._index])

    @property
    def relay_positions_m(self) -> Floats | None:
        """The relays' positions in metres, [relay, (x, y)], or None if the gains come from a file."""
        layout = self._problems.channels.layout
        return None if layout is None else _read_only(layout.relays_m)

    @cached_property
    def rng(self) -> np.random.Generator:
        """A random generator for randomised methods, seeded by the seed and the realization's number."""
        return np.random.default_rng([self._problems.seed, Purpose.METHOD, self.realization])


class Draws(Draw):
    """A batch of draws, for a batched method. Each attribute but `scenario` has a first axis of draws."""

    def __init__(self, problems: Problems) -> None:
        super().__init__(problems)
        self._index = slice(None)

    def __len__(self) -> int:
        return len(self._problems.realizations)

    def _alone(self) -> Problems:
        raise InputError("solve() takes one draw, and this is a batch of them")

    @property
    def realization(self) -> Any:
        return _read_only(self._problems.realizations)

    @property
    def relay_positions_m(self) -> Floats | None:
        positions_m = super().relay_positions_m
        return None if positions_m is None else np.broadcast_to(positions_m, (len(self), *positions_m.shape))

    @cached_property
    def rng(self) -> Any:
        """A list with the random generator of each draw in the batch."""
        return [Draw(self._problems, index).rng for index in range(len(self))]
