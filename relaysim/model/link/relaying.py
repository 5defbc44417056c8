"""The ways of relaying. Each is a module with the three functions of `Way`."""

from typing import Protocol

from relaysim.model.arrays import Flags, Floats
from relaysim.model.link import af, combining, df
from relaysim.model.link.hops import Hops, Sending
from relaysim.model.scenario import Scenario


class Way(Protocol):
    def sending(self, scenario: Scenario, hops: Hops, with_errors: bool) -> Sending:
        """The least powers within the caps, whose sum is the price. Prices need no error probabilities."""

    def lack(self, scenario: Scenario, hops: Hops) -> Floats:
        """The least factor on both caps at which the route can be used. Rare outage is scored by it."""

    def broken(self, scenario: Scenario, hops: Hops, sent: Sending, used: Flags) -> dict[str, Flags]:
        """The check: where each rule is broken, worked out from the powers and not from `sending`."""


WAYS: dict[str, Way] = {"df": df, "df-combining": combining, "af": af}
