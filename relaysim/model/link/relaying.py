"""This module lists the relaying protocols. Each is a module with the functions of `RelayingProtocol`."""

from typing import Protocol

from relaysim.model.arrays import Flags, Floats
from relaysim.model.link import af, combining, df, wired
from relaysim.model.link.hops import Hops, MinimumPowers
from relaysim.model.scenario import Scenario


class RelayingProtocol(Protocol):
    def minimum_powers(self, scenario: Scenario, hops: Hops, with_errors: bool) -> MinimumPowers:
        """Return the robot's and the relay's powers that carry the packet with the least sum."""

    def shortfall(self, scenario: Scenario, hops: Hops) -> Floats:
        """Return the factor by which both maximum powers must be multiplied to make a route just usable."""

    def broken(self, scenario: Scenario, hops: Hops, sent: MinimumPowers, used: Flags) -> dict[str, Flags]:
        """Return, for each of the protocol's constraints, the robots whose given powers violate it."""


PROTOCOLS: dict[str, RelayingProtocol] = {"df": df, "df-combining": combining, "af": af, "wired": wired}
