"""Values that no measurement gives: other units or quantities, markers for "not heard", and glitches."""

import numpy as np

from relaysim.errors import InputError
from relaysim.model.arrays import Flags, Floats, Ints
from relaysim.survey.advice import NeedsKeys
from relaysim.survey.columns import SurveyColumns, unit_of
from relaysim.survey.guess import columns_advice
from relaysim.survey.readings import MARKER_ADVICE, Markers, Readings
from relaysim.survey.titles import RATIO, apparent_quantity

# A passive link has no gain and no receiver takes a watt, so this is beyond any error of calibration.
STRONGEST_DB = 30
# Nothing is received this far below a transmitter: thermal noise in 1 Hz is -174 dBm.
FAINTEST_DB = -190
_LOWEST_DB = -1000
_LOWEST_SENT_DBM = -26  # low-power radios send with -25 dBm or more, and a survey has weaker links than that
_LEAST_LOSS_DB = 20  # a wavelength from the antenna, free space already loses 22 dB
# The lowest value is an instrument's floor if it repeats and lies this far below all others,
_FLOOR_COUNT, _FLOOR_GAP_DB = 3, 20
# or if it makes up this share of many different values.
_FLOOR_SHARE, _FLOOR_LEVELS = 0.25, 10
# Rayleigh fading takes the strongest of three values this far above the middle one with a chance of 6e-4,
# and the stronger of two this far above the other with 2e-3.
_GLITCH_DB, _GLITCH_OF_TWO_DB = 20, 30
# Among RBs or links, which may differ for good reasons.
_WIDE_GLITCH_DB = 40
_GLITCH_GAP_DB = 15  # between glitches and the strongest of the other values

_WORDS = {
    "gain_db": "a gain",
    "gain": "a gain",
    "rssi_dbm": "RSSI",
    "rsrp_dbm": "RSRP",
    "path_loss_db": "a path loss",
    RATIO: RATIO,
}


def check_levels(readings: Readings, level_db: Floats, wanted: SurveyColumns, markers: Markers) -> list[str]:
    """Refuse what cannot be meant, and warn of what is unlikely. In `level_db`, higher is stronger."""
    heard = level_db[~np.isnan(level_db)]
    if not len(heard):
        raise InputError(f"{readings.source}: every value of {readings.title} is blank or not heard")
    if heard.min() >= 0:
        raise _wrong_scale(readings, level_db, wanted)
    for found, verdict in (
        # 0.01 dB of gain is no real link, but it is what a linear gain among dB values looks like.
        ((level_db >= 0) & (level_db < 0.01), "looks linear rather than dB"),
        (level_db > STRONGEST_DB, "is stronger than any real link"),
        (level_db < _LOWEST_DB, "is weaker than any real link"),
    ):
        if found.any():
            value = readings.values.flat[found.argmax()]
            count = 0 if readings.quantity == "gain" else int((readings.values == value).sum())
            raise markers.refusal(_first(readings, found, verdict), f"{value:.10g}", count)

    warnings = []
    if heard.max() > 0:
        warnings.append(_first(readings, level_db > 0, "is stronger than real links are, so check the sign"))
    lowest = heard.min()
    # Linear gains were computed, and fade more deeply than an instrument can measure.
    if lowest <= FAINTEST_DB and (readings.quantity != "gain" or np.count_nonzero(heard == lowest) > 1):
        verdict = "is too weak to be measured, and a route over it needs an absurd power"
        warnings.append(_first(readings, level_db <= FAINTEST_DB, verdict))
    elif verdict := _like_a_floor(heard):
        warnings.append(_first(readings, level_db == lowest, verdict))
    warnings = [f"{warning}; {MARKER_ADVICE}" for warning in warnings]
    if len(heard) >= 5 and np.count_nonzero(heard > heard.max() - _WIDE_GLITCH_DB) == 1:
        verdict = f"is over {_WIDE_GLITCH_DB} dB stronger than all other values; blank it if it is a glitch"
        warnings.append(_first(readings, level_db == heard.max(), verdict))
    if unit_of(readings.quantity) == "dbm" and heard.min() > _LOWEST_SENT_DBM:
        warnings.append(
            f"{readings.source}: every value of {readings.title} is above {_LOWEST_SENT_DBM} dBm, "
            "so it may be the transmit power; the key columns chooses another column"
        )
    return warnings + _mistaken_quantity(readings)


