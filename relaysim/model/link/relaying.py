"""The relaying protocols. Each is a module with the three functions of `RelayingProtocol`."""

from typing import Protocol

from relaysim.model.arrays import Flags, Floats
from relaysim.model.link import af, combining, df, wired
from relaysim.model.link.hops import Hops, MinimumPowers
from relaysim.model.scenario import Scenario


class RelayingProtocol(Protocol):
    def minimum_powers(self, scenario: Scenario, hops: Hops, with_errors: bool) -> MinimumPowers:
        """The least powers within the maximum ones. Their sum is the route's entry in `price_w`."""

    def shortfall(self, scenario: Scenario, hops: Hops) -> Floats:
        """The least factor on both maximum powers at which the route can be used. It scores rare outage."""

    def broken(self, scenario: Scenario, hops: Hops, sent: MinimumPowers, used: Flags) -> dict[str, Flags]:
        """The check: where each rule is broken, worked out from the powers and not from `minimum_powers`."""


PROTOCOLS: dict[str, RelayingProtocol] = {"df": df, "df-combining": combining, "af": af, "wired": wired}
