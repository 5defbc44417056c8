"""The horizontal axis of a sweep's figure, which shows a swept key as numbers or as named categories."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from relaysim.figures.labels import (
    NAMING_KEYS,
    axis_label,
    key_unit,
    setting_label,
    tick_labels,
    value_label,
    value_name,
)
from relaysim.figures.style import Note
from relaysim.figures.units import Unit
from relaysim.model.arrays import Floats

_LOG_SPAN = 100
_CROWDED_SPAN = 1e4  # beyond which minor ticks run together


@dataclass(frozen=True)
class KeyAxis:
    keys: Sequence[str]  # the key, if there is one, and then those that step with it
    points: Sequence[Mapping[str, Any]]  # each point's values of the swept keys
    labels: Mapping[str, str] = field(default_factory=dict)  # the user's own texts
    scale: str | None = None
    categorical: bool = False  # even if the values are numbers

    @cached_property
    def _steps(self) -> list[tuple[Any, ...]]:
        return list(dict.fromkeys(self._step(point) for point in self.points))

    def _step(self, point: Mapping[str, Any]) -> tuple[Any, ...]:
        return tuple(point[key] for key in self.keys)

    @cached_property
    def _values(self) -> dict[str, tuple[Any, ...]]:
        return {key: tuple(dict.fromkeys(point[key] for point in self.points)) for key in self.keys}

    @cached_property
    def _unit(self) -> Unit:
        return key_unit(self.keys[0], self._values[self.keys[0]]) if self.keys else Unit("")

    @cached_property
    def numeric(self) -> bool:
        values = [step[0] for step in self._steps if step]
        numbers = {
            value for value in values if isinstance(value, int | float) and not isinstance(value, bool)
        }
        return not self.categorical and len(numbers) == len(self._steps) > 1

    @cached_property
    def positions(self) -> Floats:
        """The x coordinate of each of the sweep's points."""
        if self.numeric:
            return self._unit.of(np.array([point[self.keys[0]] for point in self.points], float))
        order = {step: index for index, step in enumerate(self._steps)}
        return np.array([order[self._step(point)] for point in self.points], float)

    def offset(self, number: int, count: int) -> float:
        """Return the x shift that puts curve `number` of `count` beside the others on a categorical axis."""
        return 0 if self.numeric else 0.6 * ((number + 0.5) / count - 0.5)

    @property
    def title(self) -> str:
        named = self.keys and self.keys[0] not in NAMING_KEYS
        return self.labels.get("x", axis_label(self.keys[0], self._unit) if named else "")

    @property
    def against(self) -> str:
        """The words that name this axis in a caption, such as " against the number of robots"."""
        title = self.title
        if "x" in self.labels:
            return f" against {title}"
        if not title:
            return ""
        keeps_capital = title[:2].isupper() or title.startswith(("Rician", "Nakagami"))
        return f" against the {title if keeps_capital else title[0].lower() + title[1:]}"

    @property
    def notes(self) -> list[Note]:
        """Caption notes that give the range of any key that is swept in step with the x axis's own key."""
        notes = []
        for column, key in enumerate(self.keys[1:] if self.numeric else (), 1):
            first, last = (
                setting_label({key: end(self._steps)[column]}, self._values, self.labels)
                for end in (min, max)
            )
            notes.append(Note(f"From left to right, the setting also goes from {first} to {last}."))
        return notes

    def draw(self, axes: Axes) -> None:
        axes.set_xlabel(self.title)
        if not self.numeric:
            texts, slanted = tick_labels([self._tick(step) for step in self._steps])
            slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if slanted else {}
            axes.set_xticks(range(len(texts)), texts, **slant)
            axes.set_xlim(-0.5, len(texts) - 0.5)
        elif is_logarithmic(self.positions, self.scale, _LOG_SPAN):
            axes.set_xscale("log")
            if self.positions.max() > _CROWDED_SPAN * self.positions.min():
                axes.xaxis.minorticks_off()
        elif all(isinstance(step[0], int) for step in self._steps):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))

    def _tick(self, step: tuple[Any, ...]) -> str:
        if not step:
            return ""
        key, value = self.keys[0], step[0]
        text = self.labels.get(value_name(key, value), value_label(value, self._values[key], self._unit))
        others = setting_label(dict(zip(self.keys[1:], step[1:], strict=True)), self._values, self.labels)
        return f"{text}; {others}" if others else text


def is_logarithmic(values: Floats, chosen: str | None, span: float) -> bool:
    """Return whether an axis for these values is logarithmic, which needs all of them to be positive.

    The user's `chosen` scale decides, or else whether the largest is at least `span` times the smallest.
    """
    if not len(values) or values.min() <= 0:
        return False
    return chosen == "log" if chosen else bool(values.max() >= span * values.min())
