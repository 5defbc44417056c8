"""Checks of a survey's signal levels for wrong units, placeholders for "no signal", and outliers."""

import numpy as np

from relaysim.errors import InputError, listing
from relaysim.model.arrays import Flags, Floats, Ints
from relaysim.survey.advice import NeedsKeys, columns_advice
from relaysim.survey.columns import SurveyColumns
from relaysim.survey.guess import RECEIVED_DBM
from relaysim.survey.readings import MARKER_ADVICE, Markers, Readings
from relaysim.survey.titles import QUANTITY_WORDS, RATIO, apparent_quantity

# A passive link has no gain and no receiver takes a watt, so this is beyond any error of calibration.
STRONGEST_DB = 30
# Nothing is received this far below a transmitter: thermal noise in 1 Hz is -174 dBm.
FAINTEST_DB = -190
_LOWEST_DB = -1000
_MOST_MARKERS = 3  # more values than this were computed, as a ray tracer's deep shadows are
_LEAST_LOSS_DB = 20  # a wavelength from the antenna, free space already loses 22 dB
# An extreme value is an instrument's floor or ceiling if it comes so often and lies so far from all others,
_LIMIT_COUNTS_AND_GAPS_DB = ((3, 20), (2, 40))
# or if it makes up this share of many different values.
_LIMIT_SHARE, _LIMIT_LEVELS = 0.25, 10
# Rayleigh fading takes the strongest of three values this far above the middle one with a chance of 6e-4,
# and the stronger of two this far above the other with 2e-3.
_GLITCH_DB, _GLITCH_OF_TWO_DB = 20, 30
# Among RBs or links, which may differ for good reasons.
_WIDE_GLITCH_DB = 40
_GLITCH_GAP_DB = 15  # between glitches and the strongest of the other values


def check_levels(readings: Readings, level_db: Floats, wanted: SurveyColumns, markers: Markers) -> list[str]:
    """Refuse impossible signal levels in a channel file, and return warnings of unlikely ones.

    `level_db` has path losses negated, so that higher is always stronger.
    """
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

    # Linear gains were computed, so no instrument limits how strong they are or how deeply they fade.
    measured = readings.quantity != "gain"
    warnings = []
    if heard.max() > 0:
        warnings.append(_first(readings, level_db > 0, "is stronger than real links are, so check the sign"))
    elif measured and (verdict := _like_a_limit(heard, ceiling=True)):
        warnings.append(_first(readings, level_db == heard.max(), verdict))
    lowest = heard.min()
    if lowest <= FAINTEST_DB and (measured or np.count_nonzero(heard == lowest) > 1):
        verdict = "is too weak to be measured, and a route over it needs an absurd power"
        warnings.append(_first(readings, level_db <= FAINTEST_DB, verdict))
    elif verdict := _like_a_limit(heard, ceiling=False):
        warnings.append(_first(readings, level_db == lowest, verdict))
    warnings = [f"{warning}; {MARKER_ADVICE}" for warning in warnings]
    if len(heard) >= 5 and np.count_nonzero(heard > heard.max() - _WIDE_GLITCH_DB) == 1:
        verdict = f"is over {_WIDE_GLITCH_DB} dB stronger than all other values; blank it if it is a glitch"
        warnings.append(_first(readings, level_db == heard.max(), verdict))
    return warnings + _too_strong(readings, level_db) + _mistaken_quantity(readings)


def likely_markers(readings: Readings, level_db: Floats) -> tuple[str, ...]:
    """Return, as text, the values that seem to be placeholders for "no signal received", such as -200."""
    heard = level_db[~np.isnan(level_db)]
    marked = level_db <= FAINTEST_DB
    if not marked.any() and _like_a_limit(heard, ceiling=False):
        marked = level_db == heard.min()
    if heard.max() > 0 and np.count_nonzero(heard == heard.max()) > 1:
        marked |= level_db == heard.max()
    values, counts = np.unique(readings.values[marked], return_counts=True)
    values = values[counts > 1] if len(values) > _MOST_MARKERS else values
    if readings.quantity == "gain" or len(values) > _MOST_MARKERS or np.count_nonzero(marked) == len(heard):
        return ()
    return tuple(f"{value:.10g}" for value in values)


