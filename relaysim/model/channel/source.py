"""The channel model gets its random numbers through this interface, in sweeps and in subset simulation."""

from typing import Any, Protocol

from relaysim.model.arrays import Floats
from relaysim.model.channel.links import Links
from relaysim.model.channel.streams import Purpose


class RandomSource(Protocol):
    """Supplies the random numbers for a batch of realizations. The caller may modify the returned arrays."""

    def __len__(self) -> int: ...

    def of_robots(self, purpose: Purpose, count: int, index: int) -> Floats:
        """Return a uniform random number in (0, 1) for each draw and each of `count` robots."""

    def uniform(self, purpose: Purpose, links: Links) -> Floats:
        """Return a uniform random number in (0, 1) for each draw and link."""

    def normal(self, purpose: Purpose, links: Links) -> Floats:
        """Return a standard normal number for each draw and link, by transforming those of `uniform`."""

    def diffuse(
        self, links: Links, rbs: int, antenna: int, span: slice, where: Any = ...
    ) -> tuple[Floats, Floats]:
        """Return the real and imaginary parts of CN(0, 1) fading on each RB, for the links in `span`."""

    def diffuse_power(self, links: Links, rbs: int, antenna: int, span: slice) -> Floats:
        """Return Rayleigh power gains on each RB: the squared magnitudes of `diffuse`'s CN(0, 1) values."""
