"""This module defines `Fading`, which every fading model returns: the power gains at each receive antenna."""

from collections.abc import Callable
from typing import NamedTuple

from relaysim.model.arrays import Floats


class Fading(NamedTuple):
    # From an antenna's number and a span of links to the power gains that the scheduler knows, [R, span, M].
    power: Callable[[int, slice], Floats]
    # With imperfect CSI, the mean power of the estimation error at each antenna, [R, L].
    unknown: Floats | None = None
