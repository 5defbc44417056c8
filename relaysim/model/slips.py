"""Values that no real site has, and the slip that is likely behind each."""

from collections.abc import Iterator

from relaysim.model.scenario import Scenario


def slips(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """A kind and a message for each."""
    if 0 < scenario.path_loss_slope_db < 10:
        yield (
            "slope",
            f"path_loss_slope_db={scenario.path_loss_slope_db:g} looks like an exponent; "
            f"the key is ten times that, {10 * scenario.path_loss_slope_db:g}",
        )