def _too_strong(readings: Readings, level_db: Floats) -> list[str]:
    """Warn of columns or receivers whose signal levels are mostly too strong to be those of real links."""
    limit = RECEIVED_DBM[1] if readings.unit == "dBm" else -_LEAST_LOSS_DB
    ends, levels = readings.ends, level_db.reshape(readings.values.shape)
    if not (levels > limit).any():
        return []
    votes = (levels > limit).astype(np.int8) - (levels <= limit)
    titles = readings.titles if readings.skipped is not None else [f"RB {at + 1}" for at in readings.rb]
    found = [title for title, vote in zip(titles, votes.sum(axis=0), strict=True) if vote > 0]
    if not found and ends.shape != "node columns":
        by_node = np.bincount(ends.rx[:, 0], votes.sum(axis=1))
        found = [f"the receiver {ends.nodes[at]}" for at in np.flatnonzero(by_node > 0)]
    warning = (
        f"{readings.source}: most levels of {listing(found)} are stronger than {limit} {readings.unit}, "
        "which is implausible for a link. They may be the transmit power or a quality ratio such as RSRQ; "
        "columns or node_columns chooses others"
    )
    return [warning] if found else []


def glitches(readings: Readings, level_db: Floats, at: Ints, starts: Ints, among: str) -> list[str]:
    """Warn of a signal level far above the others of its link, since it would dominate a mean or a schedule.

    `level_db` is sorted by link, `starts` has each link's first index, and `at` locates each level in
    `readings`. `among` says whether a link's levels are repeated "samples" or different "RBs".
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
    return f"{readings.source}, {readings.where(int(at))}: {readings.values.flat[at]:g} {readings.unit}"


def _first(readings: Readings, found: Flags, verdict: str) -> str:
    count = np.count_nonzero(found)
    more = f" (and {count - 1:,} more)" if count > 1 else ""
    return f"{_value_at(readings, int(found.argmax()))}{more} {verdict}"


def _like_a_limit(heard: Floats, ceiling: bool) -> str:
    """Say why the highest (if `ceiling`) or lowest signal level looks clipped by the meter; else empty."""
    side, extreme, limit = ("above", "highest", "ceiling") if ceiling else ("below", "lowest", "floor")
    end_db = heard.max() if ceiling else heard.min()
    others = heard[heard != end_db]
    if len(others) < (2 if ceiling else 1):  # one weak link does not put the others in doubt
        return ""
    count, gap_db = len(heard) - len(others), np.abs(others - end_db).min()
    if any(count >= least and gap_db >= least_db for least, least_db in _LIMIT_COUNTS_AND_GAPS_DB):
        return f"is far {side} all other values, like a {limit}"
    if count >= _LIMIT_SHARE * len(heard) and len(np.unique(others)) >= _LIMIT_LEVELS:
        return f"is the {extreme} value and {count / len(heard):.0%} of all, like a {limit}"
    return ""


def _wrong_scale(readings: Readings, level_db: Floats, wanted: SurveyColumns) -> InputError:
    """Return the error for signal levels that are all 0 dB or more, like linear gains or path losses."""
    start = f"{readings.source}, {readings.where(int(np.isnan(level_db).argmin()))}: no value of "
    if readings.quantity == "path_loss_db":
        role, cause = "gain_db", "is above 0, but a loss in dB is positive; they look like gains"
    elif readings.quantity == "gain":
        role, cause = "", "is below 1, but a linear gain holds the path loss; give it without the noise"
    elif readings.unit == "dBm" and not wanted.nodes:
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
    what = "linear power gains" if role == "gain" else QUANTITY_WORDS[role] + " in dB"
    return NeedsKeys(
        message, columns_advice(wanted.other_roles | {role: column}, f"if the values are {what}")
    )


def _mistaken_quantity(readings: Readings) -> list[str]:
    quantity = readings.quantity
    for title in readings.titles:
        apparent = apparent_quantity(title)
        mistaken = apparent in (RATIO, "rsrp_dbm") or (apparent == "rssi_dbm" and readings.unit != "dBm")
        if apparent != quantity and (mistaken or (quantity == "rsrp_dbm" and "rssi" in title.lower())):
            break
    else:
        return []
    remedy = {
        "rsrp_dbm": "RSRP is the power of one resource element, so with the total transmit power the gains "
        "come out too low, by 28 dB on 51 RBs. Name it rsrp_dbm in columns, and set rs_power_dbm",
        "rssi_dbm": "Name it rssi_dbm in columns, and set rssi_tx_dbm",
        RATIO: "Such a ratio is relative to noise or interference, and gives no gain",
    }[apparent]
    return [
        f"{readings.source}: {title} is read as {QUANTITY_WORDS[quantity]}, "
        f"but seems to be {QUANTITY_WORDS[apparent]}. {remedy}"
    ]
