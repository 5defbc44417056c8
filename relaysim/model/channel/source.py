"""What the channel model asks of its random values. Sweeps hash them; rare outage walks them."""

from typing import Any, Protocol

from relaysim.model.arrays import Floats
from relaysim.model.channel.links import Links
from relaysim.model.channel.streams import Purpose


class RandomSource(Protocol):
    """The values of R draws. Every result is the caller's to change."""

    def __len__(self) -> int: ...

    def of_robots(self, purpose: Purpose, count: int, index: int) -> Floats:
        """Uniform on (0, 1), [R, count]."""

    def uniform(self, purpose: Purpose, links: Links) -> Floats:
        """[R, L]."""

    def normal(self, purpose: Purpose, links: Links) -> Floats:
        """The same values as `uniform`, as standard normals."""

    def diffuse(
        self, links: Links, rbs: int, antenna: int, span: slice, where: Any = ...
    ) -> tuple[Floats, Floats]:
        """Real and imaginary parts of unit complex normals [R, span, M], or of those `where` [R, span]."""

    def diffuse_power(self, links: Links, rbs: int, antenna: int, span: slice) -> Floats:
        """The squared magnitudes of `diffuse`."""