def glitches(readings: Readings, level_db: Floats, at: Ints, starts: Ints, among: str) -> list[str]:
    """A warning of values far above most others of their group, which would decide a mean or a schedule.

    The groups begin at `starts`, and are a link's "samples" or its "RBs". `at` indexes `readings.values`.
    """
    sizes = np.diff(starts, append=len(level_db))
    heard = np.add.reduceat(~np.isnan(level_db), starts, dtype=int)
    top_db = np.fmax.reduceat(level_db, starts)
    gap_db = np.where(heard == 2, _GLITCH_OF_TWO_DB, _GLITCH_DB) if among == "samples" else _WIDE_GLITCH_DB
    near = level_db > np.repeat(top_db - gap_db, sizes)
    few = (2 * np.add.reduceat(near, starts, dtype=int) <= heard) & (heard > (1 if among == "samples" else 2))
    # The levels of a robot that moves are widely spread too, but without a gap.
    lowest_near_db = np.fmin.reduceat(np.where(near, level_db, np.nan), starts)
    few &= lowest_near_db - np.fmax.reduceat(np.where(near, np.nan, level_db), starts) >= _GLITCH_GAP_DB
    if not few.any():
        return []
    group = np.flatnonzero(few)[top_db[few].argmax()]
    span = slice(starts[group], starts[group] + sizes[group])
    others_db = np.nanmedian(level_db[span][~near[span]])
    more = f", with {few.sum() - 1:,} more such cases" if few.sum() > 1 else ""
    strongest = _value_at(readings, at[span][np.nanargmax(level_db[span])])
    return [
        f"{strongest} is {top_db[group] - others_db:.0f} dB stronger than most {among} of its link{more}. "
        "If it is a glitch, it makes the link look far too good; remove it, or set not_heard to it"
    ]


def _value_at(readings: Readings, at: int) -> str:
    unit = "dBm" if unit_of(readings.quantity) == "dbm" else "dB"
    return f"{readings.source}, {readings.where(int(at))}: {readings.values.flat[at]:g} {unit}"


def _first(readings: Readings, found: Flags, verdict: str) -> str:
    count = np.count_nonzero(found)
    more = f" (and {count - 1:,} more)" if count > 1 else ""
    return f"{_value_at(readings, int(found.argmax()))}{more} {verdict}"


def _like_a_floor(heard: Floats) -> str:
    others = heard[heard > heard.min()]
    count = len(heard) - len(others)
    if len(others) and count >= _FLOOR_COUNT and others.min() - heard.min() >= _FLOOR_GAP_DB:
        return "is far below all other values, like a floor"
    if count >= _FLOOR_SHARE * len(heard) and len(np.unique(others)) >= _FLOOR_LEVELS:
        return f"is the lowest value and {count / len(heard):.0%} of all, like a floor"
    return ""


def _wrong_scale(readings: Readings, level_db: Floats, wanted: SurveyColumns) -> InputError:
    """The error for values of which none is a loss."""
    start = f"{readings.source}, {readings.where(int(np.isnan(level_db).argmin()))}: no value of "
    if readings.quantity == "path_loss_db":
        role, cause = "gain_db", "is above 0, but a loss in dB is positive; they look like gains"
    elif readings.quantity == "gain":
        role, cause = "", "is below 1, but a linear gain holds the path loss; give it without the noise"
    elif unit_of(readings.quantity) == "dbm" and not wanted.nodes:
        role, cause = "", "is below 0 dBm, so they look linear, or like path losses; give levels in dBm"
    elif np.nanmedian(level_db) < 1:
        role, cause = "gain", "is below 0, so they look linear rather than dB"
    elif np.nanmedian(level_db) < _LEAST_LOSS_DB:
        role, cause = "", "is below 0 dB, so they look linear, or like antenna gains; columns chooses others"
    else:
        role, cause = "path_loss_db", "is below 0 dB, so they look linear, or like path losses"
    message = f"{start}{readings.title} {cause}"
    if not role:
        return InputError(message)
    title = readings.title.rstrip("0123456789 _") if readings.values.shape[1] > 1 else readings.title
    column = "node_columns" if wanted.nodes else wanted.named.get(wanted.chosen, title)
    what = "linear power gains" if role == "gain" else _WORDS[role] + " in dB"
    return NeedsKeys(
        message, columns_advice(wanted.other_roles | {role: column}, f"if the values are {what}")
    )


def _mistaken_quantity(readings: Readings) -> list[str]:
    apparent, quantity = apparent_quantity(readings.title), readings.quantity
    mistaken = apparent in (RATIO, "rsrp_dbm") or (apparent == "rssi_dbm" and unit_of(quantity) != "dbm")
    mistaken = mistaken or (quantity == "rsrp_dbm" and "rssi" in readings.title.lower())
    if not mistaken or apparent == quantity:
        return []
    remedy = {
        "rsrp_dbm": "RSRP is the power of one resource element, so with the total transmit power the gains "
        "come out too low, by 28 dB on 51 RBs. Name it rsrp_dbm in columns, and set rs_power_dbm",
        "rssi_dbm": "Name it rssi_dbm in columns, and set rssi_tx_dbm",
        RATIO: "Such a ratio is relative to noise or interference, and gives no gain",
    }[apparent]
    return [
        f"{readings.source}: {readings.title} is read as {_WORDS[quantity]}, "
        f"but seems to be {_WORDS[apparent]}. {remedy}"
    ]
