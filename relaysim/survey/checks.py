"""Values that no measurement gives: other units, and markers of links that were not heard."""

import numpy as np

from relaysim.errors import InputError
from relaysim.model.arrays import Floats
from relaysim.survey.readings import MARKER_ADVICE, Readings

# A passive link has no gain and no receiver takes a watt, so this is beyond any error of calibration.
STRONGEST_DB = 30
# Nothing is received this far below a transmitter: thermal noise in 1 Hz is -174 dBm.
FAINTEST_DB = -190
_LOWEST_DB = -1000
# A value that repeats this often, this far below all others, is an instrument's floor.
_FLOOR_COUNT, _FLOOR_GAP_DB = 3, 20


def check_levels(readings: Readings, level_db: Floats) -> list[str]:
    """Refuse what cannot be meant, and warn of what is unlikely. In `level_db`, higher is stronger."""
    source, title = readings.source, readings.title

    def first(found: np.ndarray, verdict: str) -> list[str]:
        places = np.flatnonzero(found)
        more = f" (and {len(places) - 1:,} more)" * (len(places) > 1)
        unit = "dBm" if readings.quantity == "rssi_dbm" else "dB"
        return [
            f"{source}, {readings.where(int(at))}: {readings.values.flat[at]:g} {unit}{more} {verdict}"
            for at in places[:1]
        ]

    heard = level_db[~np.isnan(level_db)]
    if not len(heard):
        raise InputError(f"{source}: every value of {title} is blank or not heard")
    if heard.min() >= 0:
        place = readings.where(int(np.isnan(level_db).argmin()))
        if readings.quantity == "path_loss_db":
            cause = "is above 0; a loss in dB is positive, and columns: {gain_db: NAME} reads gains"
        elif np.median(heard) < 1:
            cause = "is below 0, so they look linear rather than dB; write 10·log10 of each"
        else:
            cause = "is below 0 dB, so they look linear, or like path losses; for those, "
            cause += "set columns: {path_loss_db: NAME}"
        raise InputError(f"{source}, {place}: no value of {title} {cause}")
    for message in (
        # 0.01 dB of gain is no real link, but it is what a linear gain among dB values looks like.
        *first((level_db >= 0) & (level_db < 0.01), "looks linear rather than dB"),
        *first(level_db > STRONGEST_DB, "is stronger than any real link"),
        *first(level_db < _LOWEST_DB, "is weaker than any real link"),
    ):
        raise InputError(f"{message}; {MARKER_ADVICE}")

    lowest = heard.min()
    others = heard[heard > lowest]
    floor = (
        len(others) and len(heard) - len(others) >= _FLOOR_COUNT and others.min() - lowest >= _FLOOR_GAP_DB
    )
    warnings = first(level_db > 0, "is stronger than real links are, so check the sign") + (
        first(
            level_db <= FAINTEST_DB, "is too weak to be measured, and a route over it needs an absurd power"
        )
        or first((level_db == lowest) & bool(floor), "is far below all other values, like a floor")
    )
    return [f"{warning}; {MARKER_ADVICE}" for warning in warnings]
